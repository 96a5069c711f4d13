//! Inlets, outlets, openings and patches, in files.

use thermophase::io::HistoryTable;
use thermophase::simulation::Load;

use crate::exact::{assert_restarts, rules};
use crate::*;

fn vented(flow_rate: f64, vent: f64) -> ProblemBuilder<f64, 2> {
    let pulsing = move |_: [f64; 2], t: f64| flow_rate * (1.0 + t.sin());
    Problem::builder(Grid::new([Axis::walled(12, 0.7), Axis::walled(8, 1.0)]).unwrap())
        .interface(4e-3, 0.2)
        .rayleigh(2e4)
        .tracer("dye", Tracer::new(0.01))
        .wall(Side::Left, Wall::developed_inlet(pulsing).carrying(0.3).tracer("dye", 1.0))
        .wall(Side::Right, Wall::outlet().share(0.9))
        .patch(AWKWARD, Side::Top, shapes::ball([vent, 1.0], 0.15), Wall::opening(0.0))
        .patch(
            "spot",
            Side::Bottom,
            |[x, _]| x - 0.3,
            Wall::no_slip().temperature(2.0).contact_angle(1.0).contact_relaxation(9.0),
        )
}

fn fixed(problem: ProblemBuilder<f64, 2>) -> Run {
    start(problem, SchemeKind::II, FixedStep::new(0.02))
}

#[test]
fn they_restart_bit_for_bit() {
    for (scheme, rule) in [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass]
        .into_iter()
        .zip(rules().into_iter().cycle())
    {
        assert_restarts(
            || start(vented(0.1, 0.35), scheme, rule()),
            |run| run.set_wall_heat(Side::Bottom, &[1.8; 12]).unwrap(),
        );
    }
}

#[test]
fn a_checkpoint_takes_other_flow_rates_but_no_other_patches() {
    let (folder, mut first) = (Folder::new(), fixed(vented(0.1, 0.35)));
    first.run(0.2, &mut writers(&folder)).unwrap();
    let (path, mut faster) = (folder.path("checkpoint.npz"), fixed(vented(0.2, 0.35)));
    faster.load_checkpoint(&path).unwrap();
    assert_eq!(faster.last_load(), Some(Load::Restarted));
    let [before, after] =
        [&first, &faster].map(|it| it.diagnostics().unwrap().flow_rate(AWKWARD).unwrap());
    assert!((after / before - 2.0).abs() < 1e-10);
    assert_fails(fixed(vented(0.1, 0.41)).load_checkpoint(&path), "patches and open sides");
    assert_fails(
        fixed(vented(0.1, 0.35).wall(Side::Right, Wall::opening(0.0))).load_checkpoint(&path),
        "Right outlet",
    );

    let (table, budgets) = (
        HistoryTable::read(folder.path("history.csv")).unwrap(),
        first.report().unwrap().budgets().unwrap(),
    );
    let columns = ["entropy_open_flux", "energy_open_flux", "volume_open_flux", "dye_open_flux"];
    let dye = first.tracer_budget("dye").unwrap().amount.open_flux;
    assert_eq!(
        columns.map(|it| table.column(it).unwrap()[9]),
        [budgets.entropy.open_flux, budgets.energy.open_flux, budgets.volume.open_flux, dye]
    );
}
