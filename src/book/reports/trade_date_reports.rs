//! One trade date's reports, packed end to end, with indexes that are built as they are needed.

use std::ops::RangeInclusive;

use foldhash::quality::RandomState;
use smallvec::SmallVec;

use crate::book::AccountId;
use crate::book::reports::blocks::Blocks;
use crate::book::reports::record::{Channel, Identity, Record};
use crate::collections::{HashIndex, KeyHash};
use crate::model::{Date, Lots, Price, Timestamp};
use crate::trade::Scanned;

/// Offsets have 32 bits. This is room for some fifty million reports.
const MAX_BYTES: usize = 4_000_000_000;

#[derive(Debug, Default)]
pub struct TradeDateReports {
    /// The trade date on which its first report came.
    pub first_seen_on: Date,
    pub(crate) records: Blocks,
    pub(crate) count: usize,
    /// The earliest and the latest of its reports' own times.
    pub(crate) times: Option<(Timestamp, Timestamp)>,
    pub(crate) lookup: Option<Box<Lookup>>,
    pub(crate) chains: [Option<Chains>; Key::KINDS],
}

/// A clone builds its own indexes, if it ever needs them.
impl Clone for TradeDateReports {
    fn clone(&self) -> Self {
        let Self { first_seen_on, count, times, .. } = *self;
        Self { first_seen_on, records: self.records.clone(), count, times, ..Self::default() }
    }
}

/// The indexes that every new report is looked up in.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lookup {
    hasher: RandomState,
    by_identity: HashIndex,
    channels: SmallVec<[Channel; 4]>,
}

/// Where a record belongs in its day's index of identities.
#[derive(Debug, Clone, Copy)]
pub struct Keys {
    identity: KeyHash,
    unique_id: Option<KeyHash>,
}

/// A search key that many records may share.
#[derive(Debug, Clone, Copy, Hash)]
pub enum Key<'a> {
    Name(&'a [u8]),
    /// Some brokers use one ExecID in every order.
    NameInOrder(&'a [u8], &'a [u8]),
    Order(&'a [u8]),
    Account(Option<AccountId>),
    Terms(Option<AccountId>, Option<Lots>, Option<Price>),
}

impl<'a> Key<'a> {
    const KINDS: usize = 5;

    pub fn terms(record: &Record) -> Self {
        Self::Terms(record.account, record.quantity, record.price)
    }

    fn kind(self) -> usize {
        match self {
            Self::Name(_) => 0,
            Self::NameInOrder(..) => 1,
            Self::Order(_) => 2,
            Self::Account(_) => 3,
            Self::Terms(..) => 4,
        }
    }

    /// The record's keys of the same kind as this one.
    fn like<'r>(self, record: &Record<'r>) -> SmallVec<[Key<'r>; 8]> {
        match self {
            Self::Name(_) => record.names().map(Key::Name).collect(),
            Self::NameInOrder(..) => {
                record.names().map(|name| Key::NameInOrder(name, record.order_id)).collect()
            }
            Self::Order(_) => [Key::Order(record.order_id)].into_iter().collect(),
            Self::Account(_) => [Key::Account(record.account)].into_iter().collect(),
            Self::Terms(..) => [Key::terms(record)].into_iter().collect(),
        }
    }
}

/// The index of one kind of `Key`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Chains {
    hasher: RandomState,
    last_links: HashIndex,
    /// A record's offset, and the link before it. A chain's first link points at itself.
    links: Vec<(u32, u32)>,
    /// How many bytes of the records it covers.
    indexed: usize,
}

impl TradeDateReports {
    pub fn new(first_seen_on: Date) -> Self {
        Self { first_seen_on, ..Self::default() }
    }

    /// Its pages are never touched, so it costs nothing.
    #[cfg(test)]
    pub fn just_too_full() -> Self {
        let mut full = Self::default();
        full.records.add_sealed(vec![0; MAX_BYTES + 1].into());
        full
    }

    pub fn is_full(&self) -> bool {
        self.records.len() > MAX_BYTES
    }

