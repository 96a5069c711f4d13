//! Fitting a problem's tracers, walls and properties to each other.

use std::{array::from_fn, collections::BTreeMap};

use super::{Problem, Source};
use crate::error::{Allowed, Error, Result};
use crate::grid::{Border, Grid, Side};
use crate::model::description::boundary::Patches;
use crate::model::{Conditions, Tracer, TransferKind, Unknown, Wall};
use crate::real::Real;

pub(super) fn add_tracers<T: Real, const D: usize>(
    problem: &mut Problem<T, D>,
    tracers: &BTreeMap<String, Tracer<D>>,
) -> Result<()> {
    let fluids = problem.interface_model().map(|it| (it.kind, it.potential.wells));
    for (index, (name, tracer)) in tracers.iter().enumerate() {
        problem.tracers.push(tracer.model(name, fluids)?);
        problem.sources.0.push(Source { profile: tracer.source.clone(), field: None });
        problem.unknowns.push(Unknown::Tracer(index));
    }
    Ok(())
}

/// Puts each wall, and each condition of a tracer, on its side.
pub(super) fn boundary<T: Real, const D: usize>(
    grid: &Grid<T, D>,
    given: Vec<(Side, Wall<D>)>,
    tracers: &BTreeMap<String, Tracer<D>>,
) -> Result<Patches<D>> {
    let locate = |side: Side| match side.locate::<D>()? {
        border if grid.is_periodic(border.axis) => Err(Error::setting(
            format!("the {side:?} side is periodic, so it cannot be a wall"),
            "drop the wall, or use `Axis::walled`",
        )),
        border if grid.axis_of_cylinder() == Some(border) => Err(Error::setting(
            format!("the {side:?} side is the axis of a cylinder, so it cannot be a wall"),
            "drop the wall, or start the radius above 0",
        )),
        Border { axis, end } => Ok((axis, end as usize)),
    };
    let mut walls: [[Wall<D>; 2]; D] = from_fn(|_| Default::default());
    for (side, wall) in given {
        let (axis, end) = locate(side)?;
        wall.check(side)?;
        walls[axis][end] = wall;
    }
    walls.iter_mut().flatten().for_each(|wall| wall.tracers = vec![None; tracers.len()]);
    for (index, tracer) in tracers.values().enumerate() {
        for (side, transfer) in &tracer.walls {
            let (axis, end) = locate(*side)?;
            walls[axis][end].tracers[index] = Some(transfer.clone());
        }
    }
    Ok(Patches::new(grid, |border| border.of(&walls).clone()))
}

/// Tells the properties what the fluids are and how warm they are likely to be, and checks them.
pub(super) fn settle_properties<T: Real, const D: usize>(
    problem: &mut Problem<T, D>,
) -> Result<()> {
    let held = problem
        .boundary
        .iter()
        .filter_map(|it| it.wall.heat.as_ref())
        .filter(|it| it.kind != TransferKind::Flux);
    let of_walls = held
        .filter_map(|it| it.value.constant())
        .map(|it| [it; 2])
        .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let own = problem.heat.fixed_temperature().or(problem.fluids.temperature());
    let usual = Conditions::at_rest(own.map(|it| [it; 2]).or(of_walls).unwrap_or([1.0; 2]));
    let wells = problem.interface_model().map_or([0.0, 1.0], |it| it.potential.wells);
    let Problem { interface, heat, flow, tracers, .. } = problem;
    let of_fluids = [&mut flow.viscosity, &mut heat.conductivity, &mut interface.mobility];
    for property in of_fluids
        .into_iter()
        .chain(&mut flow.density_law)
        .chain(tracers.iter_mut().map(|it| &mut it.diffusivity))
    {
        (property.wells, property.usual) = (wells, usual);
    }
    flow.viscosity.check("the viscosity", Allowed::Positive)?;
    heat.conductivity.check("the conductivity", Allowed::Positive)?;
    if interface.mobility.follows_state() {
        return Err(Error::setting(
            "the mobility may depend on φ alone",
            "give it as a number, or with `Property::new`",
        ));
    }
    interface.mobility.check("the mobility", Allowed::NonNegative)
}
