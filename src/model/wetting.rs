//! Contact angles. φ on a wetting wall is an unknown of its own, φ_w.
//!
//! For each unit of area the wall adds γ₁(φ_w − φ₁)²/h + f_w(φ_w) to −S, with φ₁ the adjacent cell's
//! value. The first part is the wall face's share of γ₁|Dφ|²/2, so the ghost carries it.

use super::{Problem, State, Wall, names};
use crate::error::{Error, Result};
use crate::grid::{Array, End};
use crate::real::{Real, root_near_zero};

/// A wetting wall, and where its values sit among all wall values.
struct Wetting {
    axis: usize,
    end: End,
    first: usize,
    count: usize,
    area: f64,
    /// 2γ₁/h, the pull of φ₁ on φ_w.
    stiffness: f64,
    /// σ₁ cos θ.
    affinity: f64,
    /// Γ.
    rate: f64,
    wells: [f64; 2],
}

impl Wetting {
    fn all<T: Real, const D: usize>(problem: &Problem<T, D>) -> impl Iterator<Item = Self> {
        let (grid, mut taken) = (problem.grid(), 0);
        problem.walls().filter(|(.., wall)| wall.is_wetting()).map(move |(axis, end, wall)| {
            let count = grid.cell_count() / grid.cells()[axis];
            taken += count;
            Self {
                axis,
                end,
                first: taken - count,
                count,
                area: grid.cell_volume() / grid.spacing(axis),
                stiffness: stiffness(problem, axis),
                affinity: problem.interface().tension() * wall.contact_angle.cos(),
                rate: wall.relaxation_rate,
                wells: problem.bulk.wells,
            }
        })
    }

    fn values<'a, T: Real>(&self, all: &'a [T]) -> impl Iterator<Item = f64> + use<'a, T> {
        all[self.first..][..self.count].iter().map(|value| value.as_f64())
    }

    /// f_w = −σ₁ cos θ·s²(3 − 2s), with s the fraction of fluid A, as a cubic in φ_w − `about`.
    fn taylor(&self, about: f64) -> [f64; 4] {
        let gap = self.wells[1] - self.wells[0];
        let s = (about - self.wells[0]) / gap;
        [
            s * s * (3.0 - 2.0 * s),
            6.0 * s * (1.0 - s) / gap,
            (3.0 - 6.0 * s) / gap.powi(2),
            -2.0 / gap.powi(3),
        ]
        .map(|coefficient| -self.affinity * coefficient)
    }
}

fn stiffness<T: Real, const D: usize>(problem: &Problem<T, D>, axis: usize) -> f64 {
    2.0 * problem.gradient_coefficient / problem.grid().spacing(axis)
}

fn check_solved<T: Real>(wall_phase: &[T]) -> Result<()> {
    match wall_phase.iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(rank) => Err(Error::FieldValue {
            name: names::WALL_PHASE,
            index: vec![rank],
            value: wall_phase[rank].as_f64(),
            requirement: "able to meet the contact angle; refine the grid or widen the interface",
        }),
    }
}

/// The number of wall values that a state of this problem holds.
pub(crate) fn value_count<T: Real, const D: usize>(problem: &Problem<T, D>) -> usize {
    Wetting::all(problem).map(|wall| wall.count).sum()
}

/// Fills the ghosts of φ.
pub(crate) fn fill_ghosts<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &mut Array<T, D>,
    wall_phase: &[T],
) {
    phase.mirror();
    for wall in Wetting::all(problem) {
        let values = &wall_phase[wall.first..];
        phase
            .fill_wall(wall.axis, wall.end, |point, inner| T::of(2.0) * values[point.rank] - inner);
        phase.wrap();
    }
}

/// α in ghost = α·inner, for a small change of φ over a step of `dt`. A slow wall pins φ_w.
pub(super) fn reflection<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (axis, wall): (usize, &Wall<D>),
    dt: f64,
) -> f64 {
    2.0 / (1.0 + 2.0 / (stiffness(problem, axis) * wall.relaxation_rate * dt)) - 1.0
}

/// Puts static walls in equilibrium with φ. Relaxing walls start neutral, or stay as they are.
pub(super) fn settle<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &Array<T, D>,
    wall_phase: &mut Vec<T>,
) -> Result<()> {
    let is_new = wall_phase.len() != value_count(problem);
    wall_phase.resize(value_count(problem), T::zero());
    for wall in Wetting::all(problem).filter(|wall| is_new || wall.rate.is_infinite()) {
        problem.grid().along_wall(wall.axis, wall.end, |point| {
            let inner = phase.data()[point.inner].as_f64();
            let [_, c1, c2, c3] = wall.taylor(inner);
            let shift = root_near_zero(3.0 * c3, wall.stiffness + 2.0 * c2, c1);
            let shift = if wall.rate.is_infinite() { shift } else { 0.0 };
            wall_phase[wall.first + point.rank] = T::of(inner + shift);
        });
    }
    check_solved(wall_phase)
}

/// Solves δφ_w/Δt = −Γ(2γ₁(φ_w − φ₁)/h + f_w′) at the midpoint of a step, with a secant for f_w′.
pub(crate) fn advance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    current: &State<T, D>,
    next: &mut State<T, D>,
    dt: f64,
) -> Result<()> {
    let cells = [&current.phase, &next.phase].map(|phase| phase.array.data());
    for wall in Wetting::all(problem) {
        problem.grid().along_wall(wall.axis, wall.end, |point| {
            let old = current.wall_phase[wall.first + point.rank].as_f64();
            let inner = (cells[0][point.inner].as_f64() + cells[1][point.inner].as_f64()) / 2.0;
            let [_, c1, c2, c3] = wall.taylor(old);
            let linear = wall.stiffness / 2.0 + c2 + (wall.rate * dt).recip();
            let change = root_near_zero(c3, linear, wall.stiffness * (old - inner) + c1);
            next.wall_phase[wall.first + point.rank] = T::of(old + change);
        });
    }
    check_solved(&next.wall_phase)
}

/// ∫f_w over the walls.
pub(super) fn energy<T: Real, const D: usize>(problem: &Problem<T, D>, wall_phase: &[T]) -> f64 {
    let of =
        |wall: Wetting| wall.values(wall_phase).map(|w| wall.area * wall.taylor(w)[0]).sum::<f64>();
    Wetting::all(problem).map(of).sum()
}

/// ∫(δφ_w/Δt)²/Γ over the walls.
pub(super) fn production<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [old, new]: [&[T]; 2],
    dt: f64,
) -> f64 {
    let of = |wall: Wetting| {
        let speeds = wall.values(old).zip(wall.values(new)).map(|(old, new)| (new - old) / dt);
        speeds.map(|speed| speed * speed).sum::<f64>() * wall.area / wall.rate
    };
    Wetting::all(problem).map(of).fold(0.0, |sum, term| sum + term)
}

/// Writes the wall values midway between two states.
pub(crate) fn midpoint<T: Real, const D: usize>([old, new]: [&State<T, D>; 2], middle: &mut [T]) {
    for (middle, (&old, &new)) in middle.iter_mut().zip(old.wall_phase.iter().zip(&new.wall_phase))
    {
        *middle = (old + new) * T::of(0.5);
    }
}
