//! Moving cell values to another grid of the same box, with every integral kept.
//!
//! Along each axis in turn, each cell holds the parabola of Colella and Woodward (1984), in a
//! coordinate that measures volume. It adds no new extreme away from the walls.

use super::{Array, Axis, Grid};
use crate::error::Result;
use crate::real::Real;

impl<T: Real, const D: usize> Array<T, D> {
    /// The means over the cells of `grid`.
    #[inline(never)]
    pub fn remapped(&self, grid: &Grid<T, D>) -> Result<Self> {
        let mut values = self.clone();
        for a in (0..D - 1).filter(|&a| self.grid().axes()[a] != grid.axes()[a]) {
            let mut axes = values.grid().axes().clone();
            axes[a] = grid.axes()[a].clone();
            let between = Grid::with_slabs(axes, self.grid().ranks(), self.slabs().len())?;
            values = values.remapped_along(a, &between);
        }
        Ok(if values.grid() == grid { values } else { values.remapped_along(D - 1, grid) })
    }

    fn remapped_along(&self, a: usize, grid: &Grid<T, D>) -> Self {
        let (from, mut out) = (&self.grid().axes()[a], Self::at_cells(grid));
        let [old, mut new] = [from, &grid.axes()[a]].map(faces);
        (new[0], new[grid.cells()[a]]) = (old[0], old[from.cells()]);
        let cells = if a == D - 1 { grid.slabs() } else { 0..grid.cells()[a] };
        let new = &new[cells.start..=cells.end];
        // The cells under those, and the ones that shape their parabolas.
        let [lowest, highest] =
            [new[0], new[cells.len()]].map(|it| old.partition_point(|face| *face <= it) as isize);
        let read = lowest - 5..highest + 4;
        let window = self.window(if a == D - 1 { read.clone() } else { 0..0 });
        let mut line = CellAverages {
            faces: &old,
            means: vec![0.0; from.cells()],
            is_periodic: from.is_periodic(),
        };
        for start in out.layer(a, cells.start) {
            let at = |i: usize| std::array::from_fn(|b| if b == a { i } else { start[b] });
            for i in read.clone().map(|i| i.rem_euclid(from.cells() as isize) as usize) {
                line.means[i] = window.at(at(i)).as_f64();
            }
            cells
                .clone()
                .zip(line.means_between(new))
                .for_each(|(i, mean)| out[at(i)] = T::of(mean));
        }
        out
    }
}

fn faces(axis: &Axis) -> Vec<f64> {
    (0..=axis.cells()).map(|i| axis.face(i) * axis.radius(true, i)).collect()
}

struct CellAverages<'a> {
    faces: &'a [f64],
    means: Vec<f64>,
    is_periodic: bool,
}

impl CellAverages<'_> {
    /// The width and the mean of a cell.
    fn cell(&self, index: isize) -> [f64; 2] {
        let i = index.rem_euclid(self.means.len() as isize) as usize;
        [self.faces[i + 1] - self.faces[i], self.means[i]]
    }

    /// The value on a face, from the cubic that has the means of the four nearest cells.
    fn on_face(&self, face: isize) -> f64 {
        let (cells, count) = (self.means.len() as isize, self.means.len().min(4));
        let first =
            if self.is_periodic { face - 2 } else { (face - 2).clamp(0, cells - count as isize) };
        let (count, base) = (if self.is_periodic { 4 } else { count }, self.cell(first)[1]);
        // The slope, at one node, of the polynomial through the running integral.
        let (mut x, mut sum, own) = ([0.0; 5], [0.0; 5], (face - first) as usize);
        for k in 0..count {
            let [width, mean] = self.cell(first + k as isize);
            (x[k + 1], sum[k + 1]) = (x[k] + width, sum[k] + width * (mean - base));
        }
        let others = || (0..=count).filter(|&k| k != own);
        let weight = |k: usize| {
            others().filter(|&m| m != k).map(|m| (x[own] - x[m]) / (x[k] - x[m])).product::<f64>()
        };
        let value =
            base + others().map(|k| weight(k) * (sum[k] - sum[own]) / (x[k] - x[own])).sum::<f64>();

        let [mut lower, mut upper] = [face - 1, face].map(|it| self.cell(it)[1]);
        if !self.is_periodic && (face == 0 || face == cells) {
            // On a wall it may go on as the values do, but keeps their sign.
            let [inner, next] =
                if face == 0 { [0, 1] } else { [cells - 1, cells - 2] }.map(|it| self.cell(it)[1]);
            let beyond = 2.0 * inner - next;
            (lower, upper) = (
                inner,
                if beyond / inner < 0.5 && next / inner > 0.0 { inner / 2.0 } else { beyond },
            );
        }
        value.max(lower.min(upper)).min(lower.max(upper))
    }

    /// The mean over a part of a cell, which is given in shares of its width.
    fn mean_in(&self, cell: usize, [from, to]: [f64; 2]) -> f64 {
        let mean = self.means[cell];
        let [lower, upper] = [cell, cell + 1].map(|face| self.on_face(face as isize) - mean);
        // Neither end may be over twice as far from the mean as the other, or the parabola turns.
        let limit = |own: f64, other: f64| {
            if own * other < 0.0 { own.abs().min(2.0 * other.abs()).copysign(own) } else { 0.0 }
        };
        let (lower, upper) = (limit(lower, upper), limit(upper, lower));
        let (middle, square) = (from + to, from * from + from * to + to * to);
        mean + lower * (1.0 - 2.0 * middle + square) + upper * (square - middle)
    }

    fn means_between(&self, faces: &[f64]) -> impl Iterator<Item = f64> {
        faces.windows(2).map(|ends| {
            let first = self.faces[1..self.means.len()].partition_point(|face| *face <= ends[0]);
            let cells = (first..self.means.len()).take_while(|&cell| self.faces[cell] < ends[1]);
            let parts = cells.map(|cell| {
                let (lower, upper) = (self.faces[cell], self.faces[cell + 1]);
                let part = [ends[0].max(lower), ends[1].min(upper)];
                let mean = self.mean_in(cell, part.map(|it| (it - lower) / (upper - lower)));
                (part[1] - part[0]) * (mean - self.means[first])
            });
            self.means[first] + parts.sum::<f64>() / (ends[1] - ends[0])
        })
    }
}
