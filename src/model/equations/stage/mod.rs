//! One set of fields, and the terms of the equations at them.
//!
//! A scheme decides what the fields are: midpoints, extrapolations, or the state itself. They change
//! only through the setters here, each of which refreshes all that follows from its field.

mod carried;
mod coefficient;
mod evaluation;
mod held;
mod parts;

pub(crate) use coefficient::Coefficient;
pub(super) use held::Held;
pub(super) use parts::{Heat, Motion, Parts, Walls, heat_closure, inflow};

use super::terms::{self, At, Input, Terms};
use crate::error::{Allowed, Result};
use crate::grid::{Array, Block};
use crate::model::{FacePhase, Problem, Property, State, Well, names, wetting, with_well};
use crate::real::Real;

/// Work on each block of an array while it is in cache.
pub(crate) type InBlock<'a, T> = &'a (dyn Fn(&mut Block<'_, T>) + Sync);

/// φ over a step.
pub(crate) struct Phases<'a, T: Real, const D: usize> {
    pub ends: [&'a Array<T, D>; 2],
    pub cells: InBlock<'a, T>,
    /// That of these values. Extrapolated ones are kept for the forms that take them.
    pub level: Level,
    /// Fills the values on the wetting walls, and their speeds.
    pub on_walls: &'a dyn Fn([&mut [T]; 2]) -> Result<()>,
}

/// The discrete forms on which schemes differ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forms {
    pub stress: Stress,
    /// T*.
    pub temperature: Mean,
    pub face_temperature: FaceTemperature,
    /// In place of the problem's own.
    pub face_phase: Option<FacePhase>,
    /// w, which advects momentum.
    pub advecting: Level,
    /// φ̂.
    pub carried_phase: Level,
    /// The T in a plain average T_f.
    pub carried_temperature: Level,
}

impl Forms {
    /// The forms that keep the entropy law, all at the stage's own fields.
    pub const EXACT: Self = Self {
        stress: Stress::Adjoint,
        temperature: Mean::Arithmetic,
        face_temperature: FaceTemperature::EntropyConserving,
        face_phase: None,
        advecting: Level::Midpoint,
        carried_phase: Level::Midpoint,
        carried_temperature: Level::Midpoint,
    };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stress {
    Adjoint,
    Printed,
}

/// Of Tⁿ and Tⁿ⁺¹.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mean {
    Arithmetic,
    Logarithmic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FaceTemperature {
    EntropyConserving,
    Average,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    /// The stage's own field.
    Midpoint,
    /// What that was for the step's first guess.
    Extrapolated,
}

#[derive(Clone, Debug)]
pub(crate) struct Stage<T: Real, const D: usize> {
    parts: Parts<T, D>,
    terms: Terms<T, D>,
}

impl<T: Real, const D: usize> Stage<T, D> {
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        Self { parts: Parts::new(problem, forms), terms: terms::of(problem, forms) }
    }

    /// The most arrays that a stage of the exact forms holds. Other forms add up to 2D + 2.
    pub fn arrays(problem: &Problem<T, D>) -> usize {
        let properties = [&problem.viscosity, &problem.conductivity, &problem.mobility];
        let varies = |it: &&&Property| it.uniform().is_none() || problem.coupling != 0.0;
        let varying = properties.iter().filter(varies).count();
        let sources = [&problem.heat_source, &problem.phase_source].map(|it| it.is_set());
        let vectors = [problem.body_force.is_set(), problem.coupling != 0.0];
        let count = |flags: [bool; 2]| flags.iter().filter(|it| **it).count();
        let held = if problem.is_mixture() { 5 * D + 8 } else { 0 };
        held + 5 * D + 3 + varying * (D + 1) + count(sources) + D * count(vectors)
    }

    pub fn parts(&self) -> &Parts<T, D> {
        &self.parts
    }

    fn tell_terms(&mut self, problem: &Problem<T, D>, changed: Input) {
        let at = At::new(problem, &self.parts);
        self.terms.iter_mut().for_each(|term| term.follow(changed, at));
    }

    /// Samples the walls and the sources.
    #[inline(never)]
    pub fn set_time(&mut self, problem: &Problem<T, D>, time: f64) -> Result<()> {
        let Parts { phase, heat, motion, walls } = &mut self.parts;
        walls.update(problem, time)?;
        if problem.walls().any(|(_, wall)| !wall.is_steady()) {
            walls.close_affinity((problem, &phase.mobility), &mut phase.affinity);
            walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
            walls.close_velocity(problem, &mut motion.velocity);
            self.tell_terms(problem, Input::Velocity);
        }
        self.terms.iter_mut().try_for_each(|term| term.set_time(problem, time))
    }

    /// Sets φ in the cells and on the wetting walls, and ψ as [`set_bulk`](Self::set_bulk) does.
    #[inline(never)]
    pub fn set_phase(
        &mut self,
        problem: &Problem<T, D>,
        Phases { ends, cells, level, on_walls }: Phases<'_, T, D>,
        bulk: InBlock<'_, T>,
    ) -> Result<()> {
        let Parts { phase, heat, motion, walls } = &mut self.parts;
        phase.values.in_blocks(cells);
        on_walls([&mut phase.on_walls, &mut phase.wall_speeds])?;
        motion.density.iter_mut().chain(&mut heat.capacity).for_each(|it| it.follow(ends));
        wetting::fill_ghosts(problem, &mut phase.values, &phase.on_walls);
        if phase.level == Level::Midpoint || level == Level::Extrapolated {
            // ψ is about to be written anew.
            phase.carried.follow(&phase.values, &mut phase.affinity);
        }
        motion.viscosity.follow(&problem.viscosity, &phase.values)?;
        heat.conductivity.follow(&problem.conductivity, &phase.values)?;
        phase.mobility.follow(&problem.mobility, &phase.values)?;
        if !heat.conductivity.is_uniform() {
            walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
        }
        self.tell_terms(problem, Input::Phase);
        self.set_bulk(problem, bulk)
    }

    /// ψ = γ₁Δφ − F′, where `bulk` writes the scheme's stand-in for F′.
    #[inline(never)]
    pub fn set_bulk(&mut self, problem: &Problem<T, D>, bulk: InBlock<'_, T>) -> Result<()> {
        let Parts { phase, walls, .. } = &mut self.parts;
        let laplacian = problem.grid().stencils().laplacian(&phase.values);
        phase.affinity.in_blocks(|out| {
            bulk(out);
            out.update(laplacian * T::of(problem.gradient_coefficient), |bulk, bend| bend - bulk);
        });
        walls.close_affinity((problem, &phase.mobility), &mut phase.affinity);
        if problem.bulk.is_custom() {
            phase.values.check_quickly(names::PHASE, Allowed::Finite)?;
            phase.affinity.check_quickly(names::AFFINITY, Allowed::Finite)?;
        }
        Ok(())
    }

    pub fn set_temperature(&mut self, problem: &Problem<T, D>, cells: InBlock<'_, T>) {
        let Parts { heat, walls, .. } = &mut self.parts;
        heat.temperature.in_blocks(cells);
        walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
    }

    pub fn set_velocity(
        &mut self,
        problem: &Problem<T, D>,
        component: &(dyn Fn(usize, &mut Block<'_, T>) + Sync),
    ) {
        let Parts { motion, walls, .. } = &mut self.parts;
        motion.velocity.in_blocks(component);
        walls.close_velocity(problem, &mut motion.velocity);
        self.tell_terms(problem, Input::Velocity);
    }

    /// Keeps the present T and v for the forms that take them [extrapolated](Level::Extrapolated).
    pub fn freeze(&mut self) {
        let Parts { heat, motion, .. } = &mut self.parts;
        if let Some(frozen) = &mut heat.frozen {
            frozen.in_blocks(|out| out.copy(&heat.temperature));
            // Nothing flows through a wall, so any finite ghost will do there.
            frozen.mirror();
        }
        for (a, frozen) in motion.frozen.iter_mut().flat_map(|w| w.arrays_mut()).enumerate() {
            frozen.in_blocks(|out| out.copy(motion.velocity.at(a)));
            frozen.seal();
        }
    }

    /// Makes the stage a state itself, with the true ψ. The state's ghosts need not be fresh.
    pub fn load(&mut self, problem: &Problem<T, D>, state: &State<T, D>) -> Result<()> {
        self.load_between(problem, state, [state; 2])
    }

    /// The same for a state that is midway between two others.
    #[inline(never)]
    pub fn load_between(
        &mut self,
        problem: &Problem<T, D>,
        state: &State<T, D>,
        ends: [&State<T, D>; 2],
    ) -> Result<()> {
        self.set_time(problem, state.time)?;
        self.set_temperature(problem, &|out| out.copy(&state.temperature.array));
        self.set_velocity(problem, &|a, out| out.copy(state.velocity.at(a)));
        if problem.two_fluids {
            let phase = &state.phase.array;
            let slope = |out: &mut Block<'_, T>| {
                with_well!(problem.bulk, T, |it| out.assign(phase.lazy().map(move |x| it.slope(x))))
            };
            let on_walls = |[values, speeds]: [&mut [T]; 2]| {
                state
                    .wall_phase
                    .fit(problem, phase, values)
                    .map(|()| wetting::speeds(problem, phase, values, speeds))
            };
            let ends = ends.map(|it| &it.phase.array);
            self.set_phase(
                problem,
                Phases {
                    ends,
                    cells: &|out| out.copy(phase),
                    level: Level::Extrapolated,
                    on_walls: &on_walls,
                },
                &slope,
            )?;
            self.parts.phase.affinity.check_quickly(names::AFFINITY, Allowed::Finite)?;
        }
        self.freeze();
        Ok(())
    }
}
