//! The capillary stress τ = −γ₁∇φ⊗∇φ at cell centres, as the paper prints it.

use super::Stage;
use crate::grid::Block;
use crate::grid::lazy::lazy;
use crate::model::Problem;
use crate::operators::stencil::axis_pairs;
use crate::real::Real;

impl<T: Real, const D: usize> Stage<T, D> {
    #[inline(never)]
    pub(super) fn update_centred_gradient(&mut self) {
        let s = self.phase.grid().stencils();
        for (a, slope) in self.centred_gradient.iter_mut().enumerate() {
            slope.assign(s.a(a, s.D(a, self.phase.lazy())));
            slope.mirror();
        }
    }

    /// T·τ_ab.
    fn printed_stress(&self, problem: &Problem<T, D>, a: usize, b: usize) -> lazy!(T) {
        let [along_a, along_b] = [a, b].map(|axis| self.centred_gradient[axis].lazy());
        self.temperature.lazy() * along_a * along_b * T::of(-problem.gradient_coefficient)
    }

    #[inline(never)]
    pub(super) fn add_printed_force(
        &self,
        problem: &Problem<T, D>,
        a: usize,
        out: &mut Block<'_, T>,
    ) {
        let s = problem.grid().stencils();
        out.add(s.D(a, self.printed_stress(problem, a, a)));
        for b in (0..D).filter(|&b| b != a) {
            out.add(s.d(b, s.A(a, s.A(b, self.printed_stress(problem, a, b)))));
        }
    }

    #[inline(never)]
    pub(super) fn add_printed_heating(&self, problem: &Problem<T, D>, out: &mut Block<'_, T>) {
        let (s, u) = (problem.grid().stencils(), &self.velocity);
        for a in 0..D {
            out.add(self.printed_stress(problem, a, a) * s.d(a, u.at(a).lazy()));
        }
        for (a, b) in axis_pairs::<D>() {
            out.add(self.printed_stress(problem, a, b) * s.a(a, s.a(b, u.shear_rate(a, b))));
        }
    }
}
