//! Real fluids. `recomputed.rs` holds their budgets to the fields.

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;

use crate::bdf2::Bdf2;
use crate::cases::*;
use crate::random::{Draw, for_seeds};

type Boxed = Box<dyn Scheme<f64, 2>>;

const SERVING: [SchemeKind; 3] = [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass];

fn air() -> Material {
    Material::new().density(1.0).viscosity(1.8e-5).specific_heat(1005.0).conductivity(0.026)
}

fn water() -> Material {
    Material::new().density(1000.0).viscosity(1e-3).specific_heat(4182.0).conductivity(0.6)
}

fn pair(a: Material, b: Material) -> Mixture {
    Mixture::new(a, b).tension(0.072).tension_slope(-1.5e-4).at_temperature(293.0).width(1.25e-5)
}

/// A fifth of a millimetre, without gravity.
fn speck(mixture: Mixture) -> ProblemBuilder<f64, 2> {
    let grid = Grid::new([Axis::walled(32, 2e-4).radial(), Axis::walled(32, 2e-4)]).unwrap();
    Problem::builder(grid).mixture(mixture).gravity([0.0; 2])
}

fn with_drop(
    problem: ProblemBuilder<f64, 2>,
    scheme: SchemeKind,
) -> thermophase::Result<Simulation<f64, 2>> {
    let problem = problem.build()?;
    let state = State::builder(&problem).phase(shapes::drop([0.0; 2], 1e-4, 1.25e-5)).build()?;
    Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-2))
}

#[test]
fn the_papers_values_give_the_plain_model() {
    for scheme in SERVING {
        let floor =
            Wall::navier_slip(0.1).temperature(2.0).contact_angle(1.0).contact_relaxation(50.0);
        let plain =
            lively(unit_box::<f64, 2>([16; 2], [true, false])).wall(Side::Bottom, floor.clone());
        let model = plain.clone().build().unwrap();
        let fluid =
            Material::new().density(1.0).viscosity(model.viscosity().at(0.0)).expansion(1.0);
        let fluid = fluid.specific_heat(0.5).conductivity(model.conductivity().at(0.0));
        let (tension, width) = (model.interface().tension(), model.interface().width());
        let mixture =
            Mixture::new(fluid, fluid).tension(tension).tension_slope(tension).width(width);
        let real = Problem::builder(model.grid().clone())
            .mixture(mixture.at_temperature(1.0).mobility(1e-3));
        let [mut plain, mut real] = [plain, real.gravity([0.0, -1.0]).wall(Side::Bottom, floor)]
            .map(|it| start(it, scheme, FixedStep::new(0.02)));
        for _ in 0..20 {
            let [a, b] = [&mut plain, &mut real].map(budgets);
            // One-pass stops a mixture's iterations sooner.
            let most = if scheme == SchemeKind::OnePass { 1e-6 } else { 1e-10 };
            let gaps = distances(plain.state(), real.state());
            assert!(
                gaps.iter().chain([&(a.entropy.value - b.entropy.value)]).all(|it| it.abs() < most),
                "{scheme}: {gaps:?}"
            );
        }
    }
}

#[test]
fn a_uniform_temperature_stays_uniform_at_a_ratio_of_1000() {
    for scheme in SERVING {
        let problem = speck(pair(air(), water())).boussinesq().gravity([0.0, -1e4]);
        let mut run = with_drop(problem, scheme).unwrap();
        for _ in 0..60 {
            run.step().unwrap();
        }
        let (state, moved) = (run.state(), run.state().velocity().max_abs());
        assert!(
            (state.temperature() - 293.0).max_abs() < 1e-11 && moved > 1e-4,
            "{scheme}: {moved}"
        );
    }
}

