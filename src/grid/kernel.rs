//! The loops that run lazy formulas: into an array, or into one number.

use std::ops::Range;

use super::lazy::{Formula, Lazy, lazy};
use super::parallel::{Division, Threads};
use super::{Array, End, Grid, Layout, indices};
use crate::error::{Allowed, Result};
use crate::real::Real;

/// Points in a block. A dozen arrays' blocks fit in a core's own cache.
const BLOCK: usize = 1 << 12;

/// Points in one piece of a reduction.
const PIECE: usize = 1 << 15;

/// Partial results that a reduction keeps side by side, so that its loop vectorises.
const LANES: usize = 256;

/// Compiles `work` once for each instruction set and runs the best that the processor has.
/// Whatever `work` calls in its loops must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// The larger of two numbers, or NaN if either is.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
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

    pub fn clear(&mut self) {
        self.values.fill(T::zero());
    }
}

/// A box of points that starts at index zero.
#[derive(Clone, Copy)]
struct Region<const D: usize> {
    layout: Layout<D>,
    extent: [usize; D],
}

impl<const D: usize> Region<D> {
    fn cells(layout: Layout<D>) -> Self {
        Self { layout, extent: layout.cells }
    }

    fn division(self, points: usize, stride: usize, merge: fn(f64, f64) -> f64) -> Division {
        let per_slab: usize = self.extent[..D - 1].iter().product();
        Division {
            threads: Threads::for_cells(self.layout.cells.iter().product()),
            grain: points.div_ceil(per_slab),
            stride,
            merge,
        }
    }

    fn in_blocks<T: Real>(self, target: &mut [T], work: &(dyn Fn(&mut Block<'_, T>) + Sync)) {
        let Self { layout, extent } = self;
        let piece = |slabs: Range<usize>, target: &mut [T]| {
            let mut last = extent.map(|count| count - 1);
            last[D - 1] = slabs.len() - 1;
            let values = &mut target[..=layout.offset(last) - layout.origin];
            work(&mut Block { start: layout.origin + slabs.start * layout.slab(), values });
            0.0
        };
        let division = self.division(BLOCK, layout.slab(), larger);
        division.run(0..extent[D - 1], &mut target[layout.origin..], &piece);
    }

    fn reduce<T: Real, F: Formula<T>, R: Reduction>(self, formula: Lazy<T, F>) -> f64 {
        let Self { layout, extent } = self;
        let piece = |slabs: Range<usize>, _: &mut [()]| {
            let lanes = vectorised(
                #[inline(always)]
                || {
                    let (formula, mut lanes) = (formula, [R::EMPTY; LANES]);
                    let first = layout.origin + slabs.start * layout.slab();
                    for row in layout.rows(extent, slabs.len()) {
                        for start in (0..extent[0]).step_by(LANES) {
                            let width = LANES.min(extent[0] - start);
                            let value = formula.row(first + row + start, width);
                            #[expect(
                                clippy::needless_range_loop,
                                reason = "one bound for all slices"
                            )]
                            for i in 0..width {
                                lanes[i] = R::merge(lanes[i], value(i).as_f64());
                            }
                        }
                    }
                    lanes
                },
            );
            lanes.into_iter().take(extent[0]).fold(R::EMPTY, R::merge)
        };
        self.division(PIECE, 0, R::merge).run(0..extent[D - 1], &mut [], &piece)
    }
}

trait Reduction {
    const EMPTY: f64;
    fn merge(a: f64, b: f64) -> f64;
}

enum Total {}
enum Largest {}

impl Reduction for Total {
    const EMPTY: f64 = 0.0;

    #[inline(always)]
    fn merge(a: f64, b: f64) -> f64 {
        a + b
    }
}

impl Reduction for Largest {
    const EMPTY: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn merge(a: f64, b: f64) -> f64 {
        larger(a, b)
    }
}

/// Reductions with one point for each cell. For faces that is the lower face of each cell.
impl<T: Real, const D: usize> Grid<T, D> {
    pub(crate) fn layout(&self) -> Layout<D> {
        Layout::new::<T>(self.cells())
    }

    pub(crate) fn integrate(&self, formula: lazy!(T)) -> f64 {
        Region::cells(self.layout()).reduce::<_, _, Total>(formula) * self.cell_volume()
    }

