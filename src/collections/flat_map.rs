//! A small sorted map that takes few cache misses to search.

use smallvec::SmallVec;

/// The keys lie together, and the first sixteen in the map itself. With many accounts, finding a
/// position in a tree costs more than all the arithmetic on it.
#[derive(Debug, Clone)]
pub struct FlatMap<Key, Value> {
    keys: SmallVec<[Key; 16]>,
    values: Vec<Value>,
}

impl<Key, Value> Default for FlatMap<Key, Value> {
    fn default() -> Self {
        Self { keys: SmallVec::new(), values: Vec::new() }
    }
}

impl<Key: Copy + Ord, Value> FlatMap<Key, Value> {
    pub fn get(&self, key: Key) -> Option<&Value> {
        self.keys.binary_search(&key).ok().map(|place| &self.values[place])
    }

    pub fn get_mut(&mut self, key: Key) -> Option<&mut Value> {
        self.keys.binary_search(&key).ok().map(|place| &mut self.values[place])
    }

    #[inline]
    pub fn get_or_insert_with(&mut self, key: Key, value: impl FnOnce() -> Value) -> &mut Value {
        let place = self.keys.binary_search(&key).unwrap_or_else(|place| {
            self.insert(place, key, value());
            place
        });
        &mut self.values[place]
    }

    /// There is a map for each account, so it grows by less than a `Vec` would.
    #[cold]
    fn insert(&mut self, place: usize, key: Key, value: Value) {
        if self.values.len() == self.values.capacity() {
            self.values.reserve_exact(2 + self.values.len() / 4);
        }
        self.keys.insert(place, key);
        self.values.insert(place, value);
    }

    #[inline]
    pub fn prefetch_keys(&self) {
        super::prefetch(self);
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        if let Ok(place) = self.keys.binary_search(&key) {
            super::prefetch(&self.values[place]);
        }
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Key, &Value)> {
        self.keys.iter().copied().zip(&self.values)
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(Key, &mut Value) -> bool) {
        let mut keys = std::mem::take(&mut self.keys).into_iter();
        self.values.retain_mut(|value| {
            let key = keys.next().filter(|key| is_kept(*key, value));
            self.keys.extend(key);
            key.is_some()
        });
    }
}
