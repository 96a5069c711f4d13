//! The terms of the equations. Each adds itself to the rates, and books its share of the budgets.
//!
//! A new term is a type here, a line in [`of`], and a twin in `tests/model/twins.rs`.

mod advection;
mod capillarity;
mod diffusion;
mod forcing;
mod mixture;
mod printed;
mod viscosity;

pub(super) use viscosity::{Friction, add_viscous_force};

use std::{fmt::Debug, ops::Deref};

use dyn_clone::DynClone;

use super::ledger::Ledger;
use super::stage::{FaceTemperature, Forms, Parts, Stress};
use crate::error::Result;
use crate::grid::lazy::lazy;
use crate::grid::{Array, Block};
use crate::model::{Flow, Problem, Tension};
use crate::operators::stencil::Stencils;
use crate::real::Real;
use forcing::{Buoyancy, Source};

/// The terms that a problem has. What a smaller model lacks is not among them.
#[inline(never)]
pub(super) fn of<T: Real, const D: usize>(problem: &Problem<T, D>, forms: Forms) -> Terms<T, D> {
    let (has_phase, has_heat, moves) = (problem.two_fluids, problem.has_heat(), problem.has_flow());
    let (is_forced, contrast) =
        (problem.flow == Flow::Solved, problem.density_contrast / problem.bulk.gap());
    // The plain average is what conserves the Boussinesq model's variance.
    let is_plain = forms.face_temperature == FaceTemperature::Average || !problem.is_full();
    let (is_real, is_even) = (problem.is_mixture(), problem.density.is_uniform());
    let (convects, rule) = (
        moves && problem.capacity.is_uniform(),
        if is_plain { FaceTemperature::Average } else { forms.face_temperature },
    );
    let has_energy = has_phase && problem.interface_law().energy != 0.0;
    let relaxes = problem.walls().any(|(_, it)| it.is_wetting() && it.relaxation_rate.is_finite());
    let mut terms = present([
        (has_phase, &|| Box::new(diffusion::Diffusion)),
        (has_phase, &|| Box::new(diffusion::Wetting)),
        (has_heat, &|| Box::new(diffusion::Conduction)),
        (is_forced, &|| Box::new(viscosity::ViscousForce)),
        (is_forced && is_even, &|| Box::new(advection::Inertia)),
        (is_forced && !is_even, &|| Box::new(mixture::CarriedMomentum)),
        (moves && has_phase, &|| Box::new(advection::Transport)),
        (convects && has_heat && is_plain, &|| Box::new(advection::PlainConvection)),
        (convects && !is_plain, &|| Box::new(advection::Convection::new(problem))),
        (!problem.capacity.is_uniform(), &|| Box::new(mixture::CarriedHeat::new(problem, rule))),
        (has_energy, &|| Box::new(mixture::HeatOfDiffusion)),
        (has_energy && relaxes, &|| {
            Box::new(mixture::HeatOfWetting(Array::at_cells(problem.grid())))
        }),
        (problem.coupling != 0.0, &|| Box::new(diffusion::Coupling::new(problem))),
        (moves, &|| Box::new(Friction::new(problem))),
    ]);
    terms.extend(if moves { capillary(problem, forms.stress) } else { Vec::new() });
    terms.extend(present([
        // A uniform T has only a gradient to add, which the pressure would take straight back.
        (is_forced && !is_real && has_heat, &|| Box::new(Buoyancy::new(Rate::Heat, 1.0))),
        (is_forced && !is_real && has_phase, &|| Box::new(Buoyancy::new(Rate::Phase, -contrast))),
        (is_forced && is_real, &|| Box::new(mixture::Weight::default())),
        (has_phase, &|| Box::new(Source::new(problem, Rate::Phase))),
        (has_heat, &|| Box::new(Source::new(problem, Rate::Heat))),
    ]));
    let forces = (0..D).filter(|_| is_forced).map(|a| Source::new(problem, Rate::Force(a)));
    terms.extend(forces.map(|force| Box::new(force) as _));
    terms
}

