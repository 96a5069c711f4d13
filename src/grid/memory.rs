//! Allocating an array's values where the caches like them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::layout::LINE;
use crate::real::Real;

/// At least `len` zeros, and the index among them at which the array should start.
pub(super) fn zeroed<T: Real>(len: usize) -> (Vec<T>, usize) {
    // Large allocations all start alike within a page, and would fight over the same cache sets.
    static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
    let lines = if len < 1 << 12 { 0 } else { ALLOCATED.fetch_add(11, Relaxed) % 64 };
    let buffer = vec![T::zero(); len + (lines + 1) * LINE / size_of::<T>()];
    let to_next_line = buffer.as_ptr().addr().wrapping_neg() % LINE;
    (buffer, (to_next_line + lines * LINE) / size_of::<T>())
}
