//! The profiles of inlets that are given a flow rate.

use std::array::from_fn;

use super::division::Division;
use super::patch::Patch;
use crate::error::Result;
use crate::grid::{Border, End, larger};
use crate::model::{Inflow, Passage, Profile};
use crate::real::Real;
use crate::solvers::{ConjugateGradient, Tolerance, Vector};

/// Turns a patch's flow rate, if it has one, into a mean velocity and a shape.
pub(super) fn shape_inflow<T: Real, const D: usize>(
    division: &mut Division<'_, T, D>,
    number: usize,
) -> Result<()> {
    let (grid, patch) = (division.grid, &division.patches[number]);
    let (Passage::Inlet(inflow), Some(rate)) = (patch.wall.passage, patch.wall.flow_rate.clone())
    else {
        return Ok(());
    };
    let developed = if inflow == Inflow::Developed { duct_flow(division, patch)? } else { None };
    let speed =
        |cell| developed.as_ref().map_or(1.0, |it| it.0[division.place(patch.border, cell)]);
    let (area, axis) = (patch.area(grid), patch.border.axis);
    let mean = patch.integrate(grid, |it| speed(it.cell)) / area;
    let centre = from_fn(|a| patch.integrate(grid, |it| patch.position(grid, it, axis)[a]) / area);
    let (per_area, is_steady) = (-patch.sign() / area, rate.constant().is_some());
    let velocity =
        move |_, time| from_fn(|a| if a == axis { rate.at(centre, time) * per_area } else { 0.0 });
    let shape = patch.faces.iter().map(|it| speed(it.cell) / mean).collect();

    let patch = &mut division.patches[number];
    patch.wall.velocity =
        Some(if is_steady { velocity(centre, 0.0).into() } else { Profile::new(velocity) });
    patch.shape = shape;
    Ok(())
}

/// One value for each face of a side.
#[derive(Clone)]
struct OnSide(Vec<f64>);

impl Vector for OnSide {
    fn check_compatible(&self, _: &Self) -> Result<()> {
        Ok(())
    }

    fn dot(&self, other: &Self) -> f64 {
        self.0.iter().zip(&other.0).map(|(a, b)| a * b).sum()
    }

    fn max_abs(&self) -> f64 {
        self.0.iter().map(|it| it.abs()).fold(0.0, larger)
    }

    fn combine(&mut self, keep: f64, add: f64, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own = keep * *own + add * other);
    }
}

/// Solves −Δu = 1 over a patch, which is the grid's own flow in a long duct of that section. The duct
/// slips only where it is a side of the box that does. If nothing holds the fluid back, there is none.
fn duct_flow<T: Real, const D: usize>(
    division: &Division<'_, T, D>,
    patch: &Patch<D>,
) -> Result<Option<OnSide>> {
    let (grid, side) = (division.grid, patch.border);
    let holds = |cell| division.owner(side, cell).is_some_and(|it| it.number == patch.number);
    let count = grid.cell_count() / grid.cells()[side.axis];
    let (mut areas, mut diagonal, mut links, mut grip) =
        (vec![0.0; count], vec![0.0; count], Vec::new(), 0.0);
    for (place, cell) in division.cells_along(side).enumerate().filter(|it| holds(it.1)) {
        areas[place] = grid.metric().volume([false; D], cell);
        for toward @ Border { axis, end } in Border::all::<D>().filter(|it| it.axis != side.axis) {
            let (line, edge) = (&grid.axes()[axis], cell[axis] + usize::from(end == End::Upper));
            let rim = areas[place] * line.exposures(cell[axis])[end as usize];
            let slip = match division.neighbour(cell, toward) {
                Some(next) if holds(next) => {
                    links.push((place, division.place(side, next), rim / line.gap(edge)));
                    diagonal[place] += rim / line.gap(edge);
                    continue;
                }
                Some(_) => 0.0,
                None => {
                    division.owner(toward, cell).map_or(f64::INFINITY, |it| it.wall.slip_length)
                }
            };
            let held = rim / (line.width(cell[axis]) / 2.0 + slip);
            (diagonal[place], grip) = (diagonal[place] + held, grip + held);
        }
    }
    if grip == 0.0 {
        return Ok(None);
    }
    let mut apply = |x: &mut OnSide, out: &mut OnSide| {
        (0..count).for_each(|i| out.0[i] = diagonal[i] * x.0[i]);
        links.iter().for_each(|&(own, next, link)| out.0[own] -= link * x.0[next]);
        Ok(())
    };
    let mut by_diagonal = |r: &mut OnSide, out: &mut OnSide| {
        (0..count)
            .for_each(|i| out.0[i] = if diagonal[i] > 0.0 { r.0[i] / diagonal[i] } else { 0.0 });
        Ok(())
    };
    let (mut speeds, tolerance) =
        (OnSide(areas), Tolerance::relative(1e-13).max_iterations(1000 + 10 * count));
    ConjugateGradient::new(&speeds, tolerance).correct(
        &mut apply,
        &mut by_diagonal,
        &mut speeds,
    )?;
    Ok(Some(speeds))
}
