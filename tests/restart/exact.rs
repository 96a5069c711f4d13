//! A restored run is the unbroken run, bit for bit.

use thermophase::simulation::{Trial, Verdict};

use crate::*;

pub const SCHEMES: [SchemeKind; 5] =
    [SchemeKind::I, SchemeKind::II, SchemeKind::III, SchemeKind::OnePass, SchemeKind::IIAsPrinted];

pub fn rules() -> [fn() -> Box<dyn StepControl>; 2] {
    [
        || Box::new(EntropyRateStep::new(0.005, 0.04)),
        || Box::new(ErrorControlledStep::new(1e-3).first(0.005)),
    ]
}

/// A checkpoint holds every bit of a run.
fn bits<T: Real, const D: usize>(run: &Simulation<T, D>, folder: &Folder) -> Vec<u8> {
    run.save_checkpoint(folder.path("bits.npz")).unwrap();
    fs::read(folder.path("bits.npz")).unwrap()
}

/// `prepare` acts on the saved run alone, so the checkpoint must carry what it does.
#[track_caller]
pub fn assert_restarts<T: Real, const D: usize>(
    build: impl Fn() -> Simulation<T, D>,
    prepare: impl Fn(&mut Simulation<T, D>),
) {
    let (folder, mut unbroken, mut reports) = (Folder::new(), build(), Vec::new());
    prepare(&mut unbroken);
    for step in 0..20 {
        if [0, 1, 10].contains(&step) {
            unbroken.save_checkpoint(folder.path(&step.to_string())).unwrap();
        }
        reports.extend(advance(&mut unbroken, 1));
    }
    let (expected, scheme) = (bits(&unbroken, &folder), unbroken.scheme_name());
    // The first load is into a fresh simulation, and the others into a used one.
    let mut resumed = build();
    for step in [10, 1, 0] {
        resumed.load_checkpoint(folder.path(&step.to_string())).unwrap();
        assert_eq!(advance(&mut resumed, 20 - step), reports[step..], "{scheme} from {step}");
        assert!(bits(&resumed, &folder) == expected, "{scheme} from {step}");
    }
}

#[test]
fn every_scheme_restarts_under_both_adaptive_rules() {
    for (scheme, rule) in SCHEMES.into_iter().flat_map(|it| rules().map(|rule| (it, rule))) {
        assert_restarts(|| start(cell::<f64>([12, 8]), scheme, rule()), |_| ());
    }
}

#[test]
fn wetting_walls_and_sources_restart() {
    let problem = cell::<f64>([12, 8])
        .wall(Side::Bottom, Wall::navier_slip(0.01).temperature(2.0).contact_angle(1.1))
        .wall(Side::Top, Wall::no_slip().contact_angle(2.0).contact_relaxation(5.0))
        .viscosity(Property::per_fluid(0.02, 0.05))
        .heat_source(Profile::new(|[x, _], t| 0.1 * (x + t).cos()));
    let set_sources = |run: &mut Run| {
        let grid = run.state().grid().clone();
        run.set_heat_source(&Field::from_fn(&grid, |[x, y]| x * y)).unwrap();
        run.set_phase_source(&Field::from_fn(&grid, |[x, _]| 0.01 * x)).unwrap();
        run.set_body_force(&VectorField::from_fn(&grid, |[x, y]| [0.1 * y, 0.1 * x])).unwrap();
    };
    for (scheme, rule) in SCHEMES.into_iter().flat_map(|it| rules().map(|rule| (it, rule))) {
        assert_restarts(|| start(problem.clone(), scheme, rule()), set_sources);
    }
}

#[test]
fn smaller_models_restart() {
    let build = |problem| start::<f64, 2>(problem, SchemeKind::II, rules()[1]());
    assert_restarts(|| build(cell([12, 8]).boussinesq()), |_| ());
    assert_restarts(|| build(cell([12, 8]).no_flow()), |_| ());
    assert_restarts(
        || build(cell([12, 8]).prescribed_velocity([0.1, 0.0])),
        |run| {
            let shear = VectorField::from_fn(run.state().grid(), |[_, y]| [0.2 * y, 0.0]);
            run.set_prescribed_velocity(&shear).unwrap();
        },
    );
}