#[test]
fn a_resting_drop_comes_to_rest_with_laplaces_pressure() {
    for mixture in [pair(air(), water()), pair(water(), air())] {
        let grid =
            Grid::new([Axis::walled(24, 1.5e-4).radial(), Axis::walled(24, 1.5e-4)]).unwrap();
        let problem = Problem::builder(grid)
            .mixture(mixture)
            .gravity([0.0; 2])
            .isothermal(353.0)
            .build()
            .unwrap();
        let state =
            State::builder(&problem).phase(shapes::drop([0.0; 2], 1e-4, 1.25e-5)).build().unwrap();
        let mut run =
            Simulation::new(problem, state, SchemeKind::OnePass, EntropyRateStep::new(1e-5, 1e-5))
                .unwrap();
        let [early, late] = [1e-4, 2e-2]
            .map(|end| run.run_until(end).map(|()| run.state().velocity().max_abs()).unwrap());
        assert!(late < 1e-4 && late < 1e-2 * early, "{early:e}, {late:e}");
        let measures = run.diagnostics().unwrap();
        let (pressure, region) = (measures.pressure(), measures.region(Fluid::A));
        let jump = pressure.sample([0.0; 2]) - pressure.sample([2e-4; 2]);
        approx::assert_relative_eq!(
            jump,
            2.0 * 0.063 * region.surface / (3.0 * region.volume),
            max_relative = 0.03
        );
    }
}

#[test]
fn the_smaller_models_keep_their_laws() {
    let models: [fn(ProblemBuilder<f64, 2>) -> ProblemBuilder<f64, 2>; 5] = [
        |it| it.boussinesq(),
        |it| it.isothermal(1.2),
        |it| it.no_flow(),
        |it| it.prescribed_velocity([0.3, 0.0]),
        |it| it.one_fluid(),
    ];
    let a = Material::new().density(0.1).viscosity(0.01).specific_heat(4.0).conductivity(0.01);
    let b = a.density(2.0).viscosity(0.03).specific_heat(0.5).expansion(0.1);
    let mixture =
        Mixture::new(a, b).tension(0.01).tension_slope(-0.004).at_temperature(1.5).width(0.2);
    for (rank, scheme) in (0..5).flat_map(|it| [(it, SchemeKind::I), (it, SchemeKind::II)]) {
        let builder = Problem::builder(unit_box([14; 2], [true, false])).mixture(mixture.clone());
        let problem = models[rank](builder.gravity([0.4, -1.0])).build().unwrap();
        let (first, second) = (ripple(problem.grid(), 0), ripple(problem.grid(), 1));
        let state =
            State::builder(&problem).phase(|x| if rank == 4 { 0.0 } else { 0.5 + 0.4 * first(x) });
        let state = state
            .temperature(|x| if rank == 1 { 1.2 } else { 1.5 + 0.4 * second(x) })
            .build()
            .unwrap();
        let mut run = Simulation::new(problem, state, scheme, FixedStep::new(0.02)).unwrap();
        for it in (0..8).map(|_| budgets(&mut run)) {
            let (most, energy) = (
                1e-8 * it.entropy.production(),
                if scheme == SchemeKind::I { it.energy.defect() } else { 0.0 },
            );
            assert!(
                it.entropy.defect().abs() < most && energy.abs() < most,
                "{rank}, {scheme}: {it:?}"
            );
        }
    }
}

#[test]
fn every_scheme_and_a_users_own_converge_to_one_answer() {
    for_seeds(3, |seed| {
        let mut draw = Draw::new(seed);
        let problem = draw.mixture().build().unwrap();
        // Noise on the scale of the cells dies sooner than any of these steps could follow.
        let (rough, control) = (draw.state(&problem), ErrorControlledStep::new(1e-2));
        let mut settling = Simulation::new(problem.clone(), rough, SchemeKind::I, control).unwrap();
        settling.run_until(0.01).unwrap();
        let run = |scheme: Boxed, steps: f64| {
            let (state, control) = (settling.state().clone(), FixedStep::new(0.004 / steps));
            let mut run = Simulation::new(problem.clone(), state, scheme, control).unwrap();
            run.run_until(0.014).map(|()| run.into_state()).unwrap()
        };
        let right = run(Box::new(SchemeKind::I), 64.0);
        let schemes: [fn() -> Boxed; 3] =
            [|| Box::new(SchemeKind::II), || Box::new(Bdf2), || Box::new(SchemeKind::OnePass)];
        for scheme in schemes {
            let [a, b, c] = [4.0, 8.0, 16.0].map(|steps| run(scheme(), steps));
            let gap = |a, b| distances(a, b).iter().sum::<f64>();
            let gaps = [gap(&a, &b), gap(&b, &c), gap(&c, &right)];
            // One-pass carries T by the plain mean, which differs at second order in space.
            let most = gaps[1] + if scheme().name() == "one-pass" { 1e-4 } else { 0.0 };
            assert!(gaps[0] > 3.0 * gaps[1] && gaps[2] < most, "{}: {gaps:?}", scheme().name());
        }
    });
}

