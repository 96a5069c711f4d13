//! Every sum and extreme over the box or its walls.

use std::ops::Range;

use super::lazy::{Formula, Lazy, lazy};
use super::parallel::Division;
use super::{Array, Border, Grid, Layout, WallPoint, indices, vectorised};
use crate::error::{Allowed, Result};
use crate::real::Real;

/// Points in one piece of a reduction.
const PIECE: usize = 1 << 15;

/// Partial results that a reduction keeps side by side, so that its loop vectorises.
const LANES: usize = 256;

/// The larger of two numbers, or NaN if either is.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
}

trait Reduction {
    const EMPTY: f64;
    fn merge(a: f64, b: f64) -> f64;

    /// Over the box of size `extent` that starts at index zero.
    fn over<T: Real, F: Formula<T>, const D: usize>(
        layout: Layout<D>,
        extent: [usize; D],
        formula: Lazy<T, F>,
    ) -> f64 {
        Self::of_pieces(layout, extent, &|first, slabs| {
            vectorised(
                #[inline(always)]
                || {
                    let (formula, mut lanes) = (formula, [Self::EMPTY; LANES]);
                    for row in layout.rows(extent, slabs) {
                        let mut start = 0;
                        while start < extent[0] {
                            let width = LANES.min(extent[0] - start);
                            let value = formula.row(first + row + start, width);
                            #[expect(clippy::needless_range_loop, reason = "one bound for all")]
                            for i in 0..width {
                                lanes[i] = Self::merge(lanes[i], value(i).as_f64());
                            }
                            start += width;
                        }
                    }
                    lanes
                },
            )
        })
    }

    /// `lanes` reduces so many slabs from an offset. The rest is the same for every formula.
    #[inline(never)]
    fn of_pieces<const D: usize>(
        layout: Layout<D>,
        extent: [usize; D],
        lanes: &(dyn Fn(usize, usize) -> [f64; LANES] + Sync),
    ) -> f64 {
        let piece = |slabs: Range<usize>, _: &mut [()]| {
            let lanes = lanes(layout.origin + slabs.start * layout.slab(), slabs.len());
            lanes.into_iter().take(extent[0]).fold(Self::EMPTY, Self::merge)
        };
        Division::new(layout, extent, PIECE, 0, Self::merge).run(0..extent[D - 1], &mut [], &piece)
    }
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
    pub(crate) fn integrate(&self, formula: lazy!(T)) -> f64 {
        Total::over(self.layout(), self.cells(), formula) * self.metric().cell_volume()
    }

    /// Integrates over the faces normal to `axis` that have a cell on either side.
    pub(crate) fn integrate_between_cells(&self, axis: usize, formula: lazy!(T)) -> f64 {
        let (layout, mut extent) = (self.layout(), self.cells());
        let skipped = usize::from(!self.is_periodic(axis));
        extent[axis] -= skipped;
        let inner = formula.shifted((skipped * layout.strides[axis]) as isize);
        Total::over(layout, extent, inner) * self.metric().cell_volume()
    }

    /// Integrates a function of the cell's index, for what no formula can say.
    pub(crate) fn integrate_slowly(&self, value: impl Fn([usize; D]) -> f64) -> f64 {
        indices(self.cells()).map(value).sum::<f64>() * self.metric().cell_volume()
    }

    pub(crate) fn integrate_wall(&self, wall: Border, value: impl Fn(WallPoint) -> f64) -> f64 {
        let mut sum = 0.0;
        self.layout().along_wall(wall, |point| sum += value(point));
        sum * self.metric().face_area(wall)
    }

    pub(crate) fn maximum(&self, formula: lazy!(T)) -> f64 {
        Largest::over(self.layout(), self.cells(), formula)
    }
}

/// Reductions over all of an array's points, wall faces included.
impl<T: Real, const D: usize> Array<T, D> {
    /// Integrates a formula that sits where this array does. A point on a wall counts half.
    pub fn integrate(&self, formula: lazy!(T)) -> f64 {
        let (shape, layout) = (self.shape(), self.layout());
        let mut sum = Total::over(layout, shape, formula);
        let on_wall = |index: [usize; D], axis: usize| {
            self.touches_walls(axis) && (index[axis] == 0 || index[axis] == shape[axis] - 1)
        };
        // Each wall takes away half of the weight that earlier walls have left.
        for wall in self.grid().borders().filter(|wall| self.touches_walls(wall.axis)) {
            for index in self.end_points(wall) {
                let halvings = (0..=wall.axis).filter(|&other| on_wall(index, other)).count();
                sum -= formula.row(layout.offset(index), 1)(0).as_f64() / f64::from(1 << halvings);
            }
        }
        sum * self.grid().metric().cell_volume()
    }

    fn maximum(&self, formula: lazy!(T)) -> f64 {
        Largest::over(self.layout(), self.shape(), formula)
    }

    #[inline(never)]
    pub fn integral(&self) -> f64 {
        self.integrate(self.lazy())
    }

    pub fn mean(&self) -> f64 {
        self.integral() / self.grid().volume()
    }

    #[inline(never)]
    pub fn dot(&self, other: &Self) -> f64 {
        self.integrate(self.lazy() * other.lazy())
    }

    /// The largest of `sign` times the values.
    #[inline(never)]
    fn extreme(&self, sign: f64) -> f64 {
        self.maximum(self.lazy() * T::of(sign))
    }

    pub fn max(&self) -> f64 {
        self.extreme(1.0)
    }

    pub fn min(&self) -> f64 {
        -self.extreme(-1.0)
    }

    #[inline(never)]
    pub fn max_abs(&self) -> f64 {
        self.maximum(self.lazy().abs())
    }

    /// [`Self::check`], at the speed of a reduction when all is well.
    #[inline(never)]
    pub fn check_quickly(&self, name: &'static str, allowed: Allowed) -> Result<()> {
        // x − x turns an infinity into NaN, which the minimum then keeps.
        #[expect(clippy::eq_op, reason = "it is not zero for every float")]
        let negated = self.lazy().map(|value| (value - value) - value);
        if allowed.contains(-self.maximum(negated)) { Ok(()) } else { self.check(name, allowed) }
    }

    /// The L² norm, scaled so that the squares neither overflow nor vanish.
    #[inline(never)]
    pub fn norm(&self) -> f64 {
        let size = self.max_abs();
        if size == 0.0 || !size.is_finite() {
            return size;
        }
        size * self.integrate((self.lazy() / T::of(size)).squared()).sqrt()
    }
}
