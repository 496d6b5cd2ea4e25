//! Writes this version's journal for tests/fixtures, and carries on from one that 0.1.0 wrote.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::*;
use crate::engine::{Action, Adjustment, Position, UnlistedAccounts};
use crate::fix::session::SessionChange;
use crate::fix::{BeginString, Encoder};
use crate::journal::testing::MemoryDisk;
use crate::model::table::*;
use crate::model::{
    Account, Holder, Instrument, Lots, Operator, Product, Right, Scope, Series, Side, SourceName,
};

/// In the fixture's last checkpoint, this spread has its summary and one of its two legs.
const HELD_SPREAD: &str = "150=F|37=O9|527=T1|1=A3|32=70|60=20261022-10:59:59.900";
const OLD_FILL: &str = "37=O5|1=A2|54=1|32=30|55=FCPO|200=202703|60=20261021-03:00:00";
/// Its bust is in the fixture, and it is not.
const LATE_FILL: &str = "37=O6|1=A2|54=1|32=11|55=FCPO|200=202703|60=20261022-02:00:00";

fn parsed<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn future(product: &str, month: &str) -> Instrument {
    Instrument::future(Product::new(product), parsed(month))
}

/// An ExecutionReport. Its price is 4000 and its time is now, unless `fields` has them.
fn send(rig: &mut Rig, fields: &str) {
    let mut message = Encoder::new(BeginString::Fix44, "8");
    for (tag, value) in fields.split('|').filter_map(|field| field.split_once('=')) {
        message = message.field(parsed(tag), value);
    }
    if message.get(tag::LAST_PX).is_none() {
        message = message.field(tag::LAST_PX, 4000);
    }
    if message.get(tag::TRANSACT_TIME).is_none() {
        message = message.time(tag::TRANSACT_TIME, rig.now.wall);
    }
    rig.trade(message);
}

fn wait_until(rig: &mut Rig, time: &str) {
    while rig.now.wall < parsed(time) {
        rig.wait(parsed::<Timestamp>(time).since(rig.now.wall).min(HOUR * 24));
    }
}

fn reload(rig: &mut Rig) {
    rig.sequencer.input(&Input::Configure(Box::new(rig.setup.clone())), rig.now);
    rig.sync().unwrap();
}

fn act(rig: &mut Rig, request_id: &str, action: Action) -> Result<Vetted, Refusal> {
    let (by, note) = (Operator::new("desk"), "as a test".to_owned());
    let request_id = Some(request_id.to_owned());
    let vetted = rig.sequencer.act(OperatorAction { by, note, request_id, action }, rig.now);
    rig.sync().unwrap();
    vetted
}

fn give_up(lots: i64) -> Action {
    let (account, instrument) = (Account::new("A2"), future("FCPO", "2027-01"));
    Action::Adjust(vec![Adjustment { account, instrument, lots: lots.into(), trade_date: None }])
}

#[test]
#[ignore = "writes tests/fixtures: see docs/reference/journal.md"]
fn write_the_fixture() {
    let fixture = in_repository(&format!("tests/fixtures/{VERSION}"));
    assert!(!fixture.exists(), "a released fixture is never written again: raise the version");
    let mut rig = Rig::new();
    fill_every_table(&mut rig);
    trade_for_three_weeks(&mut rig);
    leave_things_unfinished(&mut rig);
    rig.journal().compress_closed(&|| false).unwrap();

    fs::create_dir_all(fixture.join("journal")).unwrap();
    for name in rig.disk.list().unwrap() {
        fs::write(fixture.join("journal").join(&name), rig.disk.bytes(&name)).unwrap();
    }
    let mut reader = rig.journal().read_from(rig.open_segment());
    while reader.next_batch().unwrap().is_some() {}
    let expected = json!({
        "hash": reader.head().to_string(),
        "positions": rig.sequencer.engine().positions(),
        "alerts": rig.sequencer.engine().open_alerts(),
        "events": rig.published,
    });
    fs::write(fixture.join("expected.json"), format!("{expected:#}\n")).unwrap();
    assert_eq!(sameness::replayed(Journal::at(&fixture)), rig.published);
}

fn call() -> Instrument {
    let series = Some(Series { right: Right::Call, strike: parsed("4200") });
    Instrument { series, ..future("OCPO", "2027-03") }
}

