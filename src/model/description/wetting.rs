//! Contact angles. φ on a wetting wall is an unknown of its own, φ_w.
//!
//! For each unit of area the wall adds γ₁(φ_w − φ₁)²/h + f_w(φ_w) to −S, with φ₁ the adjacent cell's
//! value. The first part is the wall face's share of γ₁|Dφ|²/2, so the ghost carries it.

use super::{problem::Problem, state::State, state::names};
use crate::boundary::Closure;
use crate::error::{Error, Result};
use crate::grid::{Array, Border, WallPoint};
use crate::operators::stencil::average;
use crate::real::{Real, root_near_zero};

/// A wetting wall, and where its values sit among all wall values.
#[derive(Clone, Copy, Debug, PartialEq)]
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
            let count = grid.extent_along(Some(border)).iter().product::<usize>();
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

    /// The φ_w at rest next to a given φ₁.
    fn equilibrium(&self, inner: f64) -> f64 {
        let [_, c1, c2, c3] = self.taylor(inner);
        inner + root_near_zero(3.0 * c3, self.stiffness + 2.0 * c2, c1)
    }
}

fn check_solved<T: Real, const D: usize>(problem: &Problem<T, D>, wall_phase: &[T]) -> Result<()> {
    if Wetting::all(problem).next().is_none() {
        return Ok(());
    }
    problem.grid().ranks().agree(match wall_phase.iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(rank) => Err(Error::FieldValue {
            name: names::WALL_PHASE,
            index: vec![rank],
            value: wall_phase[rank].as_f64(),
            requirement: "able to meet the contact angle; refine the grid or widen the interface",
        }),
    })
}

/// The number of wall values that a state of this problem holds on this rank.
pub(crate) fn value_count<T: Real, const D: usize>(problem: &Problem<T, D>) -> usize {
    Wetting::all(problem).map(|wall| wall.count).sum()
}

/// For each wall: this rank's values, where they start among the whole wall's, and how many that has.
#[cfg(feature = "io")]
pub(crate) fn shares<T: Real, const D: usize>(
    problem: &Problem<T, D>,
) -> impl Iterator<Item = (std::ops::Range<usize>, [usize; 2])> {
    let grid = problem.grid();
    Wetting::all(problem).map(|Wetting { border, first, count, .. }| {
        let start =
            if border.axis == D - 1 { 0 } else { count / grid.slabs().len() * grid.slabs().start };
        (first..first + count, [start, grid.cell_count() / grid.cells()[border.axis]])
    })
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

/// φ_w on the wetting walls, one after another, with all that it was found for. Whoever reads it
/// for another φ or another problem can tell.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct WallPhase<T> {
    pub values: Vec<T>,
    /// φ₁.
    beside: Vec<T>,
    walls: Vec<Wetting>,
}

impl<T: Real> WallPhase<T> {
    /// Declares that the values belong to this problem and this φ.
    pub fn adopt<const D: usize>(&mut self, problem: &Problem<T, D>, phase: &Array<T, D>) {
        self.walls.clear();
        self.walls.extend(Wetting::all(problem));
        self.beside.clear();
        for wall in &self.walls {
            phase.layout().along_wall(wall.border, |at| self.beside.push(phase.data()[at.inner]));
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.clone_from(&other.values);
        self.beside.clone_from(&other.beside);
        self.walls.clone_from(&other.walls);
    }

    /// How far φ₁ has moved along a wall since the values were found.
    fn drift<const D: usize>(&self, wall: &Wetting, phase: &Array<T, D>) -> f64 {
        let mut drift = T::zero();
        phase.layout().along_wall(wall.border, |at| {
            drift = drift.max((phase.data()[at.inner] - self.beside[wall.first + at.rank]).abs());
        });
        phase.grid().ranks().largest(drift.as_f64())
    }

    /// Writes the values that suit a problem and a φ. Where either has changed, a static wall is
    /// put in equilibrium. A relaxing wall follows a small change of φ, and else starts neutral.
    pub fn fit<const D: usize>(
        &self,
        problem: &Problem<T, D>,
        phase: &Array<T, D>,
        out: &mut [T],
    ) -> Result<()> {
        for wall in Wetting::all(problem) {
            let is_static = wall.rate.is_infinite();
            let known = self.walls.iter().find(|known| match is_static {
                true => Wetting { first: wall.first, ..**known } == wall,
                false => {
                    known.border == wall.border
                        && self.drift(known, phase) < 0.05 * problem.bulk.gap()
                }
            });
            phase.layout().along_wall(wall.border, |at| {
                let (inner, rank) = (phase.data()[at.inner], known.map(|it| it.first + at.rank));
                let known = rank.map(|rank| (self.values[rank], inner - self.beside[rank]));
                out[wall.first + at.rank] = match known {
                    Some((value, moved)) if moved == T::zero() || !is_static => value + moved,
                    _ if is_static => T::of(wall.equilibrium(inner.as_f64())),
                    _ => inner,
                };
            });
        }
        check_solved(problem, out)
    }

    /// [Fits](Self::fit) the values, which allocates only if they do not suit already.
    pub fn follow<const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        phase: &Array<T, D>,
    ) -> Result<()> {
        let is_same = self.walls.iter().copied().eq(Wetting::all(problem));
        if !is_same || self.walls.iter().any(|wall| self.drift(wall, phase) != 0.0) {
            let mut values = vec![T::zero(); value_count(problem)];
            self.fit(problem, phase, &mut values)?;
            self.values = values;
            self.adopt(problem, phase);
        }
        Ok(())
    }

