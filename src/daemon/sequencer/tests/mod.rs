mod faults;
mod fixture;
mod rig;
mod sameness;

use std::time::Duration;

use super::*;
use crate::alerts::{Event, Kind, Level};
use crate::journal::{Disk, Rerun};
use crate::model::table::AccountRow;
use crate::model::{Account, Holder};
use rig::{Rig, fill, session};

const HOUR: Duration = Duration::from_hours(1);

#[test]
fn a_fill_and_its_breach_are_published_by_one_sync_and_not_before() {
    let mut rig = Rig::new();
    let published = rig.published.len();
    rig.receive(fill("E1", "A1", 1501, "202610"));
    rig.receive(fill("E2", "A2", 1, "202610"));
    assert_eq!(rig.journal().events_after(EventSeq(0), 99).unwrap().len(), published);

    rig.committer.queue(rig.sequencer.take_work());
    let Ok(Some(Synced::Batch { publication, .. })) = rig.committer.commit() else {
        panic!("no batch")
    };
    assert_eq!(publication.events.last().unwrap().parse().unwrap().level, Level::Breach);
    assert_eq!(publication.numbers.last().unwrap().1.next_in, 3);
    assert_eq!(publication.counts.iter().map(|(_, tally)| tally.counts.fills).sum::<u64>(), 2);
    assert!(rig.committer.commit().unwrap().is_none());
}

#[test]
fn a_power_cut_loses_a_fill_and_its_number_together() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 1501, "202610"));
    let alerts = rig.sequencer.engine().open_alerts();
    rig.receive(fill("E2", "A1", -1501, "202610"));
    rig.restart();
    assert_eq!(rig.book(), ["A1 1501"]);
    assert_eq!(rig.sequencer.engine().open_alerts(), alerts);
    assert_eq!(rig.sequencer.numbers(&session()).unwrap().next_in, 2);
}

#[test]
fn the_roll_breaches_at_its_instant_with_no_message() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 2000, "202611"));
    let roll: Timestamp = "2026-10-15 12:00".parse().unwrap();
    rig.wait(roll.since(rig.now.wall) - Duration::from_millis(300));
    assert_eq!(rig.sequencer.tick(rig.now), Duration::from_millis(300));
    assert_eq!(rig.levels(), []);
    rig.wait(HOUR);
    assert_eq!(rig.of_kind(Kind::PositionLimit)[0].time, roll);
}

#[test]
fn each_trade_date_has_a_segment_that_can_stand_alone() {
    let mut rig = Rig::new();
    let first = fill("E1", "A1", 1501, "202610");
    rig.trade(first.clone());
    (0..7 * 24).for_each(|_| rig.wait(HOUR));
    let segments = rig.journal().segments().unwrap();
    let days: Vec<_> =
        segments.iter().map(|it| it.trade_date.to_string()[8..].to_owned()).collect();
    assert_eq!(days, ["05", "06", "07", "08", "09", "12"]);

    segments[..5].iter().for_each(|old| rig.disk.remove(&old.name()).unwrap());
    rig.disk.sync().unwrap();
    rig.restart();
    assert_eq!(rig.sequencer.numbers(&session()).unwrap().next_in, 2);
    rig.trade(first);
    assert_eq!((rig.book(), rig.levels()), (vec!["A1 1501".to_owned()], vec![Level::Breach]));
}

#[test]
fn a_wild_host_clock_expires_nothing_and_is_an_alert_until_it_is_back() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 5, "202610"));
    let right = rig.now.wall;
    rig.now.wall = right + HOUR * 24 * 3650;
    rig.wait(Duration::from_secs(1));
    rig.restart();
    assert_eq!(rig.of_reason(Reason::ClockJump), [Level::Warning]);

    rig.now.wall = right;
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.of_reason(Reason::ClockJump), [Level::Warning, Level::Cleared]);
    assert_eq!((rig.book(), rig.journal().segments().unwrap().len()), (vec!["A1 5".into()], 1));
}

#[test]
fn a_breach_that_an_earlier_engine_missed_is_raised_once() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 1, "202610"));
    let missed = rig.chunk(fill("E2", "A1", 1500, "202610"));
    rig.append_behind_the_engine(&missed);
    rig.restart();
    rig.restart();
    assert_eq!(rig.levels(), [Level::Breach]);
    rig.assert_numbered_and_journaled();
}