fn fill_every_table(rig: &mut Rig) {
    let Setup { settings, tables, .. } = &mut rig.setup;
    settings.remember_trade_dates = 5;
    settings.ignore_products = vec![Product::new("ES")];
    settings.trade_checks_off = vec![Reason::OutsideHours];
    let (owner, fcpo, stock) = (Holder::new("Owner"), Product::new("FCPO"), Product::new("FMAY"));
    for account in ["A1", "A2"].map(Account::new) {
        tables.accounts.push(AccountRow { account, holder: owner.clone(), from: None, to: None });
    }
    for (limit_type, limit) in
        [(HolderLimitType::House, 1900), (HolderLimitType::Exemption, 40_000)]
    {
        tables.holder_limits.push(HolderLimitRow {
            holder: owner.clone(),
            limit_type,
            product: fcpo.clone(),
            scope: Scope::AllMonths,
            side: Some(Side::Long),
            limit: Lots::from(limit),
            from: Some(parsed("2026-10-01")),
            to: Some(parsed("2026-12-31")),
            reason: "as a test".to_owned(),
        });
    }
    for effective in ["2026-10-02 18:00", "2026-10-14 18:00", "2026-10-21 18:00"].map(parsed) {
        tables.deltas.push(DeltaRow { effective, instrument: call(), delta: parsed("0.45") });
    }
    tables.settlements.push(SettlementRow {
        date: parsed("2026-10-21"),
        product: fcpo.clone(),
        month: parsed("2027-03"),
        price: parsed("4010"),
    });
    tables.instruments.push(InstrumentRow {
        symbol: Some("PALM".to_owned()),
        security_id: None,
        instrument: future("FCPO", "2027-01"),
    });
    tables.stocks.push(StockRow { product: stock.clone(), average_daily_volume: 9000.into() });
    tables.corporate_actions.push(CorporateActionRow {
        product: stock,
        ex_date: parsed("2026-10-22"),
        shares_before: parsed("1"),
        shares_after: parsed("2"),
        offer_price: parsed("0"),
        last_close: parsed("10"),
    });
    tables.market_events.push(LimitTrigger { time: parsed("2026-10-21 15:00"), product: fcpo });
    reload(rig);
}

/// Long enough for a month to expire, and for the first reports to be forgotten.
fn trade_for_three_weeks(rig: &mut Rig) {
    send(rig, "150=F|17=E1|37=O1|1=A1|54=1|32=1000|55=FCPO|200=202611");
    send(rig, "150=F|17=E2|37=O2|1=A3|54=2|32=1300|55=FCPO|200=202610");
    send(rig, "150=F|17=E3|37=O3|1=A2|54=1|32=100|55=OCPO|200=202703|167=OPT|201=1|202=4200|31=90");
    send(rig, "150=F|17=K1|37=K1|1=A3|54=1|32=40|55=FMAY|200=202612|31=10");
    send(rig, "150=F|17=P1|37=P1|1=A2|54=1|32=5|55=PALM");
    record_the_rarer_things(rig);
    wait_until(rig, "2026-10-06 11:00");
    rig.restart();
    send(rig, "150=F|17=E4|37=O4|1=A1|54=1|32=600|55=FCPO|200=202611");
    wait_until(rig, "2026-10-21 11:00");
    send(rig, &format!("150=F|17=E5|{OLD_FILL}"));
    send(rig, "150=F|17=U1|37=U1|1=A3|54=1|32=3|55=UNHEARD");

    wait_until(rig, "2026-10-22 11:00");
    rig.setup.tables.instruments[0].instrument = future("FCPO", "2027-02");
    for (date, march) in [("2026-10-20", 1), ("2026-10-21", 32)] {
        let lines = [
            ("A1", future("FCPO", "2026-11"), 1600),
            ("A2", future("FCPO", "2027-01"), 5),
            ("A2", future("FCPO", "2027-03"), march),
            ("A2", call(), 100),
            ("A3", future("FMAY", "2026-12"), 40),
        ];
        for (account, instrument, net) in lines {
            let (date, account, net) = (parsed(date), Account::new(account), net.into());
            let row = PositionRow { date, account, instrument, net, source: None };
            rig.setup.tables.positions.push(row);
        }
        reload(rig);
    }
}

