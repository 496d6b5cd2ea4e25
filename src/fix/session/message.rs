//! An inbound message, as far as the session layer reads it.

use super::{Dialect, SessionSettings};
use crate::fix::tag::{self, Tag};
use crate::fix::{Fields, value};
use crate::model::{Timestamp, text};

/// Far enough below `u64::MAX` that adding to it cannot overflow.
pub const MAX_SEQUENCE_NUMBER: u64 = 1 << 53;
const MAX_SHOWN_BYTES: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Heartbeat,
    TestRequest,
    ResendRequest,
    Reject,
    GapFill,
    SequenceReset,
    Logout,
    Logon,
    News,
    /// A UserRequest or UserResponse, which can carry passwords.
    User,
    Application,
}

pub(super) struct Message<'a> {
    pub bytes: &'a [u8],
    pub kind: Kind,
    pub begin_string: &'a [u8],
    pub sender: &'a [u8],
    pub target: &'a [u8],
    pub number: Option<u64>,
    pub sent: Option<Timestamp>,
}

impl<'a> Message<'a> {
    /// Parses only as much of the header as the session needs.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Self {
        let mut fields = Fields::new(bytes);
        let mut next_value = || fields.next().map(|field| field.value).unwrap_or_default();
        let (begin_string, _, msg_type) = (next_value(), next_value(), next_value());
        let (mut sender, mut target, mut number, mut sent) = (None, None, None, None);
        for field in fields {
            match field.tag {
                tag::SENDER_COMP_ID => sender = sender.or(Some(field.value)),
                tag::TARGET_COMP_ID => target = target.or(Some(field.value)),
                tag::MSG_SEQ_NUM => number = number.or(Some(field.value)),
                tag::SENDING_TIME => sent = sent.or(Some(field.value)),
                _ => continue,
            }
            if sender.and(target).and(number).and(sent).is_some() {
                break;
            }
        }
        Self {
            bytes,
            kind: kind(msg_type, bytes),
            begin_string,
            sender: sender.unwrap_or_default(),
            target: target.unwrap_or_default(),
            number: number.and_then(sequence_number),
            sent: sent.and_then(value::timestamp),
        }
    }

    pub fn get(&self, tag: Tag) -> Option<&'a [u8]> {
        Fields::find(self.bytes, tag)
    }

    pub fn get_number(&self, tag: Tag) -> Option<u64> {
        self.get(tag).and_then(sequence_number)
    }

    /// SendingTime, or else `now`. Losses are dated by the venue's clock, as its trades are.
    #[inline]
    pub fn sent_or(&self, now: Timestamp) -> Timestamp {
        self.sent.unwrap_or(now)
    }

    pub fn is_set(&self, flag: Tag) -> bool {
        self.get(flag) == Some(b"Y")
    }

    pub fn is_resent(&self) -> bool {
        self.kind == Kind::GapFill || self.is_set(tag::POSS_DUP_FLAG)
    }

    #[inline]
    pub fn is_for(&self, settings: &SessionSettings) -> bool {
        self.has_version_of(settings) && self.has_comp_ids_of(settings)
    }

    #[inline]
    pub fn has_version_of(&self, settings: &SessionSettings) -> bool {
        text::same(self.begin_string, settings.identity.begin_string.as_str().as_bytes())
    }

    #[inline]
    pub fn has_comp_ids_of(&self, settings: &SessionSettings) -> bool {
        let us = settings.identity.sender_comp_id.as_bytes();
        let to_us = match settings.dialect {
            // The last character tells which of CME's gateways is speaking.
            Dialect::Cme(_) => all_but_last(self.target) == all_but_last(us),
            Dialect::Standard | Dialect::Tt => text::same(self.target, us),
        };
        to_us && text::same(self.sender, settings.identity.target_comp_id.as_bytes())
    }

    /// As `FIX.4.4 from VENUE to RISK`.
    pub fn addressing(&self) -> String {
        let [version, sender, target] = [self.begin_string, self.sender, self.target].map(shown);
        format!("{version} from {sender} to {target}")
    }
}

/// Which of the sessions on one address a connection's first message is meant for. Sub and
/// location ids decide only between sessions with the same CompIDs.
pub fn find_session<'a>(
    first: &[u8],
    sessions: impl IntoIterator<Item = &'a SessionSettings>,
) -> Result<usize, String> {
    let message = Message::read(first);
    let matching_ids = |settings: &SessionSettings| {
        let id = &settings.identity;
        let ids = [
            (tag::SENDER_SUB_ID, &id.target_sub_id),
            (tag::TARGET_SUB_ID, &id.sender_sub_id),
            (tag::SENDER_LOCATION_ID, &id.target_location_id),
            (tag::TARGET_LOCATION_ID, &id.sender_location_id),
        ];
        ids.iter().filter(|(tag, id)| message.get(*tag) == id.as_deref().map(str::as_bytes)).count()
    };
    let candidates = sessions.into_iter().enumerate().filter(|(_, known)| message.is_for(known));
    let best = candidates.max_by_key(|(_, settings)| matching_ids(settings));
    best.map(|(index, _)| index).ok_or_else(|| format!("no session is {}", message.addressing()))
}

/// Text from the peer, made safe and short enough for a log line.
pub(super) fn shown(bytes: &[u8]) -> String {
    text::printable(&text::from_wire(&bytes[..bytes.len().min(MAX_SHOWN_BYTES)])).into_owned()
}

#[inline]
fn kind(msg_type: &[u8], message: &[u8]) -> Kind {
    match msg_type {
        b"0" => Kind::Heartbeat,
        b"1" => Kind::TestRequest,
        b"2" => Kind::ResendRequest,
        b"3" | b"j" => Kind::Reject,
        b"4" if Fields::find(message, tag::GAP_FILL_FLAG) == Some(b"Y") => Kind::GapFill,
        b"4" => Kind::SequenceReset,
        b"5" => Kind::Logout,
        b"A" => Kind::Logon,
        b"B" => Kind::News,
        b"BE" | b"BF" => Kind::User,
        _ => Kind::Application,
    }
}

#[inline]
fn sequence_number(digits: &[u8]) -> Option<u64> {
    value::number(digits).filter(|number| *number <= MAX_SEQUENCE_NUMBER)
}

fn all_but_last(id: &[u8]) -> Option<&[u8]> {
    id.split_last().map(|(_, rest)| rest)
}
