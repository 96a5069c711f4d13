//! The terms of the momentum equation, and the heat that viscosity makes.

use super::materials::Coefficient;
use super::{Finish, Materials, Stage};
use crate::grid::lazy::{constant, lazy};
use crate::grid::{Array, Block, End, VectorField};
use crate::model::Problem;
use crate::operators::stencil::{axis_pairs, pair_rank};
use crate::real::Real;

impl<T: Real, const D: usize> VectorField<T, D> {
    /// D_b v_a + D_a v_b, on the edges.
    pub(super) fn shear_rate(&self, a: usize, b: usize) -> lazy!(T) {
        let s = self.grid().stencils();
        s.D(b, self.at(a).lazy()) + s.D(a, self.at(b).lazy())
    }
}

impl<T: Real, const D: usize> Materials<T, D> {
    /// Writes the viscous force along `a`: νΔv, or div(2νD) where ν varies.
    #[inline(never)]
    pub(in crate::model) fn viscous_force(
        &self,
        v: &VectorField<T, D>,
        a: usize,
        out: &mut Block<'_, T>,
    ) {
        let (s, along) = (v.grid().stencils(), v.at(a).lazy());
        match &self.viscosity {
            Coefficient::Uniform(viscosity) => out.assign(s.laplacian(along) * T::of(*viscosity)),
            Coefficient::Varying { cells, between } => out.assign(
                s.D(a, cells.lazy() * s.d(a, along)) * T::of(2.0)
                    + s.sum_across(a, |b| {
                        s.d(b, between[pair_rank(a, b)].lazy() * v.shear_rate(a, b))
                    }),
            ),
        }
    }
}

impl<T: Real, const D: usize> Stage<T, D> {
    /// Writes every force along `a` but the pressure's, on the stage's velocity advected by `w`.
    #[inline(never)]
    pub fn force(
        &self,
        problem: &Problem<T, D>,
        w: &VectorField<T, D>,
        a: usize,
        out: &mut Array<T, D>,
        finish: Finish<'_, T>,
    ) {
        let body_forces = self.body_forces(problem, a);
        out.in_blocks(|out| {
            self.materials.viscous_force(&self.velocity, a, out);
            self.subtract_advection(w, a, out);
            if problem.two_fluids {
                self.add_capillary_force(problem, a, out);
            }
            body_forces(out);
            finish(out);
        });
    }

    /// The skew form N(w)v, which does no work. Its terms in v at the point itself cancel, which
    /// leaves each neighbour weighted by the flow through the face between the two.
    #[inline(never)]
    fn subtract_advection(&self, w: &VectorField<T, D>, a: usize, out: &mut Block<'_, T>) {
        let (s, v) = (w.grid().stencils(), self.velocity.at(a).lazy());
        let advection = s.sum(|b| {
            let flow = s.A(a, w.at(b).lazy());
            (s.above(b, flow) * s.above(b, v) - flow * s.below(b, v))
                * (s.inverse_spacing(b) * T::of(0.5))
        });
        out.subtract(advection);
    }

    /// What adds buoyancy and the user's force along `a` to a block.
    pub(super) fn body_forces(
        &self,
        problem: &Problem<T, D>,
        a: usize,
    ) -> impl Fn(&mut Block<'_, T>) + Sync {
        // A uniform T has only a gradient to add, which the pressure would take straight back.
        let weights = [f64::from(problem.has_heat()), -problem.density_contrast];
        let drivers = [0, 1].map(|i| {
            let (field, weight) =
                ([&self.temperature, &self.phase][i], -problem.gravity[a] * weights[i]);
            // No pressure can balance a mean force along a periodic axis.
            let mean = || if problem.grid().is_periodic(a) { field.mean() } else { 0.0 };
            (weight != 0.0).then(|| (field, T::of(weight), T::of(mean())))
        });
        move |out| {
            for (field, weight, mean) in drivers.into_iter().flatten() {
                out.add((problem.grid().stencils().A(a, field.lazy()) - mean) * weight);
            }
            for force in self.body_force.iter().chain(&problem.body_force.field) {
                out.add(force.at(a).lazy());
            }
        }
    }

