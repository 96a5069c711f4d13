//! The metric as kernels read it: for each operator, a few numbers at each index along an axis.

use std::array::from_fn;

use super::Axis;
use super::layout::GridPoint;
use crate::real::Real;

/// The entries beyond either end, for the ghosts.
const MARGIN: usize = 3;

#[derive(Debug)]
pub(crate) struct Weights<T, const N: usize> {
    axis: usize,
    columns: [Vec<T>; N],
    /// Whether they change along a row, and if not a row of zeros.
    vary: bool,
    zeros: Vec<T>,
}

/// The weights along a run. A loop cannot know whether they vary, so it adds a number and a row.
#[derive(Clone, Copy)]
pub(super) struct RunWeights<'a, T, const N: usize> {
    pub fixed: [T; N],
    pub rows: [&'a [T]; N],
}

impl<T: Real, const N: usize> Weights<T, N> {
    pub fn at(&self, index: usize) -> [T; N] {
        self.columns.each_ref().map(|column| column[index.wrapping_add(MARGIN)])
    }

    #[inline(never)]
    pub(super) fn place(&self, start: GridPoint) -> RunWeights<'_, T, N> {
        let first = start.index[self.axis].wrapping_add(MARGIN);
        let mut along = RunWeights { fixed: [T::zero(); N], rows: [&self.zeros[..]; N] };
        for (k, column) in self.columns.iter().enumerate() {
            match self.vary {
                true => along.rows[k] = &column[first..],
                false => along.fixed[k] = column[first],
            }
        }
        along
    }
}

/// The weights along one axis. A pair is for a result at the centres, and at the faces.
#[derive(Debug)]
pub(crate) struct Operators<T> {
    /// The upper point's share in a, and in A.
    pub blend: [Weights<T, 1>; 2],
    /// That of a, for the cell below each face.
    pub blend_below: Weights<T, 1>,
    /// 1/h and 1/ĥ.
    pub slope: [Weights<T, 1>; 2],
    /// Of upper − lower and of upper + lower, in (r·upper − r·lower) over the measure.
    pub outflow: [Weights<T, 2>; 2],
    /// Of lower − own, upper − own and own, in Δ.
    pub bend: [Weights<T, 3>; 2],
}

impl<T: Real> Operators<T> {
    pub(super) fn new(axis: &Axis, rank: usize, row: usize) -> Self {
        let (cells, table) = (axis.cells(), WeightsBuilder { axis, rank, row });
        // Beyond a wall, and on the axis, a weight need only be finite.
        let inverse = |length: f64| if length > 0.0 { length.recip() } else { 0.0 };
        let gather = |i: usize| [axis.radius(true, i + 1) / (2.0 * axis.radius(false, i))];
        let spacing = |staggered, i| if staggered { axis.gap(i) } else { axis.width(i) };
        let outflow = |staggered: bool, i: usize| {
            let [lower, upper] = match staggered {
                true => [i.saturating_sub(1), i].map(|it| axis.radius(false, it)),
                false => [i, i + 1].map(|it| axis.radius(true, it)),
            };
            let (radius, width) = (axis.radius(staggered, i), spacing(staggered, i));
            let spread = if axis.is_radial() { inverse(2.0 * radius) } else { 0.0 };
            [lower.midpoint(upper) * inverse(radius * width), spread]
        };
        let bend = |staggered: bool, i: usize| {
            // A face on a wall has the links of the mirror image too.
            let is_on_wall = staggered && !axis.is_periodic() && (i == 0 || i == cells);
            let lower = match i.checked_sub(1) {
                Some(below) => axis.link(staggered, below),
                None if staggered => axis.link(true, 0),
                None => axis.radius(true, 0) / axis.gap(0),
            };
            let upper = axis.link(staggered, i.min(cells - 1));
            let tether = axis.tether(staggered, i) * if is_on_wall { 2.0 } else { 1.0 };
            let per_measure = inverse(axis.radius(staggered, i) * spacing(staggered, i));
            [lower, upper, -tether].map(|it| it * per_measure)
        };
        Self {
            blend: [
                table.of(false, &gather),
                table.of(true, &|i| [axis.width(i) / (2.0 * axis.gap(i))]),
            ],
            blend_below: table.of(true, &|i| gather(i.saturating_sub(1))),
            slope: [false, true].map(|it| table.of(it, &|i| [spacing(it, i).recip()])),
            outflow: [false, true].map(|it| table.of(it, &|i| outflow(it, i))),
            bend: [false, true].map(|it| table.of(it, &|i| bend(it, i))),
        }
    }
}

struct WeightsBuilder<'a> {
    axis: &'a Axis,
    rank: usize,
    row: usize,
}

impl WeightsBuilder<'_> {
    #[inline(never)]
    fn of<T: Real, const N: usize>(
        &self,
        staggered: bool,
        entry: &dyn Fn(usize) -> [f64; N],
    ) -> Weights<T, N> {
        let last = self.axis.cells() - usize::from(!staggered);
        let indices = || (0..last + 2 * MARGIN + 2).map(|i| i.saturating_sub(MARGIN).min(last));
        let vary = self.rank == 0 && !self.axis.is_uniform();
        Weights {
            axis: self.rank,
            vary,
            columns: from_fn(|k| indices().map(|i| T::of(entry(i)[k])).collect()),
            zeros: vec![T::zero(); if vary { 0 } else { self.row + 1 }],
        }
    }
}
