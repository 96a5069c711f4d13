//! Telling apart things that cannot be compared, such as problems that hold closures.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Equal to its own copies, and to nothing else in this process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Id(usize);

impl Id {
    pub fn unique() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Takes more into a hash. The standard hasher may change between releases of Rust.
pub(crate) fn hash(start: u64, values: impl IntoIterator<Item = u64>) -> u64 {
    values.into_iter().fold(start, |hash, bits| {
        let product = (hash ^ bits).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ product >> 29
    })
}