#[test]
fn what_is_missing_or_contradicts_is_refused_by_name() {
    let good = || pair(air(), water());
    let reservoir = Wall::no_slip().reservoir(1.0, 0.0);
    for (problem, words) in [
        (speck(pair(Material::new().density(1.0), water())), "the viscosity of fluid A is missing"),
        (speck(pair(air(), water().density(-1.0))), "the density of fluid B is -1.0"),
        (speck(pair(air().conductivity(f64::NAN), water())), "the conductivity of fluid A is NaN"),
        (speck(pair(air(), water().expansion(f64::INFINITY))), "the expansion of fluid B is inf"),
        (speck(Mixture::new(air(), water()).tension(1.0).width(1.0)), "at_temperature"),
        (speck(Mixture::new(air(), water()).width(1.0)).isothermal(1.0), "the tension is missing"),
        (speck(Mixture::pure(air()).tension(1.0)), "no interface"),
        (speck(good()).rayleigh(1e4), "`rayleigh` contradicts `mixture`"),
        (speck(good()).interface(1.0, 1.0), "`interface` contradicts"),
        (speck(good()).cross_coupling(0.5), "cross-coupling contradicts"),
        (speck(good()).wall(Side::Top, reservoir), "a reservoir contradicts"),
        (speck(good()).isothermal(800.0), "is 800.0, but must be under 773"),
        (Problem::builder(unit_box([4; 2], [false; 2])).mixture(good()), "no default gravity"),
    ] {
        let message = problem.build().unwrap_err().to_string();
        assert!(message.contains(words), "{words:?} is not in {message:?}");
    }
    for scheme in [SchemeKind::III, SchemeKind::IIAsPrinted] {
        assert!(
            with_drop(speck(good()), scheme)
                .unwrap_err()
                .to_string()
                .contains("cannot take a mixture")
        );
    }
    let mut run =
        with_drop(speck(good().tension_slope(-0.036)).no_flow().heat_source(1e10), SchemeKind::I)
            .unwrap();
    let message = run.run_until(1.0).unwrap_err().to_string();
    assert!(message.contains("under 295") && run.state().temperature().max() < 295.0, "{message}");
}

#[test]
fn one_material_has_its_usual_numbers_and_its_hydrostatic_pressure() {
    let fluid = Mixture::pure(water().expansion(2e-4)).at_temperature(293.0);
    let problem = speck(fluid).gravity([0.0, -10.0]).build().unwrap();
    let numbers = problem.numbers(0.01, 2.0).unwrap();
    approx::assert_relative_eq!(numbers.prandtl, 6.97, max_relative = 1e-12);
    approx::assert_relative_eq!(numbers.rayleigh, 4000.0 * 6.97, max_relative = 1e-12);
    let pressure =
        Diagnostics::new(&problem, &State::builder(&problem).build().unwrap()).unwrap().pressure();
    approx::assert_relative_eq!(
        pressure.sample([0.0; 2]) - pressure.sample([0.0, 2e-4]),
        2.0,
        max_relative = 1e-10
    );
}

