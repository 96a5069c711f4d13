//! Each smaller model reports the law that holds for it.

use thermophase::model::{Law, ProblemBuilder};
use thermophase::prelude::*;

use crate::cases::*;

type Builder = ProblemBuilder<f64, 2>;

fn run(
    model: fn(Builder) -> Builder,
    law: Law,
    mean_temperature: f64,
    has_phase: bool,
    has_flow: bool,
) {
    for scheme in EXACT {
        let problem = model(lively(unit_box([14, 12], [true, false]))).build().unwrap();
        let [first, second] = [0, 1].map(|variant| ripple(problem.grid(), variant));
        let swing = if law == Law::FreeEnergy { 0.0 } else { 0.4 };
        let state = State::builder(&problem)
            .phase(|x| f64::from(has_phase) * (0.5 + 0.45 * first(x)))
            .temperature(|x| mean_temperature + swing * second(x))
            .velocity(|x| [second(x), first(x)].map(|v| 0.2 * v * f64::from(has_flow)))
            .build()
            .unwrap();
        let mut simulation = Simulation::new(problem, state, scheme, FixedStep::new(0.02)).unwrap();
        for _ in 0..10 {
            let budgets = budgets(&mut simulation);
            let (entropy, energy) = (budgets.entropy, budgets.energy);
            assert_eq!(budgets.law, law);
            assert!(
                entropy.defect().abs() <= 1e-8 * entropy.production(),
                "{scheme}: {:e} in {entropy:?}",
                entropy.defect()
            );
            assert_eq!((entropy.diffusion > 0.0, energy.kinetic > 0.0), (has_phase, has_flow));
            let size = entropy.production() + energy.dissipation.abs();
            // The other schemes split the pressure, which costs O(Δt²).
            let allowed = if scheme == SchemeKind::I || !has_flow { 1e-7 } else { 1e-2 };
            assert!(
                energy.defect().abs() <= allowed * size,
                "{scheme}: {:e} in {energy:?}",
                energy.defect()
            );
            if law == Law::FreeEnergy {
                assert!(
                    energy.rate <= 0.0
                        && simulation.state().temperature().values().all(|t| t == mean_temperature)
                );
            }
        }
    }
}

#[test]
fn isothermal() {
    run(|model| model.isothermal(2.0), Law::FreeEnergy, 2.0, true, true);
    run(|model| model.isothermal(0.0), Law::FreeEnergy, 0.0, true, true);
}

#[test]
fn without_flow() {
    run(|model| model.no_flow(), Law::Entropy, 1.5, true, false);
    run(|model| model.no_flow().isothermal(1.0), Law::FreeEnergy, 1.0, true, false);
}

#[test]
fn one_fluid() {
    run(|model| model.one_fluid(), Law::Entropy, 1.5, false, true);
    run(|model| model.one_fluid().isothermal(1.0), Law::FreeEnergy, 1.0, false, true);
}

#[test]
fn boussinesq_with_temperatures_of_either_sign() {
    run(
        |model| model.boussinesq().one_fluid().wall(Side::Top, Wall::free_slip().temperature(-0.5)),
        Law::Variance,
        0.0,
        false,
        true,
    );
    run(|model| model.boussinesq().heat_source(0.1), Law::Variance, 1.0, true, true);
}

#[test]
fn one_fluid_is_the_full_model_with_a_uniform_phase() {
    let [full, reduced] = [lively, |grid| lively(grid).one_fluid()].map(|model| {
        let problem = model(unit_box::<f64, 2>([12; 2], [false; 2])).build().unwrap();
        let state = State::builder(&problem).temperature(|[x, _]| 1.0 + x).build().unwrap();
        let mut simulation =
            Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.05)).unwrap();
        simulation.run_until(1.0).unwrap();
        simulation.into_state()
    });
    assert!(
        full.velocity().norm() > 0.01 && distances(&full, &reduced).iter().all(|gap| *gap < 1e-9)
    );
}