    pub fn get(&self, offset: u32) -> Option<Record<'_>> {
        get(&self.records, offset)
    }

    /// In the order in which they came.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.records.iter_from(0).map(|(_, record)| record)
    }

    /// Computes `times`, which a checkpoint of version 1 lacks.
    pub fn find_times(&mut self) {
        let times = || self.records().map(|record| record.time);
        self.times = times().min().zip(times().max());
    }

    #[inline]
    pub fn overlaps(&self, times: &RangeInclusive<Timestamp>) -> bool {
        self.times.is_some_and(|(first, last)| first <= *times.end() && *times.start() <= last)
    }

    #[inline]
    pub fn channels(&mut self) -> &[Channel] {
        &self.lookup().0.channels
    }

    #[inline]
    pub fn prefetch(&self, fill: Scanned, account: AccountId) {
        let Some(lookup) = &self.lookup else { return };
        let identity = (fill.exec_id(), fill.order_id(), Some(account));
        lookup.by_identity.prefetch(lookup.identity_hash(identity));
    }

    /// The first record with the identity of `like` that `is_wanted`.
    #[inline]
    pub fn find(&mut self, like: &Record, is_wanted: impl Fn(&Record) -> bool) -> Option<u32> {
        let (lookup, records) = self.lookup();
        let keys = lookup.keys(like);
        let matches = |offset| get(records, offset).is_some_and(|known| is_wanted(&known));
        let find = |hash| lookup.by_identity.get(hash, matches);
        find(keys.identity).or_else(|| find(keys.unique_id?))
    }

    #[inline]
    pub fn push(&mut self, record: &Record) -> u32 {
        let (lookup, records) = self.lookup();
        let offset = records.len() as u32;
        records.push(record);
        lookup.add(lookup.keys(record), record.channel(), offset);
        self.count += 1;
        let (first, last) = self.times.unwrap_or((record.time, record.time));
        self.times = Some((first.min(record.time), last.max(record.time)));
        offset
    }

    /// The offsets of the records that may have this key, the newest first.
    pub fn with_key(&mut self, key: Key) -> impl Iterator<Item = u32> + use<'_> {
        let chains = self.chains[key.kind()].get_or_insert_default();
        chains.catch_up(&self.records, key);
        chains.find(key)
    }

    /// Frees the indexes of a past day. They are built again if it is searched.
    pub fn drop_indexes(&mut self) {
        (self.lookup, self.chains) = Default::default();
    }

    #[inline]
    fn lookup(&mut self) -> (&mut Lookup, &mut Blocks) {
        (
            self.lookup.get_or_insert_with(|| Lookup::of(&self.records, self.count)),
            &mut self.records,
        )
    }
}

impl Chains {
    fn catch_up(&mut self, records: &Blocks, kind: Key) {
        while let Some((record, end)) = records.get(self.indexed) {
            for key in kind.like(&record) {
                let (hash, link) = (KeyHash::of([], key, &self.hasher), self.links.len() as u32);
                let previous = self.last_links.replace(hash, link, |_| true);
                self.links.push((self.indexed as u32, previous.unwrap_or(link)));
            }
            self.indexed = end;
        }
    }

    fn find(&self, key: Key) -> impl Iterator<Item = u32> + use<'_> {
        let last = self.last_links.get(KeyHash::of([], key, &self.hasher), |_| true);
        let previous =
            |link: &u32| Some(self.links[*link as usize].1).filter(|previous| previous != link);
        std::iter::successors(last, previous).map(|link| self.links[link as usize].0)
    }
}

impl Lookup {
    #[cold]
    fn of(records: &Blocks, count: usize) -> Box<Self> {
        let (mut lookup, mut channels) = (Box::<Self>::default(), SmallVec::new());
        let mut unique_ids = Vec::new();
        let identities = records.iter_from(0).map(|(offset, record)| {
            let Keys { identity, unique_id } = lookup.keys(&record);
            unique_ids.extend(unique_id.map(|hash| (hash, offset)));
            if !channels.contains(&record.channel()) {
                channels.push(record.channel());
            }
            (identity, offset)
        });
        lookup.by_identity = HashIndex::of(count.min(records.len()), identities);
        unique_ids.into_iter().for_each(|(hash, offset)| lookup.by_identity.insert(hash, offset));
        lookup.channels = channels;
        lookup
    }

    #[inline]
    fn keys(&self, record: &Record) -> Keys {
        let unique_id = record.unique_id();
        Keys {
            identity: self.identity_hash(record.identity()),
            unique_id: unique_id.map(|(id, account)| KeyHash::of([id], account, &self.hasher)),
        }
    }

    #[inline(always)]
    fn identity_hash(&self, (exec_id, order_id, account): Identity) -> KeyHash {
        KeyHash::of([exec_id, order_id], account.unwrap_or_default(), &self.hasher)
    }

    #[inline]
    fn add(&mut self, keys: Keys, channel: Channel, offset: u32) {
        self.by_identity.insert(keys.identity, offset);
        if let Some(hash) = keys.unique_id {
            self.by_identity.insert(hash, offset);
        }
        if !self.channels.contains(&channel) {
            self.channels.push(channel);
        }
    }
}

#[inline]
fn get(records: &Blocks, offset: u32) -> Option<Record<'_>> {
    records.get(offset as usize).map(|(record, _)| record)
}
