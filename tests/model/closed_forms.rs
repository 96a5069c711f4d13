//! Walls and unequal fluids against solutions on paper.

use approx::assert_abs_diff_eq;
use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;

use crate::cases::*;

/// A gap between two walls across `normal`, periodic otherwise.
fn gap<const D: usize>(normal: usize, cells: usize) -> ProblemBuilder<f64, D> {
    let grid = unit_box(
        std::array::from_fn(|a| if a == normal { cells } else { 3 }),
        std::array::from_fn(|a| a != normal),
    );
    Problem::builder(grid).gravity([0.0; D])
}

fn settle<const D: usize>(
    problem: ProblemBuilder<f64, D>,
    phase: impl Fn([f64; D]) -> f64,
    scheme: SchemeKind,
) -> Simulation<f64, D> {
    let problem = problem.build().unwrap();
    let state = State::builder(&problem).phase(phase).build().unwrap();
    let mut simulation = Simulation::new(problem, state, scheme, FixedStep::new(0.01)).unwrap();
    run_to_steady_state(&mut simulation, 1e-9);
    simulation
}

fn couette<const D: usize>(
    normal: usize,
    along: usize,
    [lower, upper]: [Side; 2],
    scheme: SchemeKind,
) {
    let (slips, speed, viscosity) = ([0.1, 0.25], 0.8, 0.5);
    let problem = gap::<D>(normal, 10)
        .one_fluid()
        .isothermal(1.0)
        .viscosity(viscosity)
        .wall(lower, Wall::navier_slip(slips[0]))
        .wall(
            upper,
            Wall::navier_slip(slips[1])
                .moving(std::array::from_fn(|a| if a == along { speed } else { 0.0 })),
        );
    let mut simulation = settle(problem, |_| 0.0, scheme);
    let rate = speed / (1.0 + slips[0] + slips[1]);
    let exact = VectorField::from_fn(simulation.problem().grid(), |x| {
        std::array::from_fn(|a| if a == along { rate * (x[normal] + slips[0]) } else { 0.0 })
    });
    assert_abs_diff_eq!(simulation.state().velocity(), &exact, epsilon = 1e-8);
    let energy = budgets(&mut simulation).energy;
    assert_abs_diff_eq!(energy.wall_work, viscosity * rate * speed, epsilon = 1e-8);
    assert_abs_diff_eq!(energy.dissipation, energy.wall_work, epsilon = 1e-8);
}

#[test]
fn couette_flow_with_slip() {
    for scheme in MAIN {
        couette::<2>(1, 0, [Side::Bottom, Side::Top], scheme);
        couette::<2>(0, 1, [Side::Left, Side::Right], scheme);
        couette::<3>(1, 2, [Side::Front, Side::Back], scheme);
    }
}

#[test]
fn conduction_through_two_unequal_layers() {
    let (upper, lower, height) = (2.0, 0.2, 0.375);
    let flux = 1.0 / (height / lower + (1.0 - height) / upper);
    for scheme in MAIN {
        // With next to no mobility, the layers stay as sharp as they start.
        let problem = gap::<2>(1, 16)
            .no_flow()
            .mobility(1e-14)
            .conductivity(Property::per_fluid(upper, lower))
            .wall(Side::Bottom, Wall::no_slip().temperature(2.0))
            .wall(Side::Top, Wall::no_slip().temperature(1.0));
        let simulation = settle(problem, |[_, y]| f64::from(y > height), scheme);
        let exact =
            |[_, y]: [f64; 2]| 2.0 - flux * (y.min(height) / lower + (y - height).max(0.0) / upper);
        assert_abs_diff_eq!(
            simulation.state().temperature(),
            &Field::from_fn(simulation.problem().grid(), exact),
            epsilon = 1e-8
        );
        let diagnostics = simulation.diagnostics().unwrap();
        assert_abs_diff_eq!(diagnostics.heat_flux(Side::Top).unwrap(), -flux, epsilon = 1e-7);
        assert_abs_diff_eq!(diagnostics.nusselt(Side::Bottom).unwrap(), 1.0, epsilon = 1e-7);
    }
}

