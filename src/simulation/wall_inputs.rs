//! Values on walls that a host code sets between steps.

use super::Simulation;
use crate::error::{Error, Result};
use crate::grid::Side;
use crate::model::{Patch, Unknown, WallArray};
use crate::real::Real;

/// Each array replaces the value in one of a wall's conditions, until it is set again. It has one entry
/// for each face, in the order of [`heat_flux_along`](crate::model::Diagnostics::heat_flux_along). On a side in
/// patches, each patch that has such a condition takes its own entries, and the others are not used.
///
/// **It is the value at the end of the next step.** During that step the wall moves linearly from its
/// present value, so the run stays of second order. Set before the first step, it is the initial value too.
impl<T: Real, const D: usize> Simulation<T, D> {
    /// Sets a wall's temperature, its heat flux or its ambient temperature, whichever it was built with.
    ///
    /// ```
    /// # use thermophase::prelude::*;
    /// let grid = Grid::<f64, 2>::new([Axis::walled(3, 1.0), Axis::walled(8, 1.0)])?;
    /// let problem = Problem::builder(grid).wall(Side::Top, Wall::no_slip().temperature(1.0)).build()?;
    /// # let state = State::builder(&problem).build()?;
    /// # let mut simulation = Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
    /// simulation.set_wall_heat(Side::Top, &[1.0, 1.5, 2.0])?;
    /// simulation.step()?;
    /// assert!((simulation.diagnostics()?.temperature_along(Side::Top)?[1] - 1.5).abs() < 1e-12);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the side is not a wall or has no thermal condition, there is not one value for each face, or
    /// a value is out of range. Nothing is then changed.
    pub fn set_wall_heat(&mut self, side: Side, values: &[f64]) -> Result<()> {
        self.set_wall(side, Unknown::Temperature, values)
    }

    /// Sets a tracer's value, flux or ambient value on a wall, whichever it was built with.
    ///
    /// # Errors
    /// As [`set_wall_heat`](Self::set_wall_heat), or if there is no such tracer.
    pub fn set_wall_tracer(&mut self, name: &str, side: Side, values: &[f64]) -> Result<()> {
        self.set_wall(side, Unknown::Tracer(self.problem.find_tracer(name)?), values)
    }

    /// Sets the chemical potential of a wall's [reservoir](crate::model::Wall::reservoir), or the φ that enters
    /// through an inlet or an opening.
    ///
    /// # Errors
    /// As [`set_wall_heat`](Self::set_wall_heat).
    pub fn set_wall_reservoir(&mut self, side: Side, values: &[f64]) -> Result<()> {
        self.set_wall(side, Unknown::Phase, values)
    }

    /// Sets the velocity of a [moving](crate::model::Wall::moving) wall, whose normal component must be zero, or of an inlet.
    ///
    /// # Errors
    /// As [`set_wall_heat`](Self::set_wall_heat).
    pub fn set_wall_velocity(&mut self, side: Side, values: &[[f64; D]]) -> Result<()> {
        self.set_wall(side, Unknown::Velocity, values.as_flattened())
    }

    /// Lets the wall values that were set since the last step arrive at `time`, and not with the next
    /// step. That keeps the second order for a host whose own steps span several of the fluid's.
    ///
    /// # Errors
    /// If the time is not finite, or is not ahead.
    pub fn ramp_walls_until(&mut self, time: f64) -> Result<()> {
        let now = self.time();
        if !(time > now && time.is_finite()) {
            return Err(Error::parameter(
                "the end of the walls' ramp",
                time,
                format!("finite, and after t = {now}"),
            ));
        }
        self.problem
            .wall_arrays
            .arrays
            .iter_mut()
            .filter(|it| it.times[0] == now)
            .for_each(|it| it.times[1] = time);
        Ok(())
    }

