//! Moving a state to another grid or another problem.

use crate::error::{Error, Result};
use crate::grid::{Axis, Field, VectorField};
use crate::model::{PerVolume, Problem, State, Unknown};
use crate::real::Real;

impl<T: Real, const D: usize> State<T, D> {
    /// This state on the grid of `problem`, which must span the same box or body.
    ///
    /// The volume of each fluid, the heat and the amount of each tracer are kept to round-off, and the
    /// velocity is free of divergence. The time stays, and the auxiliary fields and numbers come along.
    /// Fields that the problem lacks are left behind, and a tracer that is new starts at zero.
    ///
    /// ```
    /// use thermophase::prelude::*;
    ///
    /// let on = |axis: Axis| Problem::builder(Grid::<f64, 2>::new([axis.clone(), axis])?).build();
    /// let (coarse, fine) = (on(Axis::walled(24, 1.0))?, on(Axis::crowded(64, 1.0, 3.0))?);
    /// let settled = State::builder(&coarse).phase(shapes::drop([0.4, 0.5], 0.3, 0.1)).build()?;
    /// let start = settled.moved_to(&fine)?;
    /// assert!((start.phase().integral() - settled.phase().integral()).abs() < 1e-15);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the boxes differ, or as [`StateBuilder::build`](crate::model::StateBuilder::build).
    #[inline(never)]
    pub fn moved_to(&self, problem: &Problem<T, D>) -> Result<Self> {
        let (from, to) = (self.grid(), problem.grid());
        self.check_grid(from)?;
        if !from.axes().iter().zip(to.axes()).all(|(a, b)| span_alike([a, b])) {
            return Err(Error::setting(
                format!("the grids {from} and {to} do not span the same box"),
                "give their axes the same ends and kinds, or sample the fields yourself",
            ));
        }
        // The remapping takes as much room again as the state.
        problem.check_room_for(|it| Ok([Self::blank(it), Self::blank(it)]))?;
        let (mut state, phase) = (
            Self::builder(problem).time(self.time),
            Field::from_array(self.phase.array.remapped(to)?),
        );
        // Moving C·T itself would be noisy in the fluid that holds little heat.
        let moved = |field: &Field<T, D>, law: PerVolume| -> Result<_> {
            let mut moved = Field::from_array(field.array.remapped(to)?);
            if !law.is_uniform() {
                let [old, new] = [&self.phase, &phase].map(|it| it.map(law.formula()));
                let mean = |capacity: &Field<T, D>, it: &Field<T, D>| {
                    (capacity * it).integral() / capacity.integral()
                };
                moved += T::of(mean(&old, field) - mean(&new, &moved));
            }
            Ok(moved)
        };
        if problem.solves_for(Unknown::Temperature) {
            state = state.temperature_field(moved(&self.temperature, problem.heat.capacity)?);
        }
        for tracer in &problem.tracers {
            if let Ok(field) = self.tracer(&tracer.name) {
                state = state.tracer_field(&tracer.name, moved(field, tracer.solubility)?);
            }
        }
        if problem.solves_for(Unknown::Phase) {
            state = state.phase_field(phase);
        }
        if problem.has_flow() {
            let mut velocity = VectorField::zeros(to);
            let pairs = velocity.arrays_mut().zip(self.velocity.arrays());
            pairs.for_each(|(new, old)| *new = old.resampled(to));
            state = state.velocity_field(velocity);
        }
        let mut state = state.build()?;
        state.auxiliary.numbers.clone_from(&self.auxiliary.numbers);
        for (name, field) in &self.auxiliary.fields {
            state
                .auxiliary
                .fields
                .insert(name.clone(), Field::from_array(field.array.remapped(to)?));
        }
        Ok(state)
    }

    /// A copy with the tracers and the fixed temperature of another problem on the same grid.
    pub(crate) fn fitted_to(&self, problem: &Problem<T, D>) -> Self {
        let mut state = self.clone();
        let field =
            |name| self.tracer(name).cloned().unwrap_or_else(|_| Field::zeros(problem.grid()));
        state.tracers =
            problem.tracers.iter().map(|it| (it.name.clone(), field(&it.name))).collect();
        problem
            .heat
            .fixed_temperature()
            .into_iter()
            .for_each(|it| state.temperature.fill(T::of(it)));
        state
    }
}

fn span_alike(axes: [&Axis; 2]) -> bool {
    let [kind, other_kind] = axes.map(|it| (it.is_periodic(), it.is_radial()));
    let [ends, other_ends] = axes.map(|it| [it.face(0), it.face(it.cells())]);
    let slack = 16.0 * f64::EPSILON * (ends[0].abs() + ends[1].abs());
    kind == other_kind && (0..2).all(|end| (ends[end] - other_ends[end]).abs() <= slack)
}
