//! A list that is quick to clone, because clones share its pages until one of them writes.

use std::ops::{Index, IndexMut};

// The standard `Arc` takes a locked instruction for each write, since it may have weak owners.
use triomphe::Arc;

const PAGE_BYTES: usize = 32 << 10;

#[derive(Debug, Clone)]
pub struct SharedVec<Item> {
    /// All are full but the last, and none is empty.
    pages: Vec<Arc<Vec<Item>>>,
    len: usize,
}

impl<Item> Default for SharedVec<Item> {
    fn default() -> Self {
        Self { pages: Vec::new(), len: 0 }
    }
}

impl<Item> SharedVec<Item> {
    const PER_PAGE: usize = (PAGE_BYTES / size_of::<Item>()).next_power_of_two();

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, place: usize) -> Option<&Item> {
        self.pages.get(place / Self::PER_PAGE)?.get(place % Self::PER_PAGE)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Item> {
        self.pages.iter().flat_map(|page| page.iter())
    }
}

impl<Item: Clone> SharedVec<Item> {
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Item> {
        self.pages.iter_mut().flat_map(Arc::make_mut)
    }

    #[inline]
    pub fn push(&mut self, item: Item) {
        let page = self.len / Self::PER_PAGE;
        if page == self.pages.len() {
            self.pages.push(Arc::new(Vec::with_capacity(self.len.min(Self::PER_PAGE))));
        }
        Arc::make_mut(&mut self.pages[page]).push(item);
        self.len += 1;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Item> {
        let item = Arc::make_mut(self.pages.last_mut()?).pop();
        self.len -= 1;
        self.pages.truncate(self.len.div_ceil(Self::PER_PAGE));
        item
    }

    /// Adds items until there are at least so many.
    #[inline]
    pub fn grow_to(&mut self, len: usize, item: impl Fn() -> Item) {
        while self.len < len {
            self.push(item());
        }
    }
}

impl<Item> Index<usize> for SharedVec<Item> {
    type Output = Item;

    #[inline]
    fn index(&self, place: usize) -> &Item {
        &self.pages[place / Self::PER_PAGE][place % Self::PER_PAGE]
    }
}

impl<Item: Clone> IndexMut<usize> for SharedVec<Item> {
    #[inline]
    fn index_mut(&mut self, place: usize) -> &mut Item {
        &mut Arc::make_mut(&mut self.pages[place / Self::PER_PAGE])[place % Self::PER_PAGE]
    }
}

impl<Item: Clone> FromIterator<Item> for SharedVec<Item> {
    fn from_iter<Items: IntoIterator<Item = Item>>(items: Items) -> Self {
        let mut list = Self::default();
        items.into_iter().for_each(|item| list.push(item));
        list
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_keeps_its_items_and_shares_the_pages_that_nobody_wrote() {
        let per_page = SharedVec::<u64>::PER_PAGE as u64;
        let mut list: SharedVec<u64> = (0..3 * per_page + 1).collect();
        let clone = list.clone();
        list[1] = 77;
        assert_eq!([list.pop(), list.pop()], [Some(3 * per_page), Some(3 * per_page - 1)]);
        list.grow_to(clone.len(), || 5);

        assert!(clone.iter().copied().eq(0..3 * per_page + 1));
        assert_eq!((list[1], list[clone.len() - 2], list.get(clone.len())), (77, 5, None));
        let shared = list.pages.iter().zip(&clone.pages).map(|(own, its)| Arc::ptr_eq(own, its));
        assert_eq!(Vec::from_iter(shared), [false, true, false, false]);
    }
}