/// Ends just after a checkpoint in which every part is in use.
fn leave_things_unfinished(rig: &mut Rig) {
    let working = "37=O7|1=A1|54=2|55=FCPO|200=202703|38=90";
    send(rig, &format!("150=0|39=0|17=N7|{working}|14=0|151=90"));
    send(rig, &format!("150=F|39=1|17=E7|{working}|32=20|14=20|151=70"));
    send(rig, &format!("150=G|39=1|17=G7|19=E7|{working}|32=25|14=25|151=65"));
    send(rig, "150=F|17=E8|37=O8|1=A2|54=1|32=2|55=FCPO|200=202703|31=4000.5");
    send(rig, "150=H|17=H8|19=E8|37=O8|1=A2|54=1|32=2|55=FCPO|200=202703");
    send(rig, &format!("150=H|17=H6|19=E6|{LATE_FILL}"));
    send(rig, "150=F|17=X1|37=X1|1=A1|54=1|32=many|55=FCPO|200=202703");
    let alerts = rig.sequencer.engine().open_alerts();
    let breach = alerts.iter().find(|alert| alert.level == Level::Breach).unwrap();
    let trigger = LimitTrigger { time: rig.now.wall, product: Product::new("FCPO") };
    act(rig, "seen", Action::Acknowledge(breach.id)).unwrap();
    act(rig, "give-up", give_up(25)).unwrap();
    act(rig, "trigger", Action::TriggerLimit(trigger)).unwrap();

    wait_until(rig, "2026-10-22 18:59:59.900");
    send(rig, &format!("{HELD_SPREAD}|17=S|54=1|55=FCPOH7-FCPOF7|442=3|393=2"));
    send(rig, &format!("{HELD_SPREAD}|17=L1|54=1|55=FCPO|200=202703|442=2"));
    send(rig, "150=F|17=E10|37=O10|1=A3|54=1|32=4|55=FCPO|200=202705");
    wait_until(rig, "2026-10-22 19:00:00.010");
    send(rig, "150=F|17=E11|37=O11|1=A4|54=2|32=6|55=FCPO|200=202705");
}

fn record_the_rarer_things(rig: &mut Rig) {
    use Disposition::*;
    let (time, mut records) = (rig.now.wall, Records::default());
    let heartbeat = Encoder::new(BeginString::Fix44, "0").finish();
    records.outbound(time, &session(), &heartbeat);
    for disposition in [Held, Released, Ignored, Garbled] {
        records.inbound(time, &session(), disposition, &heartbeat);
    }
    let text = || "as a test".to_owned();
    let changes = [
        SessionChange::Resting,
        SessionChange::Down { cause: text() },
        SessionChange::Up,
        SessionChange::GapOpened { detail: text() },
        SessionChange::GapClosed,
        SessionChange::Unrecoverable {
            from: time - HOUR,
            to: time,
            known_missing: true,
            cause: text(),
        },
    ];
    let actions = [
        Action::Reload,
        Action::SetSequenceNumbers { session: session(), next_in: Some(9), next_out: None },
    ];
    let by = || Operator::new("desk");
    let act = |action| {
        Input::Operator(OperatorAction { by: by(), note: text(), request_id: None, action })
    };
    let engine = rig.sequencer.engine();
    let others = [
        Input::Realign { open: engine.open_alerts(), last_seq: engine.last_seq() },
        Input::BadFile { file: "deltas.csv".to_owned(), cause: text() },
        Input::ClockJump { host_time: Some(time + HOUR) },
        Input::ClockJump { host_time: None },
        Input::JournalRepaired { detail: text() },
    ];
    let changes = changes.map(|change| Input::Session { session: session(), change });
    let inputs = others.into_iter().chain(changes).chain(actions.map(act));
    inputs.for_each(|input| records.input(time, &input));
    rig.sequencer.receive(records.into(), rig.now.steady, rig.now);
}

