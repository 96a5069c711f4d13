//! The walls' values at one time, checked.

use super::Problem;
use crate::error::{Allowed, Error, Result};
use crate::model::{Patch, Profile, Thermal, TransferKind};
use crate::real::Real;

/// One value for each face of a patch. Empty if unused.
#[derive(Clone, Debug, Default)]
pub(crate) struct WallSamples {
    pub heat: Vec<f64>,
    pub reservoir: Vec<f64>,
    /// Each component on the lower edge of the face, along its own axis.
    pub velocity: [Vec<f64>; 3],
}

impl WallSamples {
    /// Allocates on the first call only.
    pub fn update<T: Real, const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        patch: &Patch<D>,
        time: f64,
    ) -> Result<()> {
        let (wall, axis, side) = (&patch.wall, patch.border.axis, patch.border.side::<D>());
        let positions =
            |along| patch.faces.iter().map(move |face| patch.position(&problem.grid, face, along));
        let check = |what: &str, allowed: Allowed, position: [f64; D], value: f64| {
            let name = format_args!("the {what} of the {side:?} wall at {position:?}, t = {time},");
            allowed.check(name, value)
        };
        let scalar = |values: &mut Vec<f64>, profile: &Profile<D>, what, allowed| {
            let sampled = positions(axis).map(|x| check(what, allowed, x, profile.at(x, time)));
            refill(values, profile, sampled)
        };

        if let Some(heat) = &wall.heat {
            let (what, allowed) = match (heat.kind, problem.heat.kind) {
                (TransferKind::Flux, _) => ("heat flux", Allowed::Finite),
                (_, Thermal::Full) => ("temperature", Allowed::NonNegative),
                _ => ("temperature", Allowed::Finite),
            };
            scalar(&mut self.heat, &heat.value, what, allowed)?;
        }
        if let Some(reservoir) = &wall.reservoir {
            scalar(&mut self.reservoir, &reservoir.value, "reservoir potential", Allowed::Finite)?;
        }
        let Some(profile) = &wall.velocity else { return Ok(()) };
        for (component, values) in self.velocity[..D].iter_mut().enumerate() {
            let sampled = positions(component).map(|x| match profile.at(x, time)[component] {
                normal if component == axis && normal != 0.0 => Err(Error::parameter(
                    format!("the normal velocity of the {side:?} wall"),
                    normal,
                    "zero: a wall moves only in its own plane",
                )),
                value => check("velocity", Allowed::Finite, x, value),
            });
            refill(values, profile, sampled)?;
        }
        Ok(())
    }
}

fn refill<const D: usize, V: Copy>(
    values: &mut Vec<f64>,
    profile: &Profile<D, V>,
    mut sampled: impl Iterator<Item = Result<f64>>,
) -> Result<()> {
    if !values.is_empty() && profile.constant().is_some() {
        return Ok(());
    }
    values.clear();
    sampled.try_for_each(|value| value.map(|value| values.push(value)))
}
