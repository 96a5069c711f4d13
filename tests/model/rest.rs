//! Fluids at rest stay at rest, and take the longest steps that their schemes allow.

use std::{array::from_fn, f64::consts::PI};

use thermophase::Error;
use thermophase::model::{Budgets, ProblemBuilder};
use thermophase::prelude::*;
use thermophase::schemes::{Effort, Step, Stepper};

use crate::cases::*;
use crate::materials::*;
use crate::random::{Draw, for_seeds};

const COLD: f64 = 293.0;

/// Level layers, the lighter and the warmer above, in a box of any size with any walls.
struct Rest<const D: usize> {
    draft: ProblemBuilder<f64, D>,
    height: f64,
    /// The interface's width, if there is one, and whether fluid A lies above.
    layers: Option<(f64, bool)>,
    /// How much warmer the top starts than the bottom.
    warmer: Option<f64>,
    is_mixture: bool,
}

impl<const D: usize> Rest<D> {
    fn new(draw: &mut Draw) -> Self {
        let is_mixture = draw.choice(5) > 0;
        let height = if is_mixture { 10f64.powf(draw.between(-4.0, -1.5)) } else { 1.0 };
        let axes: [Axis; D] = from_fn(|a| {
            let cells = if a == D - 1 { 24 } else { 4 + draw.choice(if D == 2 { 16 } else { 3 }) };
            let length = height * cells as f64 / 24.0
                * if a == D - 1 { 1.0 } else { draw.between(1.0, 2.0) };
            match draw.choice(4) {
                0 if a < D - 1 => Axis::periodic(cells, length),
                1 if a == 0 && D == 2 => Axis::walled(cells, length).radial(),
                2 => Axis::crowded(cells, length, 1.5),
                _ => Axis::walled(cells, length),
            }
        });
        let (grid, width) = (Grid::new(axes).unwrap(), height / 10.0);
        let (two_fluids, a_is_above, heat) =
            (draw.choice(4) > 0, draw.choice(2) == 0, draw.choice(3));
        let pairs = [
            (air(), water(), 0.072),
            (oil(), water(), 0.035),
            (water(), mercury(), 0.38),
            (oil(), glycerol(), 0.025),
        ];
        let (light, heavy, tension) = pairs[draw.choice(4)];
        let down = |g: f64| from_fn(|a| if a == D - 1 { -g } else { 0.0 });
        let mut draft = Problem::builder(grid.clone());
        draft = match (is_mixture, two_fluids) {
            (true, true) => {
                let (a, b) = if a_is_above { (light, heavy) } else { (heavy, light) };
                draft.mixture(Mixture::new(a, b).tension(tension).width(width).at_temperature(COLD))
            }
            (true, false) => {
                draft.mixture(Mixture::pure([light, heavy][draw.choice(2)]).at_temperature(COLD))
            }
            (false, true) => {
                draft.interface(1e-5, 2e-3).density_contrast(if a_is_above { -1.0 } else { 1.0 })
            }
            (false, false) => draft.one_fluid(),
        };
        draft = draft.gravity(down(if is_mixture { 9.81 } else { 1.0 }));
        for side in grid.walls() {
            let wall = [Wall::no_slip(), Wall::free_slip(), Wall::navier_slip(height / 20.0)]
                [draw.choice(3)]
            .clone();
            draft = draft.wall(
                side,
                match side {
                    Side::Top if heat > 0 => wall.temperature(COLD + 5.0),
                    Side::Bottom if heat > 0 => wall.temperature(COLD),
                    _ => wall,
                },
            );
        }
        // The lid either suits the fluid, or has just been warmed.
        let warmer = [None, Some(5.0), Some(0.0)][heat];
        let draft = if heat == 0 { draft.isothermal(COLD) } else { draft };
        Self {
            draft,
            height,
            layers: two_fluids.then_some((width, a_is_above)),
            warmer,
            is_mixture,
        }
    }

    fn start(
        &self,
        problem: Problem<f64, D>,
        scheme: SchemeKind,
        control: ErrorControlledStep,
    ) -> Simulation<f64, D> {
        let mut state = State::builder(&problem);
        if let Some((width, a_is_above)) = self.layers {
            let above = shapes::layer(0.45 * self.height, width);
            state = state.phase(|x| if a_is_above { above(x) } else { 1.0 - above(x) });
        }
        if let Some(warmer) = self.warmer {
            state = state.temperature(|x| COLD + warmer * x[D - 1] / self.height);
        }
        let state = state.build().unwrap();
        Simulation::new(problem, state, scheme, control).unwrap()
    }
}

/// The same fluids, held still, show how many steps the limits and the settling of φ and T ask for.
fn takes_no_more_steps_than_its_limits<const D: usize>(seed: u64) {
    let mut draw = Draw::new(seed);
    let rest = Rest::<D>::new(&mut draw);
    let schemes = [SchemeKind::I, SchemeKind::II, SchemeKind::OnePass, SchemeKind::III];
    let scheme = schemes[draw.choice(if rest.is_mixture { 3 } else { 4 })];
    let (problem, control) = (rest.draft.clone().build().unwrap(), ErrorControlledStep::new(1e-3));
    // How long a step Scheme I can solve shows only by trying. It must do as well as Scheme II.
    let stepper =
        if scheme == SchemeKind::I { SchemeKind::II } else { scheme }.stepper(&problem).unwrap();
    // Left to grow without bound, the steps would be over before anything could go wrong.
    let longest = 10.0 * (rest.height / 9.81).sqrt();
    let mut run = rest.start(problem, scheme, control.largest(longest));
    let (mut least, mut first) = (longest, None);
    for _ in 0..120 {
        least = least.min(stepper.step_limit(run.problem(), run.state()));
        let report = run.step().unwrap_or_else(|error| panic!("{scheme}: {error}"));
        first.get_or_insert(report.dt());
    }
    let still = rest.draft.clone().no_flow().build().unwrap();
    let mut held = rest.start(still, scheme, control.first(first.unwrap()).largest(least));
    held.run_until(run.time()).unwrap();
    let (speed, fall) = (run.state().velocity().max_abs(), (9.81 * rest.height).sqrt());
    let context = format!("{scheme}: {} steps for {}, speed {speed:e}", run.steps(), held.steps());
    assert!(run.steps() <= held.steps() + 2 && speed < 1e-2 * fall, "{context}");
}

