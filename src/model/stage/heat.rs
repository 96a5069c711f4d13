//! The terms of the heat equation.

use super::walls::half_cell;
use super::{FaceTemperature, Finish, Stage};
use crate::grid::lazy::lazy;
use crate::grid::{Array, End};
use crate::model::Problem;
use crate::real::{Real, inverse_logmean};

impl<T: Real, const D: usize> Stage<T, D> {
    /// Writes C_A·∂T/∂t.
    #[inline(never)]
    pub fn heating(
        &mut self,
        problem: &Problem<T, D>,
        out: &mut Array<T, D>,
        finish: Finish<'_, T>,
    ) {
        let (s, capacity) = (problem.grid().stencils(), T::of(problem.heat_capacity));
        let heats = problem.has_flow() && problem.is_full();
        // The plain average is what conserves the Boussinesq model's variance.
        let conserves_entropy =
            heats && self.forms.face_temperature == FaceTemperature::EntropyConserving;
        let stores_flux = conserves_entropy || problem.coupling != 0.0;
        if stores_flux {
            self.store_flux(|stage, a, flux| {
                match conserves_entropy {
                    true => flux.assign(
                        stage.entropy_conserving_temperature(a)
                            * stage.velocity.at(a).lazy()
                            * capacity,
                    ),
                    false => flux.clear(),
                }
                if let Some(cross) = stage.cross_coefficient(problem, a) {
                    flux.add(cross * s.D(a, stage.potential.lazy()));
                }
            });
        }
        out.in_blocks(|out| {
            self.materials.conductivity.diffuse(1.0, &self.temperature, out);
            if stores_flux {
                self.subtract_stored_flux(out);
            }
            if problem.has_flow() && !conserves_entropy {
                let carried = self.carried_temperature.as_ref().unwrap_or(&self.temperature).lazy();
                out.subtract(s.div(|a| s.A(a, carried) * self.velocity.at(a).lazy()) * capacity);
            }
            if heats {
                self.add_friction(problem, out);
            }
            if heats && problem.two_fluids {
                self.add_capillary_heating(problem, out);
            }
            self.heat_sources(problem).for_each(|source| out.add(source.lazy()));
            finish(out);
        });
    }

    pub(super) fn heat_sources<'a>(
        &'a self,
        problem: &'a Problem<T, D>,
    ) -> impl Iterator<Item = &'a Array<T, D>> {
        self.heat_source.iter().chain(&problem.heat_source.field).map(|field| &field.array)
    }

    /// T_f = T_l·T_r/logmean(T_l, T_r). As T_f·D(1/T) = −D ln T, its advection makes no entropy.
    fn entropy_conserving_temperature(&self, a: usize) -> lazy!(T) {
        self.temperature.grid().stencils().to_faces(
            a,
            self.temperature.lazy(),
            #[inline(always)]
            |l, r| l * r * inverse_logmean(l, r),
        )
    }

    /// The integral of T over a wall.
    pub(in crate::model) fn wall_temperature(
        &self,
        problem: &Problem<T, D>,
        (axis, end): (usize, End),
    ) -> f64 {
        let reach = half_cell(problem, (axis, problem.wall(axis, end)));
        self.temperature.over_wall((axis, end), |_, inner, slope| {
            if slope == 0.0 { inner } else { inner + slope * reach }
        })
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
