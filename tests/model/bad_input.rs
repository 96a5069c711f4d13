//! Bad input gets an error that names it, and never a panic.

use std::{cell::Cell, fmt::Debug};

use thermophase::model::{DoubleWell, FloryHuggins, Potential, ProblemBuilder, Rates};
use thermophase::prelude::*;
use thermophase::schemes::Iteration;
use thermophase::simulation::{StepControl, Trial, Verdict};
use thermophase::{Error, Result};

use crate::cases::*;
use crate::random::{Draw, for_seeds};

type Builder = ProblemBuilder<f64, 2>;

const BAD: [f64; 4] = [0.0, -1.0, f64::NAN, f64::INFINITY];

fn channel() -> Builder {
    lively(unit_box([8, 6], [true, false]))
}

#[track_caller]
fn assert_names<V: Debug>(result: Result<V>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} does not name {cause:?}");
}

fn try_start(
    problem: Builder,
    scheme: impl Scheme<f64, 2>,
    control: impl StepControl + 'static,
) -> Result<Simulation<f64, 2>> {
    let problem = problem.build()?;
    let state = smooth_state(&problem);
    Simulation::new(problem, state, scheme, control)
}

#[test]
fn parameters_out_of_range() {
    for bad in BAD {
        assert_names(channel().rayleigh(bad).build(), "Rayleigh");
        assert_names(channel().prandtl(bad).build(), "Prandtl");
        assert_names(channel().heat_capacity(bad).build(), "heat capacity");
        assert_names(channel().interface(bad, 1.0).build(), "γ₁");
        assert_names(channel().interface(1.0, bad).build(), "γ₂");
        assert_names(channel().mobility(bad).build(), "mobility");
        assert_names(channel().viscosity(Property::per_fluid(1.0, bad)).build(), "viscosity");
        assert_names(channel().conductivity(bad).build(), "conductivity");
        assert_names(channel().quadratisation_offset(bad).build(), "C₀");
        assert_names(channel().potential(FloryHuggins::new(bad)).build(), "potential");

        let fixed = FixedStep::new(0.01);
        assert_names(try_start(channel(), SchemeIII::new(bad), fixed), "ε");
        assert_names(
            try_start(
                channel(),
                SchemeI::default().iteration(Iteration::default().tolerance(bad)),
                fixed,
            ),
            "tolerance",
        );
        assert_names(try_start(channel(), SchemeKind::II, FixedStep::new(bad)), "step");
        assert_names(
            try_start(channel(), SchemeKind::II, EntropyRateStep::new(bad, 1.0)),
            "smallest",
        );
        assert_names(
            try_start(channel(), SchemeKind::II, EntropyRateStep::new(0.1, bad)),
            "largest",
        );
        assert_names(
            try_start(channel(), SchemeKind::II, ErrorControlledStep::new(bad)),
            "tolerance",
        );
        assert_names(start(channel(), SchemeKind::II, fixed).run_until(bad), "end time");
    }
    assert_names(
        try_start(channel().quadratisation_offset(1.0), SchemeKind::II, FixedStep::new(0.01)),
        "C₀ is 1.0, but must be above",
    );
    assert_names("IV".parse::<SchemeKind>(), "one-pass");
}

#[test]
fn contradictory_or_impossible_settings() {
    let top = |wall| channel().wall(Side::Top, wall);
    assert_names(channel().wall(Side::Left, Wall::no_slip()).build(), "Left side is periodic");
    assert_names(channel().wall(Side::Front, Wall::no_slip()).build(), "no Front side");
    assert_names(channel().cross_coupling(1.01).build(), "ℓ is 1.01");
    assert_names(top(Wall::navier_slip(-0.1)).build(), "slip length of the Top wall is -0.1");
    assert_names(top(Wall::no_slip().contact_angle(60.0)).build(), "radians");
    assert_names(top(Wall::no_slip().temperature(-1.0)).build(), "temperature of the Top wall");
    assert_names(top(Wall::no_slip().moving([0.0, 1.0])).build(), "normal velocity");
    assert_names(top(Wall::free_slip().moving([1.0, 0.0])).build(), "free slip");
    assert_names(
        top(Wall::no_slip().temperature(1.0).heat_flux(1.0)).build(),
        "two thermal conditions",
    );
    assert_names(top(Wall::no_slip().temperature(1.0)).isothermal(1.0).build(), "isothermal");
    assert_names(top(Wall::no_slip().contact_angle(1.0)).one_fluid().build(), "one_fluid");
    assert_names(channel().no_flow().body_force([1.0, 0.0]).build(), "body force");
    assert_names(
        State::builder(&channel().one_fluid().build().unwrap()).phase(|_| 1.0).build(),
        "one_fluid",
    );
}

