//! One trade date's reports, packed end to end, with indexes that are built as they are needed.

use foldhash::quality::RandomState;
use serde::{Deserialize, Serialize};

use super::AccountId;
use super::index::{Index, KeyHash};
use super::record::{Identity, Order, Record};
use crate::model::{Date, Side};
use crate::trade::Scanned;

/// Offsets have 32 bits. This is room for some fifty million reports.
const MOST_BYTES: usize = 4_000_000_000;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Day {
    /// The trade date on which its first report came.
    pub heard: Date,
    #[serde(with = "serde_bytes")]
    records: Vec<u8>,
    count: usize,
    #[serde(skip)]
    lookup: Option<Box<Lookup>>,
    #[serde(skip)]
    by_name: Chains,
    /// Some brokers use one ExecID in every order.
    #[serde(skip)]
    by_name_and_order: Chains,
}

/// What every new report needs.
#[derive(Debug, Clone)]
struct Lookup {
    hasher: RandomState,
    by_identity: Index,
    /// Each order's latest report.
    by_order: Index,
}

/// Where a record belongs in its day's indexes.
#[derive(Debug, Clone, Copy)]
pub struct Keys {
    identity: KeyHash,
    unique_id: Option<KeyHash>,
    /// `None` if the record says nothing of how far its order is filled.
    order: Option<KeyHash>,
}

/// An index for keys that very many records may share.
#[derive(Debug, Clone, Default)]
struct Chains {
    hasher: RandomState,
    last_links: Index,
    /// A record's offset, and the link before it. A chain's first link points at itself.
    links: Vec<(u32, u32)>,
    /// How many bytes of the records it covers.
    indexed: usize,
}

impl Day {
    pub fn new(heard: Date) -> Self {
        Self { heard, ..Self::default() }
    }

    /// Its pages are never touched, so it costs nothing.
    #[cfg(test)]
    pub fn just_too_full() -> Self {
        Self { records: vec![0; MOST_BYTES + 1], ..Self::default() }
    }

    pub fn is_full(&self) -> bool {
        self.records.len() > MOST_BYTES
    }

    pub fn get(&self, offset: u32) -> Option<Record<'_>> {
        get(&self.records, offset)
    }

    #[inline]
    pub fn prefetch(&self, fill: Scanned, account: AccountId) {
        let Some(lookup) = &self.lookup else { return };
        let (order_id, account, figures) = (fill.order_id(), Some(account), fill.figures());
        lookup.by_identity.prefetch(lookup.identity_hash((fill.exec_id(), order_id, account)));
        if figures.cumulative.is_some() {
            lookup.by_order.prefetch(lookup.order_hash((order_id, account, figures.side)));
        }
    }

    #[inline]
    pub fn keys(&mut self, record: &Record) -> Keys {
        self.lookup().0.keys(record)
    }

    /// The first record with the same identity that `is_wanted`.
    #[inline]
    pub fn find(&mut self, keys: Keys, is_wanted: impl Fn(&Record) -> bool) -> Option<Record<'_>> {
        let (lookup, records) = self.lookup();
        let matches = |offset| get(records, offset).is_some_and(|known| is_wanted(&known));
        let find = |hash| lookup.by_identity.get(hash, matches);
        get(records, find(keys.identity).or_else(|| find(keys.unique_id?))?)
    }

    #[inline]
    pub fn latest_of_order(&mut self, keys: Keys, like: &Record) -> Option<Record<'_>> {
        let (lookup, records) = self.lookup();
        let is_of_order =
            |offset| get(records, offset).is_some_and(|known| known.order() == like.order());
        get(records, lookup.by_order.get(keys.order?, is_of_order)?)
    }

    #[inline]
    pub fn push(&mut self, keys: Keys, record: &Record) -> u32 {
        let (lookup, records) = self.lookup();
        let offset = records.len() as u32;
        record.pack(records);
        lookup.add(keys, offset, records);
        self.count += 1;
        offset
    }

    /// The offsets of the records that may have this name, and this order if both have one.
    pub fn named(&mut self, name: &[u8], order_id: &[u8]) -> Vec<u32> {
        if order_id.is_empty() {
            self.by_name.catch_up(&self.records, |_| &[]);
            return self.by_name.find(name, &[]);
        }
        self.by_name_and_order.catch_up(&self.records, |record| record.order_id);
        [order_id, &[]].map(|order_id| self.by_name_and_order.find(name, order_id)).concat()
    }

    /// Gives back what a past day is unlikely to need.
    pub fn rest(&mut self) {
        self.records.shrink_to_fit();
        (self.lookup, self.by_name, self.by_name_and_order) = Default::default();
    }

    #[inline]
    fn lookup(&mut self) -> (&mut Lookup, &mut Vec<u8>) {
        (
            self.lookup.get_or_insert_with(|| Lookup::of(&self.records, self.count)),
            &mut self.records,
        )
    }
}

