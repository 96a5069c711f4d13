//! The terms of the equations, evaluated at one set of fields.
//!
//! A scheme decides what the stage's fields are: midpoints, extrapolations, or the state itself.
//! Each file here adds one equation's terms, with the share of the budgets that they explain.

mod balance;
mod capillarity;
mod heat;
mod materials;
mod momentum;
mod phase;
mod printed;
mod walls;

pub(super) use materials::Materials;
pub(super) use walls::{Data, close_potential, close_temperature, close_velocity, heat_closure};

use super::problem::WallSamples;
use super::{Problem, Profile, State, Well, names, wetting, with_well};
use crate::error::{Allowed, Result};
use crate::grid::{Array, Block, Field, VectorField};
use crate::operators::stencil::axis_pairs;
use crate::real::Real;

/// What a caller does to each block of a rate while it is still in cache.
pub(crate) type Finish<'a, T> = &'a (dyn Fn(&mut Block<'_, T>) + Sync);

/// The discrete forms on which schemes differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Forms {
    pub stress: Stress,
    pub face_temperature: FaceTemperature,
}

impl Forms {
    /// The forms that keep the entropy law.
    pub const EXACT: Self =
        Self { stress: Stress::Adjoint, face_temperature: FaceTemperature::EntropyConserving };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stress {
    Adjoint,
    Printed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaceTemperature {
    EntropyConserving,
    Average,
}

#[derive(Clone, Debug)]
pub(crate) struct Stage<T: Real, const D: usize> {
    forms: Forms,
    /// φ^½, and its values on the wetting walls.
    pub phase: Array<T, D>,
    pub wall_phase: Vec<T>,
    /// ψ.
    pub potential: Array<T, D>,
    /// T*.
    pub temperature: Array<T, D>,
    /// u, which carries φ and T.
    pub velocity: VectorField<T, D>,
    /// What the flow carries, where that is not the stage's own φ and T.
    pub carried_phase: Option<Array<T, D>>,
    pub carried_temperature: Option<Array<T, D>>,
    /// f.
    density: Array<T, D>,
    /// The tension G off its diagonal, on the edges of each pair of axes.
    shear: Vec<Array<T, D>>,
    /// ∇φ in the cells, for the printed stress.
    centred_gradient: Vec<Array<T, D>>,
    /// A flux that is too costly to compute twice for each face.
    flux: Option<VectorField<T, D>>,
    /// Zero but in the cells along walls with Navier slip.
    slip_heating: Option<Array<T, D>>,
    pub(super) materials: Materials<T, D>,
    pub(super) walls: Vec<WallSamples<D>>,
    /// The problem's profiles, sampled.
    heat_source: Option<Field<T, D>>,
    phase_source: Option<Field<T, D>>,
    body_force: Option<VectorField<T, D>>,
}

impl<T: Real, const D: usize> Stage<T, D> {
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        let grid = problem.grid();
        let cells = || Array::at_cells(grid);
        let needs_flux =
            forms.face_temperature == FaceTemperature::EntropyConserving || problem.coupling != 0.0;
        Self {
            forms,
            phase: cells(),
            wall_phase: vec![T::zero(); wetting::value_count(problem)],
            potential: cells(),
            temperature: cells(),
            velocity: VectorField::zeros(grid),
            carried_phase: None,
            carried_temperature: None,
            density: cells(),
            shear: axis_pairs::<D>().map(|pair| Array::at_edges(grid, pair)).collect(),
            centred_gradient: (0..D)
                .filter(|_| forms.stress == Stress::Printed)
                .map(|_| cells())
                .collect(),
            flux: needs_flux.then(|| VectorField::zeros(grid)),
            slip_heating: problem.walls().any(|(.., wall)| wall.has_friction()).then(cells),
            materials: Materials::new(problem),
            walls: WallSamples::of(problem),
            heat_source: problem.heat_source.profile.as_ref().map(|_| Field::zeros(grid)),
            phase_source: problem.phase_source.profile.as_ref().map(|_| Field::zeros(grid)),
            body_force: problem.body_force.profile.as_ref().map(|_| VectorField::zeros(grid)),
        }
    }

    /// Samples the walls and the sources.
    #[inline(never)]
    pub fn set_time(&mut self, problem: &Problem<T, D>, time: f64) -> Result<()> {
        self.walls.iter_mut().try_for_each(|wall| wall.update(problem, time))?;
        let scalars = [
            (&mut self.heat_source, &problem.heat_source.profile, "the heat source"),
            (&mut self.phase_source, &problem.phase_source.profile, "the phase source"),
        ];
        for (field, profile, name) in scalars {
            if let (Some(field), Some(profile)) = (field, profile) {
                field.array.fill_with(|position| T::of(profile.at(position, time)));
                field.array.check_quickly(name, Allowed::Finite)?;
            }
        }
        if let (Some(field), Some(profile)) = (&mut self.body_force, &problem.body_force.profile) {
            sample_vector(field, profile, time, "the body force")?;
        }
        Ok(())
    }

    /// Makes the stage a state itself, with the true ψ. The state's ghosts need not be fresh.
    #[inline(never)]
    pub fn load(&mut self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.set_time(problem, state.time)?;
        self.phase.copy_from(&state.phase.array);
        self.wall_phase.copy_from_slice(&state.wall_phase);
        self.temperature.copy_from(&state.temperature.array);
        self.velocity.copy_from(&state.velocity)?;
        self.phase_changed(problem)?;
        self.temperature_changed(problem);
        self.velocity_changed(problem);
        if problem.two_fluids {
            let phase = state.phase.array.lazy();
            self.set_potential(problem, &|out| {
                with_well!(problem.bulk, T, |well| out.assign(phase.map(move |x| well.slope(x))));
            });
            self.potential.check_quickly(names::POTENTIAL, Allowed::Finite)?;
        }
        self.carry_own_phase();
        self.carry_own_temperature();
        Ok(())
    }

    /// Freezes the φ that the flow carries at the stage's present one, if the scheme freezes it.
    pub fn carry_own_phase(&mut self) {
        freeze(&mut self.carried_phase, &self.phase);
    }

    /// The same for T.
    pub fn carry_own_temperature(&mut self) {
        freeze(&mut self.carried_temperature, &self.temperature);
    }

    /// Brings all that depends on φ up to date, except ψ.
    pub fn phase_changed(&mut self, problem: &Problem<T, D>) -> Result<()> {
        wetting::fill_ghosts(problem, &mut self.phase, &self.wall_phase);
        if problem.two_fluids && problem.has_flow() {
            match self.forms.stress {
                Stress::Printed => self.update_centred_gradient(),
                // A uniform T has no use for the tension.
                Stress::Adjoint if problem.has_heat() => self.update_tension(problem),
                Stress::Adjoint => {}
            }
        }
        self.materials.update(problem, &self.phase)?;
        self.update_slip_heating(problem);
        Ok(())
    }

    pub fn temperature_changed(&mut self, problem: &Problem<T, D>) {
        close_temperature(problem, &self.materials, Data::Of(&self.walls), &mut self.temperature);
    }

    pub fn velocity_changed(&mut self, problem: &Problem<T, D>) {
        close_velocity(problem, Data::Of(&self.walls), &mut self.velocity);
        self.update_slip_heating(problem);
    }
}

fn freeze<T: Real, const D: usize>(carried: &mut Option<Array<T, D>>, own: &Array<T, D>) {
    if let Some(carried) = carried {
        carried.assign(own.lazy());
        // Nothing flows through a wall, so any finite ghost will do there.
        carried.mirror();
    }
}

fn sample_vector<T: Real, const D: usize>(
    field: &mut VectorField<T, D>,
    profile: &Profile<D, [f64; D]>,
    time: f64,
    name: &'static str,
) -> Result<()> {
    field.arrays_mut().enumerate().try_for_each(|(axis, component)| {
        component.fill_with(|position| T::of(profile.at(position, time)[axis]));
        component.check_quickly(name, Allowed::Finite)
    })
}

impl<T: Real, const D: usize> Problem<T, D> {
    /// The prescribed velocity at a time, not yet projected.
    pub(crate) fn sample_velocity(
        &self,
        time: f64,
        velocity: &mut VectorField<T, D>,
    ) -> Result<()> {
        if let Some(profile) = &self.prescribed_velocity.profile {
            sample_vector(velocity, profile, time, "the prescribed velocity")?;
        }
        self.prescribed_velocity.field.iter().for_each(|field| *velocity += field);
        Ok(())
    }
}
