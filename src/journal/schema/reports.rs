//! The remembered reports in a checkpoint, with their amendments and spreads.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde_bytes::ByteBuf;

use super::codec::{choice, record, stored, wrapper};
use crate::book::instrument_cache::SpellingId;
use crate::book::reports::amendments::Amendments;
use crate::book::reports::blocks::Blocks;
use crate::book::reports::duplicates::SharedIds;
use crate::book::reports::spreads::{LegTally, Spread, Spreads};
use crate::book::reports::store::ReportStore;
use crate::book::reports::trade_date_reports::TradeDateReports;
use crate::book::reports::versions::{Version, Versions};
use crate::book::{AccountId, Posting, RecordId, SessionId, SpreadId};
use crate::model::{Date, ExecId, Lots, Timestamp};
use crate::trade::{Effect, Form};

record!(ReportStore {
    "days" => days: BTreeMap<Date, TradeDateReports>,
    "filed_under" => filed_under: BTreeMap<Date, Date>,
    "horizon" => horizon: Date,
    "forgotten" => forgotten: Option<Date>,
});

record!(TradeDateReports {
    "heard" => first_seen_on: Date,
    "count" => count: usize,
    #[serde(default)]
    "times" => times: Option<(Timestamp, Timestamp)>,
    "records" => records: Blocks,
} not_stored {
    lookup, chains
});

// Only the open block. `schema::engine` stores the sealed ones.
stored!([] Blocks, |blocks, to| to.serialize_bytes(&blocks.open), |from| {
    let mut blocks = Self::default();
    blocks.open = serde_bytes::deserialize(from)?;
    Ok(blocks)
});

record!(RecordId {
    "day" => day: Date,
    "offset" => offset: u32,
});

wrapper!(SessionId(u32));

wrapper!(SharedIds(BTreeSet<((SessionId, Form), (SessionId, Form))>));

choice!(Form {
    "Execution" => Execution,
    "Capture" => Capture,
    "Parent" => Parent,
    "MaybeParent" => MaybeParent,
});

choice!(Effect {
    "fill" => Fill,
    "bust" => Bust,
    "correction" => Correction,
});

record!(Amendments {
    "histories" => histories: BTreeMap<RecordId, Versions>,
    "fills_of" => fills_of: BTreeMap<RecordId, Vec<RecordId>>,
    "watching" => watching: BTreeMap<ByteBuf, BTreeSet<RecordId>>,
    "unmatched" => unmatched: BTreeSet<RecordId>,
});

wrapper!(Versions(Vec<Version>));

record!(Version {
    "record" => record: RecordId,
    "replaces" => replaces: Option<RecordId>,
    "is_bust" => is_bust: bool,
    "account" => account: AccountId,
    "quantity" => quantity: Lots,
    "date" => date: Date,
    "time" => time: Timestamp,
    "exec_id" => exec_id: ExecId,
});

record!(Spreads {
    "open" => open: BTreeMap<SpreadId, Spread>,
    "deadlines" => deadlines: BTreeSet<(Timestamp, SpreadId)>,
    "holding" => holding: BTreeMap<AccountId, VecDeque<SpreadId>>,
} not_stored {
    by_order, released
});

record!(SpreadId {
    "date" => date: Date,
    "effect" => effect: Effect,
    "name" => name: String,
});

record!(Spread {
    "accounts" => accounts: BTreeMap<Option<AccountId>, LegTally>,
    "is_uncounted" => is_uncounted: bool,
    "held" => held: Vec<Posting>,
    "behind" => behind: Vec<Vec<Posting>>,
    "release_at" => release_at: Option<Timestamp>,
    "miss_at" => miss_at: Option<Timestamp>,
    "is_missed" => is_missed: bool,
    #[serde(default)]
    "order" => order: Option<(String, Timestamp)>,
    #[serde(default)]
    "is_linked" => is_linked: bool,
    #[serde(default)]
    "net" => net: Lots,
    #[serde(default)]
    "only_contract" => only_contract: Option<SpellingId>,
});

record!(LegTally {
    "legs" => legs: u64,
    "announced" => announced: u64,
});
