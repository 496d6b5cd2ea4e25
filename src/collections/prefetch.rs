//! A hint to the processor's cache.

use prefetch_index::prefetch_index;

const CACHE_LINE_BYTES: usize = 64;

/// Starts fetching `item`, and does not wait for it.
#[inline(always)]
pub fn prefetch<Item: ?Sized>(item: &Item) {
    // The hint takes a place in a slice, which may lie anywhere past the slice's end.
    let origin: &[u8] = &[];
    let start = std::ptr::from_ref(item).addr().wrapping_sub(origin.as_ptr().addr());
    let last = size_of_val(item).saturating_sub(align_of_val(item));
    for line in 0..=last.div_ceil(CACHE_LINE_BYTES) {
        prefetch_index(origin, start.wrapping_add(last.min(line * CACHE_LINE_BYTES)));
    }
}
