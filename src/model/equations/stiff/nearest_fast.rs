//! The walls that a direct solve takes in place of the true ones.

use std::array::from_fn;

use crate::boundary::RobinCoefficient;
use crate::grid::{Border, End};
use crate::model::{Patch, Problem};
use crate::real::Real;

/// The walls' coefficients that fast transforms can invert, and whether they are the ones asked for.
/// A side in patches takes that of its largest. One that is no wall takes `otherwise`, which has no effect.
pub(super) fn nearest_fast<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    coefficient: impl Fn(&Patch<D>) -> RobinCoefficient,
    otherwise: RobinCoefficient,
) -> ([[RobinCoefficient; 2]; D], bool) {
    let on = |axis, end| {
        problem
            .boundary
            .patches_on(Border { axis, end })
            .max_by_key(|it| it.count)
            .map_or(otherwise, &coefficient)
    };
    let wanted: [[RobinCoefficient; 2]; D] = from_fn(|axis| End::BOTH.map(|end| on(axis, end)));
    let nearest = from_fn(|axis| {
        let line = &problem.grid().axes()[axis];
        wanted[axis].map(|wanted| match wanted.0 * line.spacing() {
            _ if axis == D - 1 || !line.is_uniform() => wanted,
            grip if grip > 0.25 => RobinCoefficient::FIXED,
            _ => RobinCoefficient::FREE,
        })
    });
    (nearest, problem.boundary.iter().all(|it| coefficient(it) == *it.border.of(&nearest)))
}
