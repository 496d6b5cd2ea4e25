//! Records: what a batch holds. These bytes are kept for ever.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::schema::{self, Stored, pack};
use crate::alerts::{Event, EventSeq};
use crate::collections::prefetch;
use crate::engine::Input;
use crate::fix::session::{Disposition, Numbers};
use crate::model::text::same;
use crate::model::{Date, SessionName, Timestamp};

/// The kind, the time and the body's length.
pub(super) const HEADER_BYTES: usize = 17;

const OPENING: u8 = b'O';
const CHECKPOINT: u8 = b'C';
const INBOUND: u8 = b'<';
const OUTBOUND: u8 = b'>';
const NUMBERS: u8 = b'N';
const INPUT: u8 = b'I';
const EVENT: u8 = b'E';
const DOWNTIME: u8 = b'D';

#[derive(Debug, Clone, PartialEq)]
pub struct Record<'a> {
    pub time: Timestamp,
    pub entry: Entry<'a>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Entry<'a> {
    Opening(Opening),
    /// The engine's whole state. Empty in the very first segment.
    Checkpoint(&'a [u8]),
    Inbound {
        session: SessionName,
        disposition: Disposition,
        message: &'a [u8],
    },
    Outbound {
        session: SessionName,
        message: &'a [u8],
    },
    Numbers {
        session: SessionName,
        numbers: Numbers,
    },
    Input(Input),
    Event {
        seq: EventSeq,
        json: &'a str,
    },
    Downtime(Downtime),
}

/// From the last record of one run of the daemon to the start of the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Downtime {
    pub from: Timestamp,
    pub until: Timestamp,
}

/// The first record of a segment: all the state that is not the engine's.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Opening {
    /// Of the program that wrote it.
    pub version: String,
    pub segment: u64,
    pub trade_date: Date,
    pub last_seq: EventSeq,
    pub numbers: BTreeMap<SessionName, Numbers>,
}

/// An event as the JSON that is journaled, printed and served.
#[derive(Debug, Clone)]
pub struct EventLine {
    pub seq: EventSeq,
    json: Arc<RawValue>,
}

impl EventLine {
    pub fn new(event: &Event) -> Self {
        Self { seq: event.seq, json: schema::event_to_json(event).into() }
    }

    pub fn from_json(seq: EventSeq, json: &str) -> serde_json::Result<Self> {
        Ok(Self { seq, json: RawValue::from_string(json.to_owned())?.into() })
    }

    pub fn json(&self) -> &str {
        self.json.get()
    }

    pub fn parse(&self) -> serde_json::Result<Event> {
        schema::event_from_json(self.json())
    }
}

impl Serialize for EventLine {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json.serialize(serializer)
    }
}

/// Records, encoded as they will stand on disk.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Records(Vec<u8>);

impl Records {
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes))
    }

    /// In bytes.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn inbound(
        &mut self,
        time: Timestamp,
        session: &SessionName,
        disposition: Disposition,
        message: &[u8],
    ) {
        self.push_for(session, INBOUND, time, |body| {
            body.push(disposition_code(disposition));
            body.extend_from_slice(message);
        });
    }

    pub fn outbound(&mut self, time: Timestamp, session: &SessionName, message: &[u8]) {
        self.push_for(session, OUTBOUND, time, |body| body.extend_from_slice(message));
    }

    pub fn numbers(&mut self, time: Timestamp, session: &SessionName, numbers: &Numbers) {
        self.push_for(session, NUMBERS, time, |body| pack(body, numbers));
    }

    pub fn input(&mut self, time: Timestamp, input: &Input) {
        self.push(INPUT, time, |body| pack(body, input));
    }

    pub fn event(&mut self, time: Timestamp, event: &EventLine) {
        self.push(EVENT, time, |body| {
            body.extend(event.seq.0.to_le_bytes());
            body.extend_from_slice(event.json().as_bytes());
        });
    }

    pub fn downtime(&mut self, time: Timestamp, downtime: Downtime) {
        self.push(DOWNTIME, time, |body| pack(body, &downtime));
    }

    pub(super) fn opening(&mut self, time: Timestamp, opening: &Opening) {
        self.push(OPENING, time, |body| pack(body, opening));
    }

    /// The record without its body, which is too large to copy.
    pub(super) fn checkpoint_header(&mut self, time: Timestamp, length: usize) {
        self.push_header(CHECKPOINT, time, length);
    }

    /// Changes the time of every record.
    pub fn restamp(&mut self, time: Timestamp) {
        // Another thread wrote them, and each header has to be read before the next can be found.
        prefetch(self.0.as_slice());
        let mut start = 0;
        while let Some((frame, _)) = Frame::split(&self.0[start..]) {
            let size = frame.size();
            self.0[start + 1..start + 9].copy_from_slice(&time.micros().to_le_bytes());
            start += size;
        }
    }

    pub fn iter(&self) -> Decoder<'_> {
        Decoder::new(&self.0)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.0
    }

    fn push(&mut self, kind: u8, time: Timestamp, write_body: impl FnOnce(&mut Vec<u8>)) {
        self.push_header(kind, time, 0);
        let start = self.0.len();
        write_body(&mut self.0);
        let length = (self.0.len() - start) as u64;
        self.0[start - 8..start].copy_from_slice(&length.to_le_bytes());
    }

    fn push_header(&mut self, kind: u8, time: Timestamp, length: usize) {
        self.0.push(kind);
        self.0.extend(time.micros().to_le_bytes());
        self.0.extend((length as u64).to_le_bytes());
    }

    fn push_for(
        &mut self,
        session: &SessionName,
        kind: u8,
        time: Timestamp,
        write_rest: impl FnOnce(&mut Vec<u8>),
    ) {
        self.push(kind, time, |body| {
            body.extend((session.as_str().len() as u32).to_le_bytes());
            body.extend_from_slice(session.as_str().as_bytes());
            write_rest(body);
        });
    }
}

