//! The operator −Δ along one axis.

use std::ops::Range;

use super::chain::Chain;
use crate::boundary::Closure;
use crate::grid::{End, Grid};
use crate::real::Real;

/// The points along one axis, with the conditions at their ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub cells: usize,
    pub spacing: f64,
    /// Whether the first and last points lie on walls.
    pub on_walls: bool,
    /// `None` if periodic.
    pub ends: Option<[Closure; 2]>,
}

impl Line {
    pub fn new<T: Real, const D: usize>(
        (grid, axis): (&Grid<T, D>, usize),
        staggered: bool,
        ends: [Closure; 2],
    ) -> Self {
        Self {
            cells: grid.cells()[axis],
            spacing: grid.metric().width(axis),
            on_walls: staggered && !grid.is_periodic(axis),
            ends: (!grid.is_periodic(axis)).then_some(ends),
        }
    }

    pub fn points(self) -> usize {
        self.cells + usize::from(self.on_walls)
    }

    fn closure(self, end: End) -> Closure {
        self.ends.map_or(Closure::FREE, |ends| ends[end as usize])
    }

    /// The points that no Dirichlet wall prescribes.
    pub fn unknowns(self) -> Range<usize> {
        let fixed = |end| usize::from(self.on_walls && self.closure(end) == Closure::FIXED);
        fixed(End::Lower)..self.points() - fixed(End::Upper)
    }

    /// Whether −Δ maps constants to zero.
    pub fn is_singular(self) -> bool {
        End::BOTH.into_iter().all(|end| self.closure(end) == Closure::FREE)
    }

    /// A point's weight in the inner product that makes −Δ symmetric.
    pub fn weight(self, point: usize) -> f64 {
        if self.on_walls && (point == 0 || point == self.cells) { 0.5 } else { 1.0 }
    }

    /// The eigenvalue of the mode that turns through `angle` from one point to the next.
    pub fn eigenvalue(self, angle: f64) -> f64 {
        (2.0 * (angle / 2.0).sin() / self.spacing).powi(2)
    }

    /// Whether an end is neither Dirichlet nor Neumann.
    pub fn is_robin(self) -> bool {
        self.ends.into_iter().flatten().any(|end| end != Closure::FREE && end != Closure::FIXED)
    }

    /// Whether the equation on a wall is far larger than the others.
    pub fn has_stiff_wall(self) -> bool {
        let is_stiff = |end: Closure| end != Closure::FIXED && end.0 * self.spacing > 100.0;
        self.on_walls && self.ends.into_iter().flatten().any(is_stiff)
    }

    /// Of a walled line.
    pub fn chain(self) -> Chain {
        let (count, link) = (self.unknowns().len(), self.spacing.powi(-2));
        let grip = |closure: Closure| match closure {
            _ if !self.on_walls => closure.pull(self.spacing),
            Closure::FIXED => 1.0,
            _ => closure.0 * self.spacing,
        };
        Chain {
            masses: self.unknowns().map(|point| self.weight(point)).collect(),
            links: (1..=count).map(|next| if next < count { link } else { 0.0 }).collect(),
            grips: End::BOTH.map(|end| link * grip(self.closure(end))),
        }
    }

    /// An entry of the matrix of −Δ on the unknowns of a walled line.
    pub fn entry(self, row: usize, column: usize) -> f64 {
        if !self.unknowns().contains(&column) || row.abs_diff(column) > 1 {
            return 0.0;
        }
        let end = End::BOTH.into_iter().find(|end| end.of(self.points()) == row);
        let entry = match end.map(|end| self.closure(end)) {
            _ if row != column => -1.0 / self.weight(row),
            None => 2.0,
            Some(closure) if self.on_walls => 2.0 + 2.0 * closure.0 * self.spacing,
            Some(closure) => 1.0 + closure.pull(self.spacing),
        };
        entry / self.spacing.powi(2)
    }
}
