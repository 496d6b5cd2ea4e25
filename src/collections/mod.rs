//! Containers that are tuned for the path of a fill. None changes a result.

mod flat_map;
mod hash_index;
mod prefetch;
mod shared_map;
mod shared_vec;

pub use flat_map::FlatMap;
pub use hash_index::{HashIndex, KeyHash};
pub use prefetch::prefetch;
pub use shared_map::SharedMap;
pub use shared_vec::SharedVec;
