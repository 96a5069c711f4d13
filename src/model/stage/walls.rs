//! The walls' conditions as ghost values, and what crosses the walls.

use super::Materials;
use crate::boundary::{Closure, WallPoint};
use crate::grid::{Array, End, VectorField};
use crate::model::problem::{Transfer, TransferKind, WallSamples};
use crate::model::{Problem, Wall};
use crate::real::Real;

/// The values in the walls' conditions.
#[derive(Clone, Copy)]
pub(crate) enum Data<'a, const D: usize> {
    /// In the order of the problem's walls.
    Of(&'a [WallSamples<D>]),
    /// For corrections.
    Zero,
}

impl<'a, const D: usize> Data<'a, D> {
    /// The values on the `rank`th wall, as a function of the point.
    fn on(
        self,
        rank: usize,
        pick: impl FnOnce(&'a WallSamples<D>) -> &'a Vec<f64>,
    ) -> impl Fn(WallPoint) -> f64 {
        let values = if let Self::Of(walls) = self { &pick(&walls[rank])[..] } else { &[] };
        move |point| values.get(point.rank).copied().unwrap_or(0.0)
    }
}

/// The ghost of a quantity that diffuses with `conductivity` and crosses the wall by `kind`.
/// `resistance` is the wall's own, as a thickness of fluid.
#[inline]
fn transfer_ghost(
    kind: TransferKind,
    [spacing, conductivity, resistance]: [f64; 3],
    value: f64,
    inner: f64,
) -> f64 {
    inner
        + spacing
            * match kind {
                TransferKind::Flux => value / conductivity,
                TransferKind::Exchange(_) => (value - inner) / (resistance + spacing / 2.0),
            }
}

fn heat_resistance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (axis, wall): (usize, &Wall<D>),
    conductivity: f64,
) -> f64 {
    let own = wall.heat.as_ref().map_or(f64::INFINITY, |heat| heat.kind.thickness(conductivity));
    own + (half_cell(problem, (axis, wall)) - problem.grid().spacing(axis) / 2.0)
}

/// The resistance to heat between a wall and the adjacent cell's centre, as a thickness of fluid.
pub(super) fn half_cell<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (axis, wall): (usize, &Wall<D>),
) -> f64 {
    // With no flux of phase through it, the half cell conducts only 1 − ℓ² as well.
    let share = if wall.reservoir.is_none() { 1.0 - problem.coupling.powi(2) } else { 1.0 };
    problem.grid().spacing(axis) / (2.0 * share)
}

/// What a wall is to a correction of T in a fluid of uniform conductivity.
pub(crate) fn heat_closure<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (axis, end): (usize, End),
    conductivity: f64,
) -> Closure {
    Closure(heat_resistance(problem, (axis, problem.wall(axis, end)), conductivity).recip())
}

#[inline(never)]
pub(crate) fn close_temperature<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    materials: &Materials<T, D>,
    data: Data<'_, D>,
    temperature: &mut Array<T, D>,
) {
    for (rank, (axis, end, wall)) in problem.walls().enumerate() {
        let Some(Transfer { kind, .. }) = wall.heat else {
            temperature.fill_wall(axis, end, |_, inner| inner);
            continue;
        };
        let (value, spacing) = (data.on(rank, |wall| &wall.heat), problem.grid().spacing(axis));
        temperature.fill_wall(axis, end, |point, inner| {
            let conductivity = materials.conductivity.in_cell(point.inner);
            let lengths =
                [spacing, conductivity, heat_resistance(problem, (axis, wall), conductivity)];
            T::of(transfer_ghost(kind, lengths, value(point), inner.as_f64()))
        });
    }
    temperature.wrap();
}

#[inline(never)]
pub(crate) fn close_potential<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    materials: &Materials<T, D>,
    data: Data<'_, D>,
    potential: &mut Array<T, D>,
) {
    for (rank, (axis, end, wall)) in problem.walls().enumerate() {
        let Some(Transfer { kind, .. }) = wall.reservoir else {
            potential.fill_wall(axis, end, |_, inner| inner);
            continue;
        };
        let (value, spacing) =
            (data.on(rank, |wall| &wall.reservoir), problem.grid().spacing(axis));
        potential.fill_wall(axis, end, |point, inner| {
            let mobility = materials.mobility.in_cell(point.inner);
            let lengths = [spacing, mobility, kind.thickness(mobility)];
            // Users give the chemical potential, which is −ψ.
            T::of(transfer_ghost(kind, lengths, -value(point), inner.as_f64()))
        });
    }
    potential.wrap();
}

#[inline(never)]
pub(crate) fn close_velocity<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    data: Data<'_, D>,
    velocity: &mut VectorField<T, D>,
) {
    for (rank, (axis, end, wall)) in problem.walls().enumerate() {
        let reflection = T::of(wall.slip_closure().reflection(problem.grid().spacing(axis)));
        for along in (0..D).filter(|&along| along != axis) {
            let speed = data.on(rank, |wall| &wall.velocity[along]);
            velocity.at_mut(along).fill_wall(axis, end, |point, inner| {
                reflection * inner + (T::one() - reflection) * T::of(speed(point))
            });
        }
    }
    // Last, so that a moving wall does not leak through the corner of its neighbour.
    velocity.seal();
}

impl<T: Real, const D: usize> Array<T, D> {
    /// The integral over a wall of `term(point, value, outward slope)`, from the ghosts.
    pub(in crate::model) fn over_wall(
        &self,
        (axis, end): (usize, End),
        term: impl Fn(WallPoint, f64, f64) -> f64,
    ) -> f64 {
        let (grid, data, mut sum) = (self.grid(), self.data(), 0.0);
        let inverse_spacing = grid.spacing(axis).recip();
        grid.along_wall(axis, end, |point| {
            let inner = data[point.inner].as_f64();
            sum += term(point, inner, (data[point.ghost].as_f64() - inner) * inverse_spacing);
        });
        sum * grid.cell_volume() * inverse_spacing
    }
}
