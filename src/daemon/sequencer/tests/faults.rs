//! Disks that fill up, tear and rot.

use super::*;

fn three_fills(rig: &mut Rig) {
    for (exec_id, lots) in [("FIRST", 1), ("SECOND", 1500), ("THIRD", 20)] {
        rig.trade(fill(exec_id, "A1", lots, "202610"));
    }
}

/// Changes a byte of the first place in `file` that holds `text`.
fn spoil(rig: &Rig, file: &str, text: &str) {
    rig.disk.edit(file, |bytes| {
        let index = memchr::memmem::find(bytes, text.as_bytes()).unwrap();
        bytes[index] ^= 1;
    });
}

#[test]
fn a_torn_tail_is_set_aside_and_told_of_once_even_if_the_next_start_dies() {
    let mut rig = Rig::new();
    three_fills(&mut rig);
    let name = rig.open_segment().name();
    rig.disk.edit(&name, |bytes| bytes.truncate(bytes.len() - 9));
    rig.now.wall = rig.now.wall + HOUR * 24;
    rig.reopen().unwrap();
    rig.restart();
    rig.restart();

    assert_eq!(rig.book(), ["A1 1501"]);
    assert_eq!(rig.sequencer.numbers(&session()).unwrap().next_in, 3);
    assert_eq!(rig.of_reason(Reason::JournalRepaired), [Level::Warning]);
    let aside = rig.disk.list().unwrap().into_iter().find(|name| name.contains("aside")).unwrap();
    assert!(memchr::memmem::find(&rig.disk.bytes(&aside), b"17=THIRD").is_some());
}

#[test]
fn a_full_disk_publishes_nothing_and_loses_nothing() {
    let mut rig = Rig::new();
    rig.disk.set_free_bytes(Some(40));
    rig.receive(fill("E1", "A1", 1501, "202610"));
    assert!(matches!(rig.sync(), Err(JournalError::Full { .. })));
    assert_eq!(rig.levels(), []);
    rig.disk.set_free_bytes(None);
    rig.trade(fill("E2", "A1", -1501, "202610"));
    assert_eq!(rig.levels(), [Level::Breach, Level::Cleared]);
    rig.assert_numbered_and_journaled();
}

#[test]
fn a_snapshot_spares_the_replay_and_a_damaged_one_is_passed_over() {
    let mut rig = Rig::new();
    rig.trade(fill("E0", "A2", 7, "202610"));
    rig.sequencer.snapshot();
    three_fills(&mut rig);
    for is_sound in [true, false] {
        if !is_sound {
            spoil(&rig, "snapshot", "A2");
        }
        rig.reopen().unwrap();
        assert_eq!(rig.sequencer.skipped_to().is_some(), is_sound);
        assert_eq!(rig.book(), ["A1 1521", "A2 7"]);
        assert_eq!(rig.sequencer.numbers(&session()).unwrap().next_in, 5);
    }
}

#[test]
fn fills_in_sealed_blocks_are_known_after_a_restart_even_if_blocks_are_damaged() {
    let mut rig = Rig::new();
    let fills = || (0..600).map(|n| fill(&format!("E{n}"), "A1", 1, "202610"));
    fills().for_each(|fill| rig.receive(fill));
    rig.sequencer.snapshot();
    rig.sync().unwrap();
    let blocks =
        Vec::from_iter(rig.disk.list().unwrap().into_iter().filter(|it| it.contains("block")));
    assert!(blocks.len() > 2, "{blocks:?}");

    for is_sound in [true, false, true] {
        if !is_sound {
            blocks.iter().for_each(|block| spoil(&rig, block, "E"));
        }
        rig.reopen().unwrap();
        assert_eq!(rig.sequencer.skipped_to().is_some(), is_sound);
        fills().for_each(|fill| rig.receive(fill));
        assert_eq!(rig.book(), ["A1 600"]);
        rig.sequencer.snapshot();
        rig.sync().unwrap();
    }
}

#[test]
fn damage_before_the_tail_stops_the_start_until_it_is_repaired() {
    let mut rig = Rig::new();
    three_fills(&mut rig);
    assert!(repair(&rig.journal()).unwrap().is_none());
    let name = rig.open_segment().name();
    spoil(&rig, &name, "17=SECOND");
    let damaged = rig.disk.bytes(&name);
    assert!(matches!(rig.reopen(), Err(JournalError::Damaged { .. })));

    let repaired = repair(&rig.journal()).unwrap().unwrap();
    assert_eq!(rig.disk.bytes(&repaired.kept_as), damaged);
    rig.restart();
    assert_eq!(rig.book(), ["A1 21"]);
    assert_eq!(rig.of_reason(Reason::JournalRepaired), [Level::Warning]);
    assert_eq!(rig.sequencer.numbers(&session()).unwrap().next_in, 2);
    rig.trade(fill("SECOND", "A1", 1500, "202610"));
    rig.trade(fill("THIRD", "A1", 20, "202610"));
    assert_eq!(rig.book(), ["A1 1521"]);
    assert!(rig.published.is_sorted_by(|one, next| one.seq < next.seq));
}

#[test]
fn a_repair_rebuilds_a_damaged_checkpoint_from_the_day_before() {
    let mut rig = Rig::new();
    rig.trade(fill("E0", "EARLY", 7, "202610"));
    rig.wait(HOUR * 24);
    three_fills(&mut rig);
    rig.journal().compress_closed(&|| false).unwrap();
    spoil(&rig, &rig.open_segment().name(), "EARLY");
    repair(&rig.journal()).unwrap().unwrap();
    rig.restart();
    assert_eq!(rig.book(), ["A1 1521", "EARLY 7"]);
    assert_eq!(rig.journal().events_after(EventSeq(0), 99).unwrap().len(), rig.published.len());
}

#[test]
fn a_repair_gets_past_damage_at_any_place() {
    let mut rig = Rig::new();
    three_fills(&mut rig);
    let name = rig.open_segment().name();
    let sound = rig.disk.bytes(&name);
    for index in (0..12).chain((16..sound.len()).step_by(211)) {
        rig.disk.edit(&name, |bytes| bytes.clone_from(&sound));
        rig.disk.edit(&name, |bytes| bytes[index] ^= 1);
        repair(&rig.journal()).unwrap();
        rig.reopen().unwrap();
        three_fills(&mut rig);
        assert_eq!(rig.book(), ["A1 1521"], "damage at {index}");
    }
}
