//! What stands for F′ in ψ, and the q that Schemes II and III advance for it.

use super::levels::ahead;
use crate::error::Result;
use crate::grid::lazy::pointwise;
use crate::grid::{Array, Block};
use crate::model::equations::Level;
use crate::model::quadratisation::{self, Advance, Formulas};
use crate::model::{Problem, State, Well, with_well};
use crate::operators::stencil::average;
use crate::real::Real;
use crate::schemes::Step;
use crate::schemes::recipe::BulkSlope;

pub(super) struct Bulk<T: Real, const D: usize> {
    slope: BulkSlope,
    /// The F″ that a sweep takes implicitly.
    pub curvature: f64,
    /// q̄_φ, if there is a q, and q̄_e, if that is extrapolated too.
    q_phi: Option<Array<T, D>>,
    q_e: Option<Array<T, D>>,
}

fn fields<T: Real, const D: usize>([old, new]: [&State<T, D>; 2]) -> [&Array<T, D>; 4] {
    [&old.phase, &new.phase, &old.temperature, &new.temperature].map(|field| &field.array)
}

impl<T: Real, const D: usize> Bulk<T, D> {
    pub fn new(problem: &Problem<T, D>, slope: BulkSlope) -> Self {
        let q_e = match slope {
            BulkSlope::Quadratised { q_e } if problem.two_fluids || problem.is_full() => Some(q_e),
            _ => None,
        };
        let cells = |_| Array::at_cells(problem.grid());
        Self {
            slope,
            curvature: slope.implicit_share() * problem.bulk.curvature,
            q_phi: q_e.map(cells),
            q_e: q_e.filter(|&level| level == Level::Extrapolated).map(cells),
        }
    }

    pub fn start(&self, problem: &Problem<T, D>, state: &mut State<T, D>) -> Result<()> {
        if self.q_phi.is_some() {
            state.quadratised = Some(quadratisation::define(problem, state)?);
        }
        Ok(())
    }

    /// Takes q̄_φ and q̄_e midway to the guess.
    pub fn freeze(&mut self, step: &Step<'_, T, D>, guess: &State<T, D>) {
        let (Some(q), Some(q_phi)) = (&step.current.quadratised, &mut self.q_phi) else { return };
        let (formulas, fields) =
            (Formulas::new(step.problem, q.offset), fields([step.current, guess]));
        with_well!(step.problem.bulk, T, |well| {
            if step.problem.two_fluids {
                q_phi.assign(pointwise(
                    fields,
                    #[inline(always)]
                    move |[a, b, c, d]| formulas.q_phi(well, average(a, b), average(c, d)),
                ));
            }
            let slope =
                move |[a, b, c, d]: [T; 4]| formulas.q_e(well, average(a, b), average(c, d));
            self.q_e.iter_mut().for_each(|q_e| q_e.assign(pointwise(fields, slope)));
        });
    }

    pub fn write(&self, step: &Step<'_, T, D>, next: &State<T, D>, out: &mut Block<'_, T>) {
        let (problem, [old, new, ..]) = (step.problem, fields([step.current, next]));
        if let Some(q) = &step.current.quadratised {
            let formulas = Formulas::new(problem, q.offset);
            let slope = move |q, q_phi, phase| formulas.bulk_slope(q, q_phi, phase);
            return self.advance_q(step, next, out, slope);
        }
        let (previous, ratio) = step.previous();
        let (ratio, curvature) = (T::of(ratio), T::of(self.curvature));
        with_well!(problem.bulk, T, |well| match self.slope {
            BulkSlope::Linearised => {
                out.assign(pointwise(
                    [&previous.phase.array, old, new],
                    move |[before, old, new]| {
                        let about = average(old, ahead([old, before], ratio));
                        well.slope(about) + curvature * (average(old, new) - about)
                    },
                ));
            }
            _ => out.assign(pointwise([old, new], move |[old, new]| well.secant(old, new))),
        });
    }

    /// Gives the solved step its q.
    pub fn finish(&self, step: &Step<'_, T, D>, next: &mut State<T, D>) -> Result<()> {
        let (Some(old), Some(mut new)) = (&step.current.quadratised, next.quadratised.take())
        else {
            return Ok(());
        };
        new.excess.array.in_blocks(|out| self.advance_q(step, next, out, |q, _, _| q.excess));
        new.offset = old.offset;
        quadratisation::refit(step.problem, &next.temperature.array, next.quadratised.insert(new))
    }

    /// Advances q with q̄_φ and, as printed, q̄_e. Writes the `result` of that, q̄_φ and φ^½.
    fn advance_q(
        &self,
        step: &Step<'_, T, D>,
        next: &State<T, D>,
        out: &mut Block<'_, T>,
        result: impl Fn(Advance<T>, T, T) -> T + Copy + Send + Sync,
    ) {
        let (Some(q), Some(q_phi)) = (&step.current.quadratised, &self.q_phi) else { return };
        let (formulas, q) = (Formulas::new(step.problem, q.offset), &q.excess.array);
        let [phase0, phase1, t0, t1] = fields([step.current, next]);
        match &self.q_e {
            None if step.problem.is_full() && !step.problem.capacity.is_uniform() => {
                out.assign(pointwise(
                    [q, q_phi, phase0, phase1, t0, t1],
                    #[inline(always)]
                    move |[q, q_phi, phase0, phase1, t0, t1]| {
                        let new = formulas.advance_mixed(q, q_phi, [phase0, phase1], [t0, t1]);
                        result(new, q_phi, average(phase0, phase1))
                    },
                ))
            }
            None => out.assign(pointwise(
                [q, q_phi, phase0, phase1, t0, t1],
                #[inline(always)]
                move |[q, q_phi, phase0, phase1, t0, t1]| {
                    let new = formulas.advance(q, q_phi * (phase1 - phase0), [t0, t1]);
                    result(new, q_phi, average(phase0, phase1))
                },
            )),
            Some(q_e) => out.assign(pointwise(
                [q, q_phi, phase0, phase1, q_e, t0, t1],
                move |[q, q_phi, phase0, phase1, q_e, t0, t1]| {
                    let new =
                        formulas.advance_linearly(q, q_phi * (phase1 - phase0), q_e, [t0, t1]);
                    result(new, q_phi, average(phase0, phase1))
                },
            )),
        }
    }
}
