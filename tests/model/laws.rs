//! The entropy, energy and volume laws.

use std::f64::consts::PI;

use thermophase::model::quadratisation::Quadratisation;
use thermophase::model::{Budgets, ProblemBuilder};
use thermophase::prelude::*;
use thermophase::schemes::Iteration;

use crate::cases::*;
use crate::random::{Draw, for_seeds};

fn keeps_the_entropy_law(budgets: &Budgets) -> bool {
    budgets.entropy.defect().abs() < 1e-8 * budgets.entropy.production()
}

/// Steps the same random problem with each exact scheme.
fn each_step<const D: usize>(
    seed: u64,
    problem: fn(&mut Draw) -> ProblemBuilder<f64, D>,
    check: impl Fn(SchemeKind, &Budgets),
) {
    for scheme in EXACT {
        let mut draw = Draw::new(seed);
        let problem = problem(&mut draw);
        let mut simulation = draw.simulation(problem, scheme);
        for _ in 0..6 {
            let budgets = budgets(&mut simulation);
            let (entropy, energy) = (budgets.entropy, budgets.energy);
            assert!(
                keeps_the_entropy_law(&budgets),
                "{scheme}: {:e} in {entropy:?}",
                entropy.defect()
            );
            let causes = [entropy.diffusion, entropy.friction, entropy.conduction, entropy.wetting];
            assert!(causes.iter().all(|cause| *cause >= 0.0));
            assert!(entropy.diffusion + entropy.conduction + entropy.coupling >= 0.0);
            assert!(budgets.divergence < 1e-12);
            if scheme == SchemeKind::I {
                assert!(
                    energy.defect().abs() < 1e-8 * entropy.production(),
                    "{:e} in {energy:?}",
                    energy.defect()
                );
            }
            check(scheme, &budgets);
        }
    }
}

#[test]
fn entropy_never_falls_in_an_insulated_box() {
    let check = |scheme, budgets: &Budgets| {
        assert!(budgets.entropy.rate > 0.0 && budgets.entropy.wall_flux == 0.0, "{scheme}");
        assert!(budgets.volume.rate.abs() < 1e-13, "{scheme}");
    };
    for_seeds(40, |seed| each_step::<2>(seed, Draw::plain, check));
    for_seeds(12, |seed| each_step::<3>(seed, Draw::plain, check));
}

#[test]
fn budgets_close_with_any_walls_materials_and_sources() {
    let check = |scheme, budgets: &Budgets| {
        // What a reservoir lets in depends on ψ, and so holds only to the sweeps' tolerance.
        let (volume, is_sealed) = (budgets.volume, budgets.volume.wall_flux == 0.0);
        let allowed = if is_sealed { 1e-13 } else { 1e-9 };
        assert!(volume.defect().abs() < allowed, "{scheme}: {:e} in {volume:?}", volume.defect());
    };
    for_seeds(60, |seed| each_step::<2>(seed, Draw::general, check));
    for_seeds(16, |seed| each_step::<3>(seed, Draw::general, check));
}

/// One-pass keeps no law but the volume's, so it is held to Scheme I.
fn one_pass_follows_scheme_1<const D: usize>(seed: u64) {
    let run = |scheme, steps: usize| {
        let mut draw = Draw::new(seed);
        let problem = draw.general::<f64, D>().build().unwrap();
        let (state, step) = (draw.state(&problem), FixedStep::new(0.01 / steps as f64));
        let mut simulation = Simulation::new(problem, state, scheme, step).unwrap();
        for _ in 0..steps {
            let Budgets { volume, divergence, .. } = budgets(&mut simulation);
            let allowed = if volume.wall_flux == 0.0 { 1e-11 } else { 1e-6 };
            assert!(volume.defect().abs() < allowed && divergence < 1e-12, "{volume:?}");
        }
        simulation.into_state()
    };
    let gap = |a, b| distances(a, b).iter().sum::<f64>();
    let [a, b, c] = [8, 16, 32].map(|steps| run(SchemeKind::OnePass, steps));
    assert!(gap(&a, &b) > 3.0 * gap(&b, &c), "{:e}, {:e}", gap(&a, &b), gap(&b, &c));
    // The two differ in T_f, by O(h²).
    assert!(gap(&c, &run(SchemeKind::I, 8)) < 1e-4);
}

#[test]
fn one_pass_serves_any_walls_materials_and_sources() {
    for_seeds(12, one_pass_follows_scheme_1::<2>);
    for_seeds(3, one_pass_follows_scheme_1::<3>);
}

