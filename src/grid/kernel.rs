//! The loops that write lazy formulas into arrays.

use std::ops::Range;

use super::dispatch::{self, Kernel};
use super::layout::Runs;
use super::lazy::{Formula, Lazy, constant, lazy};
use super::parallel::{Division, Targets};
use super::{Array, VectorField};
use crate::real::Real;

/// Points in a block. A dozen arrays' blocks fit in a core's own cache.
const BLOCK: usize = 1 << 12;

/// A few slabs of an array, as one run of memory with the ghosts and padding between its rows.
///
/// Several formulas applied to a block in turn find it, and their inputs, still in cache.
pub(crate) struct Block<'a, T> {
    values: &'a mut [T],
    /// The longest runs that a formula which reads the metric can take.
    runs: &'a Runs,
    is_varying: bool,
}

struct Update<'a, T, F, G> {
    values: &'a mut [T],
    runs: &'a Runs,
    formula: Lazy<T, F>,
    combine: G,
}

impl<T: Real, F: Formula<T>, G: Fn(T, T) -> T> Kernel for Update<'_, T, F, G> {
    type Output = ();
    const READS_METRIC: bool = F::READS_METRIC;

    #[inline(always)]
    fn run<const VARYING: bool>(self, each_point: impl Fn()) {
        let Self { values, runs, formula, combine } = self;
        let (counts, len) =
            if F::READS_METRIC { (runs.counts, runs.len) } else { ([1, 1], values.len()) };
        for z in 0..counts[1] {
            for y in 0..counts[0] {
                let start = runs.start(y, z);
                let value = formula.row::<VARYING>(start, len);
                let values = &mut values[start.offset - runs.first.offset..][..len];
                #[expect(clippy::needless_range_loop, reason = "one bound for all slices")]
                for i in 0..len {
                    values[i] = combine(values[i], value(i));
                    each_point();
                }
            }
        }
    }
}

impl<T: Real> Block<'_, T> {
    /// Replaces each value by `combine(value, formula)`.
    pub fn update(&mut self, formula: lazy!(T), combine: impl Fn(T, T) -> T + Copy) {
        let update = Update { values: &mut *self.values, runs: self.runs, formula, combine };
        dispatch::run(update, self.is_varying);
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
        self.values.copy_from_slice(&from.data()[self.runs.first.offset..][..self.values.len()]);
    }

    pub fn clear(&mut self) {
        self.values.fill(T::zero());
    }
}

/// Works on the same block of each array in turn, so that they share what it reads.
#[inline(never)]
fn in_blocks<T: Real, const D: usize>(
    arrays: &mut [Option<&mut Array<T, D>>; 3],
    extent: [usize; D],
    work: &(dyn Fn(usize, &mut Block<'_, T>) + Sync),
) {
    let Some(grid) = arrays[0].as_ref().map(|it| it.grid()) else { return };
    let uniform = grid.axes().iter().take_while(|axis| axis.is_uniform()).count();
    let (layout, is_varying) = (grid.layout(), dispatch::is_varying(uniform > 0));
    let piece = |slabs: Range<usize>, targets: Targets<'_, T>| {
        let (mut first, mut extent) = ([0; D], extent);
        (first[D - 1], extent[D - 1]) = (layout.first + slabs.start, slabs.len());
        let runs = &layout.runs(first, extent, if is_varying { 1 } else { uniform });
        let len = layout.runs(first, extent, D).len;
        for (rank, target) in targets.into_iter().filter(|it| !it.is_empty()).enumerate() {
            work(rank, &mut Block { values: &mut target[..len], runs, is_varying });
        }
    };
    let division = Division::new(layout, extent, BLOCK, |(), ()| ());
    let storage =
        arrays.each_mut().map(|it| it.as_mut().map(|it| &mut it.data_mut()[layout.origin..]));
    division.run(0..extent[D - 1], storage.map(Option::unwrap_or_default), &piece);
}

impl<T: Real, const D: usize> VectorField<T, D> {
    /// As [`Array::in_blocks`], with the axis of each block.
    pub(crate) fn in_blocks(&mut self, work: &(dyn Fn(usize, &mut Block<'_, T>) + Sync)) {
        let (cells, mut arrays) = (self.grid().layout().cells, self.arrays_mut());
        in_blocks(&mut std::array::from_fn(|_| arrays.next()), cells, work);
    }
}

/// Kernels with one point for each cell. They leave nonsense in the ghosts and on wall faces, which
/// filling the ghosts mends.
impl<T: Real, const D: usize> Array<T, D> {
    pub fn in_blocks(&mut self, work: impl Fn(&mut Block<'_, T>) + Sync) {
        let cells = self.layout().cells;
        in_blocks(&mut [Some(self), None, None], cells, &|_, block| work(block));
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
        let extent = self.extent();
        in_blocks(&mut [Some(self), None, None], extent, &|_, block| {
            block.update(formula, combine)
        });
    }

    pub fn assign_all(&mut self, formula: lazy!(T)) {
        self.update_all(formula, |_, new| new);
    }

    /// For what is seldom run: it compiles to one plain loop, and not to one for each processor.
    pub fn assign_slowly(&mut self, formula: lazy!(T)) {
        let layout = self.layout();
        for index in layout.indices(layout.cells) {
            self[index] = formula.at(layout.spot(index));
        }
    }

    /// `self = keep·self + add·other`, where `keep = 0` forgets even a NaN.
    #[inline(never)]
    pub fn combine(&mut self, keep: f64, add: f64, other: &Self) {
        let (keep, term) = (T::of(keep), other.lazy() * T::of(add));
        if keep == T::zero() {
            self.assign_all(term);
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
