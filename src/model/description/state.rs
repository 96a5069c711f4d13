//! The fields at one time.

use std::{borrow::Cow, collections::BTreeMap};

use super::order;
use super::parts::{Flow, PerVolume};
use super::problem::{Fluids, Problem};
use super::unknown::Unknown;
use super::wetting::{self, WallPhase};
use crate::error::{Allowed, Error, Result};
use crate::grid::lazy::pointwise;
use crate::grid::{Array, Field, Grid, VectorField};
use crate::real::Real;
use crate::solvers::{Projection, WeightedProjection};

/// Phase, temperature, velocity and pressure at one time. Make one with [`State::builder`].
///
/// ```
/// use thermophase::prelude::*;
///
/// # let grid = Grid::<f64, 2>::new([Axis::walled(16, 1.0), Axis::walled(16, 1.0)])?;
/// let problem = Problem::builder(grid).build()?;
/// let state = State::builder(&problem).phase(shapes::layer(0.5, 0.1)).build()?;
/// assert!((state.phase().integral() - 0.5).abs() < 1e-12);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct State<T: Real, const D: usize> {
    pub(crate) time: f64,
    pub(crate) phase: Field<T, D>,
    pub(crate) temperature: Field<T, D>,
    pub(crate) velocity: VectorField<T, D>,
    pub(crate) pressure: Field<T, D>,
    /// ϑ, where that is not φ itself. It follows from φ, and is fresh in a closed state.
    order: Option<Array<T, D>>,
    pub(crate) wall_phase: WallPhase<T>,
    pub(crate) quadratised: Option<Quadratised<T, D>>,
    pub(crate) auxiliary: BTreeMap<String, Field<T, D>>,
    /// That of the problem which last closed it.
    density: PerVolume,
}

/// The variable q of Schemes II and III.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Quadratised<T: Real, const D: usize> {
    /// C₀.
    pub offset: f64,
    /// q² + γ₃e² − C₀, which is about −s₀ − γ₂φ². Stored as itself, q would lose the entropy's
    /// digits to C₀ and to γ₃e², which can be larger by many orders.
    pub excess: Field<T, D>,
    /// The parameters that q was carried under. `None` once φ or T has been changed by hand.
    pub parameters: Option<[f64; 7]>,
}

