//! The viscous force, and the heat that it makes.

use super::{At, Input, Ledger, Rate, Term};
use crate::grid::lazy::lazy;
use crate::grid::{Array, Block, Border, VectorField, WallPoint};
use crate::model::Problem;
use crate::model::equations::Coefficient;
use crate::operators::stencil::{axis_pairs, pair_rank};
use crate::real::Real;

/// D_b v_a + D_a v_b, on the edges.
pub(super) fn shear_rate<T: Real, const D: usize>(
    v: &VectorField<T, D>,
    a: usize,
    b: usize,
) -> lazy!(T) {
    let s = v.grid().stencils();
    s.D(b, v.at(a).lazy()) + s.D(a, v.at(b).lazy())
}

/// ν∂u/∂n along `a`, on the edge where a wall meets the lower face of each cell.
fn wall_stress<T: Real, const D: usize>(
    at: At<'_, T, D>,
    wall: Border,
    a: usize,
) -> impl Fn(WallPoint) -> f64 {
    let (motion, strides) = (&at.parts.motion, at.problem.grid().layout().strides);
    let (slope, edges) = (motion.velocity.at(a).wall_slope(wall), motion.viscosity.between());
    move |point| {
        let on_edge = |edges: &Array<T, D>| {
            edges.data()[point.inner + wall.end as usize * strides[wall.axis]].as_f64()
        };
        slope(point)
            * edges
                .get(pair_rank(wall.axis, a))
                .map_or_else(|| motion.viscosity.in_cell(point.inner), on_edge)
    }
}

/// Adds νΔv along `a`, or div(2νD) where ν varies.
#[inline(never)]
pub(in crate::model) fn add_viscous_force<T: Real, const D: usize>(
    viscosity: &Coefficient<T, D>,
    (v, a): (&VectorField<T, D>, usize),
    out: &mut Block<'_, T>,
) {
    let Coefficient::Varying { cells, between, .. } = viscosity else {
        return viscosity.diffuse(1.0, v.at(a), out);
    };
    let s = v.grid().stencils();
    let shear = s.sum_across(a, |b| s.d(b, between[pair_rank(a, b)].lazy() * shear_rate(v, a, b)));
    out.add(s.normal_force(a, cells.lazy() * s.strain(a, v.at(a).lazy())) * T::of(2.0) + shear);
    if a == 0 && v.grid().is_radial() {
        out.add(s.hoop_force(cells.lazy() * s.hoop_strain(v.at(0).lazy())) * T::of(2.0));
    }
}

#[derive(Clone, Debug)]
pub(super) struct ViscousForce;

impl<T: Real, const D: usize> Term<T, D> for ViscousForce {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        if let Rate::Force(a) = rate {
            add_viscous_force(&at.motion.viscosity, (&at.motion.velocity, a), out);
        }
    }

    /// Moving walls do work through their shear stress.
    fn account(&self, Ledger { at, energy, .. }: &mut Ledger<'_, T, D>) {
        for (wall, _) in at.problem.walls().filter(|(_, wall)| wall.velocity.is_some()) {
            for a in (0..D).filter(|&a| a != wall.axis) {
                let (stress, speeds) =
                    (wall_stress(*at, wall, a), &wall.of(&at.walls.0).velocity[a]);
                let power = |at: WallPoint| stress(at) * speeds[at.rank];
                energy.wall_work += at.problem.grid().integrate_wall_edges(wall, Some(a), &power);
            }
        }
    }
}

/// The heat Φ, which sums to the kinetic energy that viscosity and slip remove.
#[derive(Clone, Debug)]
pub(in crate::model) struct Friction<T: Real, const D: usize> {
    /// Zero but in the cells along walls with Navier slip.
    by_slip: Option<Array<T, D>>,
}

impl<T: Real, const D: usize> Friction<T, D> {
    pub fn new(problem: &Problem<T, D>) -> Self {
        let slips = problem.walls().any(|(_, wall)| wall.has_friction());
        Self { by_slip: slips.then(|| Array::at_cells(problem.grid())) }
    }
}

impl<T: Real, const D: usize> Term<T, D> for Friction<T, D> {
    /// Slip of length b releases b·ν(∂u/∂n)² on each unit of area, into the adjacent cell.
    fn follow(&mut self, _: Input, at: At<'_, T, D>) {
        let Some(heating) = &mut self.by_slip else { return };
        let (layout, out) = (heating.layout(), heating.data_mut());
        let slipping = || at.problem.walls().filter(|(_, wall)| wall.has_friction());
        slipping()
            .for_each(|(wall, _)| layout.along_wall(wall, |point| out[point.inner] = T::zero()));
        for (wall, settings) in slipping() {
            let grid = at.problem.grid();
            let reach = settings.slip_length * grid.exposure(wall);
            for a in (0..D).filter(|&a| a != wall.axis) {
                let (stress, slope) =
                    (wall_stress(at, wall, a), at.motion.velocity.at(a).wall_slope(wall));
                layout.along_wall(wall, |point @ WallPoint { inner, ghost, .. }| {
                    let step = layout.strides[a];
                    let next = WallPoint { inner: inner + step, ghost: ghost + step, ..point };
                    let [lower, upper] =
                        [point, next].map(|it| T::of(reach * stress(it) * slope(it)));
                    out[inner] += at.s.a_at(a, grid.cell_on(wall, point.rank)[a], (lower, upper));
                });
            }
        }
    }

    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        let (Rate::Release, s, u) = (rate, at.s, &at.motion.velocity) else { return };
        let stretching = s.sum(|a| s.strain(a, u.at(a).lazy()).squared()) * T::of(2.0);
        match &at.motion.viscosity {
            Coefficient::Uniform(viscosity) => {
                let shearing = s.sum_pairs(|a, b| s.a(a, s.a(b, shear_rate(u, a, b).squared())));
                out.add((stretching + shearing) * T::of(*viscosity));
            }
            Coefficient::Varying { cells, between, .. } => {
                out.add(stretching * cells.lazy());
                for ((a, b), edges) in axis_pairs::<D>().zip(between) {
                    out.add(s.a(a, s.a(b, edges.lazy() * shear_rate(u, a, b).squared())));
                }
            }
        }
        if u.grid().is_radial() {
            let hooping = s.hoop_strain(u.at(0).lazy()).squared() * T::of(2.0);
            at.motion.viscosity.add_times(hooping, out);
        }
        self.by_slip.iter().for_each(|heating| out.add(heating.lazy()));
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        let warms = ledger.at.problem.is_full();
        if warms {
            ledger.entropy.friction += ledger.produce_by_heating(self);
        }
        ledger.release(self, warms);
    }
}
