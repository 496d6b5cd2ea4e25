//! The reports that both programs are given.

use std::collections::BTreeMap;
use std::io::Write;

use chrono::{DateTime, Datelike, Months, NaiveTime, TimeDelta, Utc};

use crate::kit::{fix_time, frame};

/// Nets by `ACCOUNT CONTRACT`, flat ones left out.
pub type Positions = BTreeMap<String, i64>;

pub type Stream = fn(&mut Fills) -> Vec<u8>;

const ORDER_MESSAGES_PER_FILL: u64 = 20;
/// The one account that raises alerts.
pub const PROBE: &str = "PROBE";

/// 11:00 in Malaysia. Every fill is stamped so, and the hour of the run makes no difference.
pub const TRADING_TIME: NaiveTime = NaiveTime::from_hms_opt(3, 0, 0).expect("a time of day");

const MONTH_CODES: &[u8] = b"FGHJKMNQUVXZ";

pub struct Contract {
    /// As `OCPOH27 C4200`.
    pub name: String,
    /// As the columns `product, month, right, strike`.
    pub columns: String,
}

/// Eight futures, and a call and a put on each of four of them. None is near its spot month.
pub fn contracts(now: DateTime<Utc>) -> Vec<Contract> {
    let contract = |product: &str, ahead: u32, series: &str, columns: &str| {
        let month = now + Months::new(ahead);
        let code = char::from(MONTH_CODES[month.month0() as usize]);
        let name = format!("{product}{code}{}{series}", month.format("%y"));
        Contract { name, columns: format!("{product},{},{columns}", month.format("%Y-%m")) }
    };
    let futures = (4..12).map(|ahead| contract("FCPO", ahead, "", ","));
    let calls = (6..10).map(|ahead| contract("OCPO", ahead, " C4200", "call,4200"));
    let puts = (6..10).map(|ahead| contract("OCPO", ahead, " P4000", "put,4000"));
    futures.chain(calls).chain(puts).collect()
}

pub fn account(number: usize) -> String {
    format!("ACC{number:06}")
}

/// A report on an order, or a fill of it.
#[derive(Clone, Copy)]
struct Report {
    /// Its account's and contract's place in `Fills::nets`. `None` for the probe.
    place: Option<usize>,
    /// Negative for a sale.
    ordered: i64,
    filled: i64,
    order_id: u64,
    client_id: u64,
}

/// Renders messages. Each fill has an account and a contract drawn at random, and ids of its own.
pub struct Fills {
    pub contracts: Vec<Contract>,
    /// By account, then contract.
    nets: Vec<i64>,
    probe_net: i64,
    working: Vec<Option<Report>>,
    seq: u64,
    stamp: String,
    traded: String,
    random: fastrand::Rng,
}

impl Fills {
    pub fn new(accounts: usize) -> Self {
        let contracts = contracts(Utc::now());
        let nets = vec![0; accounts * contracts.len()];
        let mut fills = Self {
            contracts,
            nets,
            probe_net: 0,
            working: vec![None; 2 * accounts],
            seq: 0,
            stamp: String::new(),
            traded: String::new(),
            random: fastrand::Rng::with_seed(1),
        };
        fills.set_time(Utc::now());
        fills
    }

    pub fn set_time(&mut self, time: DateTime<Utc>) {
        self.stamp = fix_time(time);
        // The trade date changes at 11:00 UTC.
        let days = (time + TimeDelta::hours(13)).date_naive().iter_days();
        let mut weekdays = days.filter(|day| day.weekday().number_from_monday() <= 5);
        let date = weekdays.next().unwrap_or_default();
        self.traded = fix_time(date.and_time(TRADING_TIME).and_utc());
    }

    pub fn logon(&mut self) -> Vec<u8> {
        self.message("A", "98=0\x01108=30\x01")
    }

    /// The first that is heard of its order.
    pub fn fill(&mut self) -> Vec<u8> {
        let order = self.new_order();
        self.first_fill(order)
    }

    /// The first and last that is heard of its order.
    pub fn whole_fill(&mut self) -> Vec<u8> {
        let order = self.new_order();
        self.report(Report { filled: order.ordered, ..order }, "F", "2", "")
    }

    /// Each twenty-first is a fill. The others acknowledge, replace and cancel orders, of which
    /// more than one for each account is working at any time.
    pub fn order_traffic(&mut self) -> Vec<u8> {
        let is_fill = self.seq.is_multiple_of(ORDER_MESSAGES_PER_FILL + 1);
        let slot = self.random.usize(..self.working.len());
        let slots = (slot..self.working.len()).chain(0..slot);
        let slot = { slots }.find(|it| !is_fill || self.working[*it].is_some()).unwrap_or(slot);
        let Some(old) = self.working[slot].take() else {
            let order = self.new_order();
            self.working[slot] = Some(order);
            return self.report(order, "0", "0", "");
        };
        let (order, earlier) =
            (Report { client_id: self.seq, ..old }, format!("41=CL{:012}|", old.client_id));
        if is_fill {
            self.report(Report { filled: old.ordered, ..old }, "F", "2", "")
        } else if self.random.bool() {
            self.report(order, "4", "4", &earlier)
        } else {
            let order = Report { ordered: old.ordered.signum() * self.random.i64(1..=5), ..order };
            self.working[slot] = Some(order);
            self.report(order, "5", "0", &earlier)
        }
    }

