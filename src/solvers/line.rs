//! The operator −Δ along one axis.

use std::ops::Range;

use super::chain::SpringChain;
use crate::boundary::RobinCoefficient;
use crate::grid::{Axis, End};

/// The points along one axis, with the conditions at their ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct GridLine<'a> {
    pub axis: &'a Axis,
    pub cells: usize,
    /// Whether the first and last points lie on walls.
    pub on_walls: bool,
    /// `None` if periodic.
    pub ends: Option<[RobinCoefficient; 2]>,
}

/// One point of a [`SpringChain`].
#[derive(Clone, Copy)]
pub(super) struct Spring {
    pub mass: f64,
    pub link: f64,
    pub grip: f64,
}

impl<'a> GridLine<'a> {
    pub fn new(axis: &'a Axis, staggered: bool, mut ends: [RobinCoefficient; 2]) -> Self {
        if axis.reaches_axis() {
            ends[0] = if staggered { RobinCoefficient::FIXED } else { RobinCoefficient::FREE };
        }
        let is_walled = !axis.is_periodic();
        Self {
            axis,
            cells: axis.cells(),
            on_walls: staggered && is_walled,
            ends: is_walled.then_some(ends),
        }
    }

    pub fn points(self) -> usize {
        self.cells + usize::from(self.on_walls)
    }

    fn closure(self, end: End) -> RobinCoefficient {
        self.ends.map_or(RobinCoefficient::FREE, |ends| ends[end as usize])
    }

    /// The points that no Dirichlet wall prescribes.
    pub fn unknowns(self) -> Range<usize> {
        let fixed =
            |end| usize::from(self.on_walls && self.closure(end) == RobinCoefficient::FIXED);
        fixed(End::Lower)..self.points() - fixed(End::Upper)
    }

    /// Whether −Δ maps constants to zero.
    pub fn is_singular(self) -> bool {
        End::BOTH.into_iter().all(|end| self.closure(end) == RobinCoefficient::FREE)
            && !(self.on_walls && self.axis.is_radial())
    }

    /// A point's weight in the inner product that makes −Δ symmetric.
    pub fn weight(self, point: usize) -> f64 {
        self.axis.measure(self.on_walls, point) / self.axis.spacing()
    }

    /// The eigenvalue of the mode that turns through `angle` from one point to the next.
    pub fn eigenvalue(self, angle: f64) -> f64 {
        (2.0 * (angle / 2.0).sin() / self.axis.spacing()).powi(2)
    }

    /// Whether no FFT reaches its modes: it is graded or radial, or has a Robin end.
    pub fn is_irregular(self) -> bool {
        let is_robin = |end| end != RobinCoefficient::FREE && end != RobinCoefficient::FIXED;
        !self.axis.is_uniform() || self.ends.into_iter().flatten().any(is_robin)
    }

    /// Whether the equation on a wall is far larger than the others.
    pub fn has_stiff_wall(self) -> bool {
        let is_stiff =
            |end| (100.0..f64::INFINITY).contains(&(self.closure(end).0 * self.axis.depth(end)));
        self.on_walls && End::BOTH.into_iter().any(is_stiff)
    }

    /// From an unknown to the next, in the units of the weights.
    fn link(self, point: usize) -> f64 {
        let is_inner = self.unknowns().contains(&point) && self.unknowns().contains(&(point + 1));
        if is_inner { self.axis.link(self.on_walls, point) / self.axis.spacing() } else { 0.0 }
    }

    /// What holds an unknown to zero.
    fn grip(self, point: usize) -> f64 {
        let (axis, unknowns) = (self.axis, self.unknowns());
        let ends =
            End::BOTH.into_iter().filter(|end| unknowns.start + end.of(unknowns.len()) == point);
        let by_wall = |end| match self.closure(end) {
            it if !self.on_walls => {
                axis.radius_at(end) * it.pull(axis.depth(end)) / axis.depth(end)
            }
            RobinCoefficient::FIXED => axis.link(true, end.of(self.cells)),
            it => axis.radius_at(end) * it.0,
        };
        (axis.tether(self.on_walls, point) + ends.map(by_wall).sum::<f64>()) / axis.spacing()
    }

    /// Of any point. A prescribed one stands alone, and the last of a periodic line links to the first.
    pub fn spring(self, point: usize) -> Spring {
        let link = self.link(if self.ends.is_none() { 0 } else { point });
        let grip = if self.unknowns().contains(&point) { self.grip(point) } else { 1.0 };
        Spring { mass: self.weight(point), link, grip }
    }

    /// Of a walled line.
    pub fn chain(self) -> SpringChain {
        let all = |part: fn(Self, usize) -> f64| self.unknowns().map(|it| part(self, it)).collect();
        SpringChain { masses: all(Self::weight), links: all(Self::link), grips: all(Self::grip) }
    }

    /// An entry of the matrix of −Δ on the unknowns of a walled line.
    pub fn entry(self, row: usize, column: usize) -> f64 {
        let below = row.checked_sub(1).map_or(0.0, |it| self.link(it));
        let stiffness = match column as isize - row as isize {
            -1 => -below,
            0 => below + self.link(row) + self.grip(row),
            1 => -self.link(row),
            _ => 0.0,
        };
        stiffness / self.weight(row)
    }
}