impl Chains {
    fn catch_up<'a>(&mut self, records: &'a [u8], qualifier: fn(&Record<'a>) -> &'a [u8]) {
        while let Some((record, end)) = unpack(records, self.indexed) {
            for name in record.names() {
                let (hash, link) = (
                    KeyHash::of([name, qualifier(&record)], (), &self.hasher),
                    self.links.len() as u32,
                );
                let previous = self.last_links.replace(hash, link, |_| true);
                self.links.push((self.indexed as u32, previous.unwrap_or(link)));
            }
            self.indexed = end;
        }
    }

    fn find(&self, name: &[u8], qualifier: &[u8]) -> Vec<u32> {
        let last = self.last_links.get(KeyHash::of([name, qualifier], (), &self.hasher), |_| true);
        let previous =
            |link: &u32| Some(self.links[*link as usize].1).filter(|previous| previous != link);
        std::iter::successors(last, previous).map(|link| self.links[link as usize].0).collect()
    }
}

impl Lookup {
    #[cold]
    fn of(records: &[u8], count: usize) -> Box<Self> {
        let (hasher, by_identity, by_order) = Default::default();
        let mut lookup = Box::new(Self { hasher, by_identity, by_order });
        lookup.by_identity.reserve(count.min(records.len()) * 9 / 8);
        // In batches, so that the places have been fetched by the time they are written.
        let (mut batch, mut offset) = (Vec::new(), 0);
        loop {
            while let Some((record, end)) = unpack(records, offset).filter(|_| batch.len() < 64) {
                let keys = lookup.keys(&record);
                lookup.by_identity.prefetch(keys.identity);
                keys.order.inspect(|order| lookup.by_order.prefetch(*order));
                batch.push((keys, std::mem::replace(&mut offset, end) as u32));
            }
            if batch.is_empty() {
                return lookup;
            }
            batch.drain(..).for_each(|(keys, offset)| lookup.add(keys, offset, records));
        }
    }

    #[inline]
    fn keys(&self, record: &Record) -> Keys {
        let bears_on_order = record.cumulative.is_some() || !record.refers_to.is_empty();
        let unique_id = record.unique_id();
        Keys {
            identity: self.identity_hash(record.identity()),
            unique_id: unique_id.map(|(id, account)| KeyHash::of([id], account, &self.hasher)),
            order: record.order().filter(|_| bears_on_order).map(|order| self.order_hash(order)),
        }
    }

    #[inline(always)]
    fn identity_hash(&self, (exec_id, order_id, account): Identity) -> KeyHash {
        KeyHash::of([exec_id, order_id], account.unwrap_or_default(), &self.hasher)
    }

    #[inline(always)]
    fn order_hash(&self, (order_id, account, side): Order) -> KeyHash {
        let rest = (account.unwrap_or_default(), side == Some(Side::Long));
        KeyHash::of([order_id], rest, &self.hasher)
    }

    #[inline]
    fn add(&mut self, keys: Keys, offset: u32, records: &[u8]) {
        self.by_identity.insert(keys.identity, offset);
        if let Some(hash) = keys.unique_id {
            self.by_identity.insert(hash, offset);
        }
        let Some(hash) = keys.order else { return };
        let order = |offset| get(records, offset).and_then(|record| record.order());
        self.by_order.replace(hash, offset, |known| order(known) == order(offset));
    }
}

fn get(records: &[u8], offset: u32) -> Option<Record<'_>> {
    unpack(records, offset as usize).map(|(record, _)| record)
}

/// The record at `offset`, and where it ends.
#[inline(always)]
fn unpack(records: &[u8], offset: usize) -> Option<(Record<'_>, usize)> {
    let (record, rest) = Record::unpack(records.get(offset..)?)?;
    Some((record, records.len() - rest.len()))
}