/// Restarts on a copy of the journal that 0.1.0 wrote, while its spread's legs are still held.
/// Also returns what 0.1.0 showed.
fn carry_on() -> (Rig, Value) {
    let (fixture, mut rig) = (in_repository("tests/fixtures/0.1.0-full"), Rig::new());
    rig.disk = MemoryDisk::default();
    for file in fs::read_dir(fixture.join("journal")).unwrap().map(Result::unwrap) {
        let mut copy = rig.disk.append(file.file_name().to_str().unwrap()).unwrap();
        copy.write_all(&fs::read(file.path()).unwrap()).unwrap();
    }
    rig.setup.clone_from(rig.journal().engine_at(rig.open_segment()).unwrap().setup());
    rig.now.wall = parsed("2026-10-22 19:00:00.020");
    rig.published.clear();
    rig.reopen().and_then(|()| rig.sync()).unwrap();
    (rig, parsed(&fs::read_to_string(fixture.join("expected.json")).unwrap()))
}

fn net(rig: &Rig, account: &str, month: &str) -> Lots {
    let positions = rig.sequencer.engine().positions().into_iter();
    let wanted = (Account::new(account), Product::new("FCPO"), Some(parsed(month)));
    let is_wanted = |it: &Position| (it.account.clone(), it.product.clone(), it.month) == wanted;
    positions.filter(is_wanted).map(|position| position.net).sum()
}

#[test]
fn a_restart_shows_what_0_1_0_showed_and_raises_nothing() {
    let (rig, expected) = carry_on();
    assert_eq!(json!(rig.sequencer.engine().positions()), expected["positions"]);
    assert_eq!(json!(rig.sequencer.engine().open_alerts()), expected["alerts"]);
    assert_eq!(rig.published, []);
    assert_eq!(json!(rig.journal().events_after(EventSeq(0), 999).unwrap()), expected["events"]);
}

#[test]
fn every_checkpoint_of_0_1_0_is_read() {
    let journal = carry_on().0.journal();
    let segments = journal.segments().unwrap();
    assert_eq!(segments.len(), 15);
    for segment in &segments[1..] {
        assert_eq!(journal.checkpoint(*segment).unwrap().state[0], 1);
        assert!(journal.engine_at(*segment).unwrap().positions().len() >= 4);
    }
}

#[test]
fn alerts_get_the_ids_that_0_1_0_gave_them() {
    let (rig, expected) = carry_on();
    let ids: Vec<_> = sameness::replayed(rig.journal()).iter().map(|it| json!(it.id)).collect();
    for alert in expected["alerts"].as_array().unwrap() {
        assert!(ids.contains(&alert["id"]), "{alert}");
    }
}

#[test]
fn a_fill_from_0_1_0_is_known_when_resent_and_can_be_busted() {
    let (mut rig, _) = carry_on();
    send(&mut rig, &format!("150=F|17=E5|{OLD_FILL}"));
    assert_eq!(net(&rig, "A2", "2027-03"), 32.into());
    send(&mut rig, "150=H|17=H5|19=E5|37=O5|1=A2");
    assert_eq!(net(&rig, "A2", "2027-03"), 2.into());
    assert_eq!(rig.published, []);
}

#[test]
fn a_fill_that_0_1_0_corrected_is_busted_as_corrected() {
    let (mut rig, _) = carry_on();
    assert_eq!(net(&rig, "A1", "2027-03"), (-25).into());
    send(&mut rig, "150=H|17=H7|19=G7|37=O7|1=A1");
    assert_eq!(net(&rig, "A1", "2027-03"), Lots::ZERO);
}

#[test]
fn a_bust_that_waited_in_0_1_0_is_matched_to_its_fill() {
    let (mut rig, _) = carry_on();
    send(&mut rig, &format!("150=F|17=E6|{LATE_FILL}"));
    assert_eq!(net(&rig, "A2", "2027-03"), 32.into());
    assert_eq!(rig.of_reason(Reason::UnmatchedAmendment), [Level::Cleared]);
}

#[test]
fn a_spread_that_0_1_0_held_is_booked_when_its_last_leg_comes() {
    let (mut rig, _) = carry_on();
    let nets = |rig: &Rig| ["2027-01", "2027-03", "2027-05"].map(|month| net(rig, "A3", month));
    assert_eq!(nets(&rig), [Lots::ZERO; 3]);
    send(&mut rig, &format!("{HELD_SPREAD}|17=L2|54=2|55=FCPO|200=202701|442=2"));
    assert_eq!(nets(&rig), [-70, 70, 4].map(Lots::from));
    rig.wait(HOUR);
    assert_eq!(rig.of_reason(Reason::MissingLegs), []);
}