/// The manual's figures for the `rayleigh_benard` example, each within two orders. Scheme II's is the
/// bound that its sweeps stop at.
fn the_layered_run_meets_its_claims(end: f64) {
    for (scheme, bound) in EXACT.into_iter().zip([1e-11, 1e-9, 1e-11]) {
        let grid = Grid::<f64, 2>::new([Axis::walled(128, 2.0), Axis::walled(128, 1.0)]).unwrap();
        let problem = Problem::builder(grid)
            .wall(Side::Bottom, Wall::no_slip().temperature(1.0))
            .wall(Side::Top, Wall::no_slip().temperature(0.0))
            .build()
            .unwrap();
        let state = State::builder(&problem)
            .phase(shapes::layer(0.5, 0.02))
            .temperature(|[x, y]| 1.0 - y + 0.01 * (PI * x).cos() * (PI * y).sin())
            .build()
            .unwrap();
        let control = EntropyRateStep::new(0.01, if scheme == SchemeKind::I { 0.1 } else { 0.04 });
        let mut simulation = Simulation::new(problem, state, scheme, control).unwrap();
        while simulation.time() < end {
            let Budgets { entropy, volume, .. } = budgets(&mut simulation);
            let defect = entropy.defect().abs() / entropy.production();
            assert!(defect <= bound, "{scheme}: {defect:e} at t = {}", simulation.time());
            assert!((volume.value - 1.0).abs() < 100.0 * 1e-15, "{scheme}: {volume:?}");
        }
    }
}

/// What Scheme II leaves unsolved by default is slight beside the error of its steps.
#[test]
fn the_shortcut_saves_sweeps_and_costs_no_accuracy() {
    for fluids in [0.01.into(), Property::per_fluid(0.02, 0.002)] {
        let run = |iteration: Iteration, steps: u32| {
            let problem =
                lively(unit_box::<f64, 2>([48; 2], [true, false])).viscosity(fluids.clone());
            let scheme = SchemeII::default().iteration(iteration);
            let mut simulation = start(problem, scheme, FixedStep::new(0.5 / f64::from(steps)));
            let reports = Vec::from_iter((0..steps).map(|_| simulation.step().unwrap()));
            assert!(
                reports
                    .iter()
                    .all(|it| it.entropy_defect().abs() <= 1e-9 * it.entropy_production())
            );
            (simulation.into_state(), reports.iter().map(|it| it.sweeps()).sum::<usize>())
        };
        let strict = Iteration::default().tolerance(1e-9);
        let [(quick, few), (solved, many), (finer, _)] =
            [run(Iteration::default(), 50), run(strict, 50), run(strict, 100)];
        assert!(4 * few < 3 * many, "{few} sweeps against {many}");
        for (unsolved, of_steps) in
            distances(&quick, &solved).into_iter().zip(distances(&finer, &solved))
        {
            assert!(unsolved < 0.01 * of_steps, "{unsolved:e} against {of_steps:e}");
        }
    }
}

#[test]
fn the_layered_run_starts_as_the_manual_claims() {
    the_layered_run_meets_its_claims(0.5);
}

#[test]
#[ignore = "takes minutes"]
fn the_whole_layered_run_is_as_the_manual_claims() {
    the_layered_run_meets_its_claims(240.0);
}

#[test]
fn the_printed_scheme_and_one_pass_miss_the_law_at_second_order() {
    for scheme in [SchemeKind::IIAsPrinted, SchemeKind::OnePass] {
        let [coarse, fine] = [64, 128].map(|cells| {
            let problem = lively(unit_box::<f64, 2>([cells; 2], [true; 2]));
            let mut simulation = start(problem, scheme, FixedStep::new(0.64 / cells as f64));
            let steps: Vec<Budgets> = (0..cells).map(|_| budgets(&mut simulation)).collect();
            assert!(!steps.iter().any(keeps_the_entropy_law), "{scheme}");
            [steps.iter().map(|step| step.entropy.defect().abs()).sum::<f64>() / cells as f64]
        });
        assert_second_order(coarse, fine, &scheme.to_string());
    }
}

