//! The orders in a checkpoint. Version 1 has none.

use std::collections::{BTreeMap, BTreeSet};

use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_bytes::ByteBuf;

use super::codec::{Write, record, row, stored, wrapper};
use crate::book::instrument_cache::SpellingId;
use crate::book::orders::ended::EndedOrders;
use crate::book::orders::fill_count::FillCount;
use crate::book::orders::parents::Parent;
use crate::book::orders::totals::{Leg, Legs};
use crate::book::orders::working::{WorkingOrder, WorkingOrders};
use crate::book::orders::{Order, OrderKey, Orders, Shortfall};
use crate::book::{AccountId, MissingFill, SessionId, Source};
use crate::collections::SharedMap;
use crate::model::{
    Account, Date, ExecId, Instrument, Lots, OrderId, Price, SessionName, Side, Timestamp,
};

record!(Orders {
    "open" => open: SharedMap<OrderKey, Order>,
    "ended" => ended: EndedOrders,
    "parents" => parents: SharedMap<OrderKey, Parent>,
    "followed_from" => followed_from: BTreeMap<SessionId, Date>,
} not_stored {
    short
});

wrapper!(OrderKey(u64));

// A map from each date to a list of keys.
stored!(
    [] EndedOrders,
    |ended, to| {
        let mut map = to.serialize_map(Some(ended.0.len()))?;
        ended.0.iter().try_for_each(|(date, keys)| map.serialize_entry(&Write(date), &Keys(keys)))?;
        map.end()
    },
    |from| {
        let as_set = |keys: Vec<_>| SharedMap::of(keys.into_iter().map(|key| (key, ())).collect());
        let dates = BTreeMap::<Date, Vec<OrderKey>>::read(from)?.into_iter();
        Ok(Self(dates.map(|(date, keys)| (date, as_set(keys))).collect()))
    }
);

struct Keys<'a>(&'a SharedMap<OrderKey, ()>);

impl Serialize for Keys<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(Some(self.0.len()))?;
        self.0.iter().try_for_each(|(key, ())| list.serialize_element(&Write(key)))?;
        list.end()
    }
}

stored!(
    [] Legs,
    |legs, to| Vec::from_iter(legs.iter()).write(to),
    |from| Vec::<Leg>::read(from).map(Self::from_iter)
);

row!(Order {
    "date" => date: Date,
    "account" => account: Option<AccountId>,
    "side" => side: Option<Side>,
    "fills" => fills: FillCount,
    "counted_leg" => counted_leg: Option<SpellingId>,
    "last_replace" => last_replace: u32,
    "has_ended" => has_ended: bool,
    "shortfall" => shortfall: Option<Box<Shortfall>>,
});

record!(WorkingOrders {
    "all" => all: SharedMap<OrderKey, WorkingOrder>,
    "ended" => ended: EndedOrders,
    "senders" => senders: BTreeSet<SessionId>,
    "uncounted" => uncounted: BTreeSet<String>,
} not_stored {
    by_client_key, totals, unread, stale, changes, have_problems_changed
});

row!(WorkingOrder {
    "id" => id: OrderId,
    "session" => session: SessionId,
    "account" => account: AccountId,
    "side" => side: Side,
    "leaves" => leaves: Lots,
    "legs" => legs: Legs,
    "unread" => unread: Option<Box<ByteBuf>>,
    "last_date" => last_date: Option<Date>,
    "updated" => updated: Timestamp,
    "cumulative" => cumulative: Lots,
    "replaces" => replaces: [u32; 4],
    "client_key" => client_key: Option<OrderKey>,
    "is_pending" => is_pending: bool,
    "may_be_stale" => may_be_stale: bool,
    #[serde(default)]
    "updated_by" => updated_by: Option<SessionId>,
});

record!(Shortfall {
    "missing" => missing: MissingFill,
    "is_waiting" => is_waiting: bool,
});

row!(FillCount {
    "lowest" => lowest: Lots,
    "highest" => highest: Lots,
    "reported" => reported: Lots,
    "executed" => executed: Lots,
    "seen_otherwise" => seen_otherwise: Lots,
    "started_at" => started_at: Timestamp,
    "raised_at" => raised_at: Timestamp,
    "awaits_replace" => awaits_replace: bool,
});

record!(Parent {
    "date" => date: Date,
    "children_ahead" => children_ahead: Lots,
});

record!(MissingFill {
    "source" => source: Source,
    "date" => date: Date,
    "order_id" => order_id: String,
    "account" => account: Option<Account>,
    "instrument" => instrument: Option<Instrument>,
    "spread" => spread: Option<String>,
    "side" => side: Option<Side>,
    "lots" => lots: Lots,
});

record!(Source {
    "exec_id" => exec_id: ExecId,
    "price" => price: Option<Price>,
    "trade_time" => trade_time: Timestamp,
    "session" => session: SessionName,
    "seq" => seq: u64,
});
