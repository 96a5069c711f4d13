//! The capillary stress τ = −γ₁∇φ⊗∇φ at cell centres, as the paper prints it.

use super::capillarity;
use super::term::{Rate, Term};
use crate::grid::{Array, Block};
use crate::model::Problem;
use crate::model::Unknown;
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::operators::stencil::{axis_pairs, shear_rate};
use crate::real::Real;

#[derive(Clone, Debug)]
pub(super) struct PrintedStress<T: Real, const D: usize> {
    /// ∇φ in the cells.
    slopes: [Array<T, D>; D],
}

impl<T: Real, const D: usize> PrintedStress<T, D> {
    pub fn new(problem: &Problem<T, D>) -> Self {
        Self { slopes: std::array::from_fn(|_| Array::at_cells(problem.grid())) }
    }
}

impl<T: Real, const D: usize> Term<T, D> for PrintedStress<T, D> {
    fn follow(&mut self, changed: Unknown, at: At<'_, T, D>) {
        for (a, slope) in self.slopes.iter_mut().enumerate().filter(|_| changed == Unknown::Phase) {
            slope.assign(at.s.a(a, at.s.D(a, at.phase.fraction().lazy())));
            slope.mirror();
        }
    }

    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        let (s, u, scale) =
            (at.s, &at.motion.velocity, T::of(-at.problem.interface.gradient_coefficient));
        let stress = |a: usize, b: usize| {
            at.heat.temperature.lazy() * self.slopes[a].lazy() * self.slopes[b].lazy() * scale
        };
        if let Rate::Force(a) = rate {
            out.add(s.normal_force(a, stress(a, a)));
            (0..D).filter(|&b| b != a).for_each(|b| out.add(s.d(b, s.A(a, s.A(b, stress(a, b))))));
        } else if rate == Rate::Release {
            (0..D).for_each(|a| out.add(stress(a, a) * s.strain(a, u.at(a).lazy())));
            for (a, b) in axis_pairs::<D>() {
                out.add(stress(a, b) * s.a(a, s.a(b, shear_rate(u, a, b))));
            }
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        capillarity::account(self, ledger);
    }
}
