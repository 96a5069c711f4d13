//! Contact angles. φ on a wetting wall is an unknown of its own, φ_w.
//!
//! For each unit of area the wall adds γ₁(φ_w − φ₁)²/h + f_w(φ_w) to −S, with φ₁ the adjacent cell's
//! value. The first part is the wall face's share of γ₁|Dφ|²/2, so the ghost carries it.

use super::boundary::{Face, Patch};
use super::{problem::Problem, unknown::WALL_PHASE};
use crate::boundary::RobinCoefficient;
use crate::error::{Error, Result};
use crate::grid::{Array, Border};
use crate::real::{Real, root_near_zero};

/// A wetting patch, and where the values on its faces sit among those of all.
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
    fn all<T: Real, const D: usize>(
        problem: &Problem<T, D>,
    ) -> impl Iterator<Item = (Self, &Patch<D>)> {
        let (interface, mut taken) = (&problem.interface, 0);
        problem.boundary.iter().filter(|patch| patch.wall.is_wetting()).map(move |patch| {
            let count = patch.faces.len();
            taken += count;
            let wetting = Self {
                border: patch.border,
                first: taken - count,
                count,
                stiffness: 2.0 * interface.gradient_coefficient / patch.depth,
                adhesion: interface.flat().tension() * patch.wall.contact_angle.cos(),
                rate: patch.wall.relaxation_rate,
                wells: interface.potential.wells,
            };
            (wetting, patch)
        })
    }

    fn place<const D: usize>(&self, face: &Face<D>) -> usize {
        self.first + face.rank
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
            name: WALL_PHASE,
            index: vec![rank],
            value: wall_phase[rank].as_f64(),
            requirement: "able to meet the contact angle; refine the grid or widen the interface",
        }),
    })
}

/// The number of wall values that a state of this problem holds on this rank.
pub(crate) fn value_count<T: Real, const D: usize>(problem: &Problem<T, D>) -> usize {
    Wetting::all(problem).map(|(wall, _)| wall.count).sum()
}

