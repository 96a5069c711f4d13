//! The laws with tracers and with properties that depend on the state, and those properties' failures.

use thermophase::model::{Budgets, ProblemBuilder};
use thermophase::{Error, prelude::*};

use crate::cases::*;
use crate::materials::{air, water};
use crate::random::{Draw, for_seeds};

/// A tracer's amount and variance, from the fields.
fn totals<const D: usize>(run: &Simulation<f64, D>, name: &str) -> [f64; 2] {
    let concentration = run.diagnostics().unwrap().concentration(name).unwrap();
    [
        concentration.integral(),
        (&concentration * run.state().tracer(name).unwrap()).integral() / 2.0,
    ]
}

fn budgets_close<const D: usize>(
    seed: u64,
    problem: fn(&mut Draw) -> ProblemBuilder<f64, D>,
    schemes: &[SchemeKind],
) {
    for &scheme in schemes {
        let mut draw = Draw::new(seed);
        let problem = problem(&mut draw);
        let mut run = draw.simulation(problem, scheme);
        let names = Vec::from_iter(run.problem().tracer_names().map(String::from));
        for _ in 0..4 {
            let before = Vec::from_iter(names.iter().map(|name| totals(&run, name)));
            let report = run.step().unwrap();
            let Budgets { entropy, energy, .. } = *report.budgets().unwrap();
            assert!(entropy.defect().abs() < 1e-8 * entropy.production(), "{scheme}: {entropy:?}");
            let allowed = 1e-8 * (entropy.production() + energy.work.abs());
            assert!(scheme != SchemeKind::I || energy.defect().abs() < allowed, "{energy:?}");
            for (name, before) in names.iter().zip(before) {
                let (budget, after) = (run.tracer_budget(name).unwrap(), totals(&run, name));
                let (amount, variance, context) =
                    (budget.amount, budget.variance, format!("{scheme}: {budget:?}"));
                let size = variance.value.max(amount.value);
                for (i, [value, rate]) in
                    [[amount.value, amount.rate], [variance.value, variance.rate]]
                        .into_iter()
                        .enumerate()
                {
                    assert!((value - after[i]).abs() < 1e-13 * size, "{context}");
                    assert!(
                        (rate * report.dt() - (after[i] - before[i])).abs() < 1e-13 * size,
                        "{context}"
                    );
                }
                assert!(variance.dissipation >= 0.0 && variance.damping >= 0.0, "{context}");
                // A tracer that does not diffuse has no dissipation to be measured against.
                let allowed = 1e-8 * (variance.dissipation + variance.damping).max(0.1 * size);
                assert!(
                    variance.defect().abs() < allowed && amount.defect().abs() < allowed,
                    "{context}"
                );
                // What is left comes from the residual of φ, which the sweeps leave at their tolerance.
                let mixed = amount.mixing.abs() * report.dt();
                assert!(!draw.recipe.is_immiscible || mixed < 1e-10 * size, "{context}");
            }
        }
    }
}

#[test]
fn budgets_close_with_any_tracers_and_laws() {
    for_seeds(40, |seed| budgets_close::<2>(seed, Draw::general_with_own_physics, &EXACT));
    for_seeds(8, |seed| budgets_close::<3>(seed, Draw::general_with_own_physics, &EXACT));
}

#[test]
fn a_mixtures_budgets_close_with_them_too() {
    for_seeds(30, |seed| budgets_close::<2>(seed, Draw::mixture_with_own_physics, &EXACT[..2]));
    for_seeds(5, |seed| budgets_close::<3>(seed, Draw::mixture_with_own_physics, &EXACT[..2]));
}

fn speck(fluids: Mixture) -> ProblemBuilder<f64, 2> {
    let grid = Grid::new([Axis::walled(16, 2e-4).radial(), Axis::walled(24, 3e-4)]).unwrap();
    let fluids = fluids.tension(0.072).tension_slope(-1.5e-4).width(2.5e-5).at_temperature(293.0);
    Problem::builder(grid).mixture(fluids).gravity([0.0, -9.81])
}

fn warm_bubble(
    problem: ProblemBuilder<f64, 2>,
    scheme: SchemeKind,
) -> thermophase::Result<Simulation<f64, 2>> {
    let problem = problem.build()?;
    let state = State::builder(&problem)
        .interface(shapes::ball([0.0, 1.5e-4], 1e-4))
        .temperature(|[_, z]| 290.0 + 1e5 * z)
        .build()?;
    Simulation::new(problem, state, scheme, FixedStep::new(2e-6))
}

