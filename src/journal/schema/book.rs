//! The book in a checkpoint, with its accounts, instruments and sessions.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use serde::{Deserializer, Serializer};

use super::codec::{Stored, choice, record, wrapper};
use crate::book::instrument_cache::{InstrumentCache, KnownSpelling, SpellingId};
use crate::book::instruments::InstrumentEntry;
use crate::book::orders::{OrderKey, Orders};
use crate::book::positions::account::AccountPositions;
use crate::book::positions::clearers::Clearer;
use crate::book::reports::amendments::Amendments;
use crate::book::reports::duplicates::SharedIds;
use crate::book::reports::spreads::Spreads;
use crate::book::reports::store::ReportStore;
use crate::book::sessions::Sessions;
use crate::book::waits::{Wait, Waits};
use crate::book::{
    AccountId, Accounts, Book, CutShort, InstrumentId, Instruments, RecordId, WorkingOrders,
};
use crate::collections::SharedVec;
use crate::model::{Account, Date, Instrument, Product, Ratio, SessionName, SourceName, Timestamp};
use crate::trade::Label;

record!(Book {
    "accounts" => accounts: Accounts,
    "instruments" => instruments: Instruments,
    "readings" => instrument_cache: InstrumentCache,
    "sessions" => sessions: Sessions,
    "memory" => store: ReportStore,
    "amendments" => amendments: Amendments,
    "spreads" => spreads: Spreads,
    #[serde(default)]
    "orders" => orders: Orders,
    #[serde(default)]
    "working" => working: WorkingOrders,
    #[serde(default)]
    "waits" => waits: Waits,
    #[serde(default)]
    "shared_ids" => shared_ids: SharedIds,
    "ledgers" => by_account: SharedVec<AccountPositions>,
    "newest_statement" => newest_statement: Option<Date>,
    "complete_through" => complete_through: Option<Date>,
    #[serde(default)]
    "clearers" => clearers: BTreeMap<SourceName, Clearer>,
    #[serde(default)]
    "cut_short" => cut_short: Vec<CutShort>,
    #[serde(default)]
    "out_of_step" => out_of_step: Vec<AccountId>,
    "folded" => merged_dates: Option<RangeInclusive<Date>>,
} not_stored {
    outcome, postings, changes, problems, posted
});

wrapper!(AccountId(u32));

wrapper!(InstrumentId(u32));

record!(Instruments {
    "entries" => entries: Vec<InstrumentEntry>,
    "ids" => ids: BTreeMap<Instrument, InstrumentId>,
});

record!(InstrumentEntry {
    "instrument" => instrument: Instrument,
    "unexplained" => unexplained: bool,
    #[serde(default)]
    "label" => label: Label,
} not_stored {
    contract_state
});

record!(Label {
    "symbol" => symbol: Option<Product>,
    "detail" => detail: String,
});

wrapper!(SpellingId(u32));

record!(InstrumentCache {
    "all" => all: SharedVec<KnownSpelling>,
} not_stored {
    current, hasher, names
});

record!(KnownSpelling {
    "year" => year: i32,
    "strike_scale" => strike_scale: Ratio,
    "instrument" => instrument: InstrumentId,
    "retired" => retired: bool,
} bytes {
    "text" => text
});

wrapper!(Sessions(Vec<(SessionName, Option<String>)>));

wrapper!(Waits(BTreeSet<(Timestamp, Wait)>));

choice!(Wait {
    "ForFill" => ForFill(RecordId),
    "OnOrder" => OnOrder(OrderKey),
    "OnParent" => OnParent(RecordId),
});

/// The names, in the order of their ids.
impl Stored for Accounts {
    fn write<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.names.write(serializer)
    }

    fn read<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Account>::read(deserializer).map(Self::from)
    }
}