impl<T: Real, const D: usize> State<T, D> {
    /// Starts from fluid B (φ = 0) at rest at t = 0, with T = 1 or the isothermal temperature.
    pub fn builder(problem: &Problem<T, D>) -> StateBuilder<'_, T, D> {
        StateBuilder { problem, state: Self::blank(problem) }
    }

    pub(crate) fn blank(problem: &Problem<T, D>) -> Self {
        let grid = problem.grid();
        let temperature = problem.heat.fixed_temperature().unwrap_or(match problem.fluids {
            Fluids::Dimensionless => 1.0,
            Fluids::Mixture { temperature, .. } => temperature,
        });
        Self {
            time: 0.0,
            phase: Field::zeros(grid),
            temperature: Field::constant(grid, T::of(temperature)),
            velocity: VectorField::zeros(grid),
            pressure: Field::zeros(grid),
            order: problem.interface.is_immiscible().then(|| Array::at_cells(grid)),
            wall_phase: WallPhase::default(),
            quadratised: None,
            auxiliary: BTreeMap::new(),
            density: problem.flow.density,
        }
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The grid.
    pub fn grid(&self) -> &Grid<T, D> {
        self.phase.grid()
    }

    /// The volume fraction of fluid A: φ. It overshoots [0, 1] slightly in correct solutions: by a few
    /// percent in the paper's model, and by about 10⁻⁵ in a mixture.
    pub fn phase(&self) -> &Field<T, D> {
        &self.phase
    }

    /// The temperature: T.
    pub fn temperature(&self) -> &Field<T, D> {
        &self.temperature
    }

    /// The velocity: v.
    pub fn velocity(&self) -> &VectorField<T, D> {
        &self.velocity
    }

    /// The multiplier p that the scheme carries. It has absorbed a capillary gradient: for the
    /// pressure that a gauge reads, see [`Diagnostics::pressure`](crate::model::Diagnostics::pressure).
    pub fn reduced_pressure(&self) -> &Field<T, D> {
        &self.pressure
    }

    /// φ, to change.
    pub fn phase_mut(&mut self) -> &mut Field<T, D> {
        self.outdate_q();
        &mut self.phase
    }

    /// T, to change.
    pub fn temperature_mut(&mut self) -> &mut Field<T, D> {
        self.outdate_q();
        &mut self.temperature
    }

    /// v, to change.
    pub fn velocity_mut(&mut self) -> &mut VectorField<T, D> {
        &mut self.velocity
    }

    /// p, for a scheme to change.
    pub fn reduced_pressure_mut(&mut self) -> &mut Field<T, D> {
        &mut self.pressure
    }

    /// A field that the scheme keeps for itself, if it has made one of this name.
    pub fn auxiliary(&self, name: &str) -> Option<&Field<T, D>> {
        self.auxiliary.get(name)
    }

    /// A field for a scheme to keep, zero at first. It is rolled back and checkpointed with the rest.
    pub fn auxiliary_mut(&mut self, name: &str) -> &mut Field<T, D> {
        if !self.auxiliary.contains_key(name) {
            self.auxiliary.insert(name.to_owned(), Field::zeros(self.phase.grid()));
        }
        self.auxiliary.get_mut(name).expect("it was just made")
    }

    /// Sets φ, T, v and p to `a`·`first` + `b`·`second`, as guesses and multistep formulas need.
    ///
    /// # Errors
    /// If the grids differ.
    #[inline(never)]
    pub fn assign_combination(
        &mut self,
        (a, first): (f64, &Self),
        (b, second): (f64, &Self),
    ) -> Result<()> {
        [&*self, first, second].into_iter().try_for_each(|state| state.check_grid(first.grid()))?;
        let [a, b] = [a, b].map(T::of);
        for (out, (first, second)) in self.arrays_mut().zip(first.arrays().zip(second.arrays())) {
            out.assign(pointwise([first, second], move |[first, second]| a * first + b * second));
        }
        self.velocity.impose_wall_velocity();
        self.outdate_q();
        Ok(())
    }

    fn outdate_q(&mut self) {
        self.quadratised.iter_mut().for_each(|q| q.parameters = None);
    }

    /// Becomes a copy of a state of the same run, in the room that it has.
    #[inline(never)]
    pub(crate) fn copy_from(&mut self, other: &Self) {
        let is_alike = self.auxiliary.keys().eq(other.auxiliary.keys())
            && self.quadratised.is_some() == other.quadratised.is_some()
            && self.order.is_some() == other.order.is_some();
        if !is_alike || self.check_grid(other.grid()).is_err() {
            return self.clone_from(other);
        }
        self.time = other.time;
        self.arrays_mut().zip(other.arrays()).for_each(|(to, from)| to.copy_from(from));
        self.order.iter_mut().zip(&other.order).for_each(|(to, from)| to.copy_from(from));
        self.density = other.density;
        self.wall_phase.copy_from(&other.wall_phase);
        if let (Some(to), Some(from)) = (&mut self.quadratised, &other.quadratised) {
            (to.offset, to.parameters) = (from.offset, from.parameters);
            to.excess.array.copy_from(&from.excess.array);
        }
        let auxiliary = self.auxiliary.values_mut().zip(other.auxiliary.values());
        auxiliary.for_each(|(to, from)| to.array.copy_from(&from.array));
    }

    /// Adds the difference between two started states to all of this one's fields.
    #[inline(never)]
    pub(crate) fn shift(&mut self, [from, to]: [&Self; 2]) {
        let add = |out: &mut Array<T, D>, from: &Array<T, D>, to: &Array<T, D>| {
            // In this order, a value that was `from` becomes exactly `to`.
            out.combine(1.0, -1.0, from);
            out.combine(1.0, 1.0, to);
        };
        for (out, (from, to)) in self.arrays_mut().zip(from.arrays().zip(to.arrays())) {
            add(out, from, to);
        }
        if let (Some(q), Some(from), Some(to)) =
            (&mut self.quadratised, &from.quadratised, &to.quadratised)
        {
            add(&mut q.excess.array, &from.excess.array, &to.excess.array);
            q.offset = q.offset.max(to.offset);
        }
        for (name, out) in &mut self.auxiliary {
            if let (Some(from), Some(to)) = (from.auxiliary(name), to.auxiliary(name)) {
                add(&mut out.array, &from.array, &to.array);
            }
        }
    }

    /// ½∫ρ|v|². Only a mixture has a ρ other than 1.
    #[inline(never)]
    pub fn kinetic_energy(&self) -> f64 {
        // After an edit by hand, the ghosts are stale.
        let mut velocity = Cow::Borrowed(&self.velocity);
        if !self.density.is_uniform() {
            velocity.to_mut().arrays_mut().for_each(Array::wrap);
        }
        self.kinetic_energy_of(&velocity)
    }

    /// The same for a velocity whose ghosts are fresh, such as that of a closed state.
    #[inline(never)]
    pub(crate) fn kinetic_energy_of(&self, velocity: &VectorField<T, D>) -> f64 {
        let (grid, density) = (self.grid(), self.phase.array.lazy().map(self.density.formula()));
        let twice = |(a, v): (usize, &Array<T, D>)| match self.density.is_uniform() {
            true => self.density.typical() * v.dot(v),
            false => grid.integrate(density * grid.stencils().a(a, v.lazy().squared())),
        };
        velocity.arrays().enumerate().map(twice).sum::<f64>() / 2.0
    }

    /// The order parameter ϑ, as it was when the state was last closed.
    pub(crate) fn order(&self) -> &Array<T, D> {
        self.order.as_ref().unwrap_or(&self.phase.array)
    }

    /// Finds ϑ in the cells from φ.
    #[inline(never)]
    pub(crate) fn follow_phase(&mut self, problem: &Problem<T, D>) {
        if !problem.interface.is_immiscible() {
            return self.order = None;
        }
        write_order(
            &self.phase.array,
            self.order.get_or_insert_with(|| Array::at_cells(problem.grid())),
        );
    }

    /// Solves for ϑ on the relaxing walls, over a step from `old`. ϑ must be fresh in both.
    pub(crate) fn advance_walls(
        &mut self,
        problem: &Problem<T, D>,
        old: &Self,
        dt: f64,
    ) -> Result<()> {
        let orders = [old.order(), self.order.as_ref().unwrap_or(&self.phase.array)];
        wetting::advance(problem, orders, (&old.wall_phase, &mut self.wall_phase), dt)
    }

    /// Declares that the values on the walls belong to this problem and this φ.
    pub(crate) fn adopt_walls(&mut self, problem: &Problem<T, D>) {
        self.follow_phase(problem);
        self.wall_phase.adopt(problem, self.order.as_ref().unwrap_or(&self.phase.array));
    }

    /// One component of an unknown.
    pub(crate) fn array(&self, unknown: Unknown, component: usize) -> &Array<T, D> {
        match unknown {
            Unknown::Phase => &self.phase.array,
            Unknown::Temperature => &self.temperature.array,
            Unknown::Velocity => self.velocity.at(component),
        }
    }

    pub(crate) fn array_mut(&mut self, unknown: Unknown, component: usize) -> &mut Array<T, D> {
        match unknown {
            Unknown::Phase => &mut self.phase.array,
            Unknown::Temperature => &mut self.temperature.array,
            Unknown::Velocity => self.velocity.at_mut(component),
        }
    }

    pub(crate) fn components(&self, unknown: Unknown) -> impl Iterator<Item = &Array<T, D>> {
        (0..unknown.components::<D>()).map(move |component| self.array(unknown, component))
    }

    /// Checks that so many more states like this one would fit in memory, with an array of scratch each.
    pub(crate) fn check_room_for_copies(&self, copies: usize) -> Result<()> {
        let derived = self.auxiliary.len()
            + usize::from(self.quadratised.is_some())
            + usize::from(self.order.is_some());
        self.grid().check_memory(copies * (self.arrays().count() + derived + 1))
    }

    fn arrays(&self) -> impl Iterator<Item = &Array<T, D>> {
        let scalars = [&self.phase, &self.temperature, &self.pressure];
        scalars.into_iter().map(|field| &field.array).chain(self.velocity.arrays())
    }

    fn arrays_mut(&mut self) -> impl Iterator<Item = &mut Array<T, D>> {
        let scalars = [&mut self.phase, &mut self.temperature, &mut self.pressure];
        scalars.into_iter().map(|field| &mut field.array).chain(self.velocity.arrays_mut())
    }

    pub(crate) fn check_grid(&self, grid: &Grid<T, D>) -> Result<()> {
        let mut arrays = self.arrays().chain(self.auxiliary.values().map(|field| &field.array));
        arrays.try_for_each(|array| grid.check_same(array.grid()))
    }

    /// Checks that the state belongs to the problem, and that its values are in range.
    #[inline(never)]
    pub(crate) fn check(&self, problem: &Problem<T, D>) -> Result<()> {
        self.check_grid(problem.grid())?;
        let (temperature, name) = (&self.temperature.array, Unknown::Temperature.name());
        problem.check_tension(temperature.checked_range(name, problem.heat.allowed())?)?;
        for unknown in problem.fields().filter(|it| *it != Unknown::Temperature) {
            let check = |array: &Array<T, D>| array.check_quickly(unknown.name(), Allowed::Finite);
            self.components(unknown).try_for_each(check)?;
        }
        Ok(())
    }

    /// Fits the walls to φ, and fills the ghosts that steps, budgets and step control read.
    #[inline(never)]
    pub(crate) fn close(&mut self, problem: &Problem<T, D>) -> Result<()> {
        self.density = problem.flow.density;
        self.follow_phase(problem);
        if self.order.is_some() {
            self.phase.array.mirror();
        }
        let order = self.order.as_mut().unwrap_or(&mut self.phase.array);
        self.wall_phase.follow(problem, order);
        wetting::fill_ghosts(problem, order, &self.wall_phase.values);
        self.velocity.impose_wall_velocity();
        self.temperature.array.wrap();
        self.pressure.array.wrap();
        self.auxiliary.values_mut().for_each(|field| field.array.mirror());
        Ok(())
    }

    /// A checked copy with fresh ghosts, since users may have changed the original.
    pub(crate) fn closed_copy(&self, problem: &Problem<T, D>) -> Result<Self> {
        self.check(problem)?;
        let mut copy = self.clone();
        copy.close(problem).map(|()| copy)
    }

    /// Makes a state from a user's fields ready to step: checked, projected, and with no memory of
    /// any scheme.
    #[inline(never)]
    pub(crate) fn prepare(&mut self, problem: &Problem<T, D>) -> Result<()> {
        self.check(problem)?;
        Allowed::Finite.check("the starting time", self.time)?;
        let ignored = |what: &str, model: &str| {
            let cause = format!("the state has its own {what}, but the problem is `{model}`");
            Err(Error::setting(cause, "leave that field as the builder makes it"))
        };
        if let Some(fixed) = problem.heat.fixed_temperature()
            && self.temperature.array.range() != [T::of(fixed).as_f64(); 2]
        {
            return ignored("temperature", "isothermal");
        }
        if !problem.solves_for(Unknown::Phase) && self.phase.max_abs() != 0.0 {
            return ignored("phase", "one_fluid");
        }
        if self.velocity.max_abs() != 0.0 {
            if problem.flow.kind == Flow::None {
                return ignored("velocity", "no_flow");
            }
            self.project(problem)?;
        }
        self.forget_steps(problem)
    }

    /// As an impulsive pressure would, which moves the lighter fluid more.
    fn project(&mut self, problem: &Problem<T, D>) -> Result<()> {
        let (grid, density) = (problem.grid(), problem.flow.density);
        if density.is_uniform() || problem.flow.kind != Flow::Solved {
            return Projection::new(grid).project(&mut self.velocity).map(drop);
        }
        problem.check_room_for(|it| {
            Ok((WeightedProjection::new(&it.grid)?, Array::at_cells(&it.grid)))
        })?;
        let (mut projection, mut cells) =
            (WeightedProjection::new(grid)?, self.phase.map(density.formula()).array);
        cells.mirror();
        projection.weigh(&cells, density.0);
        self.velocity.impose_wall_velocity();
        projection.settle(&self.velocity, &mut cells)?;
        self.velocity -= projection.change();
        Ok(())
    }

    /// Keeps only what does not follow from φ, T and v.
    pub(crate) fn forget_steps(&mut self, problem: &Problem<T, D>) -> Result<()> {
        self.quadratised = None;
        self.auxiliary.clear();
        self.close(problem)
    }
}

