//! Questions to a journal of several days, written by the daemon's own sequencer.

use std::sync::Arc;
use std::time::Instant;

use indicatif::ProgressBar;

use super::compliance::{self, Query, Reader};
use super::*;
use crate::alerts::{AlertId, Event, Kind};
use crate::breaches::{Breach, State};
use crate::daemon::sequencer::{ClockTime, Committer, Sequencer, Synced};
use crate::engine::{Action, Adjustment, Input, OperatorAction, Setup};
use crate::fix::session::Disposition;
use crate::fix::{BeginString, Encoder, tag};
use crate::journal::testing::MemoryDisk;
use crate::journal::{Disk, Records};
use crate::model::table::PositionRow;
use crate::model::{Account, Date, Instrument, Operator, Product, SessionName, Timestamp};

const MONDAY: &str = "000001-2026-10-05.lwj";
const TUESDAY: &str = "000002-2026-10-06.lwj";
const WEDNESDAY: &str = "000003-2026-10-07.lwj";

fn october(day: u32) -> Date {
    Date::from_ymd(2026, 10, day).unwrap()
}

struct Desk {
    disk: MemoryDisk,
    sequencer: Sequencer,
    committer: Committer,
    began: ClockTime,
    events: Vec<Event>,
}

impl Desk {
    /// Spot-month positions: a warning on Monday that clears, and a breach from Tuesday night
    /// to Wednesday. Tuesday's statement comes on Wednesday morning.
    fn after_three_days() -> Self {
        let began = ClockTime { wall: "2026-10-05 10:00".parse().unwrap(), steady: Instant::now() };
        let disk = MemoryDisk::default();
        let (sequencer, committer) =
            Sequencer::open(&disk.journal(), Setup::default(), began).unwrap();
        let mut desk = Self { disk, sequencer, committer, began, events: Vec::new() };
        desk.fill("2026-10-05 11:00", "A1", 1300);
        desk.fill("2026-10-05 12:00", "A1", -300);
        desk.fill("2026-10-05 21:30", "A1", 600);
        desk.fill("2026-10-06 11:00", "A2", 150);
        desk.statement("2026-10-07 08:00", october(6), &[("A1", 1600), ("A2", 250)]);
        desk.fill("2026-10-07 11:00", "A1", -1000);
        desk
    }

    fn at(&self, time: &str) -> ClockTime {
        let wall: Timestamp = time.parse().unwrap();
        ClockTime { wall, steady: self.began.steady + wall.since(self.began.wall) }
    }

    fn fill(&mut self, time: &str, account: &str, lots: i64) {
        self.fill_made_at(time, time, account, lots);
    }

    fn fill_made_at(&mut self, made: &str, time: &str, account: &str, lots: i64) {
        let now = self.at(time);
        let report = Encoder::new(BeginString::Fix44, "8")
            .time(tag::SENDING_TIME, now.wall)
            .time(tag::TRANSACT_TIME, self.at(made).wall)
            .field(tag::EXEC_ID, now.wall.malaysian().format("E-%d-%H"))
            .field(tag::EXEC_TYPE, "F")
            .field(tag::ACCOUNT, account)
            .field(tag::SYMBOL, "FCPOV6")
            .field(tag::SIDE, if lots > 0 { 1 } else { 2 })
            .field(tag::LAST_QTY, lots.abs())
            .field(tag::LAST_PX, 4200);
        let mut records = Records::default();
        records.inbound(
            now.wall,
            &SessionName::new("venue"),
            Disposition::InOrder,
            &report.finish(),
        );
        self.sequencer.receive(records.into(), now.steady, now);
        self.commit();
    }

    fn statement(&mut self, time: &str, date: Date, nets: &[(&str, i64)]) {
        let instrument = Instrument::future(Product::new("FCPO"), date.month());
        let row = |&(account, net): &(&str, i64)| PositionRow {
            source: None,
            date,
            account: Account::new(account),
            instrument: instrument.clone(),
            net: net.into(),
        };
        let mut setup = Setup::default();
        setup.tables.positions = nets.iter().map(row).collect();
        self.sequencer.input(&Input::Configure(Box::new(setup)), self.at(time));
        self.commit();
    }

    fn commit(&mut self) {
        self.committer.queue(self.sequencer.take_work());
        while let Some(synced) = self.committer.commit().unwrap() {
            if let Synced::Batch { publication, .. } = synced {
                self.events.extend(publication.events.iter().map(|line| line.parse().unwrap()));
            }
        }
    }

    fn history(&self) -> History {
        History::of_journal(self.disk.journal(), ProgressBar::hidden())
    }