/// What interfaces do to flow and heat.
#[inline(never)]
pub(super) fn capillary<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    stress: Stress,
) -> Terms<T, D> {
    let (has, has_heat) = (
        |wanted| problem.two_fluids && stress == wanted,
        problem.has_heat() && problem.tension.slope != 0.0,
    );
    present([
        (has(Stress::Adjoint), &|| Box::new(capillarity::Capillarity)),
        (has(Stress::Adjoint) && has_heat, &|| Box::new(capillarity::Marangoni::new(problem))),
        (has(Stress::Printed), &|| Box::new(printed::PrintedStress::new(problem))),
    ])
}

pub(super) type Terms<T, const D: usize> = Vec<Box<dyn Term<T, D>>>;

/// Whether the model has a term, and how to make it.
type Entry<'a, T, const D: usize> = (bool, &'a dyn Fn() -> Box<dyn Term<T, D>>);

fn present<T: Real, const D: usize, const N: usize>(all: [Entry<'_, T, D>; N]) -> Terms<T, D> {
    all.into_iter().filter(|(has, _)| *has).map(|(_, make)| make()).collect()
}

dyn_clone::clone_trait_object!(<T: Real, const D: usize> Term<T, D>);

pub(super) trait Term<T: Real, const D: usize>:
    DynClone + Debug + Send + Sync + 'static
{
    /// Samples what the user gave as a function of time.
    fn set_time(&mut self, _: &Problem<T, D>, _time: f64) -> Result<()> {
        Ok(())
    }

    /// Refreshes what the term keeps of an input that has changed.
    fn follow(&mut self, _: Input, _: At<'_, T, D>) {}

    /// Does what takes a pass of its own, each time before `add` is asked for that rate.
    fn prepare(&mut self, _: Rate, _: At<'_, T, D>) {}

    /// Adds the term's part of a rate, if it has one.
    fn add(&self, _: Rate, _: At<'_, T, D>, _: &mut Block<'_, T>) {}

    /// Books the term's share of the budgets. One that only moves things about has none.
    fn account(&self, _: &mut Ledger<'_, T, D>) {}
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Input {
    Phase,
    Velocity,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rate {
    /// ∂φ/∂t.
    Phase,
    /// C_A·∂T/∂t. A term leaves out what it counts as the next.
    Heat,
    /// The heat that is made of mechanical energy. Only the full model is warmed by it.
    Release,
    /// ∂v/∂t along an axis.
    Force(usize),
}

/// What a term may read: the problem, the stencils and the stage's parts.
#[derive(Clone, Copy)]
pub(super) struct At<'a, T: Real, const D: usize> {
    pub problem: &'a Problem<T, D>,
    pub s: Stencils<'a, T, D>,
    pub parts: &'a Parts<T, D>,
}

impl<'a, T: Real, const D: usize> At<'a, T, D> {
    pub fn new(problem: &'a Problem<T, D>, parts: &'a Parts<T, D>) -> Self {
        Self { problem, s: problem.grid().stencils(), parts }
    }

    /// What multiplies W in an interface's release: βT, or all of Λ where that warms nothing.
    fn releasing(self) -> lazy!(T) {
        let Tension { energy, slope } = self.problem.tension;
        let law = Tension { energy: if self.problem.is_full() { 0.0 } else { energy }, slope };
        self.parts.heat.temperature.lazy().map(law.formula())
    }

    /// The entropy that a unit of heat brings to a given T: 1/T, or −T of variance.
    fn worth_of_heat(self) -> impl Fn(T) -> T + Copy + Send + Sync {
        let is_absolute = self.problem.is_full();
        move |t| if is_absolute { t.recip() } else { -t }
    }
}

impl<T: Real, const D: usize> Deref for At<'_, T, D> {
    type Target = Parts<T, D>;

    fn deref(&self) -> &Parts<T, D> {
        self.parts
    }
}