#[test]
fn a_breach_that_an_earlier_engine_made_up_stands_and_is_cleared() {
    let mut other = Rig::new();
    other.trade(fill("E1", "A1", 1501, "202610"));
    let mut rig = Rig::new();
    let seq = EventSeq(rig.published.len() as u64 + 1);
    let made_up = Event { seq, ..other.of_kind(Kind::PositionLimit).remove(0) };
    let mut records = rig.chunk(fill("E1", "A1", 1, "202610"));
    records.event(rig.now.wall, &EventLine::new(&made_up));
    rig.append_behind_the_engine(&records);
    rig.published.push(made_up.clone());
    rig.restart();
    rig.restart();
    assert_eq!(rig.levels(), [Level::Breach, Level::Cleared]);
    assert_eq!(rig.of_kind(Kind::PositionLimit)[1].id, made_up.id);
    rig.assert_numbered_and_journaled();
}

#[test]
fn what_an_engine_raises_on_being_restored_is_raised_in_the_journal_too() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 1200, "202610"));
    rig.trade(fill("E2", "A2", 1200, "202610"));
    let mut engine = Engine::restore(&rig.sequencer.engine().checkpoint()).unwrap();
    for (account, lots) in [("A1", 400), ("A2", -1200), ("A3", 1200)] {
        let message = fill("E3", account, lots, "202610").finish();
        engine.handle_message(rig.now.wall + Duration::from_secs(1), &session(), &message);
    }
    let (mut engine, realign) = Rerun::new(engine).finish();
    engine.handle(rig.now.wall, &realign.unwrap());

    let events = engine.take_events();
    assert_eq!(events[0].seq.0, rig.published.len() as u64 + 1);
    let told = |event: &Event| format!("{} {}", event.holder.as_ref().unwrap(), event.level);
    let mut told: Vec<_> = events.iter().map(told).collect();
    told.sort();
    assert_eq!(told, ["A1 breach", "A2 cleared", "A3 warning"]);
}

#[test]
fn a_checkpoint_that_this_version_cannot_read_is_made_up_for_by_the_day_before() {
    let mut rig = Rig::new();
    rig.trade(fill("E1", "A1", 1501, "202610"));
    rig.sequencer.roll_if_due(rig.now.wall + HOUR * 24);
    let Some(Work(Task::Roll(encode))) = rig.sequencer.work.last_mut() else { panic!("no roll") };
    let mut checkpoint = encode();
    checkpoint.state[0] = u8::MAX;
    *encode = Box::new(move || checkpoint.clone());
    rig.trade(fill("E2", "A1", 1, "202610"));
    rig.restart();
    assert_eq!((rig.book(), rig.levels()), (vec!["A1 1502".to_owned()], vec![Level::Breach]));
    assert_eq!(rig.open_segment().number, 2);
}

#[test]
fn checkpoints_stop_growing_once_fills_are_forgotten() {
    let mut rig = Rig::new();
    for day in 0..42 {
        for index in 0..40 {
            let (id, lots) = (format!("{day:02}-{index:02}"), if index % 2 == 0 { 1 } else { -1 });
            rig.receive(rig::report("F", &id, &id, "A1", lots, "202703"));
        }
        rig.wait(HOUR * 24);
    }
    let segments = rig.journal().segments().unwrap();
    let size = |index: usize| rig.journal().checkpoint(segments[index]).unwrap().state.len();
    assert!(size(5) < size(15) && size(29) < size(15) * 8 / 7, "{:?}", [5, 15, 29].map(size));
}

#[test]
fn a_reload_journals_only_the_row_that_changed() {
    let mut rig = Rig::new();
    let row = |n| AccountRow {
        account: Account::new(format!("A{n}")),
        holder: Holder::new(format!("H{n}")),
        from: None,
        to: None,
    };
    rig.setup.tables.accounts = (0..1000).map(row).collect();
    rig.restart();
    rig.trade(fill("E1", "A1", 800, "202610"));
    rig.trade(fill("E2", "A500", 800, "202610"));
    let size = |rig: &Rig| rig.disk.bytes(&rig.open_segment().name()).len();
    let before = size(&rig);

    rig.setup.tables.accounts[500].holder = Holder::new("H1");
    rig.sequencer.input(&Input::reload(rig.sequencer.engine().setup(), rig.setup.clone()), rig.now);
    rig.sync().unwrap();
    assert!(size(&rig) - before < 2000, "{}", size(&rig) - before);
    rig.restart();
    assert_eq!(rig.levels(), [Level::Breach]);
    rig.assert_numbered_and_journaled();
}