    fn act(&mut self, time: &str, note: &str, action: Action) {
        let (by, note) = (Operator::new("desk"), note.to_owned());
        self.sequencer
            .act(OperatorAction { by, note, request_id: None, action }, self.at(time))
            .unwrap();
        self.commit();
    }

    fn past_breaches(&self) -> Listing<Arc<Breach>> {
        let held = Vec::from_iter(self.sequencer.engine().breaches().cloned());
        Past::new(self.disk.journal()).breaches(None, &held, &|| false).unwrap()
    }

    fn ruin(&self, segment: &str) {
        self.disk.edit(segment, |bytes| bytes.fill(0));
    }

    fn limit_alert(&self, event: usize) -> AlertId {
        self.events.iter().filter(|it| it.kind == Kind::PositionLimit).nth(event).unwrap().id
    }

    fn replayed(&self, span: Span) -> anyhow::Result<Vec<Event>> {
        let mut events = Vec::new();
        let replay = Replay::run(&self.history(), span, |moment| {
            events.extend(moment.raised.iter().filter(|_| moment.is_in_span).cloned());
            GO_ON
        })?;
        assert_eq!(replay.provenance.warnings, [""; 0]);
        Ok(events)
    }

    fn incident(&self, id: AlertId) -> anyhow::Result<String> {
        let (history, until) = (self.history(), TimeBound::Open);
        let found = compliance::find(&history, &Query { name: id.to_string(), date: None, until })?;
        let reader = Reader::Outsider { with_notes: false };
        Ok(compliance::incident(&history, found, until, reader, Letterhead::default())?
            .html()
            .to_string())
    }

    fn daily(&self, day: u32) -> anyhow::Result<Document> {
        let issued = "2026-10-30 12:00".parse().unwrap();
        compliance::daily(&self.history(), october(day), Letterhead { firm: None, issued })
    }
}

