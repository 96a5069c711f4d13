//! The fields of a stage, in three parts, and the view of them that a term is given.

use std::ops::Deref;

use super::coefficient::{Coefficient, CoefficientKind};
use super::damping::{FlowDamping, HeatDamping};
use super::density::VariableDensity;
use super::forms::{Forms, Level, Mean};
use super::interface::{Phase, properties};
use super::walls::{Walls, half_cell, inflow};
use crate::error::Result;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, VectorField};
use crate::model::{Face, Patch, Problem, Unknown};
use crate::operators::stencil::Stencils;
use crate::real::{Real, ln_ratio};

#[derive(Clone, Debug)]
pub(crate) struct Fields<T: Real, const D: usize> {
    pub phase: Phase<T, D>,
    pub heat: Heat<T, D>,
    pub motion: Motion<T, D>,
    pub walls: Walls,
    /// Whether the fluxes of mass and heat capacity stay as they are until the next guess.
    pub(super) are_fluxes_fixed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Heat<T: Real, const D: usize> {
    /// T*.
    pub temperature: Array<T, D>,
    pub conductivity: Coefficient<T, D>,
    /// The T that the flow carries, where that is the step's first guess.
    pub extrapolated: Option<Array<T, D>>,
    /// C, where it varies.
    pub capacity: Option<VariableDensity<T, D>>,
    /// For immiscible fluids: how much better they conduct along an interface than across it.
    pub along: Option<Array<T, D>>,
    pub damping: Option<HeatDamping<T, D>>,
    /// Which mean of Tⁿ and Tⁿ⁺¹ T* is.
    pub mean: Mean,
}

#[derive(Clone, Debug)]
pub(crate) struct Motion<T: Real, const D: usize> {
    /// The velocity that forces act on, and that carries φ and T: u.
    pub velocity: VectorField<T, D>,
    pub viscosity: Coefficient<T, D>,
    /// w, which carries momentum, where that is the step's first guess.
    pub extrapolated: Option<VectorField<T, D>>,
    /// ρ, where it varies.
    pub density: Option<VariableDensity<T, D>>,
    pub damping: Option<FlowDamping<T, D>>,
}

impl<T: Real, const D: usize> Fields<T, D> {
    pub(super) fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        let grid = problem.grid();
        let (cells, faces) = (|| Array::at_cells(grid), || VectorField::zeros(grid));
        let is_immiscible_in =
            |unknown| problem.interface.is_immiscible() && problem.solves_for(unknown);
        let heat = Heat {
            along: is_immiscible_in(Unknown::Temperature).then(cells),
            damping: is_immiscible_in(Unknown::Temperature).then(|| HeatDamping::new(grid)),
            temperature: cells(),
            conductivity: Coefficient::new(problem, CoefficientKind::Conductivity),
            extrapolated: (forms.carried_temperature == Level::Extrapolated).then(cells),
            capacity: VariableDensity::new(problem, Unknown::Temperature),
            mean: if problem.heat.is_absolute() { forms.temperature } else { Mean::Arithmetic },
        };
        let motion = Motion {
            damping: is_immiscible_in(Unknown::Velocity).then(|| FlowDamping::new(grid)),
            velocity: faces(),
            viscosity: Coefficient::new(problem, CoefficientKind::Viscosity),
            extrapolated: (forms.advecting == Level::Extrapolated).then(faces),
            density: VariableDensity::new(problem, Unknown::Velocity),
        };
        Self {
            phase: Phase::new(problem, forms),
            heat,
            motion,
            walls: Walls::default(),
            are_fluxes_fixed: false,
        }
    }

    /// Gives the viscosity and the conductivity the present φ.
    pub(super) fn follow_phase(&mut self, problem: &Problem<T, D>) -> Result<()> {
        let Self { phase, heat, motion, walls, .. } = self;
        let (viscosity, conductivity) = (&problem.flow.viscosity, &problem.heat.conductivity);
        if let Some(normal) = phase.normal() {
            properties::write_viscosity(
                (viscosity, phase.fraction()),
                normal,
                &mut motion.viscosity,
            );
            if let Some(along) = &mut heat.along {
                properties::write_conductivity(
                    (conductivity, phase.fraction()),
                    &mut heat.conductivity,
                    along,
                );
            }
        } else {
            motion.viscosity.follow(viscosity, phase.fraction())?;
            heat.conductivity.follow(conductivity, phase.fraction())?;
        }
        if !heat.conductivity.is_uniform() {
            walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
        }
        Ok(())
    }

