//! Every sum and extreme over the box or its walls.

use std::{array::from_fn, marker::PhantomData, ops::Range};

use super::dispatch::{self, Kernel};
use super::layout::Runs;
use super::lazy::{Formula, Lazy, lazy};
use super::parallel::Division;
use super::{Array, Border, End, Grid, WallPoint};
use crate::error::{Allowed, Result};
use crate::ranks::Ranks;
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

/// The points of a reduction: a box of one location.
#[derive(Clone, Copy)]
struct Region<const D: usize> {
    staggered: [bool; D],
    first: [usize; D],
    extent: [usize; D],
}

/// Some rows, each at most [`LANES`] long, with their measures along y and z.
#[derive(Clone, Copy)]
struct Rows<'a> {
    runs: Runs,
    measures: [&'a [f64]; 2],
    is_varying: bool,
}

struct Reduce<'a, R, T, F>(&'a Rows<'a>, Lazy<T, F>, PhantomData<R>);

impl<R: Reduction, T: Real, F: Formula<T>> Kernel for Reduce<'_, R, T, F> {
    type Output = [f64; LANES];
    const READS_METRIC: bool = F::READS_METRIC;

    #[inline(always)]
    fn run<const VARYING: bool>(self, each_point: impl Fn()) -> Self::Output {
        let (Self(Rows { runs, measures, .. }, formula, _), mut lanes) = (self, [R::EMPTY; LANES]);
        let len = runs.len.min(LANES);
        for z in 0..runs.counts[1] {
            for y in 0..runs.counts[0] {
                let value = formula.row::<VARYING>(runs.start(y, z), len);
                let measure = measures[0][y] * measures[1][z];
                #[expect(clippy::needless_range_loop, reason = "one bound for all")]
                for i in 0..len {
                    lanes[i] = R::merge(lanes[i], R::weigh(value(i).as_f64(), measure));
                    each_point();
                }
            }
        }
        lanes
    }
}

trait Reduction: Sized {
    const EMPTY: f64;
    fn merge(a: f64, b: f64) -> f64;
    fn weigh(value: f64, measure: f64) -> f64;
    fn across(ranks: &Ranks, own: f64) -> f64;

    fn over<T: Real, const D: usize>(
        grid: &Grid<T, D>,
        region: Region<D>,
        formula: lazy!(T),
    ) -> f64 {
        Self::of_pieces(grid, region, &|rows| {
            dispatch::run(Reduce(rows, formula, PhantomData::<Self>), rows.is_varying)
        })
    }

    /// `lanes` reduces some rows to one. The rest is the same for every formula.
    #[inline(never)]
    fn of_pieces<T: Real, const D: usize>(
        grid: &Grid<T, D>,
        Region { staggered, first, extent }: Region<D>,
        lanes: &(dyn Fn(&Rows<'_>) -> [f64; LANES] + Sync),
    ) -> f64 {
        let (layout, metric) = (grid.layout(), grid.metric());
        let is_varying = dispatch::is_varying(grid.axes()[0].is_uniform());
        let piece = |slabs: Range<usize>, _: &mut [()]| {
            (0..extent[0]).step_by(LANES).fold(Self::EMPTY, |result, start| {
                let (mut first, mut extent) = (first, extent);
                (first[0], extent[0]) = (first[0] + start, LANES.min(extent[0] - start));
                (first[D - 1], extent[D - 1]) = (first[D - 1] + slabs.start, slabs.len());
                let along = |a: usize| match metric.measures.get(a) {
                    Some(measures) => &measures[usize::from(staggered[a])][first[a]..][..extent[a]],
                    None => &[1.0],
                };
                let (runs, measures) = (layout.runs(first, extent, 1), [along(1), along(2)]);
                let lanes = lanes(&Rows { runs, measures, is_varying }).into_iter().zip(along(0));
                lanes.map(|(lane, measure)| Self::weigh(lane, *measure)).fold(result, Self::merge)
            })
        };
        let division = Division::new(layout, extent, PIECE, 0, Self::merge);
        Self::weigh(
            Self::across(grid.ranks(), division.run(0..extent[D - 1], &mut [], &piece)),
            metric.unit,
        )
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

    #[inline(always)]
    fn weigh(value: f64, measure: f64) -> f64 {
        value * measure
    }

    #[inline]
    fn across(ranks: &Ranks, own: f64) -> f64 {
        ranks.sum(own)
    }
}

impl Reduction for Largest {
    const EMPTY: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn merge(a: f64, b: f64) -> f64 {
        larger(a, b)
    }

    #[inline(always)]
    fn weigh(value: f64, _: f64) -> f64 {
        value
    }

    #[inline]
    fn across(ranks: &Ranks, own: f64) -> f64 {
        ranks.largest(own)
    }
}

impl<T: Real, const D: usize> Grid<T, D> {
    fn all_cells(&self) -> Region<D> {
        let layout = self.layout();
        Region { staggered: [false; D], first: layout.start(), extent: layout.cells }
    }

    /// Integrates over the cells.
    pub(crate) fn integrate(&self, formula: lazy!(T)) -> f64 {
        Total::over(self, self.all_cells(), formula)
    }

    /// Integrates over the faces normal to `axis` that have a cell on either side.
    pub(crate) fn integrate_between_cells(&self, axis: usize, formula: lazy!(T)) -> f64 {
        let mut region = self.all_cells();
        region.staggered[axis] = true;
        if !self.is_periodic(axis) && self.layout().reaches(Border { axis, end: End::Lower }) {
            (region.first[axis], region.extent[axis]) = (1, region.extent[axis] - 1);
        }
        Total::over(self, region, formula)
    }

    /// Integrates a function of the cell's index, for what no formula can say.
    pub(crate) fn integrate_slowly(&self, value: impl Fn([usize; D]) -> f64) -> f64 {
        let terms =
            self.cells_held(None).map(|it| value(it) * self.metric().volume([false; D], it));
        self.ranks().sum(terms.sum())
    }

    pub(crate) fn integrate_wall(&self, wall: Border, value: impl Fn(WallPoint) -> f64) -> f64 {
        self.integrate_wall_edges(wall, None, value)
    }

    /// The same for values on the lower face of each cell `along` an axis, if one is given.
    pub(crate) fn integrate_wall_edges(
        &self,
        wall: Border,
        along: Option<usize>,
        value: impl Fn(WallPoint) -> f64,
    ) -> f64 {
        let (mut sum, staggered) = (0.0, from_fn(|a| Some(a) == along));
        self.layout().along_wall(wall, |point| {
            sum += value(point) * self.metric().volume(staggered, self.cell_on(wall, point.rank));
        });
        self.ranks().sum(sum) * self.exposure(wall)
    }

    /// Over the cells. For faces that is the lower face of each.
    pub(crate) fn maximum(&self, formula: lazy!(T)) -> f64 {
        Largest::over(self, self.all_cells(), formula)
    }
}

/// Reductions over all of an array's points, wall faces included.
impl<T: Real, const D: usize> Array<T, D> {
    fn all_points(&self) -> Region<D> {
        Region { staggered: self.staggered(), first: self.layout().start(), extent: self.extent() }
    }

    /// Integrates a formula that sits where this array does. A point on a wall counts half.
    pub fn integrate(&self, formula: lazy!(T)) -> f64 {
        Total::over(self.grid(), self.all_points(), formula)
    }

    fn maximum(&self, formula: lazy!(T)) -> f64 {
        Largest::over(self.grid(), self.all_points(), formula)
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
