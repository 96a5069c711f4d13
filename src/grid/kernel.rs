//! The loops that write lazy formulas into arrays.

use std::ops::Range;

use super::lazy::{constant, lazy};
use super::parallel::Division;
use super::{Array, indices};
use crate::real::Real;

/// Points in a block. A dozen arrays' blocks fit in a core's own cache.
const BLOCK: usize = 1 << 12;

/// Compiles `work` once for each instruction set and runs the best that the processor has.
/// Whatever `work` calls in its loops must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// A few slabs of an array, as one run of memory with the ghosts and padding between its rows.
///
/// Several formulas applied to a block in turn find it, and their inputs, still in cache.
pub(crate) struct Block<'a, T> {
    start: usize,
    values: &'a mut [T],
}

impl<T: Real> Block<'_, T> {
    /// Replaces each value by `combine(value, formula)`.
    pub fn update(&mut self, formula: lazy!(T), combine: impl Fn(T, T) -> T + Copy) {
        let (start, values) = (self.start, &mut *self.values);
        vectorised(
            #[inline(always)]
            move || {
                let value = formula.row(start, values.len());
                #[expect(clippy::needless_range_loop, reason = "one bound for all slices")]
                for i in 0..values.len() {
                    values[i] = combine(values[i], value(i));
                }
            },
        );
    }

    pub fn assign(&mut self, formula: lazy!(T)) {
        self.update(formula, |_, new| new);
    }

    pub fn add(&mut self, formula: lazy!(T)) {
        self.update(formula, |old, new| old + new);
    }

    pub fn subtract(&mut self, formula: lazy!(T)) {
        self.update(formula, |old, new| old - new);
    }

    pub fn copy<const D: usize>(&mut self, from: &Array<T, D>) {
        self.values.copy_from_slice(&from.data()[self.start..][..self.values.len()]);
    }

    pub fn clear(&mut self) {
        self.values.fill(T::zero());
    }
}

#[inline(never)]
fn in_blocks<T: Real, const D: usize>(
    array: &mut Array<T, D>,
    extent: [usize; D],
    work: &(dyn Fn(&mut Block<'_, T>) + Sync),
) {
    let layout = array.layout();
    let piece = |slabs: Range<usize>, target: &mut [T]| {
        let mut last = extent.map(|count| count - 1);
        last[D - 1] = slabs.len() - 1;
        let values = &mut target[..=layout.offset(last) - layout.origin];
        work(&mut Block { start: layout.origin + slabs.start * layout.slab(), values });
        0.0
    };
    let division = Division::new(layout, extent, BLOCK, layout.slab(), |_, _| 0.0);
    division.run(0..extent[D - 1], &mut array.data_mut()[layout.origin..], &piece);
}

/// Kernels with one point for each cell. They leave nonsense in the ghosts and on wall faces, which
/// filling the ghosts mends.
impl<T: Real, const D: usize> Array<T, D> {
    pub fn in_blocks(&mut self, work: impl Fn(&mut Block<'_, T>) + Sync) {
        in_blocks(self, self.layout().cells, &work);
    }

    /// Replaces each value by `combine(value, formula)`.
    pub fn update(&mut self, formula: lazy!(T), combine: impl Fn(T, T) -> T + Copy + Sync) {
        self.in_blocks(|block| block.update(formula, combine));
    }

    pub fn assign(&mut self, formula: lazy!(T)) {
        self.update(formula, |_, new| new);
    }

    pub fn add(&mut self, formula: lazy!(T)) {
        self.update(formula, |old, new| old + new);
    }
}

/// Kernels over all of an array's points, wall faces included.
impl<T: Real, const D: usize> Array<T, D> {
    pub fn update_all(&mut self, formula: lazy!(T), combine: impl Fn(T, T) -> T + Copy + Sync) {
        in_blocks(self, self.shape(), &|block| block.update(formula, combine));
    }

    /// For what is seldom run: it compiles to one plain loop, and not to one for each processor.
    pub fn assign_slowly(&mut self, formula: lazy!(T)) {
        let layout = self.layout();
        for index in indices(layout.cells) {
            self[index] = formula.row(layout.offset(index), 1)(0);
        }
    }

    /// `self = keep·self + add·other`, where `keep = 0` forgets even a NaN.
    #[inline(never)]
    pub fn combine(&mut self, keep: f64, add: f64, other: &Self) {
        let (keep, term) = (T::of(keep), other.lazy() * T::of(add));
        if keep == T::zero() {
            self.update_all(term, |_, new| new);
        } else {
            self.update_all(term, move |old, new| keep * old + new);
        }
    }

    /// Adds `amount` to every value.
    #[inline(never)]
    pub fn offset(&mut self, amount: f64) {
        self.update_all(constant(T::of(amount)), |old, new| old + new);
    }
}