fn unpack<Value: Stored>(body: &[u8]) -> Result<Value, String> {
    schema::unpack(body).map_err(|error| error.to_string())
}

fn disposition_code(disposition: Disposition) -> u8 {
    match disposition {
        Disposition::InOrder => 0,
        Disposition::Held => 1,
        Disposition::Released => 2,
        Disposition::Ignored => 3,
        Disposition::Garbled => 4,
    }
}

fn disposition(code: u8) -> Option<Disposition> {
    use Disposition::*;
    [InOrder, Held, Released, Ignored, Garbled].get(usize::from(code)).copied()
}

/// A record whose body has not been decoded.
struct Frame<'a> {
    kind: u8,
    time: Timestamp,
    body: &'a [u8],
}

impl<'a> Frame<'a> {
    #[inline]
    fn split(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let (&kind, rest) = bytes.split_first()?;
        let (time, rest) = rest.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (body, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        Some((Self { kind, time: Timestamp::from_micros(i64::from_le_bytes(*time)), body }, rest))
    }

    fn size(&self) -> usize {
        HEADER_BYTES + self.body.len()
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a record cannot be read: {cause}")]
pub struct BadRecord {
    /// From the first record.
    pub offset: usize,
    pub cause: String,
}

/// Another thread or the kernel wrote the records, so they are not in this processor's cache.
const PREFETCH_AHEAD_BYTES: usize = 8 << 10;

/// Walks encoded records, and ends after the first that it cannot read.
pub struct Decoder<'a> {
    bytes: &'a [u8],
    offset: usize,
    only: Option<u8>,
    /// Kept so that a long name is not allocated again for each message.
    session: SessionName,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, only: None, session: SessionName::new("") }
    }

    /// Steps over all other records without decoding them.
    pub(super) fn events_only(self) -> Self {
        Self { only: Some(EVENT), ..self }
    }

    #[inline(always)]
    fn decode(&mut self, kind: u8, body: &'a [u8]) -> Result<Entry<'a>, String> {
        let malformed = || format!("its body does not fit its kind, {:?}", char::from(kind));
        Ok(match kind {
            INBOUND => {
                let (session, rest) = self.split_session(body).ok_or_else(malformed)?;
                let (&code, message) = rest.split_first().ok_or_else(malformed)?;
                let disposition = disposition(code).ok_or_else(malformed)?;
                Entry::Inbound { session, disposition, message }
            }
            OUTBOUND => {
                let (session, message) = self.split_session(body).ok_or_else(malformed)?;
                Entry::Outbound { session, message }
            }
            NUMBERS => {
                let (session, rest) = self.split_session(body).ok_or_else(malformed)?;
                Entry::Numbers { session, numbers: unpack(rest)? }
            }
            EVENT => {
                let (seq, json) = body.split_first_chunk().ok_or_else(malformed)?;
                let json = str::from_utf8(json).map_err(|_| malformed())?;
                Entry::Event { seq: EventSeq(u64::from_le_bytes(*seq)), json }
            }
            INPUT => Entry::Input(unpack(body)?),
            DOWNTIME => Entry::Downtime(unpack(body)?),
            OPENING => Entry::Opening(unpack(body)?),
            CHECKPOINT => Entry::Checkpoint(body),
            _ => return Err(format!("this version knows no kind {:?}", char::from(kind))),
        })
    }

    #[inline(always)]
    fn split_session(&mut self, body: &'a [u8]) -> Option<(SessionName, &'a [u8])> {
        let (length, rest) = body.split_first_chunk()?;
        let (name, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        if !same(name, self.session.as_str().as_bytes()) {
            self.session = SessionName::new(str::from_utf8(name).ok()?);
        }
        Some((self.session.clone(), rest))
    }

    fn fail(&mut self, cause: String) -> BadRecord {
        BadRecord { offset: std::mem::replace(&mut self.offset, self.bytes.len()), cause }
    }
}

impl<'a> Iterator for Decoder<'a> {
    type Item = Result<Record<'a>, BadRecord>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        while self.offset < self.bytes.len() {
            let Some((frame, _)) = Frame::split(&self.bytes[self.offset..]) else {
                return Some(Err(self.fail("it runs past its batch".to_owned())));
            };
            let ahead = self.offset + PREFETCH_AHEAD_BYTES;
            self.bytes
                .get(ahead..ahead + frame.size().min(PREFETCH_AHEAD_BYTES))
                .inspect(|it| prefetch(*it));
            if self.only.is_some_and(|only| only != frame.kind) {
                self.offset += frame.size();
                continue;
            }
            return Some(match self.decode(frame.kind, frame.body) {
                Ok(entry) => {
                    self.offset += frame.size();
                    Ok(Record { time: frame.time, entry })
                }
                Err(cause) => Err(self.fail(cause)),
            });
        }
        None
    }
}
