//! Repairs an open segment that is damaged before its last batch, so that the daemon can start.

use std::collections::BTreeMap;

use super::recovery::{self, VERSION};
use crate::fix::session::Numbers;
use crate::journal::{
    Checkpoint, Entry, Hash, Journal, JournalError, NO_HASH, Opening, Records, Salvage, Segment,
};
use crate::model::SessionName;

/// Outbound numbers to pass over, in case a lost batch reserved some. The venue gets a GapFill.
const OUTBOUND_MARGIN: u64 = 1000;

pub struct Repair {
    pub damage: JournalError,
    /// The file that holds the segment as it was.
    pub kept_as: String,
    /// The number from which each venue will be asked to resend.
    pub resend_from: BTreeMap<SessionName, u64>,
}

/// Keeps every sound batch, and sets the sessions back to before the first that is lost.
/// `None` if the open segment is not damaged. The caller holds the lock.
pub fn repair(journal: &Journal) -> Result<Option<Repair>, JournalError> {
    let segments = journal.segments()?;
    let segment = segments[segments.len() - 1];
    let Some(damage) = find_damage(journal, segment)? else { return Ok(None) };
    let (checkpoint, previous) = match journal.checkpoint(segment) {
        Err(JournalError::Damaged { .. }) => rebuild_checkpoint(journal, segment)
            .map(|(rebuilt, previous)| (rebuilt, Some(previous)))?,
        checkpoint => (checkpoint?, None),
    };
    journal.discard_snapshot();
    let mut salvage = Salvage::begin(journal, segment, previous.map(|hash| (&checkpoint, hash)))?;
    let (mut time, mut before) = (checkpoint.time, checkpoint.opening.numbers);
    let mut after = BTreeMap::new();
    salvage.copy_sound_batches(|record, is_after_loss| {
        time = record.time;
        if let Entry::Numbers { session, numbers } = &record.entry {
            if is_after_loss { &mut after } else { &mut before }.insert(session.clone(), *numbers);
        }
    })?;

    let (mut records, mut resend_from) = (Records::default(), BTreeMap::new());
    for (session, latest) in before.clone().into_iter().chain(after).collect::<BTreeMap<_, _>>() {
        let numbers = set_back(latest, before.get(&session));
        records.numbers(time, &session, &numbers);
        resend_from.insert(session, numbers.next_in);
    }
    Ok(Some(Repair { damage, kept_as: salvage.finish(&records)?, resend_from }))
}

fn find_damage(journal: &Journal, segment: Segment) -> Result<Option<JournalError>, JournalError> {
    let mut reader = journal.read_from(segment);
    loop {
        match reader.next_batch() {
            Ok(Some(_)) => {}
            Ok(None) => return Ok(None),
            Err(damage @ JournalError::Damaged { .. }) => return Ok(Some(damage)),
            Err(other) => return Err(other),
        }
    }
}

/// Replays the previous segment to rebuild this one's checkpoint. Also returns its last hash.
fn rebuild_checkpoint(
    journal: &Journal,
    segment: Segment,
) -> Result<(Checkpoint, Hash), JournalError> {
    let Segment { number, trade_date } = segment;
    let opening =
        Opening { version: VERSION.to_owned(), segment: number, trade_date, ..<_>::default() };
    if number == 1 {
        return Ok((Checkpoint { opening, ..Checkpoint::default() }, NO_HASH));
    }
    let earlier = journal.segments()?.into_iter().find(|other| other.number + 1 == number);
    let lacking = "its checkpoint cannot be rebuilt without the segment before it";
    let earlier = earlier.ok_or_else(|| journal.damaged(segment, 0, lacking))?;
    let (end, previous) = recovery::end_of(journal, earlier)?;
    let opening =
        Opening { last_seq: end.rerun.last_seq(), numbers: end.opening.numbers, ..opening };
    Ok((Checkpoint::of(end.time, opening, &end.rerun.finish().0), previous))
}

/// Lowers the inbound numbers. Too far does no harm: a report seen before is a duplicate.
fn set_back(latest: Numbers, before: Option<&Numbers>) -> Numbers {
    let before = before.filter(|before| before.epoch == latest.epoch);
    Numbers {
        epoch: latest.epoch.saturating_add(1),
        next_in: before.map_or(1, |before| before.next_in),
        next_out: latest.next_out.saturating_add(OUTBOUND_MARGIN),
        last_heard: before.map_or(latest.reset_at, |before| before.last_heard),
        ..latest
    }
}
