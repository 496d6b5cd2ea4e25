//! A hash table from a key's hash to a number, for keys that are stored elsewhere.
//!
//! Unlike a library's table, it can say where a key will be, so that the place can be prefetched,
//! and it grows a part at a time, so that no fill waits for all of it to be moved.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::RandomState;

use super::prefetch;

const PARTS: usize = 64;
/// While an index is built, so many places are being fetched at a time.
const PREFETCHED: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct KeyHash(u32);

impl KeyHash {
    const VACANT: Self = Self(0);

    /// Of some texts, and whatever small values go with them.
    #[inline(always)]
    pub fn of<const N: usize>(texts: [&[u8]; N], rest: impl Hash, state: &RandomState) -> Self {
        let mut hasher = state.build_hasher();
        for text in texts {
            hasher.write(text);
        }
        rest.hash(&mut hasher);
        Self((hasher.finish() as u32).max(1))
    }

    #[inline(always)]
    fn part(self) -> usize {
        self.0 as usize % PARTS
    }
}

#[derive(Debug, Clone)]
pub struct HashIndex(Box<[Part; PARTS]>);

/// The entries whose hashes have the same lowest bits.
#[derive(Debug, Clone, Default)]
struct Part {
    /// At most two thirds are taken. An entry is at its home, or in the run of entries after it.
    slots: Box<[(KeyHash, u32)]>,
    len: usize,
}

impl Default for HashIndex {
    fn default() -> Self {
        Self(Box::new(std::array::from_fn(|_| Part::default())))
    }
}

impl HashIndex {
    /// `count` is about how many entries there are.
    #[cold]
    pub fn of(count: usize, mut entries: impl Iterator<Item = (KeyHash, u32)>) -> Self {
        let mut index = Self::default();
        if count > PARTS {
            index.0.iter_mut().for_each(|part| part.resize(count / PARTS * 7 / 4));
        }
        let mut batch = Vec::new();
        loop {
            batch.extend(entries.by_ref().take(PREFETCHED).inspect(|it| index.prefetch(it.0)));
            if batch.is_empty() {
                return index;
            }
            batch.drain(..).for_each(|(hash, value)| index.insert(hash, value));
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: KeyHash) {
        let part = &self.0[hash.part()];
        if let Some(run) = part.slots[part.home(hash)..].first_chunk::<4>() {
            prefetch(run);
        }
    }

    /// The value under this hash that `is_wanted`.
    #[inline(always)]
    pub fn get(&self, hash: KeyHash, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let part = &self.0[hash.part()];
        part.place(hash, is_wanted).map(|place| part.slots[place].1)
    }

    /// Puts `value` in place of the one that `is_replaced`, if there is one, and returns that.
    #[inline]
    pub fn replace(
        &mut self,
        hash: KeyHash,
        value: u32,
        is_replaced: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        let part = &mut self.0[hash.part()];
        let Some(place) = part.place(hash, is_replaced) else {
            self.insert(hash, value);
            return None;
        };
        Some(std::mem::replace(&mut part.slots[place].1, value))
    }

    #[inline]
    pub fn insert(&mut self, hash: KeyHash, value: u32) {
        let part = &mut self.0[hash.part()];
        part.len += 1;
        if part.len * 3 > part.slots.len() * 2 {
            part.resize(part.len * 5 / 2);
        }
        part.put(hash, value);
    }

    #[inline]
    pub fn remove(&mut self, hash: KeyHash, value: u32) {
        let part = &mut self.0[hash.part()];
        if let Some(place) = part.place(hash, |known| known == value) {
            part.vacate(place);
        }
    }
}

impl Part {
    #[cold]
    fn resize(&mut self, slots: usize) {
        let slots = vec![(KeyHash::VACANT, 0); slots + 8].into();
        for (hash, value) in std::mem::replace(&mut self.slots, slots) {
            if hash != KeyHash::VACANT {
                self.put(hash, value);
            }
        }
    }

    #[inline(always)]
    fn place(&self, hash: KeyHash, is_wanted: impl Fn(u32) -> bool) -> Option<usize> {
        let mut place = self.home(hash);
        loop {
            match *self.slots.get(place)? {
                (KeyHash::VACANT, _) => return None,
                (known, value) if known == hash && is_wanted(value) => return Some(place),
                _ => place = self.after(place),
            }
        }
    }

    #[inline(always)]
    fn put(&mut self, hash: KeyHash, value: u32) {
        let mut place = self.home(hash);
        while self.slots[place].0 != KeyHash::VACANT {
            place = self.after(place);
        }
        self.slots[place] = (hash, value);
    }

    /// Moves back each later entry of the run that the gap would cut off from its home.
    #[inline]
    fn vacate(&mut self, mut gap: usize) {
        let mut place = self.after(gap);
        while self.slots[place].0 != KeyHash::VACANT {
            let home = self.home(self.slots[place].0);
            if place.wrapping_sub(home) >= place.wrapping_sub(gap) {
                self.slots[gap] = self.slots[place];
                gap = place;
            }
            place = self.after(place);
        }
        self.slots[gap].0 = KeyHash::VACANT;
        self.len -= 1;
    }

    #[inline(always)]
    fn home(&self, hash: KeyHash) -> usize {
        ((u64::from(hash.0) * self.slots.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn after(&self, place: usize) -> usize {
        if place + 1 == self.slots.len() { 0 } else { place + 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_survive_growth_removals_collisions_and_the_end_of_the_table() {
        let hash = |value: u32| {
            let spread = value.wrapping_mul(0x9e37_79b9) | (PARTS as u32 - 1);
            KeyHash([PARTS as u32 - 1, u32::MAX, spread][value as usize % 3])
        };
        let mut index = HashIndex::default();
        assert_eq!(index.get(hash(0), |_| true), None);
        (0..900).for_each(|value| index.insert(hash(value), value));
        (0..900).step_by(5).for_each(|value| index.remove(hash(value), value));
        for value in 0..1000 {
            let is_found = index.get(hash(value), |known| known == value).is_some();
            assert_eq!(is_found, value < 900 && value % 5 != 0, "{value}");
        }
    }
}
