//! The walls' values at one time, checked.

use super::Problem;
use crate::error::{Allowed, Error, Result};
use crate::model::{Patch, TransferKind, Unknown, Wall, WallValue};
use crate::real::Real;

/// The numbers in the conditions on a patch.
#[derive(Clone, Debug, Default)]
pub(crate) struct WallSamples(Vec<Sampled>);

/// One value for each face. A component of the velocity lies on the face's lower edge along its own axis.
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
}

impl<T: Real, const D: usize> Problem<T, D> {
    /// The numbers in a patch's conditions.
    pub(crate) fn wall_values(&self, patch: &Patch<D>) -> impl Iterator<Item = WallValue> {
        let components = |unknown: Unknown| {
            (0..unknown.components::<D>()).map(move |component| WallValue { unknown, component })
        };
        self.fields().filter(|it| patch.wall.sets(*it)).flat_map(components)
    }

    /// Checks what a host gives as one of them, on this rank's faces.
    pub(crate) fn check_wall_array(
        &self,
        patch: &Patch<D>,
        of: WallValue,
        time: f64,
        values: &[f64],
    ) -> Result<()> {
        let positions =
            patch.faces.iter().map(|face| patch.position(&self.grid, face, patch.border.axis));
        positions.zip(values).try_for_each(|(position, value)| {
            self.check_wall_value(patch, of, (position, time), *value).map(drop)
        })
    }

    /// Checks a number that is to be the value of a patch at a position and a time.
    fn check_wall_value(
        &self,
        patch: &Patch<D>,
        of: WallValue,
        (position, time): ([f64; D], f64),
        value: f64,
    ) -> Result<f64> {
        let side = patch.border.side::<D>();
        let (what, allowed) = match (of.unknown, patch.wall.transfer_kind(of.unknown)) {
            (Unknown::Velocity, _) if of.component == patch.border.axis && value != 0.0 => {
                let name = format!("the normal velocity of the {side:?} wall");
                return Err(Error::parameter(
                    name,
                    value,
                    "zero: a wall moves only in its own plane",
                ));
            }
            (Unknown::Velocity, _) => ("the velocity", Allowed::Finite),
            (Unknown::Phase, _) => ("the reservoir potential", Allowed::Finite),
            (Unknown::Temperature, TransferKind::Flux) => ("the heat flux", Allowed::Finite),
            (Unknown::Temperature, _) if self.heat.is_absolute() => {
                ("the temperature", Allowed::NonNegative)
            }
            (unknown, _) => (self.name_of(unknown), Allowed::Finite),
        };
        allowed
            .check(format_args!("{what} of the {side:?} wall at {position:?}, t = {time},"), value)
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
            self.0.extend(problem.wall_values(patch).map(|of| Sampled {
                of,
                values: Vec::new(),
                is_lasting: false,
            }));
        }
        for Sampled { of, values, is_lasting } in &mut self.0 {
            if let Some(given) = problem.wall_arrays.at(patch.border, *of, time) {
                values.clear();
                values.extend(given);
                *is_lasting = false;
            } else if !*is_lasting {
                let (scalar, vector) =
                    (wall.transfer(of.unknown).map(|it| &it.value), wall.velocity.as_ref());
                let along = if scalar.is_some() { patch.border.axis } else { of.component };
                values.clear();
                for position in
                    patch.faces.iter().map(|face| patch.position(&problem.grid, face, along))
                {
                    let moving = || vector.map_or(0.0, |it| it.at(position, time)[of.component]);
                    let value = scalar.map_or_else(moving, |it| it.at(position, time));
                    values.push(problem.check_wall_value(patch, *of, (position, time), value)?);
                }
                *is_lasting = scalar
                    .map_or(vector.is_some_and(|it| it.constant().is_some()), |it| {
                        it.constant().is_some()
                    });
            }
        }
        Ok(())
    }
}