#[test]
fn a_heated_wall_and_an_exchanging_wall() {
    let (flux, conductivity, coefficient, ambient) = (0.6, 0.8, 3.0, 1.2);
    for (scheme, (normal, sides)) in MAIN.into_iter().flat_map(|scheme| {
        [(scheme, (0, [Side::Left, Side::Right])), (scheme, (1, [Side::Bottom, Side::Top]))]
    }) {
        let problem = gap::<2>(normal, 12)
            .one_fluid()
            .conductivity(conductivity)
            .wall(sides[0], Wall::no_slip().heat_flux(flux))
            .wall(sides[1], Wall::no_slip().heat_exchange(coefficient, ambient));
        let simulation = settle(problem, |_| 0.0, scheme);
        let exact =
            |x: [f64; 2]| ambient + flux / coefficient + flux * (1.0 - x[normal]) / conductivity;
        assert_abs_diff_eq!(
            simulation.state().temperature(),
            &Field::from_fn(simulation.problem().grid(), exact),
            epsilon = 1e-7
        );
    }
}

#[test]
fn a_reservoir_sets_the_chemical_potential() {
    for permeability in [2.0, f64::INFINITY] {
        let problem = gap::<2>(1, 8).no_flow().isothermal(1.0).mobility(0.2);
        let problem = problem.wall(Side::Top, Wall::no_slip().reservoir(permeability, 0.1));
        let simulation = settle(problem, |_| 0.0, SchemeKind::I);
        let phi = simulation.state().phase().mean();
        assert_abs_diff_eq!(2.0 * phi * (1.0 - phi) * (1.0 - 2.0 * phi), 0.1, epsilon = 1e-7);
        assert_abs_diff_eq!(
            simulation.diagnostics().unwrap().chemical_potential().mean(),
            0.1,
            epsilon = 1e-7
        );
    }
}

/// With no flux of phase left, heat meets the conductivity k(1 − ℓ²).
#[test]
fn cross_coupling_lowers_the_steady_heat_flux() {
    let problem = gap::<2>(1, 16)
        .no_flow()
        .interface(1e-4, 5.0)
        .mobility(0.1)
        .conductivity(0.3)
        .cross_coupling(0.6)
        .wall(Side::Bottom, Wall::no_slip().temperature(1.1))
        .wall(Side::Top, Wall::no_slip().temperature(1.0));
    let simulation = settle(problem, |_| 0.0, SchemeKind::II);
    assert_abs_diff_eq!(
        simulation.diagnostics().unwrap().nusselt(Side::Top).unwrap(),
        0.64,
        epsilon = 1e-6
    );
}

/// The sweeps and Krylov iterations of a few steps with ratios of 100, at a Δt that stays fixed.
fn effort(cells: usize, scheme: SchemeKind) -> [usize; 2] {
    let problem = Problem::builder(unit_box::<f64, 2>([cells; 2], [false; 2]))
        .interface(2e-3, 0.5)
        .viscosity(Property::per_fluid(10.0, 0.1))
        .conductivity(Property::per_fluid(0.1, 10.0))
        .wall(Side::Left, Wall::no_slip().temperature(2.0))
        .wall(Side::Right, Wall::no_slip().temperature(1.0))
        .build()
        .unwrap();
    let drop = shapes::drop([0.45, 0.5], 0.25, problem.interface().width());
    let state = State::builder(&problem).phase(drop).temperature(|[x, _]| 2.0 - x).build().unwrap();
    let mut simulation = Simulation::new(problem, state, scheme, FixedStep::new(0.02)).unwrap();
    let reports = [(); 3].map(|()| simulation.step().unwrap());
    for report in reports.iter().filter(|_| scheme != SchemeKind::OnePass) {
        assert!(
            report.entropy_defect().abs() < 1e-8 * report.entropy_production(),
            "{scheme}: {report:?}"
        );
    }
    [Report::sweeps, Report::krylov_iterations].map(|count| reports.iter().map(count).sum())
}

#[test]
fn ratios_of_100_need_no_more_iterations_on_a_finer_grid() {
    for scheme in MAIN {
        let [coarse, fine] = [48, 96].map(|cells| effort(cells, scheme));
        println!("{scheme}: sweeps and iterations {coarse:?} then {fine:?}");
        // Without a preconditioner that scales, the iterations would double.
        assert!(
            (0..2).all(|i| fine[i] as f64 <= 1.25 * coarse[i] as f64),
            "{scheme}: {coarse:?}, {fine:?}"
        );
    }
}

#[test]
#[ignore = "prints the table of docs/walls-and-fluids.md, in a minute"]
fn ratios_of_100_on_finer_grids() {
    for scheme in MAIN {
        let efforts = [64, 128, 256].map(|cells| effort(cells, scheme));
        println!("{scheme}: {efforts:?}");
        assert!(efforts[2][1] as f64 <= 1.25 * efforts[0][1] as f64);
    }
}
