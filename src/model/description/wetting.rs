//! Contact angles. φ on a wetting wall is an unknown of its own, φ_w.
//!
//! For each unit of area the wall adds γ₁(φ_w − φ₁)²/h + f_w(φ_w) to −S, with φ₁ the adjacent cell's
//! value. The first part is the wall face's share of γ₁|Dφ|²/2, so the ghost carries it.

use super::{problem::Problem, state::State, state::names};
use crate::boundary::Closure;
use crate::error::{Error, Result};
use crate::grid::{Array, Border, WallPoint};
use crate::real::{Real, root_near_zero};

/// A wetting wall, and where its values sit among all wall values.
struct Wetting {
    border: Border,
    first: usize,
    count: usize,
    /// 2γ₁/h, the pull of φ₁ on φ_w.
    stiffness: f64,
    /// σ₁ cos θ.
    adhesion: f64,
    /// Γ.
    rate: f64,
    wells: [f64; 2],
}

impl Wetting {
    fn all<T: Real, const D: usize>(problem: &Problem<T, D>) -> impl Iterator<Item = Self> {
        let (grid, mut taken) = (problem.grid(), 0);
        problem.walls().filter(|(_, wall)| wall.is_wetting()).map(move |(border, wall)| {
            let count = grid.cell_count() / grid.cells()[border.axis];
            taken += count;
            Self {
                border,
                first: taken - count,
                count,
                stiffness: 2.0 * problem.gradient_coefficient / grid.metric().depth(border),
                adhesion: problem.interface().tension() * wall.contact_angle.cos(),
                rate: wall.relaxation_rate,
                wells: problem.bulk.wells,
            }
        })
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
        .map(|coefficient| -self.adhesion * coefficient)
    }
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
    phase.close(|border| {
        let values = &wall_phase[Wetting::all(problem).find(|wall| wall.border == border)?.first..];
        Some(|point: WallPoint| Closure::FIXED.toward(values[point.rank].as_f64()))
    });
}

/// What a wall is to a small change of φ over a step of `dt`. A slow wall pins φ_w.
pub(crate) fn closure<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    wall: Border,
    dt: f64,
) -> Closure {
    Closure(2.0 / (problem.gradient_coefficient * problem.wall(wall).relaxation_rate * dt))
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
        problem.grid().layout().along_wall(wall.border, |point| {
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
        problem.grid().layout().along_wall(wall.border, |point| {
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
pub(crate) fn energy<T: Real, const D: usize>(problem: &Problem<T, D>, wall_phase: &[T]) -> f64 {
    Wetting::all(problem).fold(0.0, |sum, wall| {
        let density =
            |point: WallPoint| wall.taylor(wall_phase[wall.first + point.rank].as_f64())[0];
        sum + problem.grid().integrate_wall(wall.border, density)
    })
}

/// ∫(δφ_w/Δt)²/Γ over the walls.
pub(crate) fn production<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [old, new]: [&[T]; 2],
    dt: f64,
) -> f64 {
    Wetting::all(problem).fold(0.0, |sum, wall| {
        let speed = |rank: usize| (new[rank].as_f64() - old[rank].as_f64()) / dt;
        let square = |point: WallPoint| speed(wall.first + point.rank).powi(2);
        sum + problem.grid().integrate_wall(wall.border, square) / wall.rate
    })
}
