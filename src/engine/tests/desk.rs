//! An engine, and short ways to talk to it and to read what it said.

pub use crate::alerts::{Event, Kind, Level, Reason};
pub use crate::engine::*;
pub use crate::model::table::*;
pub use crate::model::*;
pub use crate::trade::{Dialect, Feed};

pub const MARCH: &str = "FCPO 2027-03";
pub const SPOT: &str = "FCPO 2026-10";
pub const NOTHING: [&str; 0] = [];

pub struct Desk {
    pub engine: Engine,
    pub setup: Setup,
    pub now: Timestamp,
    pub events: Vec<Event>,
    pub counts: Counts,
}

/// A FIX message's fields.
#[derive(Debug, Clone)]
pub struct Message(Vec<(u32, String)>);

impl Message {
    /// From `35=8|17=E1`. Tags may repeat.
    pub fn new(text: &str) -> Self {
        let field = |field: &str| {
            field.split_once('=').map(|(tag, value)| (tag.parse().unwrap(), value.to_owned()))
        };
        Self(text.split('|').filter_map(field).collect())
    }

    /// Replaces or adds fields. An empty value removes one.
    pub fn with(&self, text: &str) -> Self {
        let new = Self::new(text).0;
        let kept = self.0.iter().filter(|(tag, _)| new.iter().all(|(replaced, _)| replaced != tag));
        Self(kept.chain(&new).filter(|(_, value)| !value.is_empty()).cloned().collect())
    }

    pub fn bust(&self, id: &str) -> Self {
        self.with(&format!("150=H|17={id}|19={}", self.exec_id()))
    }

    pub fn corrected(&self, id: &str, quantity: i64) -> Self {
        self.with(&format!("150=G|17={id}|19={}|32={quantity}", self.exec_id()))
    }

    pub fn at(&self, time: &str) -> Self {
        self.with(&format!("60={}", parsed::<Timestamp>(time).utc().format("%Y%m%d-%H:%M:%S%.3f")))
    }

    pub fn text(&self) -> String {
        self.0.iter().map(|(tag, value)| format!("{tag}={value}\x01")).collect()
    }

    fn exec_id(&self) -> &str {
        &self.0.iter().find(|(tag, _)| *tag == 17).unwrap().1
    }
}

pub fn parsed<Value: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> Value {
    text.parse().unwrap()
}

/// From `FCPO 2027-03` or `OCPO 2027-03 call 4200`.
pub fn instrument(text: &str) -> Instrument {
    let words: Vec<_> = text.split(' ').collect();
    let right = |word: &&str| if *word == "call" { Right::Call } else { Right::Put };
    Instrument {
        product: Product::new(words[0]),
        month: words.get(1).map(|month| parsed(month)),
        series: words.get(2).map(|word| Series { right: right(word), strike: parsed(words[3]) }),
    }
}

/// Negative lots sell.
pub fn fill(id: &str, account: &str, lots: i64, contract: &str) -> Message {
    let Instrument { product, month, series } = instrument(contract);
    let month = month.map(|month| month.to_string().replace('-', "")).unwrap_or_default();
    let series = series.map(|series| {
        format!("201={}|202={}", u8::from(series.right == Right::Call), series.strike)
    });
    let (side, quantity) = (if lots > 0 { 1 } else { 2 }, lots.abs());
    Message::new(&format!(
        "35=8|150=F|17={id}|37=O-{id}|1={account}|54={side}|32={quantity}|31=4200|55={product}"
    ))
    .with(&format!("200={month}|{}", series.unwrap_or_default()))
}

/// The acknowledgement of a day order. Negative lots sell.
pub fn order(id: &str, account: &str, lots: i64, contract: &str) -> Message {
    let size = lots.abs();
    fill(id, account, lots, contract)
        .with(&format!("17=N-{id}|37={id}|150=0|39=0|32=|31=|38={size}|14=0|151={size}|59=0"))
}

pub fn stated(date: &str, account: &str, net: i64, contract: &str) -> PositionRow {
    PositionRow {
        date: parsed(date),
        account: Account::new(account),
        instrument: instrument(contract),
        net: net.into(),
        source: None,
    }
}

pub fn delta(time: &str, contract: &str, delta: &str) -> DeltaRow {
    DeltaRow { effective: parsed(time), instrument: instrument(contract), delta: parsed(delta) }
}

pub fn settled(date: &str, contract: &str, price: i64) -> SettlementRow {
    let Instrument { product, month, .. } = instrument(contract);
    SettlementRow { date: parsed(date), product, month: month.unwrap(), price: price.into() }
}

pub fn held_by(account: &str, holder: &str) -> AccountRow {
    AccountRow { account: Account::new(account), holder: Holder::new(holder), from: None, to: None }
}

pub fn own_limit(
    holder: &str,
    limit_type: HolderLimitType,
    scope: Scope,
    limit: i64,
) -> HolderLimitRow {
    let (holder, product, reason) = (Holder::new(holder), Product::new("FCPO"), "hedge".to_owned());
    HolderLimitRow {
        holder,
        limit_type,
        product,
        scope,
        side: None,
        limit: limit.into(),
        from: None,
        to: None,
        reason,
    }
}

