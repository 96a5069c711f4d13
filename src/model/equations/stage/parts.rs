//! The fields of a stage, in three parts, and what the walls ask of each.

use super::carried::Carried;
use super::coefficient::{Coefficient, Material};
use super::{Forms, Held, Level, Mean};
use crate::boundary::Closure;
use crate::error::Result;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, Border, VectorField, WallPoint};
use crate::model::description::problem::{TransferKind, WallSamples};
use crate::model::{Flow, Problem, Property, wetting};
use crate::real::{Real, ln_ratio};

#[derive(Clone, Debug)]
pub(crate) struct Phase<T: Real, const D: usize> {
    /// φ^½, and its values on the wetting walls.
    pub values: Array<T, D>,
    pub on_walls: Vec<T>,
    /// How fast those change.
    pub wall_speeds: Vec<T>,
    /// ψ = δS/δφ.
    pub affinity: Array<T, D>,
    pub mobility: Coefficient<T, D>,
    pub(super) carried: Carried<T, D>,
    /// Of the φ̂ that is carried.
    pub(super) level: Level,
}

#[derive(Clone, Debug)]
pub(crate) struct Heat<T: Real, const D: usize> {
    /// T*.
    pub temperature: Array<T, D>,
    pub conductivity: Coefficient<T, D>,
    /// The T that the flow carries, where that is frozen.
    pub frozen: Option<Array<T, D>>,
    /// C, where it varies.
    pub capacity: Option<Held<T, D>>,
    /// Which mean of Tⁿ and Tⁿ⁺¹ T* is.
    pub mean: Mean,
}

#[derive(Clone, Debug)]
pub(crate) struct Motion<T: Real, const D: usize> {
    /// The velocity that forces act on, and that carries φ and T: u.
    pub velocity: VectorField<T, D>,
    pub viscosity: Coefficient<T, D>,
    /// w, which carries momentum, where that is frozen.
    pub frozen: Option<VectorField<T, D>>,
    /// ρ, where it varies.
    pub density: Option<Held<T, D>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parts<T: Real, const D: usize> {
    pub phase: Phase<T, D>,
    pub heat: Heat<T, D>,
    pub motion: Motion<T, D>,
    pub walls: Walls,
}

/// The values in the walls' conditions. By default all are zero, as a correction needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Walls(pub [[WallSamples; 2]; 3]);

impl<T: Real, const D: usize> Parts<T, D> {
    pub(super) fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        let grid = problem.grid();
        let (cells, faces) = (|| Array::at_cells(grid), || VectorField::zeros(grid));
        let coefficient = |material, property: &Property, is_used: bool| {
            let varies = is_used && problem.two_fluids;
            let uniform = if varies { property.uniform() } else { Some(property.at(0.0)) };
            // The cross-coupling needs both of its coefficients on the faces.
            let is_coupled = problem.coupling != 0.0 && material != Material::Viscosity;
            // And a mixture needs the flux of φ.
            let is_carried = varies && problem.is_mixture() && material == Material::Mobility;
            Coefficient::new(grid, material, uniform.filter(|_| !is_coupled && !is_carried))
        };
        let face_phase = forms.face_phase.unwrap_or(problem.face_phase);
        let phase = Phase {
            values: cells(),
            on_walls: vec![T::zero(); wetting::value_count(problem)],
            wall_speeds: vec![T::zero(); wetting::value_count(problem)],
            affinity: cells(),
            mobility: coefficient(Material::Mobility, &problem.mobility, true),
            carried: match problem.two_fluids {
                true => Carried::new(grid, face_phase, forms.carried_phase),
                false => Carried::Own,
            },
            level: forms.carried_phase,
        };
        let heat = Heat {
            temperature: cells(),
            conductivity: coefficient(
                Material::Conductivity,
                &problem.conductivity,
                problem.has_heat(),
            ),
            frozen: (forms.carried_temperature == Level::Extrapolated).then(cells),
            capacity: Held::new(grid, problem.capacity, || vec![cells()]),
            mean: forms.temperature,
        };
        let motion = Motion {
            velocity: faces(),
            viscosity: coefficient(Material::Viscosity, &problem.viscosity, problem.has_flow()),
            frozen: (forms.advecting == Level::Extrapolated).then(faces),
            density: Held::new(grid, problem.density, || faces().arrays().cloned().collect())
                .filter(|_| problem.flow == Flow::Solved),
        };
        Self { phase, heat, motion, walls: Walls::default() }
    }
}

impl<T: Real, const D: usize> Phase<T, D> {
    /// φ_f on the faces normal to `a`.
    pub fn carried(&self, a: usize) -> lazy!(T) {
        self.carried.on_faces(a, &self.values)
    }

    /// J = M·Dψ, in a mixture.
    pub fn diffusion(&self, a: usize) -> lazy!(T) {
        self.mobility.between()[a].lazy() * self.values.grid().stencils().D(a, self.affinity.lazy())
    }
}

impl<T: Real, const D: usize> Heat<T, D> {
    /// The T that the flow carries.
    pub fn carried(&self) -> &Array<T, D> {
        self.frozen.as_ref().unwrap_or(&self.temperature)
    }

