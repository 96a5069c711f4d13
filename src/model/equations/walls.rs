//! The walls' conditions at one time, and the ghosts that meet them.

use super::coefficient::Coefficient;
use crate::boundary::RobinCoefficient;
use crate::error::Result;
use crate::grid::{Array, VectorField};
use crate::model::description::problem::WallSamples;
use crate::model::{Face, Patch, Problem, TransferKind};
use crate::real::Real;

/// The values in the conditions on each patch. By default all are zero, as a correction needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Walls(Vec<WallSamples>);

/// ∫k·∂u/∂n over a patch, weighted by a function of the adjacent cell's u.
pub(super) fn inflow<T: Real, const D: usize>(
    u: &Array<T, D>,
    k: &Coefficient<T, D>,
    patch: &Patch<D>,
    weight: impl Fn(f64) -> f64,
) -> f64 {
    let (slope, inner) = (patch.slope(u), |face: &Face<D>| u.data()[face.inner].as_f64());
    patch.integrate(u.grid(), |face| k.in_cell(face.inner) * slope(face) * weight(inner(face)))
}

/// The resistance to heat between a wall and the adjacent cell's centre, as a thickness of fluid.
pub(super) fn half_cell<T: Real, const D: usize>(problem: &Problem<T, D>, patch: &Patch<D>) -> f64 {
    // With no flux of phase through it, the half cell conducts only 1 − ℓ² as well.
    let coupling = if patch.wall.reservoir.is_none() { problem.coupling } else { 0.0 };
    patch.depth / (2.0 * (1.0 - coupling.powi(2)))
}

/// What a patch is to T, as a function of the conductivity next to it.
pub(super) fn heat_coefficient<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    patch: &Patch<D>,
) -> impl Fn(f64) -> RobinCoefficient {
    let (kind, extra) = (patch.wall.heat_transfer(), half_cell(problem, patch) - patch.depth / 2.0);
    move |conductivity| RobinCoefficient((kind.thickness(conductivity) + extra).recip())
}

impl Walls {
    /// Samples the walls' closures. It allocates on the first call only.
    pub fn update<T: Real, const D: usize>(
        &mut self,
        problem: &Problem<T, D>,
        time: f64,
    ) -> Result<()> {
        self.0.resize_with(problem.boundary.iter().len(), WallSamples::default);
        let mut patches = problem.boundary.iter().zip(&mut self.0);
        patches.try_for_each(|(patch, it)| {
            problem.grid().ranks().agree(it.update(problem, patch, time))
        })
    }

    /// One of the values on each face of a patch.
    pub fn on<'a, const D: usize>(
        &'a self,
        patch: &Patch<D>,
        which: impl FnOnce(&'a WallSamples) -> &'a [f64],
    ) -> impl Fn(&Face<D>) -> f64 {
        let values = self.0.get(patch.number).map_or(&[][..], which);
        move |face| values.get(face.rank).copied().unwrap_or(0.0)
    }

    #[inline(never)]
    pub fn close_temperature<T: Real, const D: usize>(
        &self,
        (problem, conductivity): (&Problem<T, D>, &Coefficient<T, D>),
        temperature: &mut Array<T, D>,
    ) {
        problem.boundary.close(temperature, |patch| {
            let (kind, given) = (patch.wall.heat.as_ref()?.kind, self.on(patch, |it| &it.heat));
            let coefficient = heat_coefficient(problem, patch);
            Some(move |face: &Face<D>| match (kind, conductivity.in_cell(face.inner)) {
                (TransferKind::Flux, k) => RobinCoefficient::FREE.with_slope(given(face) / k),
                (TransferKind::Exchange(_), k) => coefficient(k).toward(given(face)),
            })
        });
    }

    #[inline(never)]
    pub fn close_affinity<T: Real, const D: usize>(
        &self,
        (problem, mobility): (&Problem<T, D>, &Coefficient<T, D>),
        affinity: &mut Array<T, D>,
    ) {
        problem.boundary.close(affinity, |patch| {
            let (kind, given) =
                (patch.wall.reservoir.as_ref()?.kind, self.on(patch, |it| &it.reservoir));
            // Users give the chemical potential, which is −ψ.
            Some(move |face: &Face<D>| {
                RobinCoefficient(kind.thickness(mobility.in_cell(face.inner)).recip())
                    .toward(-given(face))
            })
        });
    }

    #[inline(never)]
    pub fn close_velocity<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        velocity: &mut VectorField<T, D>,
    ) {
        for (a, component) in velocity.arrays_mut().enumerate() {
            problem.boundary.fill_ghosts(component, |patch| {
                let (slip, given) =
                    (patch.wall.slip_coefficient(), self.on(patch, |it| &it.velocity[a]));
                Some(move |face: &Face<D>| slip.toward(given(face)))
            });
        }
        // Last, so that a moving wall does not leak through the corner of its neighbour.
        velocity.impose_wall_velocity();
    }
}