pub fn by_operator(action: Action) -> OperatorAction {
    OperatorAction { by: Operator::new("desk"), note: "seen".to_owned(), request_id: None, action }
}

impl Desk {
    pub fn new() -> Self {
        Self::with(|_| {})
    }

    pub fn with(edit: impl FnOnce(&mut Setup)) -> Self {
        Self::starting("2026-10-05 11:00", edit)
    }

    pub fn feed(edit: impl FnOnce(&mut Feed)) -> Self {
        Self::with(|setup| edit(setup.feeds.entry(SessionName::new("venue")).or_default()))
    }

    pub fn starting(time: &str, edit: impl FnOnce(&mut Setup)) -> Self {
        let mut desk = Self {
            engine: Engine::new(),
            setup: Setup::default(),
            now: parsed(time),
            events: Vec::new(),
            counts: Counts::default(),
        };
        edit(&mut desk.setup);
        desk.tell(Input::Configure(Box::new(desk.setup.clone())));
        desk
    }

    /// Also checks that applying only what differs gives what applying everything would.
    pub fn reload(&mut self, edit: impl FnOnce(&mut Setup)) -> &mut Self {
        edit(&mut self.setup);
        let (mut whole, earlier) = (self.engine.clone(), self.events.len());
        whole.handle(self.now, &Input::Configure(Box::new(self.setup.clone())));
        self.tell(Input::reload(self.engine.setup(), self.setup.clone()));

        let standing = |engine: &Engine| {
            let exposures = engine.exposures(&Default::default());
            let mut exposures =
                Vec::from_iter(exposures.iter().map(|it| serde_json::to_string(it).unwrap()));
            exposures.sort();
            (engine.positions(), exposures, engine.open_alerts())
        };
        assert_eq!(self.events[earlier..], whole.take_events());
        assert_eq!(standing(&self.engine), standing(&whole));
        self
    }

    pub fn tell(&mut self, input: Input) -> &mut Self {
        self.engine.handle(self.now, &input);
        self.events.extend(self.engine.take_events());
        self
    }

    pub fn at(&mut self, time: &str) -> &mut Self {
        self.now = parsed(time);
        self.tell(Input::Tick)
    }

    pub fn send(&mut self, message: &Message) -> &mut Self {
        self.send_on("venue", message.text().as_bytes())
    }

    pub fn send_all<'a>(&mut self, messages: impl IntoIterator<Item = &'a Message>) -> &mut Self {
        messages.into_iter().fold(self, Self::send)
    }

    pub fn send_on(&mut self, session: &str, message: &[u8]) -> &mut Self {
        self.counts +=
            self.engine.handle_message(self.now, &SessionName::new(session), message).counts;
        self.tell(Input::Tick)
    }

    /// A fill with an id of its own.
    pub fn trade(&mut self, account: &str, lots: i64, contract: &str) -> &mut Self {
        self.send(&fill(&format!("T{}", self.counts.messages + 1), account, lots, contract))
    }

    pub fn restart(&mut self) -> &mut Self {
        self.engine = Engine::restore(&self.engine.checkpoint()).unwrap();
        self.tell(Input::Tick)
    }

    /// As `A1 FCPO 2027-03: 10`.
    pub fn book(&self) -> Vec<String> {
        let line = |position: Position| {
            let month = position.month.map(|month| format!(" {month}")).unwrap_or_default();
            let series = position
                .right
                .zip(position.strike)
                .map(|(right, strike)| format!(" {right} {strike}"));
            format!(
                "{} {}{month}{}: {}",
                position.account,
                position.product,
                series.unwrap_or_default(),
                position.net
            )
        };
        self.engine.positions().into_iter().map(line).collect()
    }

    pub fn of_kind(&self, kind: Kind) -> Vec<&Event> {
        self.events.iter().filter(|event| event.kind == kind).collect()
    }

    /// As `A1 spot_month breach 1501`.
    pub fn steps(&self, kind: Kind) -> Vec<String> {
        let step = |event: &Event| {
            let (holder, scope) = (event.holder.as_ref().unwrap(), event.scope.unwrap().as_str());
            format!("{holder} {scope} {} {}", event.level, event.net.unwrap())
        };
        self.of_kind(kind).into_iter().map(step).collect()
    }

    pub fn limit_steps(&self) -> Vec<String> {
        self.steps(Kind::PositionLimit)
    }

    pub fn levels(&self, reason: Reason) -> Vec<&str> {
        self.events
            .iter()
            .filter(|event| event.reason == Some(reason))
            .map(|event| event.level.as_str())
            .collect()
    }

    pub fn open(&self, reason: Reason) -> Vec<Event> {
        self.engine.open_alerts().into_iter().filter(|event| event.reason == Some(reason)).collect()
    }

    /// The reasons of the open alerts of one kind.
    pub fn reasons(&self, kind: Kind) -> Vec<&str> {
        let open = self.engine.open_alerts().into_iter().filter(|event| event.kind == kind);
        let mut reasons: Vec<_> =
            open.filter_map(|event| event.reason).map(Reason::as_str).collect();
        reasons.sort_unstable();
        reasons
    }

    pub fn problems(&self) -> Vec<&str> {
        self.reasons(Kind::DataQuality)
    }
}
