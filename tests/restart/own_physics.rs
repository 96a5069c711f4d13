//! Tracers, laws, a host's wall values and a scheme's own variables, in files.

use thermophase::io::{HistoryTable, NumpyFile};
use thermophase::simulation::Load;

use crate::exact::{SCHEMES, assert_restarts, rules};
use crate::*;

fn salty() -> ProblemBuilder<f64, 2> {
    let salt = Tracer::new(2e-3).weight(0.3).fixed(Side::Top, 1.0);
    let gas = Tracer::new(Property::per_fluid(0.01, 0.003)).solubility(1.0, 0.2);
    cell([12, 8])
        .viscosity(Property::of_shear_rate(|_, t, rate| 0.02 / (t + rate).sqrt()))
        .conductivity(Property::of_temperature(|_, t| 0.01 * t))
        .density_law(|phase, t| 0.1 * phase - t * t / 3.0)
        .wall(Side::Top, Wall::no_slip().moving([0.0; 2]).temperature(1.0))
        .tracer("salt", salt)
        .tracer(AWKWARD, gas.source(0.1).exchange(Side::Bottom, 0.1, 0.5))
}

fn fixed(problem: ProblemBuilder<f64, 2>) -> Run {
    start(problem, SchemeKind::II, FixedStep::new(0.02))
}

/// The walls are still on their way to these values at the later checkpoints.
fn give_inputs(run: &mut Run) {
    advance(run, 2);
    let values = Vec::from_iter((0..12).map(|i| 1.0 + 0.01 * f64::from(i)));
    run.set_wall_heat(Side::Top, &values).unwrap();
    run.set_wall_tracer("salt", Side::Top, &values).unwrap();
    run.set_wall_velocity(Side::Top, &[[0.1, 0.0]; 12]).unwrap();
    run.ramp_walls_until(0.3).unwrap();
    run.set_tracer_source("salt", &Field::from_fn(run.state().grid(), |[x, y]| x * y)).unwrap();
    run.edit(|it| *it.auxiliary_number_mut(AWKWARD) = 0.1).unwrap();
}

#[test]
fn all_of_it_restarts_bit_for_bit() {
    for (scheme, rule) in SCHEMES.into_iter().zip(rules().into_iter().cycle()) {
        assert_restarts(|| start(salty(), scheme, rule()), give_inputs);
    }
}

#[test]
fn a_load_tells_whether_it_was_exact_and_keeps_the_state_either_way() {
    let (folder, mut first) = (Folder::new(), fixed(salty()));
    give_inputs(&mut first);
    first.edit(|it| it.auxiliary_mut("age")[[2, 3]] = 7.0).unwrap();
    advance(&mut first, 3);
    first.save_checkpoint(folder.path("saved")).unwrap();
    assert_eq!(first.last_load(), None);

    let floor = |value: f64| Wall::no_slip().temperature(Profile::new(move |_, _| value));
    let problems = [
        (salty(), Load::Exact),
        (salty().wall(Side::Bottom, floor(2.01)), Load::Restarted),
        (salty().conductivity(Property::of_temperature(|_, t| 0.011 * t)), Load::Restarted),
        (salty().density_law(|_, t| -t), Load::Restarted),
        (salty().tracer("salt", Tracer::new(2e-3).fixed(Side::Top, 1.0)), Load::Restarted),
    ];
    for (problem, expected) in problems {
        let mut run = fixed(problem);
        run.load_checkpoint(folder.path("saved")).unwrap();
        assert_eq!(run.last_load(), Some(expected));
        let (ours, theirs) = (run.state(), first.state());
        assert!(ours.tracer("salt").unwrap() == theirs.tracer("salt").unwrap());
        assert!(ours.auxiliary("age") == theirs.auxiliary("age"));
        assert_eq!(ours.auxiliary_number(AWKWARD), Some(0.1));
        run.step().unwrap();
    }
}

#[test]
fn a_checkpoint_with_other_tracers_is_refused() {
    let folder = Folder::new();
    fixed(salty()).save_checkpoint(folder.path("two")).unwrap();
    fixed(cell([12, 8])).save_checkpoint(folder.path("none")).unwrap();
    assert_fails(fixed(salty()).load_checkpoint(folder.path("none")), "salt");
    assert_fails(fixed(cell([12, 8])).load_checkpoint(folder.path("two")), "salt");
    let more = salty().tracer("dye", Tracer::new(0.1));
    assert_fails(fixed(more).load_checkpoint(folder.path("two")), "dye");
}

#[test]
fn histories_and_snapshots_hold_each_tracer() {
    let (folder, mut run) = (Folder::new(), fixed(salty()));
    run.run(0.2, &mut writers(&folder)).unwrap();
    let table = HistoryTable::read(folder.path("history.csv")).unwrap();
    for name in ["salt", AWKWARD] {
        let last = |column| table.column(&format!("{name}_{column}")).unwrap()[9];
        let budget = run.tracer_budget(name).unwrap();
        assert_eq!(
            ["amount", "wall_flux", "variance", "variance_defect"].map(last),
            [
                budget.amount.value,
                budget.amount.wall_flux,
                budget.variance.value,
                budget.variance.defect()
            ]
        );
    }

    run.snapshot().unwrap().write_npz(folder.path("last.npz")).unwrap();
    for file in ["last.npz", "checkpoint.npz"] {
        let mut file = NumpyFile::open(folder.path(file)).unwrap();
        let state = file.state(run.problem()).unwrap().build().unwrap();
        for name in ["salt", AWKWARD] {
            assert!(state.tracer(name).unwrap() == run.state().tracer(name).unwrap());
        }
    }
}

#[test]
fn writers_drop_what_a_rewind_takes_back() {
    let [folder, expected] = [(); 2].map(|()| Folder::new());
    for (folder, strays) in [(&folder, true), (&expected, false)] {
        let (mut run, mut observers) = (fixed(salty()), writers(folder));
        run.run(0.2, &mut observers).unwrap();
        if strays {
            let mark = run.mark();
            run.set_wall_heat(Side::Bottom, &[2.5; 12]).unwrap();
            run.run(0.6, &mut observers).and_then(|_| run.rewind(&mark)).unwrap();
        }
        run.run(0.4, &mut observers).unwrap();
    }
    assert_same_files(&folder, &expected);
}
