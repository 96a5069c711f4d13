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