#[test]
fn laws_that_give_the_numbers_change_nothing() {
    let constant = |value| Property::of_shear_rate(move |_, _, _| value);
    for dissolves in [false, true] {
        let pair = |water| {
            if dissolves {
                Mixture::new(air(), water).dissolving()
            } else {
                Mixture::new(air(), water)
            }
        };
        let by_laws = pair(water().expansion(0.0))
            .viscosity_law(Fluid::A, constant(1.8e-5))
            .conductivity_law(Fluid::B, constant(0.6))
            .density_law(Fluid::B, |t| 998.0 * (1.0 - 2.1e-4 * (t - 293.0)));
        let [plain, own] = [pair(water()), by_laws].map(|fluids| {
            let mut run = warm_bubble(speck(fluids), SchemeKind::I).unwrap();
            run.run_until(1e-5).map(|()| run.into_state()).unwrap()
        });
        // The law of the density is held flat where φ overshoots.
        assert!((plain.velocity() - own.velocity()).max_abs() < 1e-5 * plain.velocity().max_abs());
        assert!((plain.temperature() - own.temperature()).max_abs() < 1e-6);
    }
}

/// Each fluid of two layers carries the same stress and the same heat, whatever its law.
#[test]
fn each_fluid_of_a_mixture_follows_its_own_law() {
    let grid = Grid::<f64, 2>::new([Axis::periodic(2, 1e-6), Axis::walled(96, 2e-5)]).unwrap();
    let of_air = Property::of_temperature(|_, t| 0.026 * (t / 293.0).powf(0.8));
    let of_water = Property::of_temperature(|_, t| 2.414e-5 * 10f64.powf(247.8 / (t - 140.0)));
    let fluids = Mixture::new(air(), water())
        .conductivity_law(Fluid::A, of_air.clone())
        .viscosity_law(Fluid::B, of_water.clone());
    // A flat interface does not feel its tension, and a low one allows long steps.
    let problem = Problem::builder(grid)
        .mixture(fluids.tension(1e-4).width(4.2e-7).at_temperature(293.0))
        .gravity([0.0; 2])
        .wall(Side::Bottom, Wall::no_slip().temperature(350.0))
        .wall(Side::Top, Wall::no_slip().temperature(250.0).moving([0.1, 0.0]))
        .build()
        .unwrap();
    let state = State::builder(&problem)
        .interface(|[_, y]| 1e-5 - y)
        .temperature(|[_, y]| 350f64.min(450.0 - 1e7 * y))
        .build()
        .unwrap();
    let mut run =
        Simulation::new(problem, state, SchemeKind::OnePass, ErrorControlledStep::new(1e-3))
            .unwrap();
    run.run_until(2e-3).unwrap();
    let measured = run.diagnostics().unwrap();
    let (flux, stress) = (
        measured.heat_flux(Side::Bottom).unwrap(),
        measured.stress_along(Side::Bottom).unwrap()[0][0],
    );
    let [wet, dry] =
        [5e-6, 1.5e-5].map(|y| [-1e-6, 0.0, 1e-6].map(|by| measured.probe([0.0, y + by])));
    let shear = (wet[2].velocity[0] - wet[0].velocity[0]) / 2e-6;
    approx::assert_relative_eq!(
        of_water.at_state(0.0, wet[1].temperature, 0.0) * shear,
        stress,
        max_relative = 3e-3
    );
    let cooling = (dry[0].temperature - dry[2].temperature) / 2e-6;
    approx::assert_relative_eq!(
        of_air.at_state(1.0, dry[1].temperature, 0.0) * cooling,
        flux,
        max_relative = 3e-3
    );
}