    /// `values` holds all the components on one face, and then those on the next.
    #[inline(never)]
    pub(crate) fn set_wall(&mut self, side: Side, unknown: Unknown, values: &[f64]) -> Result<()> {
        let (problem, now, count) = (&self.problem, self.time(), unknown.components::<D>());
        let patch = problem.boundary.named_side(side, "set values on a wall")?;
        let parts = || problem.boundary.patches_on(patch.border).filter(|it| it.wall.sets(unknown));
        if parts().next().is_none() {
            return Err(Error::setting(
                format!(
                    "the {side:?} wall has no condition on {} whose value could be set",
                    problem.name_of(unknown)
                ),
                "build the problem with a condition of the kind that you mean, and any value",
            ));
        }
        let (ranks, mut arrays) = (problem.grid().ranks(), Vec::new());
        ranks.agree(check_length(patch, values.len() / count))?;
        for value in problem.side_values(patch.border).filter(|it| it.unknown == unknown) {
            let given = Vec::from_iter(values.iter().copied().skip(value.component).step_by(count));
            ranks.agree(problem.check_wall_array(patch.border, value, now, &given))?;
            let end = if unknown.is_scalar() {
                given
            } else {
                self.on_edges(patch, value.component, &given)
            };
            let mut start = end.clone();
            for part in parts().filter(|_| self.steps() > 0) {
                // A corner shares the place of the edge before it, which must have the last word.
                let (present, points) =
                    (problem.sample_wall(part, value, now), part.points(part.axis_of(value)));
                ranks.agree(
                    points
                        .iter()
                        .rev()
                        .try_for_each(|it| present(it).map(|value| start[it.place] = value)),
                )?;
            }
            arrays.push(WallArray {
                border: patch.border,
                value,
                times: [now, f64::INFINITY],
                ends: [start, end],
            });
        }
        let before = (self.steps() == 0).then(|| self.problem.wall_arrays.clone());
        arrays.into_iter().for_each(|it| self.problem.wall_arrays.insert(it));
        match before {
            Some(before) => self
                .restart_from(self.current.clone())
                .inspect_err(|_| self.problem.wall_arrays = before),
            None => Ok(()),
        }
    }

    /// Interpolates from the centres of a patch's faces to their lower edges along an axis.
    fn on_edges(&self, patch: &Patch<D>, along: usize, centres: &[f64]) -> Vec<f64> {
        let (grid, mut whole) = (self.problem.grid(), vec![0.0; patch.count]);
        whole[patch.first..][..centres.len()].copy_from_slice(centres);
        grid.ranks().sum_each(&mut whole);
        let axis = &grid.axes()[along];
        let stride: usize =
            (0..along).filter(|a| *a != patch.border.axis).map(|a| grid.cells()[a]).product();
        let edges = patch.faces.iter().zip(centres).map(|(face, &own)| {
            let (i, place) = (face.cell[along], patch.first + face.rank);
            match i {
                _ if along == patch.border.axis => own,
                // The first edge of a walled axis lies on another wall, which holds it still.
                0 if !axis.is_periodic() => own,
                0 => own.midpoint(whole[place + (axis.cells() - 1) * stride]),
                _ => own + (whole[place - stride] - own) * axis.width(i) / (2.0 * axis.gap(i)),
            }
        });
        edges.collect()
    }

    /// Lets adaptive control start gently if an array that has just been set is about to change a field
    /// abruptly, in a step of `dt`.
    pub(super) fn meet_wall_arrays(&mut self, dt: f64) -> Result<()> {
        let (problem, now) = (&self.problem, self.time());
        let is_abrupt = |array: &WallArray| {
            let changes =
                array.ends[0].iter().zip(&array.ends[1]).map(|(from, to)| (to - from).abs());
            let change = problem.grid().ranks().largest(changes.fold(0.0, f64::max))
                * array.share_at(now + dt, now + dt);
            let patches = problem
                .boundary
                .patches_on(array.border)
                .filter(|it| it.wall.sets(array.value.unknown));
            let effect = patches
                .map(|it| problem.effect_of(it, array.value.unknown).over(dt))
                .fold(0.0, f64::max);
            self.is_abrupt(array.value.unknown, change * effect)
        };
        let mut fresh = problem.wall_arrays.arrays.iter().filter(|it| it.times[0] == now);
        if self.clock.history.is_some() && fresh.any(is_abrupt) {
            self.meet_jump(0.0)
        } else {
            Ok(())
        }
    }
}

fn check_length<const D: usize>(patch: &Patch<D>, length: usize) -> Result<()> {
    if length == patch.faces.len() {
        return Ok(());
    }
    Err(Error::Shape {
        expected: vec![patch.faces.len()],
        found: vec![length],
        place: format!("the {:?} wall: ", patch.border.side::<D>()),
        remedy: "give one for each of the wall's faces, or on several ranks for each that this one holds",
    })
}
