//! A hash map that is quick to clone, and whose entries can be prefetched.

use std::cell::OnceCell;
use std::hash::Hash;

use foldhash::quality::RandomState;

use super::{HashIndex, KeyHash, SharedVec, prefetch};

/// The order of its entries follows from the calls made, and from no hash.
#[derive(Debug)]
pub struct SharedMap<Key, Value> {
    entries: SharedVec<(Key, Value)>,
    hasher: RandomState,
    /// Built when it is first needed. Most clones are only iterated, so they start with none.
    index: OnceCell<HashIndex>,
}

impl<Key, Value> Default for SharedMap<Key, Value> {
    fn default() -> Self {
        Self::of(SharedVec::default())
    }
}

impl<Key: Clone, Value: Clone> Clone for SharedMap<Key, Value> {
    fn clone(&self) -> Self {
        Self::of(self.entries.clone())
    }
}

impl<Key, Value> SharedMap<Key, Value> {
    /// No two entries may have the same key.
    pub fn of(entries: SharedVec<(Key, Value)>) -> Self {
        Self { entries, hasher: RandomState::default(), index: OnceCell::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Key, Value)> {
        self.entries.iter()
    }

    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.iter().map(|(_, value)| value)
    }
}

impl<Key: Clone + Eq + Hash, Value: Clone> SharedMap<Key, Value> {
    #[inline(always)]
    pub fn contains_key(&self, key: &Key) -> bool {
        self.place(self.hash(key), key).is_some()
    }

    #[inline(always)]
    pub fn get(&self, key: &Key) -> Option<&Value> {
        self.place(self.hash(key), key).map(|place| &self.entries[place].1)
    }

    #[inline]
    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Value> {
        self.place(self.hash(key), key).map(|place| &mut self.entries[place].1)
    }

    #[inline]
    pub fn insert(&mut self, key: Key, value: Value) {
        let hash = self.hash(&key);
        match self.place(hash, &key) {
            Some(place) => self.entries[place].1 = value,
            None => self.push(hash, key, value),
        }
    }

    pub fn get_or_insert_with(&mut self, key: Key, value: impl FnOnce() -> Value) -> &mut Value {
        let (hash, end) = (self.hash(&key), self.len());
        let place = self.place(hash, &key).unwrap_or(end);
        if place == end {
            self.push(hash, key, value());
        }
        &mut self.entries[place].1
    }

    /// The last entry takes its place.
    #[inline]
    pub fn remove(&mut self, key: &Key) -> Option<Value> {
        let hash = self.hash(key);
        let place = self.place(hash, key)?;
        let last = self.entries.pop()?;
        let (last_hash, last_place) = (self.hash(&last.0), self.entries.len());
        let index = self.index.get_mut()?;
        index.remove(hash, place as u32);
        if place == last_place {
            return Some(last.1);
        }
        index.replace(last_hash, place as u32, |known| known as usize == last_place);
        Some(std::mem::replace(&mut self.entries[place], last).1)
    }

    pub fn keys_where(&self, is_wanted: impl Fn(&Key, &Value) -> bool) -> Vec<Key> {
        let wanted = self.iter().filter(|(key, value)| is_wanted(key, value));
        wanted.map(|(key, _)| key.clone()).collect()
    }

    pub fn retain(&mut self, is_kept: impl Fn(&Key, &Value) -> bool) {
        for key in self.keys_where(|key, value| !is_kept(key, value)) {
            self.remove(&key);
        }
    }

    /// Starts fetching the key's place in the index.
    #[inline(always)]
    pub fn prefetch_place(&self, key: &Key) {
        self.index.get().inspect(|index| index.prefetch(self.hash(key)));
    }

    /// Starts fetching the key's entry, and says whether it seems to have one.
    #[inline(always)]
    pub fn prefetch_entry(&self, key: &Key) -> bool {
        let place = self.index.get().and_then(|index| index.get(self.hash(key), |_| true));
        place.inspect(|place| prefetch(&self.entries[*place as usize])).is_some()
    }

    #[inline(always)]
    fn hash(&self, key: &Key) -> KeyHash {
        KeyHash::of([], key, &self.hasher)
    }

    #[inline(always)]
    fn place(&self, hash: KeyHash, key: &Key) -> Option<usize> {
        let index = self.index.get_or_init(|| {
            HashIndex::of(self.len(), self.iter().map(|(key, _)| self.hash(key)).zip(0..))
        });
        index.get(hash, |place| self.entries[place as usize].0 == *key).map(|place| place as usize)
    }

    #[inline(always)]
    fn push(&mut self, hash: KeyHash, key: Key, value: Value) {
        if let Some(index) = self.index.get_mut() {
            index.insert(hash, self.entries.len() as u32);
        }
        self.entries.push((key, value));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_and_its_clones_answer_as_plain_maps_do() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut map, mut plain) = (SharedMap::default(), BTreeMap::new());
        let mut clones = Vec::new();
        for step in 0..60_000 {
            let key = random.u64(..9_000);
            match random.u8(..4) {
                0 => assert_eq!(map.remove(&key), plain.remove(&key)),
                1 => assert_eq!(map.get_or_insert_with(key, || 1), plain.entry(key).or_insert(1)),
                2 => assert_eq!(map.get(&key), plain.get(&key)),
                _ => drop((map.insert(key, step), plain.insert(key, step))),
            }
            if step % 10_000 == 9_999 {
                clones.push((map.clone(), plain.clone()));
                map.retain(|key, _| key % 3 != 0);
                plain.retain(|key, _| key % 3 != 0);
            }
        }
        for (map, plain) in clones.into_iter().chain([(map, plain)]) {
            assert_eq!(BTreeMap::from_iter(map.iter().copied()), plain);
            assert!((0..9_000).all(|key| map.get(&key) == plain.get(&key)));
        }
    }
}
