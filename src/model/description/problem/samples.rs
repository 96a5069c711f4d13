//! The walls' values at one time, checked.

use super::Problem;
use crate::error::{Allowed, Error, Result};
use crate::grid::Border;
use crate::model::{Face, Patch, TransferKind, Unknown, Wall, WallValue};
use crate::real::Real;

/// The numbers in the conditions on a patch.
#[derive(Clone, Debug, Default)]
pub(crate) struct WallSamples(Vec<Sampled>);

/// One value for each face, or for each of the patch's [points](Patch::points) for a component of the velocity.
#[derive(Clone, Debug)]
struct Sampled {
    of: WallValue,
    values: Vec<f64>,
    /// Whether they are those of a constant profile, which need not be sampled again.
    is_lasting: bool,
}

impl<const D: usize> Wall<D> {
    /// Whether it gives an unknown a value.
    pub(crate) fn sets(&self, unknown: Unknown) -> bool {
        if unknown.is_scalar() { self.transfer(unknown).is_some() } else { self.velocity.is_some() }
    }

    /// Whether what it gives to an unknown is a plain number. A pressure counts with the velocity.
    pub(crate) fn is_constant(&self, unknown: Unknown) -> bool {
        match self.transfer(unknown) {
            Some(it) => it.value.constant().is_some(),
            None if unknown.is_scalar() => true,
            None => {
                self.velocity.iter().all(|it| it.constant().is_some())
                    && self.pressure.iter().all(|it| it.constant().is_some())
            }
        }
    }
}

impl<const D: usize> Patch<D> {
    /// The axis whose [points](Self::points) hold a value.
    pub(crate) fn axis_of(&self, WallValue { unknown, component }: WallValue) -> usize {
        if unknown.is_scalar() || component == D { self.border.axis } else { component }
    }
}

impl<T: Real, const D: usize> Problem<T, D> {
    /// The numbers that any of some patches give to the fields.
    fn values_of(&self, sets: impl Fn(Unknown) -> bool) -> impl Iterator<Item = WallValue> {
        let components = |unknown: Unknown| {
            (0..unknown.components::<D>()).map(move |component| WallValue { unknown, component })
        };
        self.fields().filter(move |it| sets(*it)).flat_map(components)
    }

    /// The numbers that a host may set on a side.
    pub(crate) fn side_values(&self, border: Border) -> impl Iterator<Item = WallValue> {
        self.values_of(move |unknown| {
            self.boundary.patches_on(border).any(|it| it.wall.sets(unknown))
        })
    }

    /// Checks what a host gives as one of them, on this rank's faces.
    pub(crate) fn check_wall_array(
        &self,
        border: Border,
        of: WallValue,
        time: f64,
        values: &[f64],
    ) -> Result<()> {
        for patch in self.boundary.patches_on(border).filter(|it| it.wall.sets(of.unknown)) {
            for face in &patch.faces {
                let position = patch.position(&self.grid, face, border.axis);
                self.check_wall_value(patch, of, (position, time), values[face.place])?;
            }
        }
        Ok(())
    }

    /// One of a patch's numbers at a time, checked, on each of its points.
    pub(crate) fn sample_wall<'a>(
        &'a self,
        patch: &'a Patch<D>,
        of: WallValue,
        time: f64,
    ) -> impl Fn(&Face<D>) -> Result<f64> {
        let (wall, given) = (&patch.wall, self.wall_arrays.at(patch.border, of, time));
        let scalar = match of == WallValue::of_pressure::<D>() {
            true => wall.pressure.as_ref(),
            false => wall.transfer(of.unknown).map(|it| &it.value),
        };
        move |face| {
            if let Some(given) = &given {
                return Ok(given(face.place));
            }
            let position = patch.position(&self.grid, face, patch.axis_of(of));
            let moving =
                || wall.velocity.as_ref().map_or(0.0, |it| it.at(position, time)[of.component]);
            let value = scalar.map_or_else(moving, |it| it.at(position, time));
            let shape = patch
                .shape
                .get(face.rank)
                .filter(|_| of == WallValue::of_velocity(patch.border.axis));
            self.check_wall_value(patch, of, (position, time), value * shape.unwrap_or(&1.0))
        }
    }

    /// Checks a number that is to be the value of a patch at a position and a time.
    fn check_wall_value(
        &self,
        patch: &Patch<D>,
        of: WallValue,
        (position, time): ([f64; D], f64),
        value: f64,
    ) -> Result<f64> {
        let name = |what: &str| format!("{what} of {patch} at {position:?}, t = {time},");
        let (what, allowed) = match (of.unknown, patch.wall.transfer_kind(of.unknown)) {
            (Unknown::Velocity, _) if patch.wall.is_opening() => ("the pressure", Allowed::Finite),
            (Unknown::Velocity, _)
                if of.component == patch.border.axis && value != 0.0 && !patch.wall.is_inlet() =>
            {
                let range =
                    "zero: a wall moves only in its own plane, and fluid enters by `Wall::inlet`";
                return Err(Error::parameter(
                    format!("the normal velocity of {patch}"),
                    value,
                    range,
                ));
            }
            (Unknown::Phase, _) if patch.wall.is_open() => {
                match self.is_mixture() && !(0.0..=1.0).contains(&value) {
                    true => return Err(Error::parameter(name("the phase"), value, "from 0 to 1")),
                    false => ("the phase", Allowed::Finite),
                }
            }
            (Unknown::Velocity, _) => ("the velocity", Allowed::Finite),
            (Unknown::Phase, _) => ("the reservoir potential", Allowed::Finite),
            (Unknown::Temperature, TransferKind::Flux) => ("the heat flux", Allowed::Finite),
            (Unknown::Temperature, _) if self.heat.is_absolute() => (
                "the temperature",
                if patch.wall.is_open() { Allowed::Positive } else { Allowed::NonNegative },
            ),
            (unknown, _) => (self.name_of(unknown), Allowed::Finite),
        };
        if allowed.contains(value) { Ok(value) } else { allowed.check(name(what), value) }
    }
}

impl WallSamples {
    /// The values, which are none if the wall has no use for them.
    pub fn of(&self, value: WallValue) -> &[f64] {
        self.0.iter().find(|it| it.of == value).map_or(&[], |it| &it.values)
    }

    /// Allocates on the first call only.
    pub fn update<T: Real, const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        patch: &Patch<D>,
        time: f64,
    ) -> Result<()> {
        let wall = &patch.wall;
        if self.0.is_empty() {
            let pressure = wall.is_opening().then(WallValue::of_pressure::<D>);
            let all = problem.values_of(|it| wall.sets(it)).chain(pressure);
            self.0.extend(all.map(|of| Sampled { of, values: Vec::new(), is_lasting: false }));
        }
        for Sampled { of, values, is_lasting } in &mut self.0 {
            let is_replaced = problem.wall_arrays.get(patch.border, *of).is_some();
            if *is_lasting && !is_replaced {
                continue;
            }
            let sample = problem.sample_wall(patch, *of, time);
            values.clear();
            *is_lasting = false;
            for point in patch.points(patch.axis_of(*of)) {
                values.push(sample(point)?);
            }
            *is_lasting = !is_replaced && wall.is_constant(of.unknown);
        }
        Ok(())
    }
}
