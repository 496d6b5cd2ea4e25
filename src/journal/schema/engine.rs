//! The engine's state: a byte for the checkpoint's version, the length of the MessagePack, that,
//! and the sealed blocks of reports. Versions 1 and 2 have only the byte and the MessagePack.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::codec::{record, wrapper};
use crate::alerts::{AlertId, Alerts, Event, EventSeq, Subject};
use crate::book::reports::blocks::Block;
use crate::book::{AccountId, Book};
use crate::breaches::Breaches;
use crate::engine::context::Context;
use crate::engine::operator::Requests;
use crate::engine::orders::PendingClears;
use crate::engine::{Action, Engine, Setup};
use crate::limits::TestName;
use crate::model::table::{CorporateActionRow, LimitTrigger};
use crate::model::{
    Account, Date, Delta, Holder, Instrument, Kind, Month, Price, Product, Reason, Right, Scope,
    SessionName, Side, Timestamp,
};
use crate::rules::Market;

const VERSION: u8 = 3;
/// The version and the length.
const HEADER_BYTES: usize = 9;

#[derive(Debug, thiserror::Error)]
pub enum RestoreError {
    #[error("the checkpoint is empty")]
    Empty,
    #[error("the checkpoint has version {0}, and this program reads only versions 1 to {VERSION}")]
    Version(u8),
    #[error("the checkpoint cannot be read: {0}")]
    Malformed(#[from] rmp_serde::decode::Error),
    #[error("the checkpoint is cut short")]
    CutShort,
    #[error("the checkpoint has a block of reports for {0}, a trade date that it does not list")]
    UnlistedDate(Date),
}

/// Some of a trade date's remembered reports.
#[derive(Debug, Clone, PartialEq)]
pub struct DatedBlock {
    pub date: Date,
    pub bytes: Block,
}

impl DatedBlock {
    /// What comes before its bytes: its date and its length.
    pub fn header(&self) -> Vec<u8> {
        [self.date.days().to_le_bytes(), (self.bytes.len() as u32).to_le_bytes()].concat()
    }

    fn split_off(bytes: &mut &[u8]) -> Option<Self> {
        let (date, rest) = bytes.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let block;
        (block, *bytes) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        Some(Self {
            date: Date::from_days(i32::from_le_bytes(*date)),
            bytes: block.to_vec().into(),
        })
    }
}

impl Engine {
    /// The state up to its blocks, and those, which are not copied.
    pub fn checkpoint_parts(&self) -> (Vec<u8>, Vec<DatedBlock>) {
        let mut bytes = vec![VERSION; HEADER_BYTES];
        super::pack(&mut bytes, self);
        let length = (bytes.len() - HEADER_BYTES) as u64;
        bytes[1..HEADER_BYTES].copy_from_slice(&length.to_le_bytes());
        let blocks = self.book.store.days.iter().flat_map(|(&date, day)| {
            day.records.sealed().map(move |block| DatedBlock { date, bytes: block.clone() })
        });
        (bytes, blocks.collect())
    }

    #[cfg(any(test, fuzzing))]
    pub fn checkpoint(&self) -> Vec<u8> {
        let (mut bytes, blocks) = self.checkpoint_parts();
        for block in blocks {
            bytes.extend(block.header().iter().chain(block.bytes.iter()));
        }
        bytes
    }

    pub fn restore(checkpoint: &[u8]) -> Result<Self, RestoreError> {
        Self::restore_parts(checkpoint, &[])
    }

    /// `blocks` are those that are not in `checkpoint` itself.
    pub fn restore_parts(checkpoint: &[u8], blocks: &[DatedBlock]) -> Result<Self, RestoreError> {
        let mut engine = Self::as_stored(checkpoint, blocks)?;
        if checkpoint.first() == Some(&1) {
            engine.book.upgrade_from_version_1();
        }
        engine.resume();
        Ok(engine)
    }

