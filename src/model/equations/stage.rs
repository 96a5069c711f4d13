//! One set of fields, and the rates and budgets of the equations at them.
//!
//! A scheme decides what the fields are: midpoints, extrapolations, or the state itself. They change
//! only through the setters here, each of which refreshes all that follows from its field.

use super::entropy::EntropyChange;
use super::fields::{At, Fields};
use super::forms::{Forms, Level, Mean};
use super::interface::PhaseInput;
use super::ledger::Ledger;
use super::scratch::Scratch;
use super::terms::{self, Rate, Terms};
use crate::error::{Allowed, Result};
use crate::grid::{Array, Block};
use crate::model::unknown::AFFINITY;
use crate::model::{Budgets, Problem, State, Unknown, Well, wetting, with_well};
use crate::real::Real;

/// Work on a block of an array, while it is in cache.
pub(crate) type InBlock<'a, T> = &'a (dyn Fn(&mut Block<'_, T>) + Sync);
/// The same for each component of an unknown.
pub(crate) type InComponent<'a, T> = &'a (dyn Fn(usize, &mut Block<'_, T>) + Sync);

/// What a rate takes that the stage does not hold.
#[derive(Clone, Copy, Default)]
pub(crate) struct RateInput<'a, T: Real, const D: usize> {
    /// The pressure whose force is to be included, with its ghosts.
    pub pressure: Option<&'a Array<T, D>>,
    /// T at the two ends of a step, and its size.
    pub step: Option<([&'a Array<T, D>; 2], f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Stage<T: Real, const D: usize> {
    fields: Fields<T, D>,
    terms: Terms<T, D>,
}

impl<T: Real, const D: usize> Stage<T, D> {
    #[inline(never)]
    pub fn new(problem: &Problem<T, D>, forms: Forms) -> Self {
        Self { fields: Fields::new(problem, forms), terms: terms::of(problem, forms) }
    }

    pub fn fields(&self) -> &Fields<T, D> {
        &self.fields
    }

    /// Tells all that keeps something of a field that it has changed.
    fn announce(&mut self, problem: &Problem<T, D>, changed: Unknown) {
        self.fields.outdate_fluxes(changed);
        let at = At::new(problem, &self.fields);
        self.terms.iter_mut().for_each(|term| term.follow(changed, at));
    }

    /// Samples the walls and the sources.
    #[inline(never)]
    pub fn set_time(&mut self, problem: &Problem<T, D>, time: f64) -> Result<()> {
        let Fields { phase, heat, motion, walls } = &mut self.fields;
        walls.update(problem, time)?;
        if problem.boundary.any(|wall| !wall.is_steady()) {
            phase.close_affinity(problem, walls);
            walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
            walls.close_velocity(problem, &mut motion.velocity);
            self.announce(problem, Unknown::Temperature);
            self.announce(problem, Unknown::Velocity);
        }
        self.terms.iter_mut().try_for_each(|term| term.set_time(problem, time))
    }

    /// Sets φ in the cells and on the wetting walls, and ψ as [`set_slope`](Self::set_slope) does.
    #[inline(never)]
    pub fn set_phase(
        &mut self,
        problem: &Problem<T, D>,
        input: PhaseInput<'_, T, D>,
        slope: InBlock<'_, T>,
    ) -> Result<()> {
        let Fields { phase, heat, motion, walls } = &mut self.fields;
        motion.density.iter_mut().chain(&mut heat.capacity).for_each(|it| it.follow(input.ends));
        phase.set(problem, input)?;
        motion.viscosity.follow(&problem.flow.viscosity, phase.fraction())?;
        heat.conductivity.follow(&problem.heat.conductivity, phase.fraction())?;
        if !heat.conductivity.is_uniform() {
            walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
        }
        phase.set_affinity(problem, walls, slope)?;
        self.announce(problem, Unknown::Phase);
        Ok(())
    }

    /// ψ = γ₁Δφ − F′, where `slope` writes the scheme's stand-in for F′.
    pub fn set_slope(&mut self, problem: &Problem<T, D>, slope: InBlock<'_, T>) -> Result<()> {
        self.fields.outdate_fluxes(Unknown::Phase);
        self.fields.phase.set_affinity(problem, &self.fields.walls, slope)
    }

    /// An [extrapolated](Level::Extrapolated) T is also kept for the forms that take it.
    pub fn set_temperature(
        &mut self,
        problem: &Problem<T, D>,
        level: Level,
        cells: InBlock<'_, T>,
    ) {
        let Fields { heat, walls, .. } = &mut self.fields;
        heat.temperature.in_blocks(cells);
        walls.close_temperature((problem, &heat.conductivity), &mut heat.temperature);
        if let (Some(kept), Level::Extrapolated) = (&mut heat.extrapolated, level) {
            kept.in_blocks(|out| out.copy(&heat.temperature));
            // Nothing flows through a wall, so any finite ghost will do there.
            kept.mirror();
        }
        self.announce(problem, Unknown::Temperature);
    }

    /// An [extrapolated](Level::Extrapolated) v is also kept for the forms that take it.
    pub fn set_velocity(
        &mut self,
        problem: &Problem<T, D>,
        level: Level,
        faces: InComponent<'_, T>,
    ) {
        let Fields { motion, walls, .. } = &mut self.fields;
        motion.velocity.in_blocks(faces);
        walls.close_velocity(problem, &mut motion.velocity);
        if let (Some(kept), Level::Extrapolated) = (&mut motion.extrapolated, level) {
            kept.in_blocks(&|a, out| out.copy(motion.velocity.at(a)));
            kept.impose_wall_velocity();
        }
        self.announce(problem, Unknown::Velocity);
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
        let (phase, level) = (&state.phase.array, Level::Extrapolated);
        self.set_time(problem, state.time)?;
        self.set_temperature(problem, level, &|out| out.copy(&state.temperature.array));
        self.set_velocity(problem, level, &|a, out| out.copy(state.velocity.at(a)));
        let Some(interface) = problem.interface_model() else { return Ok(()) };
        let slope = |out: &mut Block<'_, T>| {
            with_well!(interface.potential, T, |it| out
                .assign(phase.lazy().map(move |x| it.slope(x))))
        };
        let on_walls = |[values, speeds]: [&mut [T]; 2]| {
            state.wall_phase.fit(problem, phase, values)?;
            wetting::speeds(problem, phase, values, speeds);
            Ok(())
        };
        let (ends, cells) =
            (ends.map(|it| &it.phase.array), |out: &mut Block<'_, T>| out.copy(phase));
        self.set_phase(
            problem,
            PhaseInput { ends, cells: &cells, level, on_walls: &on_walls },
            &slope,
        )?;
        self.fields.phase.affinity().check_quickly(AFFINITY, Allowed::Finite)
    }

    /// Writes an unknown's rate of change, times its typical [inertia](Problem::inertia). `finish`
    /// may then work on each block while it is in cache.
    #[inline(never)]
    pub fn rate(
        &mut self,
        (problem, unknown): (&Problem<T, D>, Unknown),
        RateInput { pressure, step }: RateInput<'_, T, D>,
        out: &mut Scratch<T, D>,
        finish: InComponent<'_, T>,
    ) {
        self.fields.refresh_flux(unknown).into_iter().for_each(|it| it.refresh_scales());
        let at = At::new(problem, &self.fields);
        for rate in (0..unknown.components::<D>()).map(|a| Rate::of(unknown, a)) {
            self.terms.iter_mut().for_each(|term| term.prepare(rate, at));
        }
        out.in_blocks(unknown, &|a, out| {
            let rate = Rate::of(unknown, a);
            match pressure.filter(|_| unknown == Unknown::Velocity) {
                Some(p) => out.update(at.s.D(a, p.lazy()), |_, slope| -slope),
                None => out.clear(),
            }
            let is_warmed = rate == Rate::Heat && problem.heat.is_absolute();
            for term in &self.terms {
                term.add(rate, at, out);
                is_warmed.then(|| term.add(Rate::Release, at, out));
            }
            if let Some(inertia) = at.inertia(unknown) {
                if let (Rate::Heat, Some((ends, dt)), Mean::Logarithmic) =
                    (rate, step, at.heat.mean)
                {
                    out.subtract(at.heat.lag(ends) * inertia.change() * T::of(dt.recip()));
                }
                inertia.divide(a, out);
            }
            finish(a, out);
        });
    }

    /// The budgets of a step between two closed states, with this stage as its midpoint.
    #[inline(never)]
    pub fn budgets(
        &mut self,
        problem: &Problem<T, D>,
        (states, dt): ([&State<T, D>; 2], f64),
        change: EntropyChange,
        scratch: &mut Array<T, D>,
    ) -> Budgets {
        problem.unknowns().for_each(|unknown| _ = self.fields.refresh_flux(unknown));
        let mut ledger = Ledger::new(At::new(problem, &self.fields), (states, dt), scratch, None);
        self.terms.iter().for_each(|term| term.account(&mut ledger));
        ledger.close(change)
    }

    /// The entropy production in each cell of the state that the stage has loaded.
    #[inline(never)]
    pub fn production(&self, problem: &Problem<T, D>, state: &State<T, D>) -> Array<T, D> {
        let [mut scratch, mut out] = [(); 2].map(|()| Array::at_cells(problem.grid()));
        let at = At::new(problem, &self.fields);
        let mut ledger = Ledger::new(at, ([state; 2], 1.0), &mut scratch, Some(&mut out));
        self.terms.iter().for_each(|term| term.account(&mut ledger));
        out
    }
}