#[test]
fn fields_out_of_range_or_from_another_grid() {
    let problem = channel().build().unwrap();
    for bad in BAD {
        let spot = |[x, y]: [f64; 2]| if x > 0.5 && y > 0.8 { bad } else { 1.0 };
        assert_names(
            State::builder(&problem).temperature(spot).build(),
            &format!("temperature is {bad:?} at index [4, 5]"),
        );
    }
    assert_names(State::builder(&problem).phase(|_| f64::NAN).build(), "phase is NaN");
    assert_names(
        State::builder(&problem).velocity(|_| [0.0, f64::INFINITY]).build(),
        "velocity is inf",
    );

    let other = lively(unit_box::<f64, 2>([8, 7], [true, false])).build().unwrap();
    let (stranger, mut simulation) =
        (Field::zeros(other.grid()), start(channel(), SchemeKind::II, FixedStep::new(0.01)));
    let results = [
        State::builder(&problem).phase_field(stranger.clone()).build().map(drop),
        Simulation::new(
            problem.clone(),
            smooth_state(&other),
            SchemeKind::II,
            FixedStep::new(0.01),
        )
        .map(drop),
        Diagnostics::new(&problem, &smooth_state(&other)).map(drop),
        simulation.set_heat_source(&stranger),
        simulation.edit(|state| *state.velocity_mut().y_mut() = Field::zeros(other.grid())),
    ];
    assert!(results.iter().all(|result| matches!(result, Err(Error::GridMismatch { .. }))));
    simulation.step().unwrap();
}

#[test]
fn a_closure_that_goes_bad_is_named_and_loses_nothing() {
    let late = |_, t: f64| if t > 0.05 { f64::NAN } else { 1.0 };
    let cases = [
        (channel().heat_source(Profile::new(late)), "the heat source is NaN"),
        (channel().phase_source(Profile::new(late)), "the phase source is NaN"),
        (channel().body_force(Profile::new(move |x, t| [late(x, t); 2])), "the body force is NaN"),
        (
            channel().wall(Side::Top, Wall::no_slip().temperature(Profile::new(late))),
            "temperature of the Top wall",
        ),
    ];
    for (problem, cause) in cases {
        let mut simulation = start(problem, SchemeKind::II, EntropyRateStep::new(0.01, 0.01));
        assert_names(simulation.run_until(1.0), cause);
        assert!(simulation.steps() == 5 && simulation.state().temperature().min() > 0.0);
    }
    assert_names(
        channel().viscosity(Property::new(|phi| 0.5 - phi)).build(),
        "the viscosity at φ = 0.5",
    );
    // Negative only between the values that `build` tries.
    let sly = Property::new(|phi| if (phi * 64.0).fract() == 0.0 { 1.0 } else { -1.0 });
    assert_names(
        try_start(channel().viscosity(sly), SchemeKind::II, FixedStep::new(0.01)),
        "the viscosity is -1.0",
    );
}

#[test]
fn a_step_too_small_to_advance_the_clock() {
    let problem = channel().build().unwrap();
    let state = State::builder(&problem).time(1e9).build().unwrap();
    let mut simulation =
        Simulation::new(problem, state, SchemeKind::II, FixedStep::new(1e-9)).unwrap();
    assert_names(simulation.run_until(2e9), "advance the clock");

    let mut observers = Observers::new();
    observers.add(Schedule::every_time(f64::INFINITY), SteadyState::new(1.0));
    assert_names(
        simulation.run(2e9, &mut observers),
        "interval is inf, but must be positive and finite",
    );
}

#[test]
fn a_run_too_large_for_memory() {
    let too_large = Grid::<f64, 3>::new([(); 3].map(|()| Axis::walled(4000, 1.0)))
        .and_then(|grid| Problem::builder(grid).build());
    assert!(matches!(too_large, Err(Error::TooLarge { .. })));
}