    /// Combines `out` with half the normal stress that viscosity sets against a unit of divergence.
    /// That is ν/2 for the force νΔv, and ν for div(2νD).
    pub fn with_viscous_pressure(
        &self,
        out: &mut Block<'_, T>,
        combine: impl Fn(T, T) -> T + Copy,
    ) {
        match &self.materials.viscosity {
            Coefficient::Uniform(viscosity) => {
                out.update(constant(T::of(viscosity / 2.0)), combine)
            }
            Coefficient::Varying { cells, .. } => out.update(cells.lazy(), combine),
        }
    }

    /// Adds the viscous heating Φ, which sums to the kinetic energy that friction removes.
    #[inline(never)]
    pub(in crate::model) fn add_friction(&self, problem: &Problem<T, D>, out: &mut Block<'_, T>) {
        let (s, u) = (problem.grid().stencils(), &self.velocity);
        let stretching = s.sum(|a| s.d(a, u.at(a).lazy()).squared()) * T::of(2.0);
        match &self.materials.viscosity {
            Coefficient::Uniform(viscosity) => {
                let shearing = s.sum_pairs(|a, b| s.a(a, s.a(b, u.shear_rate(a, b).squared())));
                out.add((stretching + shearing) * T::of(*viscosity));
            }
            Coefficient::Varying { cells, between } => {
                out.add(stretching * cells.lazy());
                for ((a, b), edges) in axis_pairs::<D>().zip(between) {
                    out.add(s.a(a, s.a(b, edges.lazy() * u.shear_rate(a, b).squared())));
                }
            }
        }
        self.slip_heating.iter().for_each(|heating| out.add(heating.lazy()));
    }

    /// Slip of length b releases b·ν(∂u/∂n)² on each unit of area, into the adjacent cell.
    #[inline(never)]
    pub(super) fn update_slip_heating(&mut self, problem: &Problem<T, D>) {
        let Some(mut heating) = self.slip_heating.take() else { return };
        let (grid, u, out) = (problem.grid(), &self.velocity, heating.data_mut());
        let slipping = || problem.walls().filter(|(.., wall)| wall.has_friction());
        for (axis, end, _) in slipping() {
            grid.along_wall(axis, end, |point| out[point.inner] = T::zero());
        }
        for (axis, end, wall) in slipping() {
            let spacing = grid.spacing(axis);
            for along in (0..D).filter(|&along| along != axis) {
                let (u, step) = (u.at(along).data(), grid.layout().strides[along]);
                grid.along_wall(axis, end, |point| {
                    let on_edge = |shift: usize| {
                        let slope =
                            (u[point.ghost + shift] - u[point.inner + shift]).as_f64() / spacing;
                        self.wall_viscosity((axis, end), along, point.inner + shift) * slope * slope
                    };
                    out[point.inner] +=
                        T::of(wall.slip_length * (on_edge(0) + on_edge(step)) / (2.0 * spacing));
                });
            }
        }
        self.slip_heating = Some(heating);
    }

    /// ν on the edge where a wall meets the face at `offset`, which is normal to `along`.
    fn wall_viscosity(&self, (axis, end): (usize, End), along: usize, offset: usize) -> f64 {
        match &self.materials.viscosity {
            Coefficient::Uniform(viscosity) => *viscosity,
            Coefficient::Varying { between, .. } => {
                let edges = &between[pair_rank(axis, along)];
                edges.data()[offset + end as usize * edges.layout().strides[axis]].as_f64()
            }
        }
    }

    /// The work that moving walls do through their shear stress.
    pub(super) fn wall_work(&self) -> f64 {
        let mut work = 0.0;
        for wall in self.walls.iter().filter(|wall| !wall.velocity[0].is_empty()) {
            let side = (wall.axis, wall.end);
            for along in (0..D).filter(|&along| along != wall.axis) {
                work += self.velocity.at(along).over_wall(side, |point, _, slope| {
                    self.wall_viscosity(side, along, point.inner)
                        * slope
                        * wall.velocity[along][point.rank]
                });
            }
        }
        work
    }
}