#[test]
fn a_thrown_drop_keeps_its_speed_and_a_moved_one_its_heat() {
    let on = |cells| {
        let grid = Grid::new([Axis::periodic(cells, 4e-4), Axis::walled(cells, 4e-4)]).unwrap();
        let fluids = pair(water(), water().density(10.0).specific_heat(2e5));
        Problem::builder(grid).mixture(fluids).gravity([0.0; 2]).build().unwrap()
    };
    let (problem, inside) = (on(48), shapes::drop([2e-4; 2], 1e-4, 1.25e-5));
    let state = State::builder(&problem).phase(inside).temperature(|x| 293.0 + inside(x));
    let state = state.velocity(|x| [f64::from(inside(x) > 0.01), 0.0]).build().unwrap();
    assert!(Diagnostics::new(&problem, &state).unwrap().region(Fluid::A).velocity[0] > 0.95);
    let heat = |it: &State<f64, 2>| ((it.phase() * 2.182e6 + 2e6) * it.temperature()).integral();
    approx::assert_relative_eq!(
        heat(&state.moved_to(&on(70)).unwrap()),
        heat(&state),
        max_relative = 1e-14
    );
}

#[test]
fn a_region_is_measured_across_a_seam_and_in_3d() {
    let problem =
        Problem::builder(unit_box::<f64, 3>([32; 3], [true, false, false])).build().unwrap();
    let [left, right] = [0.9, -0.1].map(|x| shapes::drop([x, 0.5, 0.0], 0.3, 0.06));
    let state =
        State::builder(&problem).phase(|x| left(x).max(right(x))).velocity(|[.., z]| [z, 0.0, 0.0]);
    let half = Diagnostics::new(&problem, &state.build().unwrap()).unwrap().region(Fluid::A);
    let found = [
        half.volume,
        half.surface,
        half.centroid[0],
        half.centroid[2],
        half.velocity[0],
        half.roundness,
    ];
    let pi = std::f64::consts::PI;
    let exact = [0.018 * pi, 0.18 * pi, 0.9, 0.1125, 0.1125, 2f64.cbrt()];
    approx::assert_relative_eq!(&found[..], &exact[..], max_relative = 0.01);
}

/// Scheme I extrapolates nothing, so it shows what the others should give.
#[test]
fn the_adaptive_rules_keep_a_thin_liquid_from_stirring_or_growing_heavy() {
    let [right, others @ ..] = SERVING.map(|scheme| {
        let grid = Grid::<f64, 2>::new([Axis::walled(24, 1.5e-3).radial(), Axis::walled(48, 3e-3)])
            .unwrap();
        let fluids = pair(water().density(950.0), water()).width(1.25e-4);
        let problem = Problem::builder(grid).mixture(fluids).gravity([0.0; 2]).build().unwrap();
        let state = State::builder(&problem).phase(shapes::drop([0.0, 1.5e-3], 1e-3, 1.25e-4));
        let state = state.temperature(|[_, z]| 293.0 + 2500.0 * z).build().unwrap();
        let mut run =
            Simulation::new(problem, state, scheme, EntropyRateStep::new(1e-3, 1e-3)).unwrap();
        run.run_until(0.015).unwrap();
        [run.diagnostics().unwrap().mean_velocity(Fluid::A)[1], run.state().velocity().max_abs()]
    });
    for found in others {
        approx::assert_relative_eq!(&found[..], &right[..], max_relative = 0.08);
    }
}

/// The dissolving interface is wrong for a liquid in a gas, and `mixing` closes its budgets all the same.
#[test]
fn a_bubble_that_heats_itself_is_stopped() {
    let (radius, cells) = (5e-3, 21);
    let width = 2.0 * radius / cells as f64;
    let axes =
        [Axis::walled(2 * cells, 2.0 * radius).radial(), Axis::walled(5 * cells, 5.0 * radius)];
    let fluids = pair(air().density(1.2), water().density(998.0)).tension_slope(0.0).width(width);
    let problem = Problem::builder(Grid::<f64, 2>::new(axes).unwrap()).mixture(fluids.dissolving());
    let problem = problem.gravity([0.0, -9.81]).build().unwrap();
    let bubble = shapes::ball([0.0, 1.6 * radius], radius);
    let state = State::builder(&problem).interface(bubble).build().unwrap();
    let control = EntropyRateStep::new(2e-5, 1e-4);
    let mut run = Simulation::new(problem, state, SchemeKind::II, control).unwrap();
    let message = run.run_until(0.025).unwrap_err().to_string();
    let hottest = run.state().temperature().max();
    assert!(message.contains("beyond anything") && hottest < 400.0, "{message}; {hottest} K");
}