#[test]
fn extreme_numbers_give_an_error_or_a_sound_state() {
    // Runs with an extreme number that were refused, that failed in a step, and that went on.
    let outcomes = [0; 3].map(Cell::new);
    for_seeds(300, |seed| {
        let (mut draw, mut is_usual) = (Draw::new(seed), true);
        let scheme = MAIN[draw.choice(4)];
        let mut extreme = |usual: f64| {
            let stays = draw.choice(4) != 0;
            is_usual &= stays;
            if stays { usual } else { 10f64.powf(draw.between(-300.0, 300.0)) }
        };
        let wall = Wall::navier_slip(extreme(0.1))
            .heat_exchange(extreme(1.0), extreme(1.0))
            .contact_angle(1.0)
            .contact_relaxation(extreme(1.0));
        let problem = channel()
            .rayleigh(extreme(1e4))
            .heat_capacity(extreme(1.0))
            .interface(extreme(0.01), extreme(0.1))
            .mobility(extreme(1e-3));
        let started =
            try_start(problem.wall(Side::Top, wall), scheme, FixedStep::new(extreme(0.01)));
        let outcome = started.map_or(0, |mut simulation| {
            let stepped = simulation.step().and_then(|_| simulation.step());
            let state = simulation.state();
            assert!(state.temperature().min() > 0.0);
            assert!((state.phase().max_abs() + state.velocity().max_abs()).is_finite());
            1 + usize::from(stepped.is_ok())
        });
        assert!(outcome == 2 || !is_usual, "usual numbers failed");
        outcomes[outcome].set(outcomes[outcome].get() + usize::from(!is_usual));
    });
    assert!(outcomes[1].get() >= 30 && outcomes[2].get() >= 30, "{outcomes:?}");
}

#[test]
fn public_types_can_cross_threads() {
    fn shareable<V: Send + Sync + Debug>() {}
    fn cloneable<V: Send + Sync + Debug + Clone>() {}
    shareable::<(Simulation<f32, 3>, Error)>();
    cloneable::<(Problem<f64, 2>, State<f64, 2>, Builder, Wall<3>, Report, Schedule, Rates<f64, 2>)>(
    );
}

#[test]
fn a_control_that_plans_no_number_loses_nothing() {
    struct Lost;
    impl StepControl for Lost {
        fn first_step(&self, _: Option<f64>) -> Result<f64> {
            Ok(0.01)
        }
        fn review(&mut self, _: &Trial<'_>) -> Verdict {
            Verdict::Accept { next: f64::NAN }
        }
    }
    let mut simulation = start(channel(), SchemeKind::II, Lost);
    assert_names(simulation.step(), "the control planned is NaN");
    assert_eq!(simulation.steps(), 0);
}

#[test]
fn rates_serve_their_own_problem_only() {
    let builder = channel();
    let (own, heated) =
        (builder.clone().build().unwrap(), builder.heat_source(3.0).build().unwrap());
    let (mut rates, state) = (Rates::new(&own), smooth_state(&own));
    rates.evaluate(&own.clone(), &state).unwrap();
    assert_names(rates.evaluate(&heated, &state), "not made for each other");
}

#[test]
fn a_potential_must_match_its_derivative() {
    #[derive(Debug)]
    struct Halved;
    impl Potential for Halved {
        fn value(&self, phase: f64) -> f64 {
            DoubleWell.value(phase)
        }
        fn derivative(&self, phase: f64) -> f64 {
            DoubleWell.derivative(phase) / 2.0
        }
    }
    assert_names(channel().potential(Halved).build(), "derivative of the potential Halved");
    for interaction in [2.001, 3.0, 10.0] {
        channel().potential(FloryHuggins::new(interaction)).build().unwrap();
    }
}

#[test]
fn a_potential_must_reach_beyond_its_wells() {
    #[derive(Debug)]
    struct Bounded;
    impl Potential for Bounded {
        fn value(&self, phase: f64) -> f64 {
            (phase * (1.0 - phase)).sqrt().powi(4)
        }
        fn derivative(&self, phase: f64) -> f64 {
            DoubleWell.derivative(phase)
        }
    }
    assert_names(channel().potential(Bounded).build(), "overshoot a well");
}

#[test]
fn sweeps_that_diverge_say_so() {
    assert_names(start(channel(), SchemeKind::I, FixedStep::new(1e6)).step(), "it diverged");
}

#[test]
fn shapes_with_no_width() {
    let sharp = shapes::layer::<f64, 2>(0.5, 0.0);
    assert_eq!([0.4, 0.5, 0.6].map(|y| sharp([0.0, y])), [0.0, 0.5, 1.0]);
    let problem = channel().build().unwrap();
    assert_names(State::builder(&problem).phase(shapes::layer(0.5, -0.1)).build(), "phase is NaN");
}

#[test]
fn a_failing_main_prints_the_message() {
    for error in
        [channel().rayleigh(0.0).build().unwrap_err(), std::io::Error::other("full").into()]
    {
        assert_eq!(format!("{error:?}"), error.to_string());
    }
}
