//! Auxiliary fields and numbers are state, and a scheme may promise a law for its own entropy.

use thermophase::model::Budgets;
use thermophase::schemes::{Effort, Promise, Step, Stepper};
use thermophase::{Error, Result, prelude::*};

use crate::cases::*;

#[path = "../../examples/sav.rs"]
#[expect(dead_code, reason = "the example's `main` is not run here")]
mod sav;

type Run = Simulation<f64, 2>;
type Change<'a> = &'a dyn Fn(&mut Run) -> Result<()>;
type AfterStep = fn(&Step<'_, f64, 2>, &mut State<f64, 2>);

/// Another scheme, with something more done to each new state.
#[derive(Clone, Copy)]
struct Also<S>(S, AfterStep);

impl<S: Scheme<f64, 2>> Scheme<f64, 2> for Also<S> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn stepper(&self, problem: &Problem<f64, 2>) -> Result<Box<dyn Stepper<f64, 2>>> {
        Ok(Box::new(Also(self.0.stepper(problem)?, self.1)))
    }
}

impl Stepper<f64, 2> for Also<Box<dyn Stepper<f64, 2>>> {
    fn start(&mut self, problem: &Problem<f64, 2>, state: &mut State<f64, 2>) -> Result<()> {
        self.0.start(problem, state)
    }

    fn advance(&mut self, step: &Step<'_, f64, 2>, next: &mut State<f64, 2>) -> Result<Effort> {
        self.0.advance(step, next).inspect(|_| self.1(step, next))
    }

    fn budgets(&mut self, step: &Step<'_, f64, 2>, next: &State<f64, 2>) -> Result<Budgets> {
        self.0.budgets(step, next)
    }

    fn modified_entropy(
        &mut self,
        problem: &Problem<f64, 2>,
        state: &State<f64, 2>,
    ) -> Result<f64> {
        self.0.modified_entropy(problem, state)
    }

    fn promise(&self) -> Promise {
        self.0.promise()
    }
}

fn ageing(scheme: SchemeKind) -> Also<SchemeKind> {
    Also(scheme, |step, next| {
        *next.auxiliary_mut("age") += step.dt();
        *next.auxiliary_number_mut("age") += step.dt();
    })
}

fn small() -> thermophase::model::ProblemBuilder<f64, 2> {
    lively(unit_box([12, 8], [true, false]))
}

#[track_caller]
fn assert_aged(run: &Run, extra: f64) {
    let (field, number) =
        (run.state().auxiliary("age").unwrap(), run.state().auxiliary_number("age").unwrap());
    approx::assert_abs_diff_eq!(
        [field.min(), field.max(), number][..],
        [run.time() + extra; 3][..],
        epsilon = 1e-13
    );
}

#[test]
fn they_outlast_edits_new_runs_new_problems_and_new_grids() {
    for scheme in MAIN {
        let mut run = start(small(), ageing(scheme), FixedStep::new(0.02));
        let changes: [Change<'_>; 7] = [
            &|run| run.edit(|it| it.temperature_mut()[[3, 3]] += 1e-3),
            &|run| run.edit(|it| it.temperature_mut()[[3, 3]] += 0.5),
            &|run| run.edit(|it| *it = smooth_state(&small().build().unwrap())),
            &|run| run.set_problem(small().rayleigh(2.01e4).build()?, ageing(scheme)),
            &|run| run.set_problem(small().rayleigh(1e3).build()?, ageing(scheme)),
            &|run| {
                Simulation::new(
                    run.problem().clone(),
                    run.state().clone(),
                    ageing(scheme),
                    FixedStep::new(0.02),
                )
                .map(|it| *run = it)
            },
            &|run| {
                let finer = lively(unit_box([16, 12], [true, false])).build()?;
                let state = run.state().moved_to(&finer)?;
                Simulation::new(finer, state, ageing(scheme), FixedStep::new(0.02))
                    .map(|it| *run = it)
            },
        ];
        for change in changes {
            run.run_until(run.time() + 0.06).unwrap();
            assert_aged(&run, 0.0);
            change(&mut run).unwrap();
            assert_aged(&run, 0.0);
        }
    }
}

