//! Moving a state to another grid.

use crate::error::{Error, Result};
use crate::grid::{Axis, Field, VectorField};
use crate::model::{Problem, State, Unknown};
use crate::real::Real;

impl<T: Real, const D: usize> State<T, D> {
    /// This state on the grid of `problem`, which must span the same box or body.
    ///
    /// The volume of each fluid and the heat are kept to round-off, and the velocity is free of
    /// divergence. The time stays. Fields that the problem's model lacks are left behind.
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
        if problem.solves_for(Unknown::Temperature) {
            let mut temperature = Field::from_array(self.temperature.array.remapped(to)?);
            if !problem.heat.capacity.is_uniform() {
                // Moving C·T itself would be noisy in the fluid that holds little heat.
                let [old, new] =
                    [&self.phase, &phase].map(|it| it.map(problem.heat.capacity.formula()));
                let mean = |capacity: &Field<T, D>, t: &Field<T, D>| {
                    (capacity * t).integral() / capacity.integral()
                };
                temperature += T::of(mean(&old, &self.temperature) - mean(&new, &temperature));
            }
            state = state.temperature_field(temperature);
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
        state.build()
    }
}

fn span_alike(axes: [&Axis; 2]) -> bool {
    let [kind, other_kind] = axes.map(|it| (it.is_periodic(), it.is_radial()));
    let [ends, other_ends] = axes.map(|it| [it.face(0), it.face(it.cells())]);
    let slack = 16.0 * f64::EPSILON * (ends[0].abs() + ends[1].abs());
    kind == other_kind && (0..2).all(|end| (ends[end] - other_ends[end]).abs() <= slack)
}