    /// Steps leave a static wall a little out of equilibrium. This has the next fit mend that.
    pub fn forget_static(&mut self) {
        self.walls.retain(|wall| wall.rate.is_finite());
    }

    /// The largest difference from other values for the same φ, over the largest φ_w − φ₁ of those.
    #[cfg(feature = "io")]
    pub fn departure_from(&self, other: &Self, ranks: &crate::ranks::Ranks) -> f64 {
        let largest_gap = |values: &[T]| {
            let gaps = values.iter().zip(&other.values).map(|(&a, &b)| (a - b).abs().as_f64());
            ranks.largest(gaps.fold(0.0, f64::max))
        };
        largest_gap(&self.values) / largest_gap(&other.beside).max(T::epsilon().as_f64().sqrt())
    }
}

/// φ_w midway between two closed states.
pub(crate) fn midway<T: Real, const D: usize>(states: [&State<T, D>; 2], out: &mut [T]) {
    let [old, new] = states.map(|state| &state.wall_phase.values);
    out.iter_mut().enumerate().for_each(|(rank, out)| *out = average(old[rank], new[rank]));
}

/// δφ_w/Δt between two closed states.
pub(crate) fn speeds_between<T: Real, const D: usize>(
    states: [&State<T, D>; 2],
    dt: f64,
    out: &mut [T],
) {
    let [old, new] = states.map(|state| &state.wall_phase.values);
    out.iter_mut().enumerate().for_each(|(rank, out)| *out = (new[rank] - old[rank]) / T::of(dt));
}

/// ∂φ_w/∂t on the relaxing walls.
pub(crate) fn speeds<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &Array<T, D>,
    values: &[T],
    out: &mut [T],
) {
    for wall in Wetting::all(problem).filter(|wall| wall.rate.is_finite()) {
        phase.layout().along_wall(wall.border, |at| {
            let value = values[wall.first + at.rank].as_f64();
            let pull =
                wall.stiffness * (value - phase.data()[at.inner].as_f64()) + wall.taylor(value)[1];
            out[wall.first + at.rank] = T::of(-wall.rate * pull);
        });
    }
}

/// Writes (∂φ_w/∂t)²/Γ to the cells along the walls, for each unit of their volume.
pub(crate) fn write_dissipation<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    speeds: &[T],
    out: &mut Array<T, D>,
) {
    let (layout, out) = (out.layout(), out.data_mut());
    Wetting::all(problem)
        .for_each(|wall| layout.along_wall(wall.border, |at| out[at.inner] = T::zero()));
    for wall in Wetting::all(problem) {
        let weight = T::of(problem.grid().exposure(wall.border) / wall.rate);
        layout.along_wall(wall.border, |at| {
            out[at.inner] += weight * speeds[wall.first + at.rank].powi(2)
        });
    }
}

/// Solves δφ_w/Δt = −Γ(2γ₁(φ_w − φ₁)/h + f_w′) at the midpoint of a step, with a secant for f_w′.
pub(crate) fn advance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    current: &State<T, D>,
    next: &mut State<T, D>,
    dt: f64,
) -> Result<()> {
    let cells = [&current.phase, &next.phase].map(|phase| phase.array.data());
    let values = &mut next.wall_phase.values;
    current.wall_phase.fit(problem, &current.phase.array, values)?;
    for wall in Wetting::all(problem) {
        problem.grid().layout().along_wall(wall.border, |point| {
            let old = values[wall.first + point.rank].as_f64();
            let inner = (cells[0][point.inner].as_f64() + cells[1][point.inner].as_f64()) / 2.0;
            let [_, c1, c2, c3] = wall.taylor(old);
            let linear = wall.stiffness / 2.0 + c2 + (wall.rate * dt).recip();
            let change = root_near_zero(c3, linear, wall.stiffness * (old - inner) + c1);
            values[wall.first + point.rank] = T::of(old + change);
        });
    }
    next.wall_phase.adopt(problem, &next.phase.array);
    check_solved(problem, &next.wall_phase.values)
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
