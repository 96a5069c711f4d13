//! The terms of the phase equation.

use super::{Data, Stage, close_potential};
use crate::grid::Array;
use crate::grid::lazy::lazy;
use crate::model::Problem;
use crate::real::Real;

impl<T: Real, const D: usize> Stage<T, D> {
    /// Turns `potential` from the scheme's stand-in for F′ into ψ = γ₁Δφ − F′.
    #[inline(never)]
    pub fn complete_potential(&mut self, problem: &Problem<T, D>) {
        let laplacian = problem.grid().stencils().laplacian(self.phase.lazy());
        self.potential.update(laplacian * T::of(problem.gradient_coefficient), |bulk, gradient| {
            gradient - bulk
        });
        self.potential_changed(problem);
    }

    pub(super) fn potential_changed(&mut self, problem: &Problem<T, D>) {
        close_potential(problem, &self.materials, Data::Of(&self.walls), &mut self.potential);
    }

    /// Writes ∂φ/∂t = −div(Aφ̂ u) − div(M Dψ + L D(1/T)) + sources.
    #[inline(never)]
    pub fn phase_rate(&mut self, problem: &Problem<T, D>, out: &mut Array<T, D>) {
        self.materials.mobility.diffuse(-1.0, &self.potential, out);
        if problem.has_flow() {
            out.update(self.transport(), |rate, transport| rate - transport);
        }
        self.subtract_coupled_flux(problem, Driver::Temperature, out);
        self.phase_sources(problem).for_each(|source| out.add(source.lazy()));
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

    /// Subtracts the divergence of the flux that one field drives in the other. None crosses a wall.
    #[inline(never)]
    pub(super) fn subtract_coupled_flux(
        &mut self,
        problem: &Problem<T, D>,
        driver: Driver,
        out: &mut Array<T, D>,
    ) {
        if problem.coupling == 0.0 {
            return;
        }
        let s = problem.grid().stencils();
        self.subtract_divergence(out, |stage, a, flux| {
            match (stage.cross_coefficient(problem, a), driver) {
                (Some(cross), Driver::Temperature) => flux.assign(cross * stage.coldness_slope(a)),
                (Some(cross), Driver::Potential) => {
                    flux.assign(cross * s.D(a, stage.potential.lazy()))
                }
                (None, _) => unreachable!("coupled materials are stored on the faces"),
            }
        });
    }

    /// Subtracts the divergence of a sealed flux that is too costly to compute twice for each face.
    pub(super) fn subtract_divergence(
        &mut self,
        out: &mut Array<T, D>,
        component: impl Fn(&Self, usize, &mut Array<T, D>),
    ) {
        let s = out.grid().stencils();
        let mut flux = self.flux.take().expect("a stage with such fluxes has room for one");
        for a in 0..D {
            flux.relocate(std::array::from_fn(|axis| axis == a));
            component(self, a, &mut flux);
            flux.seal();
            out.update(s.d(a, flux.lazy()), |rate, outflow| rate - outflow);
        }
        self.flux = Some(flux);
    }
}

/// The field whose slope drives a cross-coupled flux.
#[derive(Clone, Copy)]
pub(super) enum Driver {
    Temperature,
    Potential,
}
