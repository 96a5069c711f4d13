//! The files of runs on graded and radial grids.

use thermophase::io::{HistoryTable, NumpyFile, SeriesIndex};

use crate::*;

fn round(ratio: f64) -> [Axis; 2] {
    [Axis::crowded(6, 1.0, ratio).radial(), Axis::walled(4, 0.5).grown_to(0.0, 1.0, 1.3)]
}

fn run_on(axes: [Axis; 2]) -> Run {
    let floor = Wall::no_slip().temperature(2.0).contact_angle(1.4);
    let problem =
        Problem::builder(Grid::new(axes).unwrap()).interface(4e-3, 0.2).wall(Side::Bottom, floor);
    start(problem, SchemeKind::II, EntropyRateStep::new(0.01, 0.04))
}

#[test]
fn a_run_resumes_bit_for_bit_on_its_own_grid_alone() {
    let (expected, folder, mut run) = (Folder::new(), Folder::new(), run_on(round(2.0)));
    run_on(round(2.0)).run(0.4, &mut writers(&expected)).unwrap();
    run_on(round(2.0)).run(0.2, &mut writers(&folder)).unwrap();
    let path = folder.path("checkpoint.npz");
    run.load_checkpoint(&path).unwrap();
    run.run(0.4, &mut writers(&folder)).unwrap();
    fs::remove_file(folder.path("é, 'a' & b.pvd")).unwrap();
    run.load_checkpoint(&path).unwrap();
    run.run(0.4, &mut writers(&folder)).unwrap();
    assert_same_files(&folder, &expected);
    let index = SeriesIndex::open(folder.path("é, 'a' & b.pvd")).unwrap();
    assert!(index.entries().all(|(_, file)| file.extension().unwrap() == "vtr"));

    let plane = [Axis::crowded(6, 1.0, 2.0), round(2.0)[1].clone()];
    for (axes, words) in
        [(round(2.1), "face 1 along x"), (plane, "radial, but this simulation has plane")]
    {
        let mut other = run_on(axes);
        assert_fails(other.load_checkpoint(&path), words);
        for file in [&path, &folder.path("arrays/fields_00000004.npz")] {
            assert_fails(
                NumpyFile::open(file).unwrap().state(other.problem()),
                "ignore_coordinates",
            );
        }
    }
    let loaded = NumpyFile::open(&path).unwrap().state(run.problem()).unwrap().build().unwrap();
    assert_eq!(loaded.phase(), run.state().phase());
    assert_fails(run.snapshot().unwrap().write_vtk(folder.path("a.vti")), ".vtr");
}

#[test]
fn only_a_uniform_grid_has_format_1() {
    let (folder, even) = (Folder::new(), || [Axis::walled(6, 1.0), Axis::walled(4, 1.0)]);
    let graded = [Axis::crowded(6, 1.0, 2.0), Axis::walled(4, 1.0)];
    for (axes, version) in [(round(1.0), 2), (graded.clone(), 2), (even(), 1)] {
        run_on(axes).save_checkpoint(folder.path("saved")).unwrap();
        let mut zip = zip::ZipArchive::new(fs::File::open(folder.path("saved")).unwrap()).unwrap();
        let mut bytes = Vec::new();
        std::io::copy(&mut zip.by_name("version.npy").unwrap(), &mut bytes).unwrap();
        assert!(bytes.ends_with(&u64::to_le_bytes(version)));
    }
    assert_fails(run_on(graded).load_checkpoint(folder.path("saved")), "face 1 along x");
}

#[test]
fn the_history_shows_an_interface_drift_into_coarse_cells() {
    let height = Axis::walled(30, 0.5).grown_to(0.0, 2.0, 1.2);
    let grid = Grid::new([Axis::periodic(2, 1.0), height]).unwrap();
    let source = Profile::new(|[_, y]: [f64; 2], t| 10.0 / ((y - 0.3 - t) / 0.05).cosh().powi(2));
    let interface = Interface::new(1e-3, 0.05);
    let problem = Problem::builder(grid).isothermal(1.0).no_flow().phase_source(source);
    let problem = problem
        .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
        .build()
        .unwrap();
    let state = State::builder(&problem)
        .phase(|[_, y]: [f64; 2]| 0.5 - 0.5 * ((y - 0.3) / 0.05).tanh())
        .build()
        .unwrap();
    let (folder, mut run) = (
        Folder::new(),
        Simulation::new(problem, state, SchemeKind::I, FixedStep::new(0.01)).unwrap(),
    );
    run.run(0.5, Observers::new().add(Schedule::every_steps(5), History::new(folder.path("a"))))
        .unwrap();
    let table = HistoryTable::read(folder.path("a")).unwrap();
    let cells = table.column("resolution").unwrap();
    assert!((cells[0] - 3.0).abs() < 1e-9 && cells[9] < 1.0, "{cells:?}");
    assert_eq!(cells[9], run.diagnostics().unwrap().resolution().cells_per_width());
}