    pub(super) fn as_stored(
        checkpoint: &[u8],
        blocks: &[DatedBlock],
    ) -> Result<Self, RestoreError> {
        let (&version, state) = checkpoint.split_first().ok_or(RestoreError::Empty)?;
        let (packed, mut rest) = match version {
            1 | 2 => (state, &[][..]),
            VERSION => split_packed(state).ok_or(RestoreError::CutShort)?,
            _ => return Err(RestoreError::Version(version)),
        };
        let mut engine: Self = super::unpack(packed)?;
        let own =
            std::iter::from_fn(|| (!rest.is_empty()).then(|| DatedBlock::split_off(&mut rest)));
        for block in own.chain(blocks.iter().cloned().map(Some)) {
            let DatedBlock { date, bytes } = block.ok_or(RestoreError::CutShort)?;
            let day = engine.book.store.day_mut(date).ok_or(RestoreError::UnlistedDate(date))?;
            day.records.add_sealed(bytes);
        }
        Ok(engine)
    }
}

fn split_packed(state: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = state.split_first_chunk()?;
    rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)
}

record!(Engine {
    "context" => context: Context,
    "book" => book: Book,
    "alerts" => alerts: Alerts,
    "requests" => requests: Requests,
    "next_turn" => next_daily_review: Option<Timestamp>,
    #[serde(default)]
    "unlisted" => unlisted: BTreeSet<AccountId>,
    #[serde(default)]
    "pending_clears" => pending_clears: PendingClears,
    #[serde(default)]
    "breaches" => breaches: Breaches,
} not_stored {
    limits, checks, recent_movements, is_reloading
});

record!(Context {
    "setup" => setup: Arc<Setup>,
    "market" => market: Arc<Market>,
    "now" => now: Timestamp,
    "trade_date" => trade_date: Date,
} not_stored {
    rules, default_feed
});

record!(Market {
    "deltas" => deltas: BTreeMap<Instrument, BTreeMap<Timestamp, Delta>>,
    "settlements" => settlements: BTreeMap<(Date, Product, Month), Price>,
    "corporate_actions" => corporate_actions: Vec<CorporateActionRow>,
    "triggers_on_file" => triggers_on_file: Vec<LimitTrigger>,
    "triggers_by_operator" => triggers_by_operator: Vec<LimitTrigger>,
});

record!(PendingClears {
    "due" => due: BTreeMap<TestName, Timestamp>,
    "next" => next: Option<Timestamp>,
});

record!(TestName {
    "holder" => holder: Holder,
    "product" => product: Product,
    "kind" => kind: Kind,
    "scope" => scope: Scope,
    "month" => month: Option<Month>,
    "side" => side: Side,
    "date" => date: Option<Date>,
});

wrapper!(Requests(BTreeMap<String, (Action, Date)>));

record!(Alerts {
    "open" => open: BTreeMap<Subject, Event>,
    "open_by_reason" => open_by_reason: BTreeMap<(Kind, Option<Reason>), usize>,
    "last_seq" => last_seq: EventSeq,
    "now" => now: Timestamp,
    "trade_date" => trade_date: Date,
    "cleared_now" => cleared_now: BTreeSet<AlertId>,
    #[serde(default)]
    "lost_in" => lost_in: BTreeMap<Subject, BTreeSet<Account>>,
} not_stored {
    events
});

record!(Subject {
    "kind" => kind: Kind,
    "reason" => reason: Option<Reason>,
    "session" => session: Option<SessionName>,
    "holder" => holder: Option<Holder>,
    "account" => account: Option<Account>,
    "product" => product: Option<Product>,
    "scope" => scope: Option<Scope>,
    "month" => month: Option<Month>,
    "right" => right: Option<Right>,
    "strike" => strike: Option<Price>,
    "side" => side: Option<Side>,
    "date" => date: Option<Date>,
    "detail" => detail: Option<String>,
});
