//! The terms of the phase equation.

use super::{Data, Finish, Stage, close_potential};
use crate::grid::lazy::lazy;
use crate::grid::{Array, Block};
use crate::model::Problem;
use crate::real::Real;

impl<T: Real, const D: usize> Stage<T, D> {
    /// ψ = γ₁Δφ − F′, where `bulk` writes the scheme's stand-in for F′.
    #[inline(never)]
    pub fn set_potential(&mut self, problem: &Problem<T, D>, bulk: Finish<'_, T>) {
        let laplacian = problem.grid().stencils().laplacian(self.phase.lazy());
        self.potential.in_blocks(|out| {
            bulk(out);
            out.update(laplacian * T::of(problem.gradient_coefficient), |bulk, gradient| {
                gradient - bulk
            });
        });
        self.potential_changed(problem);
    }

    pub(super) fn potential_changed(&mut self, problem: &Problem<T, D>) {
        close_potential(problem, &self.materials, Data::Of(&self.walls), &mut self.potential);
    }

    /// Writes ∂φ/∂t = −div(Aφ̂ u) − div(M Dψ + L D(1/T)) + sources.
    #[inline(never)]
    pub fn phase_rate(
        &mut self,
        problem: &Problem<T, D>,
        out: &mut Array<T, D>,
        finish: Finish<'_, T>,
    ) {
        let is_coupled = problem.coupling != 0.0;
        if is_coupled {
            self.store_flux(|stage, a, flux| {
                stage
                    .cross_coefficient(problem, a)
                    .into_iter()
                    .for_each(|cross| flux.assign(cross * stage.coldness_slope(a)));
            });
        }
        out.in_blocks(|out| {
            self.materials.mobility.diffuse(-1.0, &self.potential, out);
            if problem.has_flow() {
                out.subtract(self.transport());
            }
            if is_coupled {
                self.subtract_stored_flux(out);
            }
            self.phase_sources(problem).for_each(|source| out.add(source.lazy()));
            finish(out);
        });
    }

    pub(super) fn phase_sources<'a>(
        &'a self,
        problem: &'a Problem<T, D>,
    ) -> impl Iterator<Item = &'a Array<T, D>> {
        self.phase_source.iter().chain(&problem.phase_source.field).map(|field| &field.array)
    }

    /// The off-diagonal Onsager coefficient L = ℓ√(M·C_Aκ·T_l·T_r), if there is one.
    pub(super) fn cross_coefficient(&self, problem: &Problem<T, D>, a: usize) -> Option<lazy!(T)> {
        let mobility = self.materials.mobility.on_faces().filter(|_| problem.coupling != 0.0)?;
        let conductivity = self.materials.conductivity.on_faces()?;
        let product = problem.grid().stencils().to_faces(a, self.temperature.lazy(), |l, r| l * r);
        let square = mobility.at(a).lazy() * conductivity.at(a).lazy() * product;
        Some(square.map(T::sqrt) * T::of(problem.coupling))
    }

    /// D(1/T).
    pub(super) fn coldness_slope(&self, a: usize) -> lazy!(T) {
        self.temperature.grid().stencils().D(a, self.temperature.lazy().map(T::recip))
    }

    /// Computes a flux that crosses no wall, once for each face.
    pub(super) fn store_flux(
        &mut self,
        component: impl Fn(&Self, usize, &mut Block<'_, T>) + Sync,
    ) {
        let mut flux = self.flux.take().expect("a stage with such fluxes has room for one");
        for (a, flux) in flux.arrays_mut().enumerate() {
            flux.in_blocks(|flux| component(self, a, flux));
            flux.seal();
        }
        self.flux = Some(flux);
    }

    #[inline(never)]
    pub(super) fn subtract_stored_flux(&self, out: &mut Block<'_, T>) {
        let s = self.phase.grid().stencils();
        self.flux.iter().for_each(|flux| out.subtract(s.div(|a| flux.at(a).lazy())));
    }
}
