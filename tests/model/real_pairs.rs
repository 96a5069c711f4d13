//! Drops and bubbles of real fluids on a heated, wetting floor, from 10 µm to 10 cm.

use thermophase::prelude::*;
use thermophase::simulation::StepControl;

use crate::materials::*;
use crate::random::Draw;

const GRAVITY: f64 = 9.81;

struct Pair {
    name: &'static str,
    fluids: [fn() -> Material; 2],
    /// σ, its slope, and the T at which they hold.
    surface: [f64; 3],
}

const PAIRS: [Pair; 10] = [
    Pair { name: "water in air", fluids: [water, air], surface: [0.072, -1.5e-4, 293.0] },
    Pair { name: "air in water", fluids: [air, water], surface: [0.072, -1.5e-4, 293.0] },
    Pair { name: "oil in air", fluids: [oil, air], surface: [0.021, -6e-5, 293.0] },
    Pair { name: "water in oil", fluids: [water, oil], surface: [0.035, -1e-4, 293.0] },
    Pair { name: "oil in glycerol", fluids: [oil, glycerol], surface: [0.025, -8e-5, 293.0] },
    Pair { name: "glycerol in air", fluids: [glycerol, air], surface: [0.063, -6e-5, 293.0] },
    Pair { name: "air in glycerol", fluids: [air, glycerol], surface: [0.063, -6e-5, 293.0] },
    Pair { name: "mercury in air", fluids: [mercury, air], surface: [0.485, -2e-4, 293.0] },
    Pair { name: "water in mercury", fluids: [water, mercury], surface: [0.415, -2e-4, 293.0] },
    Pair { name: "tin in air", fluids: [tin, air], surface: [0.55, -8e-5, 573.0] },
];

/// A pair in a box of some size, with the range of T that its start and walls allow.
struct Experiment {
    problem: Problem<f64, 2>,
    state: State<f64, 2>,
    allowed: [f64; 2],
    duration: f64,
}

impl Experiment {
    fn drawn(pair: &Pair, size: f64, draw: &mut Draw) -> Self {
        let [tension, slope, cool] = pair.surface;
        let (across, hot) = (Axis::walled(32, size), cool + draw.between(2.0, 30.0));
        let first = if draw.choice(2) == 0 { across.clone().radial() } else { across.clone() };
        let [a, b] = pair.fluids.map(|it| it());
        let fluids = Mixture::new(a, b).tension(tension).tension_slope(slope);
        let angle = draw.between(20.0, 160.0).to_radians();
        let problem = Problem::builder(Grid::new([first, across]).unwrap())
            .mixture(fluids.at_temperature(cool).width(size / 16.0))
            .gravity([0.0, -GRAVITY])
            .wall(Side::Bottom, Wall::no_slip().temperature(hot).contact_angle(angle))
            .wall(Side::Top, Wall::no_slip().temperature(cool))
            .build()
            .unwrap();
        let drop = shapes::ball([0.0, draw.between(-0.1, 0.2) * size], 0.45 * size);
        let state = State::builder(&problem).interface(drop).build().unwrap();

        // The time in which tension or weight moves the drop by a fair share of its size.
        let weigh = |phase: f64| {
            let moving = State::builder(&problem).phase(|_| phase).velocity(|[x, y]| [y, -x]);
            let moving = moving.build().unwrap();
            2.0 * moving.kinetic_energy() / moving.velocity().norm().powi(2)
        };
        let (densities, viscosity) = ([weigh(0.0), weigh(1.0)], problem.viscosity().at(0.5));
        let stress = tension / size + (densities[0] - densities[1]).abs() * GRAVITY * size / 4.0;
        let inertial = size * ((densities[0] + densities[1]) / stress).sqrt();
        let duration = 0.15 * inertial + viscosity / stress;
        Self { problem, state, allowed: [cool, hot], duration }
    }

    /// The last velocity, and the largest speed on the way.
    fn run(
        &self,
        scheme: SchemeKind,
        control: impl StepControl + 'static,
    ) -> Result<(VectorField<f64, 2>, f64), String> {
        let (problem, state) = (self.problem.clone(), self.state.clone());
        let mut run = Simulation::new(problem, state, scheme, control).unwrap();
        run.land_on([self.duration]).unwrap();
        let ([cool, hot], mut fastest) = (self.allowed, 0f64);
        while run.time() < self.duration {
            run.step().map_err(|error| format!("{scheme}: {error}"))?;
            let temperature = run.state().temperature();
            let excess = (temperature.max() - hot).max(cool - temperature.min()) / (hot - cool);
            if excess > 0.02 {
                return Err(format!("{scheme}: T leaves its range by {excess:.3} of it"));
            }
            fastest = fastest.max(run.state().velocity().max_abs());
        }
        Ok((run.state().velocity().clone(), fastest))
    }

    /// The widest gap to Scheme I's velocity, over its largest speed.
    fn widest_gap(&self) -> Result<f64, String> {
        let (right, fastest) = self.run(SchemeKind::I, ErrorControlledStep::new(1e-3))?;
        let longest = self.duration / 10.0;
        let mut widest = 0f64;
        for scheme in [SchemeKind::II, SchemeKind::OnePass] {
            let by_error = self.run(scheme, ErrorControlledStep::new(1e-2))?;
            let by_entropy = self.run(scheme, EntropyRateStep::new(longest, longest))?;
            for (found, _) in [by_error, by_entropy] {
                widest = widest.max((found - &right).max_abs() / fastest);
            }
        }
        Ok(widest)
    }
}

/// Each case is the rank of a pair, and the decade of its size in metres.
fn sweep(cases: impl IntoIterator<Item = (usize, i32)>) {
    let misses = cases.into_iter().filter_map(|(rank, decade)| {
        let mut draw = Draw::new((10 * rank as i32 - decade) as u64);
        let outcome = Experiment::drawn(&PAIRS[rank], 10f64.powi(decade), &mut draw).widest_gap();
        let line = format!("{}, 1e{decade} m: {outcome:.3?}\n", PAIRS[rank].name);
        print!("{line}");
        (!outcome.is_ok_and(|gap| gap < 0.1)).then_some(line)
    });
    let report: String = misses.collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_few_pairs_keep_their_temperatures_and_agree_with_scheme_1() {
    sweep([(0, -3), (6, -5), (9, -1)]);
}

#[test]
#[ignore = "takes minutes"]
fn every_pair_does_at_every_size() {
    sweep((0..PAIRS.len()).flat_map(|rank| (-5..=-1).map(move |decade| (rank, decade))));
}
