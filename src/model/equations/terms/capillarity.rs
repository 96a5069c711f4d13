//! What interfaces do to flow and heat. Each force is the adjoint of its release Λ·W:
//! [force, v] = −(Λ, W(v)). Of that, βT·W is heat. In the paper's model Λ = T.

use super::advection::transport;
use super::{At, Input, Ledger, Rate, Term};
use crate::grid::lazy::{Formula, Lazy, lazy};
use crate::grid::{Array, Block};
use crate::model::equations::entropy;
use crate::model::{Law, Problem};
use crate::operators::stencil::{axis_pairs, pair_rank};
use crate::real::Real;

/// Work on an interface stays as heat or as free energy, in all but the Boussinesq model.
pub(super) fn account<T: Real, const D: usize>(
    term: &dyn Term<T, D>,
    ledger: &mut Ledger<'_, T, D>,
) {
    ledger.release(term, ledger.at.problem.law() != Law::Variance);
}

/// The force (φ_f − φ₀)·D(Λψ), with W = ψ·div(φ_f u).
#[derive(Clone, Debug)]
pub(super) struct Capillarity;

impl<T: Real, const D: usize> Term<T, D> for Capillarity {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        let affinity = at.phase.affinity.lazy();
        let pull = at.heat.temperature.lazy().map(at.problem.tension.formula()) * affinity;
        match rate {
            Rate::Force(a) => out
                .add((at.phase.carried(a) - T::of(at.problem.unforced_phase())) * at.s.D(a, pull)),
            Rate::Release => out.add(at.releasing() * affinity * transport(at)),
            _ => {}
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        account(self, ledger);
    }
}

/// The force G(DΛ), with W = div(Gu), for the tension G ≈ f·I − γ₁∇φ⊗∇φ.
#[derive(Clone, Debug)]
pub(super) struct Marangoni<T: Real, const D: usize> {
    /// f.
    density: Array<T, D>,
    /// G off its diagonal, on the edges of each pair of axes.
    shear: Vec<Array<T, D>>,
}

impl<T: Real, const D: usize> Marangoni<T, D> {
    pub fn new(problem: &Problem<T, D>) -> Self {
        let shear = axis_pairs::<D>().map(|pair| Array::at_edges(problem.grid(), pair)).collect();
        Self { density: Array::at_cells(problem.grid()), shear }
    }

    /// (Gv)_a.
    fn tension<F: Formula<T>>(
        &self,
        At { problem, s, parts }: At<'_, T, D>,
        a: usize,
        v: impl Fn(usize) -> Lazy<T, F> + Copy,
    ) -> lazy!(T) {
        let pull =
            s.D(a, parts.phase.values.lazy()).squared() * T::of(problem.gradient_coefficient);
        (s.A(a, self.density.lazy()) - pull) * v(a)
            + s.sum_across(a, move |b| s.a(b, self.shear[pair_rank(a, b)].lazy() * s.A(a, v(b))))
    }
}

impl<T: Real, const D: usize> Term<T, D> for Marangoni<T, D> {
    fn follow(&mut self, changed: Input, at: At<'_, T, D>) {
        if changed == Input::Phase {
            entropy::write_density(at.problem, &at.phase.values, &mut self.density);
            let (s, phase, scale) =
                (at.s, at.phase.values.lazy(), -at.problem.gradient_coefficient);
            for ((a, b), shear) in axis_pairs::<D>().zip(&mut self.shear) {
                shear.assign(s.A(b, s.D(a, phase)) * s.A(a, s.D(b, phase)) * T::of(scale));
                // With nothing on the walls G is symmetric, and gives zero on the wall faces.
                shear.seal();
            }
        }
    }

    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        let (s, t, u) = (at.s, at.heat.temperature.lazy(), &at.motion.velocity);
        match rate {
            Rate::Force(a) => {
                out.add(self.tension(at, a, |b| s.D(b, t)) * T::of(at.problem.tension.slope))
            }
            Rate::Release => (0..D).for_each(|a| {
                out.add(at.releasing() * s.d(a, self.tension(at, a, |b| u.at(b).lazy())))
            }),
            _ => {}
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        account(self, ledger);
    }
}