    /// T*·ℓ, with ℓ = ½·ln(TⁿTⁿ⁺¹/T*²): what the chain rule for C·ln T leaves with a logarithmic T*.
    pub fn lag<'a>(&'a self, [old, new]: [&'a Array<T, D>; 2]) -> lazy!(T) {
        pointwise(
            [old, new, &self.temperature],
            #[inline(always)]
            |[old, new, t]| t * T::of(0.5) * ln_ratio(t * t, old * new),
        )
    }

    /// The heat that enters through a wall, each unit weighted by the adjacent cell's T.
    pub fn inflow(&self, wall: Border, weight: impl Fn(f64) -> f64) -> f64 {
        inflow(&self.temperature, &self.conductivity, wall, weight)
    }

    /// The integral of T over a wall.
    pub fn on_wall(&self, problem: &Problem<T, D>, wall: Border) -> f64 {
        let (reach, slope) = (half_cell(problem, wall), self.temperature.wall_slope(wall));
        problem.grid().integrate_wall(wall, |point| {
            let inner = self.temperature.data()[point.inner].as_f64();
            if slope(point) == 0.0 { inner } else { inner + slope(point) * reach }
        })
    }
}

/// ∫k·∂u/∂n over a wall, weighted by a function of the adjacent cell's u.
pub(crate) fn inflow<T: Real, const D: usize>(
    u: &Array<T, D>,
    k: &Coefficient<T, D>,
    wall: Border,
    weight: impl Fn(f64) -> f64,
) -> f64 {
    let (slope, inner) = (u.wall_slope(wall), |point: WallPoint| u.data()[point.inner].as_f64());
    u.grid().integrate_wall(wall, |at| k.in_cell(at.inner) * slope(at) * weight(inner(at)))
}

/// The resistance to heat between a wall and the adjacent cell's centre, as a thickness of fluid.
fn half_cell<T: Real, const D: usize>(problem: &Problem<T, D>, wall: Border) -> f64 {
    // With no flux of phase through it, the half cell conducts only 1 − ℓ² as well.
    let coupling = if problem.wall(wall).reservoir.is_none() { problem.coupling } else { 0.0 };
    problem.grid().metric().depth(wall) / (2.0 * (1.0 - coupling.powi(2)))
}

/// What a wall is to T, as a function of the conductivity next to it.
pub(crate) fn heat_closure<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    wall: Border,
) -> impl Fn(f64) -> Closure {
    let kind = problem.wall(wall).heat.as_ref().map_or(TransferKind::Flux, |heat| heat.kind);
    let extra = half_cell(problem, wall) - problem.grid().metric().depth(wall) / 2.0;
    move |conductivity| Closure((kind.thickness(conductivity) + extra).recip())
}

#[inline]
fn sample(values: &[f64], point: WallPoint) -> f64 {
    values.get(point.rank).copied().unwrap_or(0.0)
}

impl Walls {
    /// Samples the walls' closures.
    pub fn update<T: Real, const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        time: f64,
    ) -> Result<()> {
        let mut sample =
            |wall: Border| self.0[wall.axis][wall.end as usize].update(problem, wall, time);
        problem.grid().borders().try_for_each(|wall| problem.grid().ranks().agree(sample(wall)))
    }

    #[inline(never)]
    pub fn close_temperature<T: Real, const D: usize>(
        &self,
        (problem, conductivity): (&Problem<T, D>, &Coefficient<T, D>),
        temperature: &mut Array<T, D>,
    ) {
        temperature.close(|wall| {
            let (kind, closure) =
                (problem.wall(wall).heat.as_ref()?.kind, heat_closure(problem, wall));
            Some(move |point: WallPoint| {
                let (value, k) =
                    (sample(&wall.of(&self.0).heat, point), conductivity.in_cell(point.inner));
                match kind {
                    TransferKind::Flux => Closure::FREE.with_slope(value / k),
                    TransferKind::Exchange(_) => closure(k).toward(value),
                }
            })
        });
    }

    #[inline(never)]
    pub fn close_affinity<T: Real, const D: usize>(
        &self,
        (problem, mobility): (&Problem<T, D>, &Coefficient<T, D>),
        affinity: &mut Array<T, D>,
    ) {
        affinity.close(|wall| {
            let (kind, given) = (problem.wall(wall).reservoir.as_ref()?.kind, wall.of(&self.0));
            Some(move |point: WallPoint| {
                let closure = Closure(kind.thickness(mobility.in_cell(point.inner)).recip());
                // Users give the chemical potential, which is −ψ.
                closure.toward(-sample(&given.reservoir, point))
            })
        });
    }

    #[inline(never)]
    pub fn close_velocity<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        velocity: &mut VectorField<T, D>,
    ) {
        for (a, component) in velocity.arrays_mut().enumerate() {
            component.close(|wall| {
                let (slip, speeds) =
                    (problem.wall(wall).slip_closure(), &wall.of(&self.0).velocity[a]);
                Some(move |point| slip.toward(sample(speeds, point)))
            });
        }
    }
}