#[test]
fn a_3d_run_with_real_walls_restarts() {
    let axes = [Axis::periodic(6, 1.5), Axis::walled(5, 1.0), Axis::walled(7, 1.0)];
    let sliding = Profile::new(|[x, _, _], t| [0.2 * t, 0.1 * x.cos(), 0.0]);
    let problem = Problem::builder(Grid::<f64, 3>::new(axes).unwrap())
        .interface(4e-3, 0.1)
        .conductivity(Property::per_fluid(0.02, 0.05))
        .wall(Side::Front, Wall::navier_slip(0.05).heat_exchange(0.1, 1.2).contact_angle(1.2))
        .wall(Side::Back, Wall::free_slip().heat_flux(0.01).reservoir(0.01, 0.02))
        .wall(Side::Bottom, Wall::no_slip().contact_angle(2.0).contact_relaxation(5.0))
        .wall(Side::Top, Wall::no_slip().moving(sliding).temperature(1.0));
    for (scheme, rule) in SCHEMES.into_iter().zip(rules().into_iter().cycle()) {
        assert_restarts(|| start(problem.clone(), scheme, rule()), |_| ());
    }
}

#[test]
fn an_edited_run_restarts() {
    assert_restarts(small_run, |run| {
        advance(run, 3);
        run.edit(|state| state.temperature_mut()[[3, 3]] += 0.1).unwrap();
    });
}

/// Lengthens each step by a count that only its memory knows.
struct Counting(f64);

impl StepControl for Counting {
    fn first_step(&self, _: Option<f64>) -> thermophase::Result<f64> {
        Ok(0.001 * self.0)
    }
    fn review(&mut self, _: &Trial<'_>) -> Verdict {
        self.0 += 1.0;
        Verdict::Accept { next: 0.001 * self.0 }
    }
    fn memory(&self) -> Vec<f64> {
        vec![self.0]
    }
    fn set_memory(&mut self, memory: &[f64]) {
        self.0 = memory[0];
    }
}

#[test]
fn a_control_gets_its_memory_back() {
    let build = || start(cell::<f64>([12, 8]), SchemeKind::II, Counting(1.0));
    assert_restarts(build, |_| ());
    let path = Folder::new();
    build().save_checkpoint(path.path("counting")).unwrap();
    assert_fails(small_run().load_checkpoint(path.path("counting")), "memory size 1");
}

#[test]
fn the_thread_count_changes_nothing() {
    let folder = Folder::new();
    for scheme in [SchemeKind::I, SchemeKind::II] {
        let with_threads = |count| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
            pool.install(|| {
                let control = EntropyRateStep::new(1e-3, 2e-3);
                let mut run = start(cell::<f64>([288, 228]), scheme, control);
                (advance(&mut run, 2), bits(&run, &folder))
            })
        };
        let alone = with_threads(1);
        assert!(with_threads(2) == alone && with_threads(3) == alone, "{scheme}");
    }
}

/// Whatever has changed, the run goes on as a new one from the saved fields would.
#[test]
fn a_restart_with_other_settings_keeps_nothing_stale() {
    let (folder, wall) = (Folder::new(), || Wall::no_slip().contact_angle(1.2));
    let base = || cell::<f64>([12, 8]).interface(3e-3, 0.2).wall(Side::Top, wall());
    let changed = [
        base().interface(6e-3, 0.2),
        base().gravity([0.3, -2.0]),
        base().mean_pressure_gradient([0.0; 2]),
        base().mean_pressure_gradient([-0.4, 0.0]),
        base().density_contrast(0.5),
        base().viscosity(Property::per_fluid(0.1, 0.01)),
        base().body_force(Profile::new(|[x, _], _| [x, 0.0])),
        base().wall(Side::Top, wall().temperature(1.7)),
    ];
    for scheme in [SchemeKind::II, SchemeKind::III] {
        let (mut first, path) =
            (start(base(), scheme, FixedStep::new(0.01)), folder.path("saved.npz"));
        first.run_until(0.2).unwrap();
        first.save_checkpoint(&path).unwrap();
        for problem in &changed {
            let mut resumed = start(problem.clone(), scheme, FixedStep::new(0.01));
            resumed.load_checkpoint(&path).unwrap();
            assert!(
                resumed.state().velocity() == first.state().velocity() && resumed.steps() == 20
            );
            let (problem, state) = (resumed.problem().clone(), first.state().clone());
            let mut fresh = Simulation::new(problem, state, scheme, FixedStep::new(0.01)).unwrap();
            [&mut resumed, &mut fresh].into_iter().for_each(|run| run.run_until(0.3).unwrap());
            let [a, b] = [&resumed, &fresh].map(Simulation::state);
            assert!((a.phase() - b.phase()).max_abs() < 1e-13);
            assert!((a.reduced_pressure() - b.reduced_pressure()).max_abs() < 1e-9);
        }
    }
}