#[test]
fn states_of_rest_take_no_more_steps_than_their_limits_ask_for() {
    for_seeds(40, takes_no_more_steps_than_its_limits::<2>);
    for_seeds(4, takes_no_more_steps_than_its_limits::<3>);
}

#[test]
fn still_water_breaks_no_law() {
    for (across, push) in [(Axis::walled(16, 0.01), 0.0), (Axis::walled(20, 0.05).radial(), 1.0)] {
        let grid = Grid::<f64, 2>::new([across, Axis::walled(16, 0.01)]).unwrap();
        // A body force stands in for gravity in the second, so only the pressure shows its size.
        let problem = Problem::builder(grid).mixture(water()).isothermal(COLD);
        let problem =
            problem.gravity([0.0, -9.81 * (1.0 - push)]).body_force([0.0, -9790.0 * push]);
        let problem = problem.build().unwrap();
        let state = State::builder(&problem).build().unwrap();
        let mut run =
            Simulation::new(problem, state, SchemeI::default(), FixedStep::new(0.01)).unwrap();
        run.run_until(1.0).unwrap();
        assert!(run.state().velocity().max_abs() < 1e-12);
    }
}

/// The pressure has not moved, so the flow is judged by its own size however large the buoyancy is.
#[test]
fn a_faint_instability_grows_at_its_own_rate() {
    let speed = |scheme: SchemeKind,
                 [rayleigh, end]: [f64; 2],
                 [amplitude, tolerance]: [f64; 2]| {
        let grid = Grid::<f64, 2>::new([Axis::periodic(12, 2.0), Axis::walled(12, 1.0)]).unwrap();
        let problem = Problem::builder(grid).one_fluid().boussinesq().rayleigh(rayleigh);
        let problem = problem.wall(Side::Bottom, Wall::no_slip().temperature(1.0));
        let problem = problem.wall(Side::Top, Wall::no_slip().temperature(0.0)).build().unwrap();
        let wave = |[x, y]: [f64; 2]| (PI * x).cos() * (PI * y).sin();
        let state =
            State::builder(&problem).temperature(|x| 1.0 - x[1] + amplitude * wave(x)).build();
        let mut run =
            Simulation::new(problem, state.unwrap(), scheme, ErrorControlledStep::new(tolerance))
                .unwrap();
        run.run_until(end).unwrap();
        run.state().velocity().max_abs() / amplitude
    };
    // Just above the onset of convection, and far above it.
    for case in [[2500.0, 80.0], [1e6, 8.0]] {
        let right = speed(SchemeKind::I, case, [1e-5, 1e-5]);
        for (scheme, amplitude) in MAIN.into_iter().flat_map(|it| [(it, 1e-5), (it, 1e-7)]) {
            let ratio = speed(scheme, case, [amplitude, 1e-3]) / right;
            assert!((ratio - 1.0).abs() < 0.1, "{scheme} from {amplitude} at {case:?}: {ratio}");
        }
    }
}

/// A scheme whose T jitters by the same amount in a step of any size.
struct Jittery;

impl Scheme<f64, 2> for Jittery {
    fn name(&self) -> &str {
        "jittery"
    }

    fn stepper(&self, _: &Problem<f64, 2>) -> thermophase::Result<Box<dyn Stepper<f64, 2>>> {
        Ok(Box::new(Jittery))
    }
}

impl Stepper<f64, 2> for Jittery {
    fn start(&mut self, _: &Problem<f64, 2>, _: &mut State<f64, 2>) -> thermophase::Result<()> {
        Ok(())
    }

    fn advance(
        &mut self,
        step: &Step<'_, f64, 2>,
        next: &mut State<f64, 2>,
    ) -> thermophase::Result<Effort> {
        let jitter = 0.1 * (1e9 * step.dt()).min(1.0) * shapes::noise::<f64, 1>(1)([next.time()]);
        next.assign_combination((1.0, step.current()), (0.0, step.current()))?;
        next.temperature_mut()[[1, 1]] += jitter;
        Ok(Effort::sweeps(1))
    }

    fn budgets(&mut self, _: &Step<'_, f64, 2>, _: &State<f64, 2>) -> thermophase::Result<Budgets> {
        Err(Error::other("budgets are off"))
    }
}

#[test]
fn a_step_that_has_collapsed_ends_the_run_and_a_chosen_short_one_does_not() {
    let small = || lively(unit_box::<f64, 2>([4; 2], [true; 2]));
    let mut run = start(small(), Jittery, ErrorControlledStep::new(1e-3));
    run.set_accounting(Accounting::Off);
    let message = (0..5000).find_map(|_| run.step().err()).expect("it crawls on").to_string();
    assert!(message.contains("collapsed") && message.contains("the temperature"), "{message}");

    let mut run = start(small(), SchemeKind::II, ErrorControlledStep::new(1e-3).largest(1e-9));
    run.run_until(3e-6).unwrap();
    assert!(run.steps() >= 3000);
}