/// The figures are from an independent NumPy transcription of the scheme.
#[test]
fn scheme_1_meets_the_transcription_check() {
    let problem =
        lively(unit_box::<f64, 2>([32; 2], [true, false])).interface(1e-3, 0.5).mobility(2e-3);
    let problem = problem.face_phase(thermophase::model::FacePhase::Average).build().unwrap();
    let state = State::builder(&problem)
        .phase(|[x, y]| {
            0.5 + 0.45 * (2.0 * PI * x).cos() * (PI * y).cos()
                + 0.04 * (4.0 * PI * x).sin() * (2.0 * PI * y).cos()
        })
        .temperature(|[x, y]| {
            1.5 + 0.4 * (2.0 * PI * x + 0.3).sin() * (PI * y).cos() + 0.2 * (2.0 * PI * y).cos()
        })
        .build()
        .unwrap();
    let heat = state.temperature().integral();
    let mut simulation =
        Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.05)).unwrap();
    simulation.run_until(1.0).unwrap();
    let ours = [
        simulation.kinetic_energy(),
        simulation.state().temperature().integral() - heat,
        simulation.diagnostics().unwrap().interface_energy(),
    ];
    for (ours, reference) in ours.into_iter().zip([1.45415732e-3, 3.978250e-3, 2.22488671e-2]) {
        approx::assert_relative_eq!(ours, reference, max_relative = 5e-7);
    }
}

#[test]
fn scheme_1_converges_at_courant_number_4() {
    let problem = lively(unit_box::<f64, 2>([64; 2], [true, false])).build().unwrap();
    let mut state = smooth_state(&problem);
    *state.velocity_mut() = VectorField::from_fn(problem.grid(), |[x, y]| {
        [
            (2.0 * PI * x).sin() * (2.0 * PI * y).sin() / 2.0,
            -(2.0 * PI * x).cos() * (PI * y).sin().powi(2),
        ]
    });
    let control = EntropyRateStep::new(1.0, 1.0).courant_number(4.0);
    let mut simulation = Simulation::new(problem, state, SchemeI::default(), control).unwrap();
    // Land once, so that the control has seen the velocity.
    simulation.run_until(0.01).unwrap();
    for _ in 0..8 {
        let [u, v] = simulation.state().velocity().at_cells();
        let rate = 64.0 * (u.map(f64::abs) + v.map(f64::abs)).max();
        let report = simulation.step().unwrap();
        assert!(report.dt() * rate > 3.9 && report.rejections() == 0, "{report:?}");
        assert!(keeps_the_entropy_law(report.budgets().unwrap()), "{report:?}");
    }
}

#[test]
fn q_drifts_from_its_definition_at_second_order() {
    let [coarse, fine] = [0.02, 0.01].map(|dt| {
        let mut simulation = start(
            lively(unit_box::<f64, 2>([16; 2], [false; 2])),
            SchemeII::default(),
            FixedStep::new(dt),
        );
        simulation.run_until(1.0).unwrap();
        let entropy = simulation.report().unwrap().budgets().unwrap().entropy;
        let eq = Quadratisation::new(simulation.problem(), simulation.state()).unwrap();
        assert_eq!(
            (eq.quadratised_entropy(), eq.true_entropy()),
            (entropy.value, entropy.true_value)
        );
        let definition = simulation
            .state()
            .phase()
            .zip_map(simulation.state().temperature(), |phi, t| eq.q(phi, t));
        [entropy.drift.abs(), (eq.field() - definition.unwrap()).norm()]
    });
    assert_second_order(coarse, fine, "drift");
}

#[test]
fn the_offset_grows_with_the_temperature() {
    let problem = lively(unit_box::<f64, 2>([8; 2], [false; 2]))
        .heat_source(200.0)
        .gravity([0.0; 2])
        .no_flow();
    let mut simulation = start(problem, SchemeII::default(), FixedStep::new(0.01));
    for _ in 0..150 {
        let entropy = budgets(&mut simulation).entropy;
        assert!(entropy.defect().abs() < 1e-8 * entropy.source, "{entropy:?}");
    }
    assert!(Quadratisation::new(simulation.problem(), simulation.state()).unwrap().offset() > 1e4);
}

#[test]
fn scheme_3_keeps_its_law_when_compressibility_is_not_small() {
    for epsilon in [1e-6, 1e-4, 1e-3] {
        let problem = lively(unit_box::<f64, 2>([64; 2], [true, false])).viscosity(0.1);
        let mut simulation = start(problem, SchemeIII::new(epsilon), FixedStep::new(0.01));
        for _ in 0..5 {
            let budgets = budgets(&mut simulation);
            let Budgets { entropy, .. } = budgets;
            assert!(keeps_the_entropy_law(&budgets), "ε = {epsilon}: {entropy:?}");
            assert!(entropy.true_value + entropy.drift - entropy.value > 1e-3 * epsilon);
        }
    }
}