#[test]
fn a_law_that_leaves_its_range_fails_the_step_with_the_cell_and_the_temperature() {
    let until = |bad: f64| Property::of_temperature(move |_, t| if t < 2.0 { 0.01 } else { bad });
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let heated = || lively(unit_box::<f64, 2>([8; 2], [true, false])).heat_source(1.0);
        let mut problems = vec![
            (heated().viscosity(until(bad)), "the viscosity"),
            (heated().conductivity(until(bad)), "the conductivity"),
            (
                heated().tracer("dye", Tracer::new(until(bad))),
                "the diffusivity of the tracer \"dye\"",
            ),
        ];
        problems.extend((!bad.is_finite()).then(|| {
            (heated().density_law(move |_, t| until(bad).at_state(0.0, t, 0.0)), "the density")
        }));
        for ((problem, expected), scheme) in problems.into_iter().zip(MAIN) {
            let fixed = start(problem.clone(), scheme, FixedStep::new(0.02));
            for mut run in [fixed, start(problem, scheme, ErrorControlledStep::new(1e-3))] {
                let Err(Error::Step { cause, time, .. }) = run.run_until(1.0) else {
                    panic!("{expected} at {bad}")
                };
                let Error::Property { name, index, temperature, .. } = *cause else {
                    panic!("{cause}")
                };
                assert!(
                    name == expected
                        && index.len() == 2
                        && (2.0..2.1).contains(&temperature)
                        && time == run.time()
                );
                assert!(run.state().temperature()[[index[0], index[1]]] > 1.95);
            }
        }
    }
}

#[test]
fn a_law_is_shown_only_the_cells_and_bad_settings_are_refused() {
    let strict = Property::of_shear_rate(|phi, t, rate| {
        assert!(
            (0.0..=1.0).contains(&phi)
                && (289.0..321.0).contains(&t)
                && rate >= 0.0
                && rate.is_finite()
        );
        1e-3
    });
    let fluids = || Mixture::new(air(), water());
    warm_bubble(speck(fluids().viscosity_law(Fluid::B, strict.clone())), SchemeKind::II)
        .unwrap()
        .step()
        .unwrap();

    let bare = Property::of_shear_rate(|_, _, rate| rate.powf(-0.5));
    let plain = || lively(unit_box::<f64, 2>([4; 2], [true; 2]));
    let alone =
        Problem::builder(unit_box::<f64, 2>([4; 2], [true; 2])).gravity([0.0; 2]).isothermal(293.0);
    let faults = [
        (
            warm_bubble(speck(fluids().viscosity_law(Fluid::B, bare)), SchemeKind::II).err(),
            "the shear rate is 0.0",
        ),
        (
            warm_bubble(
                speck(
                    Mixture::new(air(), water().expansion(0.0))
                        .density_law(Fluid::B, |t| 300.0 - t),
                ),
                SchemeKind::I,
            )
            .err(),
            "the density is -",
        ),
        (speck(fluids().density_law(Fluid::B, |_| 998.0)).build().err(), "`expansion`"),
        (speck(fluids()).density_law(|_, t| -t).build().err(), "`density_law`"),
        (
            alone
                .mixture(Mixture::pure(water()).viscosity_law(Fluid::A, strict.clone()))
                .build()
                .err(),
            "`Fluid::B`",
        ),
        (plain().mobility(strict).build().err(), "φ alone"),
        (plain().density_contrast(0.1).density_law(|_, t| -t).build().err(), "density contrast"),
    ];
    for (fault, expected) in faults {
        assert!(
            fault.as_ref().is_some_and(|it| it.to_string().contains(expected)),
            "{expected}: {fault:?}"
        );
    }
}

/// A stress that grows as the cube of the shear rate would make lagged corrections diverge.
#[test]
fn a_thickening_fluid_takes_steps_far_beyond_its_viscous_time() {
    for scheme in MAIN {
        let problem = Problem::builder(unit_box::<f64, 2>([2, 32], [true, false]))
            .one_fluid()
            .isothermal(0.0);
        let problem = problem
            .viscosity(Property::of_shear_rate(|_, _, rate| rate * rate))
            .mean_pressure_gradient([-2.0, 0.0])
            .build()
            .unwrap();
        let state = State::builder(&problem).build().unwrap();
        let mut run =
            Simulation::new(problem, state, scheme, EntropyRateStep::new(0.02, 0.02)).unwrap();
        run.run_until(4.0).unwrap();
        let stress = run.diagnostics().unwrap().stress_along(Side::Top).unwrap()[0][0];
        assert!(
            (stress - 1.0).abs() < 1e-3 && run.steps() < 300,
            "{scheme}: {stress} after {}",
            run.steps()
        );
    }
}