#[test]
fn an_edit_of_one_alone_takes_effect_and_leaves_the_run_as_it_was() {
    let [mut run, mut plain] =
        [(); 2].map(|()| start(small(), ageing(SchemeKind::III), FixedStep::new(0.02)));
    [&mut run, &mut plain].into_iter().for_each(|it| it.run_until(0.1).unwrap());
    run.edit(|it| {
        *it.auxiliary_mut("age") += 2.0;
        *it.auxiliary_number_mut("age") += 2.0;
        it.auxiliary_mut("note")[[1, 1]] = 7.0;
    })
    .unwrap();
    for _ in 0..4 {
        assert_eq!(run.step().unwrap(), plain.step().unwrap());
        assert_aged(&run, 2.0);
        assert_eq!(run.state().auxiliary("note").unwrap().max(), 7.0);
    }
}

#[test]
fn one_that_is_not_finite_is_refused_by_name() {
    let spoilers: [fn(&mut State<f64, 2>); 2] = [
        |it| it.auxiliary_mut("age")[[2, 1]] = f64::NAN,
        |it| *it.auxiliary_number_mut("age") = f64::INFINITY,
    ];
    let in_steps: [AfterStep; 2] = [
        |_, it| it.auxiliary_mut("age")[[2, 1]] = f64::NAN,
        |_, it| *it.auxiliary_number_mut("age") = f64::INFINITY,
    ];
    let expected = ["field \"age\" is NaN at index [2, 1]", "number \"age\" is inf"];
    for ((spoil, in_step), expected) in spoilers.into_iter().zip(in_steps).zip(expected) {
        let mut run = start(small(), Also(SchemeKind::II, in_step), FixedStep::new(0.02));
        let (before, mut spoilt) = (run.state().clone(), run.state().clone());
        spoil(&mut spoilt);
        let new =
            Simulation::new(run.problem().clone(), spoilt, SchemeKind::I, FixedStep::new(0.02));
        for fault in [new.map(drop), run.edit(spoil), run.step().map(drop)] {
            assert!(fault.as_ref().is_err_and(|it| it.to_string().contains(expected)), "{fault:?}");
        }
        assert!(run.state() == &before);
    }
}

#[test]
fn a_scheme_is_held_to_the_law_of_its_modified_entropy() {
    let problem = Problem::builder(unit_box::<f64, 2>([32; 2], [true, false]))
        .isothermal(1.0)
        .no_flow()
        .mobility(1e-3)
        .build()
        .unwrap();
    let state =
        State::builder(&problem).phase(|x| 0.5 + 0.05 * shapes::noise(1)(x)).build().unwrap();
    // Steps this long lose true entropy now and then, but never modified entropy.
    let mut run =
        Simulation::new(problem.clone(), state.clone(), sav::Sav, FixedStep::new(20.0)).unwrap();
    let entropies = Vec::from_iter((0..30).map(|_| budgets(&mut run).entropy));
    assert!(
        entropies.is_sorted_by(|a, b| a.value <= b.value)
            && !entropies.is_sorted_by(|a, b| a.true_value <= b.true_value)
    );
    assert!(
        entropies
            .windows(2)
            .all(|it| (it[1].value - it[0].value - 20.0 * it[1].rate).abs() < 1e-14)
    );

    let leaking = Also(sav::Sav, |_, next| *next.auxiliary_number_mut("r") += 1e-4);
    let mut run = Simulation::new(problem, state, leaking, FixedStep::new(0.05)).unwrap();
    let Err(Error::Step { cause, .. }) = run.run_until(40.0) else {
        panic!("the law was not judged")
    };
    assert!(matches!(*cause, Error::BrokenLaw { law: "modified entropy", .. }), "{cause}");
}