    /// Fixes the damping for a step, from the present fields.
    pub(super) fn fix_damping(&mut self, problem: &Problem<T, D>) {
        if self.phase.normal().is_some() {
            problem.unknowns().for_each(|unknown| _ = self.refresh_flux(unknown));
        }
        let Self { heat, motion, .. } = self;
        let scale = |inertia: &'_ Option<VariableDensity<T, D>>, unknown| {
            inertia.as_ref().map_or(problem.inertia(unknown).typical(), |_| 1.0)
        };
        if let Some(damping) = &mut heat.damping {
            let carrier = heat.capacity.as_ref().map_or(&motion.velocity, |it| &it.flux);
            damping.follow(
                &heat.temperature,
                (scale(&heat.capacity, Unknown::Temperature), carrier),
                &heat.conductivity,
            );
        }
        if let Some(damping) = &mut motion.damping {
            let carrier = motion.density.as_ref().map_or(&motion.velocity, |it| &it.flux);
            damping.follow(
                &motion.velocity,
                (scale(&motion.density, Unknown::Velocity), carrier),
                &motion.viscosity,
            );
        }
    }

    /// The ρ or C that multiplies an unknown's rate, where that varies.
    pub fn inertia(&self, unknown: Unknown) -> Option<&VariableDensity<T, D>> {
        match unknown {
            Unknown::Phase => None,
            Unknown::Temperature => self.heat.capacity.as_ref(),
            Unknown::Velocity => self.motion.density.as_ref(),
        }
    }

    /// The fluxes of mass and of heat capacity follow φ, ψ and v. They are dear, so they are only
    /// marked here, and [refreshed](Self::refresh_flux) when they are next read.
    pub(super) fn outdate_fluxes(&mut self, changed: Unknown) {
        let fluxes = self.motion.density.iter_mut().chain(&mut self.heat.capacity);
        fluxes.for_each(|it| {
            it.is_flux_stale |= changed != Unknown::Temperature && !self.are_fluxes_fixed
        });
    }

    pub(super) fn refresh_flux(&mut self, unknown: Unknown) -> Option<&mut VariableDensity<T, D>> {
        let Motion { velocity, extrapolated, density, .. } = &mut self.motion;
        let (inertia, velocity) = match unknown {
            Unknown::Phase => return None,
            Unknown::Temperature => (self.heat.capacity.as_mut()?, &*velocity),
            Unknown::Velocity => (density.as_mut()?, extrapolated.as_ref().unwrap_or(velocity)),
        };
        inertia.refresh_flux(&self.phase, velocity);
        Some(inertia)
    }
}

impl<T: Real, const D: usize> Motion<T, D> {
    /// w, which carries momentum.
    pub fn advecting(&self) -> &VectorField<T, D> {
        self.extrapolated.as_ref().unwrap_or(&self.velocity)
    }
}

impl<T: Real, const D: usize> Heat<T, D> {
    /// The T that the flow carries.
    pub fn carried(&self) -> &Array<T, D> {
        self.extrapolated.as_ref().unwrap_or(&self.temperature)
    }

    /// T*·ℓ, with ℓ = ½·ln(TⁿTⁿ⁺¹/T*²): what the chain rule for C·ln T leaves with a logarithmic T*.
    pub fn lag<'a>(&'a self, [old, new]: [&'a Array<T, D>; 2]) -> lazy!(T) {
        pointwise(
            [old, new, &self.temperature],
            #[inline(always)]
            |[old, new, t]| t * T::of(0.5) * ln_ratio(t * t, old * new),
        )
    }

    /// The heat that enters through a patch, each unit weighted by the adjacent cell's T.
    pub fn inflow(&self, patch: &Patch<D>, weight: impl Fn(f64) -> f64) -> f64 {
        inflow(&self.temperature, &self.conductivity, patch, weight)
    }

    /// The integral of T over a patch.
    pub fn on_wall(&self, problem: &Problem<T, D>, patch: &Patch<D>) -> f64 {
        let (reach, slope) = (half_cell(problem, patch), patch.slope(&self.temperature));
        patch.integrate(problem.grid(), |face: &Face<D>| {
            let inner = self.temperature.data()[face.inner].as_f64();
            if slope(face) == 0.0 { inner } else { inner + slope(face) * reach }
        })
    }
}

/// What a term may read: the problem, the stencils and the stage's fields.
#[derive(Clone, Copy)]
pub(crate) struct At<'a, T: Real, const D: usize> {
    pub problem: &'a Problem<T, D>,
    pub s: Stencils<'a, T, D>,
    pub fields: &'a Fields<T, D>,
}

impl<'a, T: Real, const D: usize> At<'a, T, D> {
    pub fn new(problem: &'a Problem<T, D>, fields: &'a Fields<T, D>) -> Self {
        Self { problem, s: problem.grid().stencils(), fields }
    }
}

impl<T: Real, const D: usize> Deref for At<'_, T, D> {
    type Target = Fields<T, D>;

    fn deref(&self) -> &Fields<T, D> {
        self.fields
    }
}
