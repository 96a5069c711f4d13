//! The terms of the heat equation.

use super::phase::Driver;
use super::{FaceTemperature, Stage};
use crate::grid::{Array, End};
use crate::model::Problem;
use crate::real::{Real, inverse_logmean};

impl<T: Real, const D: usize> Stage<T, D> {
    /// Writes C_A·∂T/∂t.
    #[inline(never)]
    pub fn heating(&mut self, problem: &Problem<T, D>, out: &mut Array<T, D>) {
        self.materials.conductivity.diffuse(1.0, &self.temperature, out);
        if problem.has_flow() {
            self.subtract_heat_advection(problem, out);
        }
        if problem.has_flow() && problem.is_full() {
            self.add_friction(problem, out);
            if problem.two_fluids {
                self.add_capillary_heating(problem, out);
            }
        }
        self.subtract_coupled_flux(problem, Driver::Potential, out);
        self.heat_sources(problem).for_each(|source| out.add(source.lazy()));
    }

    pub(super) fn heat_sources<'a>(
        &'a self,
        problem: &'a Problem<T, D>,
    ) -> impl Iterator<Item = &'a Array<T, D>> {
        self.heat_source.iter().chain(&problem.heat_source.field).map(|field| &field.array)
    }

    /// Subtracts C_A·div(T_f u).
    #[inline(never)]
    pub(in crate::model) fn subtract_heat_advection(
        &mut self,
        problem: &Problem<T, D>,
        out: &mut Array<T, D>,
    ) {
        let (s, capacity) = (problem.grid().stencils(), T::of(problem.heat_capacity));
        // The plain average is what conserves the Boussinesq model's variance.
        if self.forms.face_temperature == FaceTemperature::Average || !problem.is_full() {
            let carried = self.carried_temperature.as_ref().unwrap_or(&self.temperature).lazy();
            let advection = s.div(|a| s.A(a, carried) * self.velocity.at(a).lazy());
            return out.update(advection * capacity, |heating, advection| heating - advection);
        }
        // T_f·D(1/T) = −D ln T, so advection moves entropy about and makes none.
        self.subtract_divergence(out, |stage, a, flux| {
            let on_faces = s.to_faces(
                a,
                stage.temperature.lazy(),
                #[inline(always)]
                |l, r| l * r * inverse_logmean(l, r),
            );
            flux.assign(on_faces * stage.velocity.at(a).lazy() * capacity);
        });
    }

    /// The heat that enters through a wall, weighted by a function of the adjacent cell's T.
    pub(in crate::model) fn heat_inflow(
        &self,
        wall: (usize, End),
        weight: impl Fn(f64) -> f64,
    ) -> f64 {
        self.temperature.over_wall(wall, |point, inner, slope| {
            self.materials.conductivity.in_cell(point.inner) * slope * weight(inner)
        })
    }
}