#[test]
fn a_request_id_from_0_1_0_is_not_applied_again() {
    let (mut rig, _) = carry_on();
    assert_eq!(act(&mut rig, "give-up", give_up(25)), Ok(Vetted::Repeat));
    assert!(matches!(act(&mut rig, "give-up", give_up(26)), Err(Refusal::RequestIdReused(_))));
    assert_eq!(net(&rig, "A2", "2027-01"), 30.into());
}

#[test]
fn the_next_checkpoint_is_of_this_version_and_keeps_what_0_1_0_knew() {
    let (mut rig, _) = carry_on();
    wait_until(&mut rig, "2026-10-23 20:00");
    let positions = rig.sequencer.engine().positions();
    assert_eq!(rig.journal().checkpoint(rig.open_segment()).unwrap().state[0], 3);
    rig.restart();
    send(&mut rig, &format!("150=F|17=E5|{OLD_FILL}"));
    assert_eq!(rig.sequencer.engine().positions(), positions);
    assert_eq!(act(&mut rig, "give-up", give_up(25)), Ok(Vetted::Repeat));
}

/// The state of the fixture, and all that has come to be stored since 0.1.0.
#[test]
#[ignore = "writes the sample for the schema's golden test: see docs/reference/journal.md"]
fn write_the_sample_checkpoint() {
    let (mut rig, _) = carry_on();
    let (tables, text) = (&mut rig.setup.tables, || "as a test".to_owned());
    let template = tables.positions[0].clone();
    tables.positions.clear();
    let mut state = |source: &str, date: &str, account: &str| {
        let (source, account) = (Some(SourceName::new(source)), Account::new(account));
        tables.positions.push(PositionRow {
            source,
            account,
            date: parsed(date),
            ..template.clone()
        });
    };
    (0..30).for_each(|index| state("one.csv", "2026-10-20", &format!("B{index}")));
    state("one.csv", "2026-10-21", "B1");
    state("other.csv", "2026-10-20", "B1");
    tables.accounts[0].from = Some(parsed("2026-01-01"));
    tables.accounts[0].to = Some(parsed("2027-01-01"));
    let legs =
        vec![(future("FCPO", "2027-01"), 1.into()), (future("FCPO", "2027-02"), (-1).into())];
    tables.spreads.push(SpreadRow { security_id: "77".to_owned(), symbol: text(), legs });
    tables.problems.push(FileProblem { source: text(), about: text(), message: text() });
    rig.setup.settings.unlisted_accounts = UnlistedAccounts::Warn;
    rig.setup.feeds.entry(SessionName::new("other")).or_default().account_tag = Some(440);
    reload(&mut rig);

    let terms = "1=A1|54=1|55=FCPO|200=202703";
    for fields in [
        "150=F|39=1|17=C1|37=C1|32=2|14=9|151=1|198=X|16113=P|16114=P",
        "150=F|39=1|17=C2|37=C1|32=1|14=12|151=1|880=M1|1003=T2",
        "150=F|39=2|17=C3|37=P|32=2|14=2|16847=Iceberg",
        "150=H|17=C4|37=C4|19=C5|32=1|442=2|527=T3",
        "150=F|17=C6|37=C6|32=none",
        "150=F|17=C7|37=C7|32=5|14=5|39=2",
        "150=0|39=0|17=C8|37=C8|11=c8|38=90000|14=0|151=90000",
        "150=5|39=0|17=C9|37=C8|11=c9|38=1|14=0|151=1",
        "150=F|17=C10|37=C10|32=70000",
        "150=F|17=C11|37=C11|32=70000|54=2",
        "150=F|17=C12|37=C12|32=70000|1=B2",
    ] {
        send(&mut rig, &format!("{fields}|{terms}"));
    }
    let checkpoint = rig.sequencer.engine().checkpoint();
    assert_eq!(
        Engine::restore(&checkpoint).unwrap().positions(),
        rig.sequencer.engine().positions()
    );
    fs::write(in_repository("src/journal/schema/tests/sample.checkpoint"), checkpoint).unwrap();
}
