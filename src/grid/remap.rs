//! Moving cell values to another grid of the same box, with every integral kept.
//!
//! Along each axis in turn, each cell holds the parabola of Colella and Woodward (1984), in a
//! coordinate that measures volume. It adds no new extreme away from the walls.

use super::{Array, Axis, Grid, indices};
use crate::error::Result;
use crate::real::Real;

impl<T: Real, const D: usize> Array<T, D> {
    /// The means over the cells of `grid`.
    #[inline(never)]
    pub fn remapped(&self, grid: &Grid<T, D>) -> Result<Self> {
        let mut values = self.clone();
        for a in (0..D).filter(|&a| self.grid().axes()[a] != grid.axes()[a]) {
            let mut axes = values.grid().axes().clone();
            let from = std::mem::replace(&mut axes[a], grid.axes()[a].clone());
            let (mut next, mut lines) = (Self::at_cells(&Grid::new(axes)?), values.shape());
            let ([old, mut new], is_periodic) =
                ([&from, &grid.axes()[a]].map(faces), from.is_periodic());
            (new[0], new[grid.cells()[a]]) = (old[0], old[from.cells()]);
            lines[a] = 1;
            for line in indices(lines) {
                let at = |i: usize| std::array::from_fn(|b| if b == a { i } else { line[b] });
                let means = (0..from.cells()).map(|i| values[at(i)].as_f64()).collect();
                let line = Line { faces: &old, means, is_periodic };
                line.means_between(&new)
                    .enumerate()
                    .for_each(|(i, mean)| next[at(i)] = T::of(mean));
            }
            values = next;
        }
        Ok(values)
    }
}

fn faces(axis: &Axis) -> Vec<f64> {
    (0..=axis.cells()).map(|i| axis.face(i) * axis.radius(true, i)).collect()
}

struct Line<'a> {
    faces: &'a [f64],
    means: Vec<f64>,
    is_periodic: bool,
}

impl Line<'_> {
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