fn csv(sheet: &Sheet) -> String {
    let mut out = Vec::new();
    sheet.write_csv(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn the_whole_journal_and_its_days_one_by_one_replay_to_the_live_events() {
    let desk = Desk::after_three_days();
    assert_eq!(desk.replayed(Span::WHOLE).unwrap(), desk.events);
    let days = [5, 6, 7].map(|day| desk.replayed(Span::day(october(day))).unwrap());
    assert_eq!(days.concat(), desk.events);
}

#[test]
fn a_question_about_one_day_opens_no_other() {
    let desk = Desk::after_three_days();
    desk.ruin(MONDAY);
    desk.ruin(WEDNESDAY);
    let at = |time: &str| TimeBound::At(time.parse().unwrap());
    let night = Span { from: at("2026-10-05 21:00"), until: at("2026-10-06 09:00") };
    for span in [Span::day(october(6)), night] {
        assert_eq!(desk.replayed(span).unwrap()[0].net, Some(1600.into()));
    }
    let daily = desk.daily(6).unwrap().html().to_string();
    assert!(daily.contains(TUESDAY) && daily.contains("21h 29m 59s"), "{daily}");
    assert!(desk.replayed(Span::WHOLE).unwrap_err().to_string().contains(MONDAY));
}

#[test]
fn an_incident_needs_only_the_days_on_which_it_was_open() {
    let desk = Desk::after_three_days();
    let (warning, breach) = (desk.limit_alert(0), desk.limit_alert(2));
    desk.ruin(MONDAY);
    let incident = desk.incident(breach).unwrap();
    assert!(incident.contains("1day 13h 30m") && incident.contains("E-07-11"), "{incident}");
    assert!(format!("{:#}", desk.incident(warning).unwrap_err()).contains(MONDAY));
}

#[test]
fn a_day_counts_the_breach_that_it_inherited() {
    let desk = Desk::after_three_days();
    let daily = desk.daily(7).unwrap();
    let alerts = csv(daily.sheets().find(|sheet| sheet.name == "alerts").unwrap());
    let expected =
        "breach,2026-10-05T21:30:00.000+08:00,2026-10-07T11:00:00.000+08:00,1day 13h 30m,";
    assert!(alerts.contains(expected), "{alerts}");
    assert!(daily.html().to_string().contains("before the day does"));
}

#[test]
fn reportable_positions_follow_a_statement_that_came_the_next_morning() {
    let (sheet, _) =
        compliance::reportable(&Desk::after_three_days().history(), october(6), Timestamp::EPOCH)
            .unwrap();
    let csv = csv(&sheet);
    assert!(csv.contains("A1,FCPO,1600,0") && csv.contains("A2,FCPO,250,0"), "{csv}");
}

#[test]
fn a_day_outside_the_journal_is_refused() {
    let desk = Desk::after_three_days();
    let refusal = |day| desk.daily(day).err().unwrap().to_string();
    assert!(refusal(2).contains("begins with trade date 2026-10-05"));
    assert!(refusal(9).contains("ends at 2026-10-07 11:00:00"));
}

#[test]
fn an_acknowledgement_on_a_day_that_was_archived_still_shows() {
    let mut desk = Desk::after_three_days();
    desk.fill("2026-10-07 11:10", "A1", 1000);
    let id = desk.limit_alert(4);
    let (by, note, action) = (Operator::new("desk"), String::new(), Action::Acknowledge(id));
    let seen = OperatorAction { by, note, request_id: None, action };
    desk.sequencer.act(seen, desk.at("2026-10-07 11:20")).unwrap();
    desk.fill("2026-10-08 11:00", "A1", -1000);
    [MONDAY, TUESDAY, WEDNESDAY].iter().for_each(|name| desk.disk.remove(name).unwrap());
    let incident = desk.incident(id).unwrap();
    assert!(incident.contains("11:20:00") && incident.contains("by desk"), "{incident}");
}

#[test]
fn each_day_that_a_stop_touched_tells_its_share_of_it() {
    let mut desk = Desk::after_three_days();
    let restart = desk.at("2026-10-09 10:00");
    (desk.sequencer, desk.committer) =
        Sequencer::open(&desk.disk.journal(), Setup::default(), restart).unwrap();
    desk.commit();
    let daily = |day| desk.daily(day).unwrap().html().to_string();
    assert!(!daily(6).contains("stopped"));
    for (day, length) in [(7, "7h 59m 59s"), (8, "23h 59m 59s"), (9, "15h")] {
        assert!(daily(day).contains(&format!("stopped for up to {length} of")), "{day}");
    }
}

#[test]
fn a_breach_signed_off_days_ago_is_read_from_summaries_and_takes_a_note() {
    let mut desk = Desk::after_three_days();
    let id = desk.past_breaches().rows[0].id;
    let remedy = Some("sold down".to_owned());
    desk.act("2026-10-08 10:00", "a hedge", Action::SignOff { breach: id, remedy });
    desk.fill("2026-10-12 11:00", "A2", 1);
    assert_eq!(desk.sequencer.engine().breaches().count(), 0);
    let old = desk.past_breaches().rows.remove(0);
    assert_eq!((old.id, old.state()), (id, State::SignedOff));

    desk.sequencer.input(&Input::Recall(Box::new((*old).clone())), desk.at("2026-10-12 12:00"));
    desk.act("2026-10-12 12:00", "the exchange asked", Action::NoteBreach(id));
    desk.fill("2026-10-14 11:00", "A2", 1);
    let listed = desk.past_breaches().rows;
    assert_eq!(listed[0].notes[0].note, "the exchange asked");
    assert_eq!(Replay::run(&desk.history(), Span::WHOLE, |_| GO_ON).unwrap().breaches(), listed);
    let incident = desk.incident(id.0).unwrap();
    assert!(incident.contains("a hedge") && incident.contains("sold down"), "{incident}");
    assert!(!incident.contains("the exchange asked"));

    desk.ruin(TUESDAY);
    assert_eq!(desk.past_breaches().unread, [""; 0], "a saved summary spares reading its segment");
    desk.disk.edit("000002-2026-10-06.breaches", |bytes| bytes[40] ^= 1);
    assert!(desk.past_breaches().unread[0].contains(TUESDAY));
}

#[test]
fn a_days_alerts_are_followed_to_their_clearing_on_a_later_day() {
    let desk = Desk::after_three_days();
    let engine = desk.sequencer.engine();
    let times = "2026-10-05 19:00".parse().unwrap()..="2026-10-06 18:59".parse().unwrap();
    let (dates, open, last_seq) =
        (october(6)..=october(6), engine.open_alerts(), engine.last_seq());
    let days = AlertDays { dates, times, open, last_seq };
    let alerts = Past::new(desk.disk.journal()).alerts(&days, &|| false).unwrap().rows;
    let of_limits = alerts.iter().filter(|alert| alert.worst.kind == Kind::PositionLimit);
    let found = Vec::from_iter(of_limits.map(|alert| (alert.worst.id, alert.cleared)));
    assert_eq!(found, [(desk.limit_alert(2), "2026-10-07 11:00".parse().ok())]);
}

/// Tuesday's statement is only in the journal, and Monday's only in today's files.
#[test]
fn a_journal_reconciles_with_its_adjustments_even_after_its_first_day_is_archived() {
    let mut desk = Desk::after_three_days();
    let instrument = Instrument::future(Product::new("FCPO"), october(5).month());
    let mut today = Setup::default();
    today.tables.positions.push(PositionRow {
        source: None,
        date: october(5),
        account: Account::new("A1"),
        instrument: instrument.clone(),
        net: 1000.into(),
    });
    let reconciled = |desk: &Desk| {
        let query = reconcile::Query::default();
        let result = reconcile::reconcile(&desk.history(), Some(today.clone()), &query).unwrap();
        serde_json::to_value(result).unwrap()
    };
    let result = reconciled(&desk);
    assert_eq!((&result["days"][0]["agree"], &result["days"][0]["breaks"]), (&1.into(), &1.into()));
    assert_eq!(result["breaks"][0]["difference"], -100);
    assert_eq!(result["breaks"][0]["fills"][0]["exec_id"], "E-06-11");

    let (account, lots) = (Account::new("A2"), 7.into());
    let action = Action::Adjust(vec![Adjustment { account, instrument, lots, trade_date: None }]);
    let (by, note) = (Operator::new("desk"), "A give-in".to_owned());
    let give_in = OperatorAction { by, note, request_id: None, action };
    desk.sequencer.act(give_in, desk.at("2026-10-07 11:20")).unwrap();
    desk.statement("2026-10-08 08:00", october(7), &[("A1", 600), ("A2", 257)]);
    let days = reconciled(&desk)["days"].take();
    assert_eq!((&days[1]["agree"], &days[1]["breaks"]), (&2.into(), &0.into()));
    desk.disk.remove(MONDAY).unwrap();
    assert_eq!(reconciled(&desk)["days"], days);
}

#[test]
fn a_day_warns_of_breaches_and_cures_that_were_learnt_of_later() {
    let mut desk = Desk::after_three_days();
    desk.fill("2026-10-08 11:00", "A2", 1);
    desk.fill_made_at("2026-10-08 16:00", "2026-10-09 10:00", "A3", 1600);
    desk.fill("2026-10-12 11:00", "A2", 1);
    desk.fill_made_at("2026-10-12 11:30", "2026-10-13 10:00", "A3", -1600);
    let daily = |day| desk.daily(day).unwrap().html().to_string();
    assert!(!daily(7).contains("What came later"));
    assert!(daily(8).contains("100 over at its peak, from 2026-10-08 16:00"), "{}", daily(8));
    assert!(!daily(8).contains("No holder was over"));
    assert!(daily(12).contains("until 2026-10-12 11:30"), "{}", daily(12));
}

#[test]
fn a_breach_that_only_a_statement_showed_is_reported_with_the_stated_position() {
    let mut desk = Desk::after_three_days();
    desk.fill("2026-10-07 21:30", "A1", -500);
    desk.statement("2026-10-08 08:00", october(7), &[("A1", 1777), ("A2", 250)]);
    let incident = desk.incident(desk.past_breaches().rows[1].id.0).unwrap();
    for words in ["3h 30m", "raised no alert", "Net long 1,777, 277 over", "E-07-21"] {
        assert!(incident.contains(words), "{words} in {incident}");
    }
    assert!(!incident.contains("Not itemised"));
    assert!(desk.daily(7).unwrap().html().to_string().contains("277 over at its peak"));
}

#[test]
fn two_breaches_of_one_alert_are_told_apart() {
    let mut desk = Desk::after_three_days();
    desk.fill("2026-10-08 10:00", "A1", 1011);
    let instrument = Instrument::future(Product::new("FCPO"), october(5).month());
    let (account, lots) = (Account::new("A1"), (-211).into());
    let give_up = Adjustment { account, instrument, lots, trade_date: None };
    desk.act("2026-10-09 10:00", "", Action::Adjust(vec![give_up]));
    desk.fill("2026-10-09 11:00", "A1", 222);
    let rows = desk.past_breaches().rows;
    let timeline = |breach: &Breach| {
        let incident = desk.incident(breach.id.0).unwrap();
        let rest = incident.split_once("Timeline").unwrap().1;
        rest.split_once("The position at its peak").unwrap().0.to_owned()
    };
    let (first, second) = (timeline(&rows[1]), timeline(&rows[2]));
    assert!(first.contains("211") && first.contains("1,400"), "{first}");
    assert!(!second.contains("10:00:00") && second.contains("1,622"), "{second}");
    let alerts = csv(desk.daily(9).unwrap().sheets().find(|it| it.name == "alerts").unwrap());
    assert!(
        alerts.contains(&format!("Breaches {} and {} together", rows[2].id, rows[1].id)),
        "{alerts}"
    );
}