/// For each wall: this rank's values, where they start among the whole wall's, and how many that has.
#[cfg(feature = "io")]
pub(crate) fn shares<T: Real, const D: usize>(
    problem: &Problem<T, D>,
) -> impl Iterator<Item = (std::ops::Range<usize>, [usize; 2])> {
    let grid = problem.grid();
    Wetting::all(problem).map(|(Wetting { border, first, count, .. }, _)| {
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
    problem.boundary.close(phase, |patch| {
        let (wall, _) = Wetting::all(problem).find(|(_, it)| it.number == patch.number)?;
        Some(move |face: &Face<D>| {
            RobinCoefficient::FIXED.toward(wall_phase[wall.place(face)].as_f64())
        })
    });
}

/// What a patch is to a small change of φ over a step of `dt`. A slow wall pins φ_w.
pub(crate) fn robin_coefficient<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    patch: &Patch<D>,
    dt: f64,
) -> RobinCoefficient {
    RobinCoefficient(
        2.0 / (problem.interface.gradient_coefficient * patch.wall.relaxation_rate * dt),
    )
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
        self.beside.clear();
        for (wall, patch) in Wetting::all(problem) {
            self.walls.push(wall);
            self.beside.extend(patch.faces.iter().map(|face| phase.data()[face.inner]));
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.values.clone_from(&other.values);
        self.beside.clone_from(&other.beside);
        self.walls.clone_from(&other.walls);
    }

    /// How far φ₁ has moved along a wall since the values were found.
    fn drift<const D: usize>(&self, wall: &Wetting, patch: &Patch<D>, phase: &Array<T, D>) -> f64 {
        let moved =
            |face: &Face<D>| (phase.data()[face.inner] - self.beside[wall.place(face)]).abs();
        phase.grid().ranks().largest(patch.faces.iter().map(moved).fold(T::zero(), T::max).as_f64())
    }

    /// Writes the values that suit a problem and a φ. Where either has changed, a static wall is
    /// put in equilibrium. A relaxing wall follows a small change of φ, and else starts neutral.
    pub fn fit<const D: usize>(
        &self,
        problem: &Problem<T, D>,
        phase: &Array<T, D>,
        out: &mut [T],
    ) -> Result<()> {
        for (wall, patch) in Wetting::all(problem) {
            let is_static = wall.rate.is_infinite();
            let known = self.walls.iter().find(|known| match is_static {
                true => Wetting { first: wall.first, ..**known } == wall,
                false => {
                    known.border == wall.border
                        && self.drift(known, patch, phase)
                            < 0.05 * problem.interface.potential.gap()
                }
            });
            for face in &patch.faces {
                let (inner, rank) = (phase.data()[face.inner], known.map(|it| it.place(face)));
                let known = rank.map(|rank| (self.values[rank], inner - self.beside[rank]));
                out[wall.place(face)] = match known {
                    Some((value, moved)) if moved == T::zero() || !is_static => value + moved,
                    _ if is_static => T::of(wall.equilibrium(inner.as_f64())),
                    _ => inner,
                };
            }
        }
        check_solved(problem, out)
    }

    /// [Fits](Self::fit) the values, which allocates only if they do not suit already.
    pub fn follow<const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        phase: &Array<T, D>,
    ) -> Result<()> {
        let is_same = self.walls.iter().copied().eq(Wetting::all(problem).map(|it| it.0));
        if !is_same || Wetting::all(problem).any(|(it, patch)| self.drift(&it, patch, phase) != 0.0)
        {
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

/// Combines φ_w at two times, value by value.
pub(crate) fn combine<T: Real>(
    [old, new]: [&WallPhase<T>; 2],
    out: &mut [T],
    formula: impl Fn(T, T) -> T,
) {
    let pairs = old.values.iter().zip(&new.values);
    out.iter_mut().zip(pairs).for_each(|(out, (old, new))| *out = formula(*old, *new));
}

/// ∂φ_w/∂t on the relaxing walls.
pub(crate) fn speeds<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phase: &Array<T, D>,
    values: &[T],
    out: &mut [T],
) {
    for (wall, patch) in Wetting::all(problem).filter(|(wall, _)| wall.rate.is_finite()) {
        for face in &patch.faces {
            let (value, inner) = (values[wall.place(face)].as_f64(), phase.data()[face.inner]);
            let pull = wall.stiffness * (value - inner.as_f64()) + wall.taylor(value)[1];
            out[wall.place(face)] = T::of(-wall.rate * pull);
        }
    }
}

/// Writes (∂φ_w/∂t)²/Γ to the cells along the walls, for each unit of their volume.
pub(crate) fn write_dissipation<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    speeds: &[T],
    out: &mut Array<T, D>,
) {
    let out = out.data_mut();
    Wetting::all(problem).flat_map(|(_, it)| &it.faces).for_each(|it| out[it.inner] = T::zero());
    for (wall, patch) in Wetting::all(problem) {
        let weight = T::of(patch.exposure / wall.rate);
        patch.faces.iter().for_each(|it| out[it.inner] += weight * speeds[wall.place(it)].powi(2));
    }
}

/// Solves δφ_w/Δt = −Γ(2γ₁(φ_w − φ₁)/h + f_w′) at the midpoint of a step, with a secant for f_w′.
/// `phases` are φ in the cells at the two ends of the step.
pub(crate) fn advance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    phases: [&Array<T, D>; 2],
    (old, new): (&WallPhase<T>, &mut WallPhase<T>),
    dt: f64,
) -> Result<()> {
    old.fit(problem, phases[0], &mut new.values)?;
    for (wall, patch) in Wetting::all(problem) {
        for face in &patch.faces {
            let value = &mut new.values[wall.place(face)];
            let [before, after] = phases.map(|phase| phase.data()[face.inner].as_f64());
            let (old, inner) = (value.as_f64(), (before + after) / 2.0);
            let [_, c1, c2, c3] = wall.taylor(old);
            let linear = wall.stiffness / 2.0 + c2 + (wall.rate * dt).recip();
            *value = T::of(old + root_near_zero(c3, linear, wall.stiffness * (old - inner) + c1));
        }
    }
    new.adopt(problem, phases[1]);
    check_solved(problem, &new.values)
}

/// ∫f_w over the walls.
pub(crate) fn energy<T: Real, const D: usize>(problem: &Problem<T, D>, wall_phase: &[T]) -> f64 {
    Wetting::all(problem).fold(0.0, |sum, (wall, patch)| {
        let density = |face: &Face<D>| wall.taylor(wall_phase[wall.place(face)].as_f64())[0];
        sum + patch.integrate(problem.grid(), density)
    })
}

/// ∫(δφ_w/Δt)²/Γ over the walls.
pub(crate) fn production<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    [old, new]: [&[T]; 2],
    dt: f64,
) -> f64 {
    Wetting::all(problem).fold(0.0, |sum, (wall, patch)| {
        let speed = |place: usize| (new[place].as_f64() - old[place].as_f64()) / dt;
        sum + patch.integrate(problem.grid(), |face| speed(wall.place(face)).powi(2)) / wall.rate
    })
}
