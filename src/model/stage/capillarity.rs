//! What interfaces do to flow and heat. The force and the work are adjoint: [force, v] = −(T, W(v)).

use super::{Stage, Stress};
use crate::grid::lazy::{Formula, Lazy, lazy};
use crate::grid::{Array, Block};
use crate::model::{Problem, Well, entropy, with_well};
use crate::operators::stencil::{axis_pairs, pair_rank};
use crate::real::Real;

impl<T: Real, const D: usize> Stage<T, D> {
    /// The interface density f = F(φ) + γ₁|∇φ|²/2.
    #[inline(never)]
    pub(in crate::model) fn update_density(&mut self, problem: &Problem<T, D>) -> &Array<T, D> {
        let gradient = entropy::gradient_density(problem, &self.phase);
        with_well!(problem.bulk, T, |well| {
            self.density.assign(gradient + self.phase.lazy().map(move |phase| well.value(phase)));
        });
        self.density.mirror();
        &self.density
    }

    /// Builds the tension G ≈ f·I − γ₁∇φ⊗∇φ.
    #[inline(never)]
    pub(super) fn update_tension(&mut self, problem: &Problem<T, D>) {
        self.update_density(problem);
        let (s, phase) = (problem.grid().stencils(), self.phase.lazy());
        let scale = T::of(-problem.gradient_coefficient);
        for ((a, b), shear) in axis_pairs::<D>().zip(&mut self.shear) {
            shear.assign(s.A(b, s.D(a, phase)) * s.A(a, s.D(b, phase)) * scale);
            // With nothing on the walls G is symmetric, and gives zero on the wall faces.
            shear.seal();
        }
    }

    /// (Gv)_a.
    fn tension<F: Formula<T>>(
        &self,
        problem: &Problem<T, D>,
        a: usize,
        v: impl Fn(usize) -> Lazy<T, F> + Copy,
    ) -> lazy!(T) {
        let s = problem.grid().stencils();
        let pull = s.D(a, self.phase.lazy()).squared() * T::of(problem.gradient_coefficient);
        (s.A(a, self.density.lazy()) - pull) * v(a)
            + s.sum_across(a, move |b| s.a(b, self.shear[pair_rank(a, b)].lazy() * s.A(a, v(b))))
    }

    /// Aφ̂ on the faces normal to `a`.
    fn carried_on_faces(&self, a: usize) -> lazy!(T) {
        let carried = self.carried_phase.as_ref().unwrap_or(&self.phase);
        carried.grid().stencils().A(a, carried.lazy())
    }

    /// div(Aφ̂ u).
    pub(super) fn transport(&self) -> lazy!(T) {
        let s = self.phase.grid().stencils();
        s.div(move |a| self.carried_on_faces(a) * self.velocity.at(a).lazy())
    }

    /// Adds Aφ̂ D(Tψ) + G(DT) along `a`. The second term is the Marangoni force.
    #[inline(never)]
    pub(in crate::model) fn add_capillary_force(
        &self,
        problem: &Problem<T, D>,
        a: usize,
        out: &mut Block<'_, T>,
    ) {
        if self.forms.stress == Stress::Printed {
            return self.add_printed_force(problem, a, out);
        }
        let (s, temperature) = (problem.grid().stencils(), self.temperature.lazy());
        out.add(self.carried_on_faces(a) * s.D(a, temperature * self.potential.lazy()));
        if problem.has_heat() {
            out.add(self.tension(problem, a, |b| s.D(b, temperature)));
        }
    }

    /// Adds T·W, with W = ψ·div(Aφ̂ u) + div(Gu).
    #[inline(never)]
    pub(in crate::model) fn add_capillary_heating(
        &self,
        problem: &Problem<T, D>,
        out: &mut Block<'_, T>,
    ) {
        if self.forms.stress == Stress::Printed {
            return self.add_printed_heating(problem, out);
        }
        let (s, temperature) = (problem.grid().stencils(), self.temperature.lazy());
        out.add(temperature * self.potential.lazy() * self.transport());
        for a in (0..D).filter(|_| problem.has_heat()) {
            out.add(temperature * s.d(a, self.tension(problem, a, |b| self.velocity.at(b).lazy())));
        }
    }
}