    /// Of an order that was not heard of before.
    pub fn cancel(&mut self) -> Vec<u8> {
        let order = self.new_order();
        self.report(order, "4", "4", "")
    }

    /// The acknowledgement of a small order that is good till cancelled.
    pub fn order(&mut self, account: &str) -> Vec<u8> {
        let name = &self.contracts[self.random.usize(..self.contracts.len())].name;
        let (id, traded) = (self.seq, &self.traded);
        let (side, size) = (self.random.u8(1..=2), self.random.u8(1..=5));
        let fields = format!(
            "1={account}|11=CL{id:012}|14=0|17=74{id:014}|37=64{id:010}|38={size}|39=0|40=2|44=4200|54={side}|55=BC|59=1|\
             60={traded}|107={name}|150=0|151={size}|"
        );
        self.message("8", &fields.replace('|', "\x01"))
    }

    /// A fill that raises one event: by turns, a breach and its end.
    pub fn probe(&mut self) -> Vec<u8> {
        let lots = if self.probe_net == 0 { 20_001 } else { -self.probe_net };
        let order = Report { place: None, ordered: lots, ..self.new_order() };
        self.first_fill(order)
    }

    /// So many messages, of which the last is a probe.
    pub fn render(
        &mut self,
        stream: Stream,
        messages: usize,
        separator: &[u8],
        out: &mut impl Write,
    ) -> std::io::Result<()> {
        for left in (0..messages).rev() {
            out.write_all(&if left == 0 { self.probe() } else { stream(self) })?;
            out.write_all(separator)?;
        }
        Ok(())
    }

    pub fn positions(&self) -> Positions {
        let name = |place: usize| {
            format!(
                "{} {}",
                account(place / self.contracts.len()),
                self.contracts[place % self.contracts.len()].name
            )
        };
        let probe = (format!("{PROBE} {}", self.contracts[0].name), self.probe_net);
        let nets = self.nets.iter().enumerate().map(|(place, net)| (name(place), *net));
        nets.chain([probe]).filter(|(_, net)| *net != 0).collect()
    }

    fn new_order(&mut self) -> Report {
        let place = Some(self.random.usize(..self.nets.len()));
        let ordered = self.random.i64(1..=5) * if self.random.bool() { 1 } else { -1 };
        Report { place, ordered, filled: 0, order_id: self.seq, client_id: self.seq }
    }

    /// One order in three is left open, and has to be followed.
    fn first_fill(&mut self, order: Report) -> Vec<u8> {
        let (left, status) =
            if self.seq.is_multiple_of(3) { (order.ordered.signum(), "1") } else { (0, "2") };
        let fill = Report { filled: order.ordered, ordered: order.ordered + left, ..order };
        self.report(fill, "F", status, "")
    }

    fn report(&mut self, report: Report, exec_type: &str, status: &str, earlier: &str) -> Vec<u8> {
        let Report { place, ordered, filled, order_id, client_id } = report;
        *place.map_or(&mut self.probe_net, |place| &mut self.nets[place]) += filled;
        let account = place.map_or(PROBE.to_owned(), |place| account(place / self.contracts.len()));
        let contract = place.unwrap_or(0) % self.contracts.len();
        let (id, traded, name) = (self.seq, &self.traded, &self.contracts[contract].name);
        let (side, price) = (if ordered > 0 { 1 } else { 2 }, self.random.u32(4100..4300));
        let (ordered, size) = (ordered.abs(), filled.abs());
        let left = if status == "4" { 0 } else { ordered - size };
        let last = if size > 0 { format!("31={price}|32={size}|") } else { String::new() };
        let kind = if name.starts_with('O') { "OPT" } else { "FUT" };
        let fields = format!(
            "50=DROP|57=DESK|1={account}|6={price}|11=CL{client_id:012}|14={size}|15=MYR|17=74{id:014}|22=8|{last}\
             37=64{order_id:010}|38={ordered}|39={status}|40=2|{earlier}44={price}|48={contract:06}|54={side}|55=BC|59=0|60={traded}|107={name}|\
             150={exec_type}|151={left}|167={kind}|207=XKLS|1028=N|1057=Y|"
        );
        self.message("8", &fields.replace('|', "\x01"))
    }

    fn message(&mut self, kind: &str, fields: &str) -> Vec<u8> {
        self.seq += 1;
        let body = format!(
            "35={kind}\x0134={}\x0149=VENUE\x0152={}\x0156=RISK\x01{fields}",
            self.seq, self.stamp
        );
        frame("FIX.4.4", &body).into_bytes()
    }
}
