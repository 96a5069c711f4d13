//! The answer is the same in any units, and at any amplitude.

use std::f64::consts::{PI, TAU};

use thermophase::prelude::*;
use thermophase::simulation::StepControl;

use crate::cases::*;
use crate::random::{Draw, for_seeds};

/// φ, T and v at the end of a drop's run on a heated, wetting floor under a lid, with the number of
/// steps. The run is in the given units of length, time and temperature, and its result is not.
fn rescaled(
    [length, time, kelvin]: [f64; 3],
    (model, scheme, rule): (usize, SchemeKind, usize),
) -> ([Vec<f64>; 3], u64) {
    let speed = length / time;
    let entropy = speed * speed / kelvin;
    let grid = Grid::new([Axis::periodic(12, length), Axis::walled(12, length)]).unwrap();
    let ramp = move |t: f64| (t / time).min(0.4);
    let lid = Wall::no_slip().moving(Profile::new(move |_, t| [speed * ramp(t), 0.0]));
    let floor = Wall::navier_slip(0.05 * length).contact_angle(1.1);
    let floor = floor.contact_relaxation(50.0 / (time * entropy * length));
    let warm = Profile::new(move |_, t| kelvin * if t < 0.3 * time { 1.0 } else { 1.5 });
    let problem = Problem::builder(grid)
        .viscosity(0.02 * speed * length)
        .conductivity(0.01 * entropy * speed * length)
        .heat_capacity(0.5 * entropy)
        .interface(2e-3 * entropy * length * length, 0.15 * entropy)
        .mobility(2e-3 * speed * length / entropy)
        .gravity([0.0, -entropy / length])
        .density_contrast(0.3 * kelvin)
        .wall(Side::Top, lid);
    let problem = match model {
        0 => problem.wall(Side::Bottom, floor.temperature(warm)),
        _ => problem.wall(Side::Bottom, floor).isothermal(kelvin),
    };
    let problem = problem.build().unwrap();
    let drop = shapes::drop([0.5 * length, 0.1 * length], 0.35 * length, 0.15 * length);
    let state = State::builder(&problem).phase(drop).temperature(|_| kelvin).build().unwrap();
    let control: Box<dyn StepControl> = match rule {
        0 => Box::new(FixedStep::new(0.02 * time)),
        1 => Box::new(EntropyRateStep::new(0.005 * time, 0.05 * time)),
        _ => Box::new(ErrorControlledStep::new(1e-3)),
    };
    let mut run = Simulation::new(problem, state, scheme, control).unwrap();
    run.run_until(0.6 * time).unwrap();
    let (end, steps) = (run.state(), run.steps());
    let (temperature, velocity) = (end.temperature() / kelvin, end.velocity() / speed);
    ([end.phase().to_vec(), temperature.to_vec(), velocity.to_vec()], steps)
}

#[test]
fn every_scheme_and_rule_gives_the_same_answer_in_any_units() {
    let schemes = MAIN.into_iter().chain([SchemeKind::IIAsPrinted]);
    for case in schemes.flat_map(|scheme| (0..6).map(move |i| (i / 3, scheme, i % 3))) {
        let (expected, steps) = rescaled([1.0; 3], case);
        for_seeds(3, |seed| {
            let mut draw = Draw::new(seed.wrapping_add(steps));
            let units = [8.0, 9.0, 5.0].map(|orders| 10f64.powf(draw.between(-orders, orders)));
            let (found, count) = rescaled(units, case);
            let pairs = found.iter().flatten().zip(expected.iter().flatten());
            let gap = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            // γ₃ has units, and leaves a trace in the truncation error of a scheme that carries q.
            let bound = if case.1 == SchemeKind::IIAsPrinted { 1e-5 } else { 1e-6 };
            assert!(
                gap < bound && count.abs_diff(steps) <= 1,
                "{case:?} in {units:?}: {gap:e}, {count}, {steps}"
            );
        });
    }
}