#[test]
fn a_restart_among_jumps_of_the_forcing_is_exact() {
    let folder = Folder::new();
    let build = || {
        let beat = Profile::new(|[x, _], t: f64| x * f64::from((9.0 * t).sin() > 0.3));
        start(
            cell::<f64>([12, 8]).heat_source(beat),
            SchemeKind::II,
            ErrorControlledStep::new(1e-3),
        )
    };
    let mut run = build();
    while run.time() < 0.5 {
        let mut resumed = build();
        run.save_checkpoint(folder.path("saved.npz")).unwrap();
        resumed.load_checkpoint(folder.path("saved.npz")).unwrap();
        assert_eq!(run.step().unwrap(), resumed.step().unwrap());
    }
}

/// A dissolving interface keeps format 2, so that its files still open with version 0.2.0.
#[test]
fn a_checkpoint_holds_its_interface_model() {
    let with = |choose: fn(Mixture) -> Mixture| {
        let a = Material::new().density(0.1).viscosity(0.01);
        let mixture = choose(Mixture::new(a, a.density(2.0)).tension(0.01).width(0.15));
        let grid = cell::<f64>([12, 8]).build().unwrap().grid().clone();
        let floor = Wall::no_slip().contact_angle(0.5);
        let problem = Problem::builder(grid).mixture(mixture).wall(Side::Bottom, floor);
        let problem = problem.gravity([0.0, -1.0]).isothermal(1.0).build().unwrap();
        let state = State::builder(&problem).interface(shapes::ball([0.5, 0.0], 0.5)).build();
        Simulation::new(problem, state.unwrap(), SchemeKind::II, FixedStep::new(0.01)).unwrap()
    };
    let (folder, mut immiscible) = (Folder::new(), with(|it| it));
    advance(&mut immiscible, 3);
    immiscible.save_checkpoint(folder.path("new")).unwrap();
    assert_fails(with(Mixture::dissolving).load_checkpoint(folder.path("new")), "immiscible");

    // A mixture that does not name its interface goes on with that of the file.
    let (mut dissolving, mut resumed) = (with(Mixture::dissolving), with(|it| it));
    advance(&mut dissolving, 3);
    dissolving.save_checkpoint(folder.path("old")).unwrap();
    resumed.load_checkpoint(folder.path("old")).unwrap();
    assert_eq!(advance(&mut dissolving, 3), advance(&mut resumed, 3));
    assert_eq!(dissolving.state(), resumed.state());

    resumed.load_checkpoint(folder.path("new")).unwrap();
    assert_eq!(advance(&mut immiscible, 3), advance(&mut resumed, 3));
}

#[test]
fn a_mixture_restarts_as_itself_alone() {
    let with = |density, scheme| {
        let a =
            Material::new().density(density).viscosity(0.01).specific_heat(4.0).conductivity(0.01);
        let mixture =
            Mixture::new(a, a.density(2.0).expansion(0.1)).tension(0.01).tension_slope(-1e-3);
        let grid = cell::<f64>([12, 8]).build().unwrap().grid().clone();
        let problem = Problem::builder(grid).mixture(mixture.width(0.15).at_temperature(1.5));
        start(problem.gravity([0.0, -1.0]), scheme, ErrorControlledStep::new(1e-3))
    };
    for scheme in [SchemeKind::I, SchemeKind::OnePass, SchemeKind::II] {
        let (folder, mut first, mut second) = (Folder::new(), with(0.1, scheme), with(0.1, scheme));
        let path = folder.path("saved");
        advance(&mut first, 7);
        first.save_checkpoint(&path).unwrap();
        second.load_checkpoint(&path).unwrap();
        assert_eq!(advance(&mut first, 5), advance(&mut second, 5));
        assert_eq!(first.state(), second.state());
        assert!(with(0.2, scheme).load_checkpoint(&path).is_err());
        assert_fails(small_run().load_checkpoint(&path), "a mixture");
    }
}
