//! A view of transformed data by mode and slab, for the solves along the last axis.

use nalgebra::{DMatrixViewMut, Dyn, U1};

use crate::real::Real;

/// Some modes of every slab: a matrix with a column for each slab. Views of disjoint modes can go
/// to different threads.
pub(super) type ModeStrip<'a, T> = DMatrixViewMut<'a, T, U1, Dyn>;

pub(super) fn strip<T: Real>(
    data: &mut [T],
    modes: usize,
    [slabs, stride]: [usize; 2],
) -> ModeStrip<'_, T> {
    ModeStrip::from_slice_with_strides_generic(data, Dyn(modes), Dyn(slabs), U1, Dyn(stride))
}