/// Each field is one mode, which grows or decays at a known rate.
#[test]
fn a_tolerance_means_the_same_at_every_amplitude() {
    let wave = 4.0 * (16.0 * (PI / 16.0).sin()).powi(2);
    let mode = |[_, y]: [f64; 2]| (TAU * y).sin();
    let error = |scheme: SchemeKind, field: usize, amplitude: f64| {
        let problem = Problem::builder(unit_box([2, 16], [true; 2])).gravity([0.0; 2]);
        let problem = match field {
            0 => problem.isothermal(1.0).no_flow().interface(0.02, 1.0).mobility(0.1),
            1 => problem.one_fluid().conductivity(0.02),
            _ => problem.one_fluid().isothermal(1.0).viscosity(0.02),
        };
        let problem = problem.build().unwrap();
        let state = match field {
            0 => State::builder(&problem).phase(|x| 0.5 + amplitude * mode(x)),
            1 => State::builder(&problem).temperature(|x| 293.0 * (1.0 + amplitude * mode(x))),
            _ => State::builder(&problem).velocity(|x| [amplitude * mode(x), 0.0]),
        };
        let size = |state: &State<f64, 2>| match field {
            0 => state.phase().max() - state.phase().min(),
            1 => state.temperature().max() - state.temperature().min(),
            _ => state.velocity().max_abs(),
        };
        let (state, control) = (state.build().unwrap(), ErrorControlledStep::new(1e-4));
        let rate = 0.02 * wave * if field == 0 { 5.0 * (1.0 - 0.02 * wave) } else { -1.0 };
        let exact = size(&state) * (3.0 * rate).exp();
        let mut run = Simulation::new(problem, state, scheme, control).unwrap();
        run.run_until(3.0).unwrap();
        assert!(run.steps() < 400, "{scheme}, {field}, {amplitude}: {}", run.steps());
        size(run.state()) / exact - 1.0
    };
    for (scheme, field) in MAIN.into_iter().flat_map(|it| (0..3).map(move |i| (it, i))) {
        let errors = [1e-5, 1e-7, 1e-9].map(|amplitude| error(scheme, field, amplitude));
        // φ is unstable, and its growth is the small difference of two terms.
        let bound = if field == 0 { 1e-2 } else { 1e-3 };
        let is_alike = |it: &f64| it.abs() < bound && (it - errors[0]).abs() < 1e-4;
        assert!(errors.iter().all(is_alike), "{scheme}, {field}: {errors:?}");
    }
}

#[test]
fn phase_separation_from_faint_noise_keeps_its_pace() {
    let amplitude = |scheme: SchemeKind, control: Box<dyn StepControl>| {
        let problem = Problem::builder(unit_box::<f64, 2>([48; 2], [true; 2]));
        let problem = problem.isothermal(1.0).no_flow().mobility(2.5e-3).build().unwrap();
        let state = State::builder(&problem).phase(|x| 0.5 + 1e-3 * shapes::noise(1)(x));
        let mut run =
            Simulation::new(problem.clone(), state.build().unwrap(), scheme, control).unwrap();
        run.run_until(12.0).unwrap();
        (run.state().phase() - 0.5).norm()
    };
    let right = amplitude(SchemeKind::I, Box::new(FixedStep::new(0.02)));
    for scheme in MAIN {
        let ratio = amplitude(scheme, Box::new(ErrorControlledStep::new(1e-3))) / right;
        assert!((ratio - 1.0).abs() < 0.05, "{scheme}: {ratio}");
    }
}

#[test]
fn noise_differs_from_cell_to_cell_wherever_the_box_is() {
    for (origin, length) in [(5.0, 1e-5), (1e9, 1.0), (0.0, 1e-60), (-1.0, 1e-9), (0.0, 1e60)] {
        let axis = Axis::walled(200, length).starting_at(origin);
        let mut row: Vec<f64> = (0..200).map(|i| shapes::noise(1)([axis.centre(i)])).collect();
        row.sort_by(f64::total_cmp);
        row.dedup();
        assert_eq!(row.len(), 200, "{axis:?}");
    }
    let axis = Axis::walled(300, 0.7).starting_at(-0.2);
    for x in (0..300).map(|i| axis.centre(i)) {
        assert_eq!(shapes::noise::<f64, 1>(1)([x]) as f32, shapes::noise::<f32, 1>(1)([x as f32]));
    }
}