/// Writes ϑ = Q⁻¹(φ) in the cells.
#[inline(never)]
pub(crate) fn write_order<T: Real, const D: usize>(phase: &Array<T, D>, out: &mut Array<T, D>) {
    out.assign(phase.lazy().map(
        #[inline(always)]
        |phase| order::of_fraction(phase),
    ));
}

/// Sets up a [`State`]. Setters never fail: [`build`](Self::build) checks.
#[derive(Clone, Debug)]
#[must_use]
pub struct StateBuilder<'a, T: Real, const D: usize> {
    problem: &'a Problem<T, D>,
    state: State<T, D>,
}

impl<T: Real, const D: usize> StateBuilder<'_, T, D> {
    /// Samples φ at the cell centres.
    pub fn phase(self, phase: impl FnMut([T; D]) -> T) -> Self {
        let field = Field::from_fn(self.problem.grid(), phase);
        self.phase_field(field)
    }

    /// Fills a shape with fluid A and the rest with fluid B, with the problem's own equilibrium profile
    /// between them. The shape is a signed distance, which is negative inside.
    ///
    /// ```
    /// use thermophase::prelude::*;
    ///
    /// let air = Material::new().density(1.2).viscosity(1.8e-5);
    /// let water = Material::new().density(998.0).viscosity(1e-3);
    /// let grid = Grid::<f64, 2>::new([Axis::walled(32, 0.004), Axis::walled(32, 0.004)])?;
    /// let fluids = Mixture::new(water, air).tension(0.072).width(2.5e-4);
    /// let problem = Problem::builder(grid).mixture(fluids).isothermal(293.0).gravity([0.0, -9.81]).build()?;
    /// let pool = State::builder(&problem).interface(|[_, y]| y - 0.002).build()?;
    /// assert!((pool.phase().mean() - 0.5).abs() < 1e-12);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    pub fn interface(self, shape: impl Fn([f64; D]) -> f64) -> Self {
        let interface = &self.problem.interface;
        let profile = interface.potential.profile(interface.gradient_coefficient);
        let fraction = if interface.is_immiscible() { order::fraction } else { |order: f64| order };
        let mut phase = Field::zeros(self.problem.grid());
        phase.array.fill_with(|position| T::of(fraction(profile(-shape(position)))));
        self.phase_field(phase)
    }

    /// Samples T at the cell centres.
    pub fn temperature(self, temperature: impl FnMut([T; D]) -> T) -> Self {
        let field = Field::from_fn(self.problem.grid(), temperature);
        self.temperature_field(field)
    }

    /// Samples v on the faces. It will be projected: divergence-free, and zero through the walls.
    pub fn velocity(self, velocity: impl FnMut([T; D]) -> [T; D]) -> Self {
        let field = VectorField::from_fn(self.problem.grid(), velocity);
        self.velocity_field(field)
    }

    /// Takes φ from a field.
    pub fn phase_field(mut self, phase: Field<T, D>) -> Self {
        self.state.phase = phase;
        self
    }

    /// Takes T from a field.
    pub fn temperature_field(mut self, temperature: Field<T, D>) -> Self {
        self.state.temperature = temperature;
        self
    }

    /// Takes v from a field. It will be projected.
    pub fn velocity_field(mut self, velocity: VectorField<T, D>) -> Self {
        self.state.velocity = velocity;
        self
    }

    /// Starts the clock at `time`.
    pub fn time(mut self, time: f64) -> Self {
        self.state.time = time;
        self
    }

    /// Checks the fields and projects the velocity.
    ///
    /// # Errors
    /// If a field is on another grid, is not finite, or is one that the model does not solve for,
    /// or if an absolute temperature is not positive. The error names the cell.
    pub fn build(mut self) -> Result<State<T, D>> {
        self.state.prepare(self.problem)?;
        Ok(self.state)
    }
}
