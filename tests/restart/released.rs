//! What released versions wrote. Never write these files again.

use thermophase::io::{HistoryTable, NumpyFile, SeriesIndex};

use crate::*;

/// The file was saved after five steps of this run, with a heat source.
#[test]
fn format_1_still_opens() {
    let problem = cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let mut run = start(problem, SchemeKind::III, FixedStep::new(0.01));
    let start = run.state().clone();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/restart/format_1.npz");
    run.load_checkpoint(path).unwrap();
    assert_eq!(run.last_load(), Some(thermophase::simulation::Load::Unverified));
    assert_eq!((run.steps(), run.time()), (5, 0.05));
    assert!(run.kinetic_energy() > 0.0 && run.rate_of_change().is_some());

    let budgets = *run.step().unwrap().budgets().unwrap();
    assert!(budgets.entropy.defect().abs() < 1e-8 * budgets.entropy.production());
    assert!((budgets.volume.value - start.phase().integral()).abs() < 1e-14);
    // It had a heat source of 2 in a box of area 1.5.
    assert!((budgets.energy.source - 3.0).abs() < 1e-12);
}

/// Those files do not say which settings they were saved under, so their fields must show it.
#[test]
fn format_1_with_other_settings_starts_afresh() {
    let base = || cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let gamma = base().build().unwrap().interface().bulk_coefficient();
    for problem in [base().interface(0.05, gamma), base().gravity([0.0, -3.0])] {
        let mut run = start(problem, SchemeKind::III, FixedStep::new(0.01));
        run.load_checkpoint(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/restart/format_1.npz"))
            .unwrap();
        assert!(run.steps() == 5 && run.rate_of_change().is_none());
    }
}

/// Version 0.1.0 wrote this folder.
#[test]
fn a_run_folder_of_format_1_resumes() {
    let problem = cell::<f64>([6, 4]).wall(Side::Top, Wall::no_slip().contact_angle(1.4));
    let problem = problem.face_phase(thermophase::model::FacePhase::Average);
    let run = start(problem, SchemeKind::II, ErrorControlledStep::new(1e-3).first(0.02));
    assert_resumes(run, "format_1_run", [0.0, 0.1, 0.2, 0.3, 0.4], [1e-4, 1e-4, 1e-4]);
}

/// Version 0.2.0 wrote this folder, of a water drop in air on a warm plate, in SI units.
///
/// The mixture sets no mobility, so the resumed run must keep the default of that version. Its static
/// angle had a value of φ on the wall, which shows on so coarse a grid.
#[test]
fn a_mixture_run_folder_of_format_2_resumes() {
    let water = Material::new().density(998.0).viscosity(1e-3).expansion(2.1e-4);
    let water = water.specific_heat(4182.0).conductivity(0.6);
    let air = Material::new().density(1.2).viscosity(1.8e-5).expansion(3.4e-3);
    let air = air.specific_heat(1005.0).conductivity(0.026);
    let fluids = Mixture::new(water, air).tension(0.072).tension_slope(-1.5e-4);
    let grid = Grid::new([Axis::walled(6, 3e-3), Axis::walled(5, 2.5e-3)]).unwrap();
    let problem = Problem::builder(grid)
        .mixture(fluids.at_temperature(293.15).width(7.5e-4))
        .gravity([0.0, -9.81])
        .wall(Side::Bottom, Wall::no_slip().temperature(303.15).contact_angle(1.2))
        .wall(Side::Top, Wall::no_slip().temperature(293.15))
        .build()
        .unwrap();
    let state = State::builder(&problem)
        .phase(shapes::drop([0.0; 2], 1.5e-3, 7.5e-4))
        .temperature(|[_, y]| 303.15 - 10.0 * y / 2.5e-3)
        .build()
        .unwrap();
    let control = ErrorControlledStep::new(1e-3).first(1e-4);
    let run = Simulation::new(problem, state, SchemeKind::II, control).unwrap();
    assert_resumes(
        run,
        "format_2_mixture_run",
        [0.0, 5e-4, 1e-3, 1.5e-3, 2e-3],
        [2e-3, 3e-3, 5e-5],
    );
}

/// Version 0.2.0 wrote this folder. Its run had a field from `set_heat_source`, which only the
/// checkpoint brings back.
#[test]
fn a_graded_run_folder_of_format_2_resumes() {
    let height = Axis::walled(3, 0.4).grown_to(0.0, 1.0, 1.3);
    let grid = Grid::new([Axis::crowded(6, 1.5, 2.0), height]).unwrap();
    let warming = Profile::new(|_: [f64; 2], time| 2.0 + time);
    let bottom = Wall::no_slip().temperature(warming).contact_angle(1.2).contact_relaxation(5.0);
    let problem = Problem::builder(grid)
        .rayleigh(2e4)
        .interface(4e-3, 0.2)
        .wall(Side::Bottom, bottom)
        .wall(Side::Top, Wall::free_slip().temperature(1.0));
    let run = start(problem, SchemeKind::I, FixedStep::new(0.025));
    assert_resumes(run, "format_2_graded_run", [0.0, 0.1, 0.2, 0.3, 0.4], [1e-4, 1e-4, 1e-4]);
}

/// Resumes a copy of a release's run folder, and runs it on to the last of the frame `times`.
///
/// The release wrote the first four frames, but its last checkpoint is at the third. At the
/// fourth, φ, T and v must be within `tolerances` of the release's.
fn assert_resumes(mut run: Run, name: &str, times: [f64; 5], tolerances: [f64; 3]) {
    let [_, interval, checkpoint_time, last_frame_time, end] = times;
    let old = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/restart").join(name);
    let folder = Folder::new();
    contents(&old).iter().for_each(|(name, bytes)| drop(folder.file(name, bytes)));
    run.load_checkpoint(folder.path("checkpoint.npz")).unwrap();
    assert_eq!(run.time(), checkpoint_time);
    assert!(run.rate_of_change().is_some(), "the scheme's history was dropped");
    let frame = |run: &Run, file: &str| {
        NumpyFile::open(old.join(file)).unwrap().state(run.problem()).unwrap().build().unwrap()
    };
    let saved = run.steps() as usize;
    let theirs = frame(&run, &format!("arrays_{saved:08}.npz"));
    assert_eq!(theirs.phase(), run.state().phase());
    assert_eq!(theirs.temperature(), run.state().temperature());

    let often = || Schedule::every_time(interval);
    let history = History::new(folder.path("history.csv"))
        .column("warmest", |run: &Run| Ok(run.state().temperature().max()));
    let mut observers = Observers::new();
    observers
        .add(Schedule::every_steps(1), history)
        .add(often(), SnapshotSeries::vtk(folder.path("fields")))
        .add(often(), SnapshotSeries::npz(folder.path("arrays")))
        .add(often(), Checkpoints::new(folder.path("checkpoint.npz")));
    run.run(last_frame_time, &mut observers).unwrap();
    let last = contents(&old).into_keys().rfind(|name| name.starts_with("arrays_")).unwrap();
    let (theirs, ours) = (frame(&run, &last), run.state());
    assert_eq!(theirs.time(), last_frame_time);
    let gaps = [
        (theirs.phase() - ours.phase()).max_abs(),
        (theirs.temperature() - ours.temperature()).max_abs(),
        (theirs.velocity() - ours.velocity()).max_abs(),
    ];
    assert!(gaps.iter().zip(tolerances).all(|(gap, most)| *gap < most), "{gaps:?}");
    run.run(end, &mut observers).unwrap();

    let [before, after] =
        [&old, folder.0.path()].map(|it| HistoryTable::read(it.join("history.csv")).unwrap());
    assert!(
        after.column("step").unwrap().iter().copied().eq((1..=run.steps()).map(|it| it as f64))
    );
    for name in before.names() {
        assert_eq!(
            after.column(name).unwrap()[..saved],
            before.column(name).unwrap()[..saved],
            "{name}"
        );
    }
    let index = SeriesIndex::open(folder.path("fields.pvd")).unwrap();
    assert_eq!(index.entries().map(|(time, _)| time).collect::<Vec<_>>(), times);
    let now = contents(folder.0.path());
    for (time, file) in index.entries().filter(|(time, _)| *time <= checkpoint_time) {
        let vtk = file.to_str().unwrap();
        let npz = file.with_extension("npz").to_str().unwrap().replace("fields", "arrays");
        for name in [vtk, &npz] {
            assert!(now[name] == fs::read(old.join(name)).unwrap(), "{name}, at t = {time}");
        }
    }
}
