//! The terms of the momentum equation, and the heat that viscosity makes.

use super::materials::Coefficient;
use super::{Materials, Stage};
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, End, VectorField};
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
        out: &mut Array<T, D>,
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
    pub fn force(
        &self,
        problem: &Problem<T, D>,
        w: &VectorField<T, D>,
        a: usize,
        out: &mut Array<T, D>,
    ) {
        self.materials.viscous_force(&self.velocity, a, out);
        self.subtract_advection(w, a, out);
        if problem.two_fluids {
            self.add_capillary_force(problem, a, out);
        }
        self.add_body_forces(problem, a, out);
    }

    /// The skew form N(w)v, which does no work. Its terms in v at the point itself cancel, which
    /// leaves each neighbour weighted by the flow through the face between the two.
    #[inline(never)]
    pub(in crate::model) fn subtract_advection(
        &self,
        w: &VectorField<T, D>,
        a: usize,
        out: &mut Array<T, D>,
    ) {
        let (s, v) = (w.grid().stencils(), self.velocity.at(a).lazy());
        let advection = s.sum(|b| {
            let flow = s.A(a, w.at(b).lazy());
            (s.above(b, flow) * s.above(b, v) - flow * s.below(b, v))
                * (s.inverse_spacing(b) * T::of(0.5))
        });
        out.update(advection, |force, advection| force - advection);
    }

    /// Adds buoyancy and the user's force along `a`.
    #[inline(never)]
    pub(super) fn add_body_forces(&self, problem: &Problem<T, D>, a: usize, out: &mut Array<T, D>) {
        // A uniform T has only a gradient to add, which the pressure would take straight back.
        let weights = [f64::from(problem.has_heat()), -problem.density_contrast];
        let [by_heat, by_phase] = weights.map(|weight| -problem.gravity[a] * weight);
        if by_heat != 0.0 || by_phase != 0.0 {
            // No pressure can balance a mean force along a periodic axis.
            let mean = match problem.grid().is_periodic(a) {
                true => by_heat * self.temperature.mean() + by_phase * self.phase.mean(),
                false => 0.0,
            };
            let [by_heat, by_phase, mean] = [by_heat, by_phase, mean].map(T::of);
            let lift = pointwise([&self.temperature, &self.phase], move |[t, phase]| {
                by_heat * t + by_phase * phase
            });
            out.add(problem.grid().stencils().A(a, lift) - mean);
        }
        for force in self.body_force.iter().chain(&problem.body_force.field) {
            out.add(force.at(a).lazy());
        }
    }

    /// Subtracts half the normal stress that viscosity sets against a `divergence`.
    #[inline(never)]
    pub fn subtract_viscous_pressure(&self, divergence: &Array<T, D>, out: &mut Array<T, D>) {
        match &self.materials.viscosity {
            Coefficient::Uniform(viscosity) => out.combine(1.0, -viscosity / 2.0, divergence),
            Coefficient::Varying { cells, .. } => {
                out.update(cells.lazy() * divergence.lazy(), |pressure, stress| pressure - stress);
            }
        }
    }

    /// Adds the viscous heating Φ, which sums to the kinetic energy that friction removes.
    #[inline(never)]
    pub(in crate::model) fn add_friction(&self, problem: &Problem<T, D>, out: &mut Array<T, D>) {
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
        // Slip of length b releases b·ν(∂u/∂n)² on each unit of area.
        for (axis, end, wall) in problem.walls().filter(|(.., wall)| wall.slip_length.is_normal()) {
            let (grid, out) = (problem.grid(), out.data_mut());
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
