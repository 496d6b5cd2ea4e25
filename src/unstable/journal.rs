//! The journal's reader. Random bytes would never make a valid file, so the input damages one.

use std::sync::LazyLock;

use super::monday_morning;
use crate::alerts::EventSeq;
use crate::engine::{Engine, Input, Setup};
use crate::fix::session::{Disposition, Numbers};
use crate::journal::testing::MemoryDisk;
use crate::journal::{Checkpoint, EventLine, JournalError, Opening, Records, Writer};
use crate::model::SessionName;

const FILL: &[u8] = b"35=8\x01150=F\x0117=E\x011=A\x0155=FCPOH7\x0154=1\x0132=30001\x0131=1\x01";

/// One record of each kind, and the state that they lead to.
static SAMPLE: LazyLock<(Records, Vec<u8>)> = LazyLock::new(|| {
    let (time, session) = (monday_morning(), SessionName::new("venue"));
    let (mut records, mut engine) = (Records::default(), Engine::new());
    records.inbound(time, &session, Disposition::InOrder, FILL);
    records.outbound(time, &session, b"35=0\x01");
    records.numbers(time, &session, &Numbers::default());
    records.input(time, &Input::Configure(Box::<Setup>::default()));
    crate::journal::feed(records.iter(), crate::trade::Scan::of, &mut engine, |_, _| Ok(()))
        .unwrap();
    engine.take_events().iter().for_each(|event| records.event(time, &EventLine::new(event)));
    (records, engine.checkpoint())
});

/// The first byte picks what to damage: the file, the records inside a sound batch, or the
/// engine's checkpoint. What is read of a damaged file must be the start of what was written.
pub fn journal(input: &[u8]) {
    let Some((&choice, edits)) = input.split_first() else { return };
    let (records, state) = &*SAMPLE;
    let disk = MemoryDisk::default();
    let opening = Opening { segment: 1, ..Opening::default() };
    let checkpoint = Checkpoint { opening, ..Checkpoint::default() };
    let mut writer = Writer::create(&disk.journal(), &checkpoint).expect("a sound disk");
    for _ in 0..2 {
        writer.append(&[records]).expect("a sound disk");
    }
    let name = checkpoint.segment().name();
    match choice % 3 {
        0 => {
            let written = read(&disk).expect("a sound journal");
            disk.edit(&name, |bytes| *bytes = damaged(bytes, edits));
            assert!(written.starts_with(&read(&disk).unwrap_or_default()), "damage went unseen");
        }
        1 => {
            disk.append_altered_batch(&name, records, |bytes| damaged(bytes, edits));
            read(&disk).ok();
        }
        _ => drop(Engine::restore(&damaged(state, edits))),
    }
}

/// The hash of each batch.
fn read(disk: &MemoryDisk) -> Result<Vec<[u8; 32]>, JournalError> {
    let journal = disk.journal();
    let (_, mut reader) = journal.read_checkpoint(journal.segments()?[0])?;
    let mut hashes = Vec::new();
    while let Some(batch) = reader.next_batch()? {
        batch.records().try_for_each(|record| record.map(drop))?;
        hashes.push(*reader.head().as_bytes());
    }
    for line in journal.events_after(EventSeq(0), usize::MAX)? {
        line.parse().ok();
    }
    Ok(hashes)
}

/// Each edit is four bytes: what to do, where, and with which byte.
fn damaged(sound: &[u8], edits: &[u8]) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for &[action, high, low, byte] in edits.as_chunks().0 {
        let place = usize::from(u16::from_be_bytes([high, low])) % (bytes.len() + 1);
        let end = bytes.len().min(place + usize::from(byte));
        match action % 8 {
            0 => bytes.truncate(place),
            1 => bytes.insert(place, byte),
            2 => drop(bytes.drain(place..end)),
            3 => bytes.extend_from_within(place..end),
            _ => bytes.iter_mut().skip(place).take(1).for_each(|old| *old = byte),
        }
    }
    bytes
}
