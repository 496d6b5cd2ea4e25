//! A segment's breaches and alerts in brief. For a closed segment they are saved beside it, so that
//! a long history opens with no replay. The files are a cache, and can be deleted.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::sync::Arc;

use super::format::HASH_BYTES;
use super::schema::{self, Stored, event_from_json};
use super::{Entry, Journal, JournalError, Segment, feed};
use crate::alerts::{Acknowledgement, AlertHistory, AlertId, Event, EventSeq};
use crate::breaches::Breach;
use crate::engine::{Input, OperatorAction};
use crate::model::Timestamp;
use crate::trade::Scan;

const BREACHES: &str = "breaches";
const ALERTS: &str = "alerts";
const UNFINISHED: &str = "summary.new";

/// Another version may compute other breaches, so it does not use this one's files.
const VERSION: &str = env!("CARGO_PKG_VERSION");

pub struct Summary {
    /// Those that were open or that changed, as they stood at the segment's end.
    pub breaches: Vec<Arc<Breach>>,
    /// Those that were open at any time in it.
    pub alerts: Vec<AlertHistory>,
}

#[derive(Default)]
struct AlertsSeen {
    alerts: BTreeMap<AlertId, AlertHistory>,
    notes: Vec<(AlertId, Acknowledgement)>,
}

impl Journal {
    /// Replays the segment in an engine of its own. `None` if it gave up because `should_stop`.
    pub fn summarize(
        &self,
        segment: Segment,
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Option<Summary>, JournalError> {
        let (checkpoint, mut reader) = self.read_checkpoint(segment)?;
        let mut engine = self.restore(&checkpoint)?;
        drop(checkpoint);
        let before: BTreeMap<_, _> = engine.breaches().map(|it| (it.id, it.clone())).collect();
        let (mut seen, mut breaches) = (AlertsSeen::default(), Vec::new());
        engine.open_alerts().into_iter().for_each(|alert| seen.event(alert));
        reader.stop_after(segment);
        while let Some(batch) = reader.next_batch()? {
            if should_stop() {
                return Ok(None);
            }
            feed(batch.records(), Scan::of, &mut engine, |record, _| {
                seen.entry(&record.entry, record.time).map_err(|cause| batch.damaged(cause))
            })?;
            engine.take_events();
            breaches.extend(engine.take_retired_breaches());
        }
        breaches.extend(engine.breaches().cloned());
        breaches.retain(|it| it.cured().is_none() || before.get(&it.id) != Some(it));
        Ok(Some(Summary { breaches, alerts: seen.into_list(&engine.open_alerts()) }))
    }

    /// The alerts of the open segment, with no replay. `open` and `last_seq` are the running
    /// engine's, since the file may already have events that are not durable.
    pub fn alerts_so_far(
        &self,
        segment: Segment,
        open: &[Event],
        last_seq: EventSeq,
    ) -> Result<Vec<AlertHistory>, JournalError> {
        let (mut seen, mut reader) = (AlertsSeen::default(), self.read_from(segment));
        reader.stop_after(segment);
        'read: while let Some(batch) = reader.next_batch()? {
            for record in batch.records() {
                let record = record?;
                if matches!(record.entry, Entry::Event { seq, .. } if seq > last_seq) {
                    break 'read;
                }
                seen.entry(&record.entry, record.time).map_err(|cause| batch.damaged(cause))?;
            }
        }
        Ok(seen.into_list(open))
    }

    pub fn saved_breaches(&self, segment: Segment) -> Option<Vec<Arc<Breach>>> {
        self.load(segment, BREACHES)
    }

    pub fn saved_alerts(&self, segment: Segment) -> Option<Vec<AlertHistory>> {
        self.load(segment, ALERTS)
    }

    /// For the holder of the lock, and one at a time. Being a mere cache, it is not synced.
    pub fn save_summary(&self, segment: Segment, summary: &Summary) -> Result<(), JournalError> {
        self.save(segment, ALERTS, &summary.alerts)?;
        self.save(segment, BREACHES, &summary.breaches)
    }

    pub(super) fn discard_summary(&self, segment: Segment) {
        for part in [BREACHES, ALERTS] {
            self.disk.remove(&file_name(segment, part)).ok();
        }
    }

    fn load<Value: Stored>(&self, segment: Segment, part: &str) -> Option<Value> {
        let mut bytes = Vec::new();
        self.disk.read(&file_name(segment, part), 0).ok()?.read_to_end(&mut bytes).ok()?;
        let (hash, body) = bytes.split_at_checked(HASH_BYTES)?;
        (hash == checksum(body)).then(|| schema::unpack(body).ok())?
    }

    fn save(&self, segment: Segment, part: &str, value: &impl Stored) -> Result<(), JournalError> {
        let (name, mut body) = (file_name(segment, part), Vec::new());
        schema::pack(&mut body, value);
        let save = || {
            let mut file = self.disk.append(UNFINISHED)?;
            file.truncate(0)?;
            file.write_all(&[&checksum(&body), body.as_slice()].concat())?;
            self.disk.rename(UNFINISHED, &name)
        };
        save().map_err(|cause| {
            self.disk.remove(UNFINISHED).ok();
            JournalError::io("write", self.disk.location().join(&name), cause)
        })
    }
}

fn file_name(segment: Segment, part: &str) -> String {
    format!("{:06}-{}.{part}", segment.number, segment.trade_date)
}

fn checksum(body: &[u8]) -> [u8; HASH_BYTES] {
    *blake3::Hasher::new().update(VERSION.as_bytes()).update(body).finalize().as_bytes()
}

impl AlertsSeen {
    fn entry(&mut self, entry: &Entry<'_>, time: Timestamp) -> serde_json::Result<()> {
        match entry {
            Entry::Event { json, .. } => self.event(event_from_json(json)?),
            Entry::Input(Input::Operator(OperatorAction { by, note, action, .. })) => {
                let seen =
                    Acknowledgement { time: time.to_millis(), by: by.clone(), note: note.clone() };
                self.notes.extend(action.acknowledged().iter().map(|id| (*id, seen.clone())));
            }
            _ => {}
        }
        Ok(())
    }

    fn event(&mut self, event: Event) {
        match self.alerts.get_mut(&event.id) {
            Some(alert) => alert.extend(event.into()),
            None => drop(self.alerts.insert(event.id, event.into())),
        }
    }

    /// `open` are the alerts that are open at the end, whose counts have risen with no event.
    fn into_list(mut self, open: &[Event]) -> Vec<AlertHistory> {
        open.iter().for_each(|alert| self.event(alert.clone()));
        for (id, note) in self.notes {
            self.alerts.entry(id).and_modify(|alert| alert.add_note(note));
        }
        self.alerts.values_mut().for_each(|alert| alert.notes.sort_by_key(|note| note.time));
        self.alerts.into_values().collect()
    }
}