    pub(crate) fn maximum(&self, formula: lazy!(T)) -> f64 {
        Region::cells(self.layout()).reduce::<_, _, Largest>(formula)
    }
}

/// Kernels with one point for each cell. They leave nonsense in the ghosts and on wall faces, which
/// filling the ghosts mends.
impl<T: Real, const D: usize> Array<T, D> {
    pub fn in_blocks(&mut self, work: impl Fn(&mut Block<'_, T>) + Sync) {
        Region::cells(self.layout()).in_blocks(self.data_mut(), &work);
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
    fn region(&self) -> Region<D> {
        Region { layout: self.layout(), extent: self.shape() }
    }

    pub fn update_all(&mut self, formula: lazy!(T), combine: impl Fn(T, T) -> T + Copy + Sync) {
        self.region().in_blocks(self.data_mut(), &|block| block.update(formula, combine));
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

    /// Integrates a formula that sits where this array does. A point on a wall counts half.
    pub fn integrate(&self, formula: lazy!(T)) -> f64 {
        let (shape, layout) = (self.shape(), self.layout());
        let mut sum = self.region().reduce::<_, _, Total>(formula);
        let on_wall = |index: [usize; D], axis: usize| {
            self.touches_walls(axis) && (index[axis] == 0 || index[axis] == shape[axis] - 1)
        };
        // Each wall takes away half of the weight that earlier walls have left.
        for axis in (0..D).filter(|&axis| self.touches_walls(axis)) {
            for index in End::BOTH.into_iter().flat_map(|end| self.end_points(axis, end)) {
                let halvings = (0..=axis).filter(|&other| on_wall(index, other)).count();
                sum -= formula.row(layout.offset(index), 1)(0).as_f64() / f64::from(1 << halvings);
            }
        }
        sum * self.grid().cell_volume()
    }

    /// The indices of the first or last layer of points across `axis`.
    pub fn end_points(
        &self,
        axis: usize,
        end: End,
    ) -> impl Iterator<Item = [usize; D]> + use<T, D> {
        let mut layer = self.shape();
        let position = end.of(std::mem::replace(&mut layer[axis], 1));
        indices(layer).map(move |mut index| {
            index[axis] = position;
            index
        })
    }

    #[inline(never)]
    pub fn integral(&self) -> f64 {
        self.integrate(self.lazy())
    }

    pub fn mean(&self) -> f64 {
        self.integral() / self.grid().volume()
    }

    /// Adds `amount` to every value.
    #[inline(never)]
    pub fn offset(&mut self, amount: f64) {
        self.update_all(super::lazy::constant(T::of(amount)), |old, new| old + new);
    }

    #[inline(never)]
    pub fn dot(&self, other: &Self) -> f64 {
        self.integrate(self.lazy() * other.lazy())
    }

    /// The largest of `sign` times the values.
    #[inline(never)]
    fn extreme(&self, sign: f64) -> f64 {
        self.region().reduce::<_, _, Largest>(self.lazy() * T::of(sign))
    }

    pub fn max(&self) -> f64 {
        self.extreme(1.0)
    }

    pub fn min(&self) -> f64 {
        -self.extreme(-1.0)
    }

    #[inline(never)]
    pub fn max_abs(&self) -> f64 {
        self.region().reduce::<_, _, Largest>(self.lazy().abs())
    }

    /// [`Self::check`], at the speed of a reduction when all is well.
    #[inline(never)]
    pub fn check_quickly(&self, name: &'static str, allowed: Allowed) -> Result<()> {
        // x − x turns an infinity into NaN, which the minimum then keeps.
        #[expect(clippy::eq_op, reason = "it is not zero for every float")]
        let negated = self.lazy().map(|value| (value - value) - value);
        let is_sound = allowed.contains(-self.region().reduce::<_, _, Largest>(negated));
        if is_sound { Ok(()) } else { self.check(name, allowed) }
    }

    /// The L² norm, scaled so that the squares neither overflow nor vanish.
    pub fn norm(&self) -> f64 {
        let size = self.max_abs();
        if size == 0.0 || !size.is_finite() {
            return size;
        }
        size * self.integrate((self.lazy() / T::of(size)).squared()).sqrt()
    }
}
