//! What may differ between a checkpoint and the simulation that loads it, and what then goes stale.

use crate::grid::Array;
use crate::model::{Problem, State, TransferKind, Well, with_well};
use crate::real::Real;

/// A sum in which the order of the values counts.
fn digest(values: impl Iterator<Item = f64>) -> f64 {
    values.enumerate().map(|(i, value)| value * (1.0 + (i as f64 * 0.618_034).fract())).sum()
}

/// Numbers that change with any setting that may change. Closures count by their values at `time`.
pub(super) fn fingerprint<T: Real, const D: usize>(problem: &Problem<T, D>, time: f64) -> Vec<f64> {
    let (bulk, rule) = (&problem.bulk, f64::from(problem.face_phase as u8));
    let mut numbers = vec![problem.gradient_coefficient, problem.coupling, rule];
    numbers.extend([problem.density_contrast, problem.quadratisation_offset.unwrap_or(0.0)]);
    numbers.extend(problem.gravity);
    let properties = [&problem.viscosity, &problem.conductivity, &problem.mobility];
    numbers.extend(properties.map(|property| digest(property.samples())));
    let phases = (0..=16).map(|i| bulk.wells[0] + bulk.gap() * f64::from(i) / 16.0);
    numbers.push(digest(phases.map(|phase| with_well!(bulk, f64, |well| well.value(phase)))));
    for (_, wall) in problem.walls() {
        numbers.extend([wall.slip_length, wall.velocity.is_some().into()]);
        numbers.extend([&wall.heat, &wall.reservoir].map(
            |it| match it.as_ref().map(|it| it.kind) {
                Some(TransferKind::Exchange(coefficient)) => coefficient,
                Some(TransferKind::Flux) => -1.0,
                None => 0.0,
            },
        ));
    }
    problem.for_each_forcing(&mut |forcing| {
        let points = forcing.positions().take(if forcing.is_constant { 1 } else { usize::MAX });
        numbers.extend([forcing.field as f64, digest(points.flat_map(|x| forcing.at(x, time)))]);
    });
    numbers
}

/// Derived numbers may be rounded otherwise on another machine.
pub(super) fn agree(a: f64, b: f64) -> bool {
    approx::relative_eq!(a, b, epsilon = 0.0, max_relative = 1e-12) || (a.is_nan() && b.is_nan())
}

/// For a checkpoint with no fingerprint: whether what it derives from φ, T and v is far from what
/// these settings give.
pub(super) fn looks_stale<T: Real, const D: usize>(
    [previous, current, fresh]: [&State<T, D>; 3],
) -> bool {
    let gap = |other: &State<T, D>| {
        let mut gap: Array<T, D> = other.pressure.array.clone();
        gap.combine(1.0, -1.0, &current.pressure.array);
        gap.max_abs()
    };
    current.wall_phase.departure_from(&fresh.wall_phase) > 0.05
        || gap(fresh) > 0.1 * fresh.pressure.max_abs() + 2.0 * gap(previous)
}
