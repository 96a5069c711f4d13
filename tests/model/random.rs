//! Seeded random problems: plain ones, and ones with every kind of wall, material and source.

use std::array::from_fn;

use proptest::test_runner::{Config, RngSeed, TestRunner};
use thermophase::model::{FloryHuggins, ProblemBuilder};
use thermophase::prelude::*;

use crate::cases::ripple;

/// Runs `check` on `cases` seeds. A failure names its seed.
pub fn for_seeds(cases: u32, check: impl Fn(u64)) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(2302),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    };
    let checked = |seed| {
        check(seed);
        Ok(())
    };
    TestRunner::new(config).run(&(0..u64::MAX), checked).unwrap();
}

pub struct Draw {
    seed: u64,
    count: f64,
}

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self { seed, count: 0.0 }
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.count += 1.0;
        low + (high - low) * (1.0 + shapes::noise::<f64, 1>(self.seed)([self.count])) / 2.0
    }

    pub fn choice(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    fn around(&mut self, value: f64) -> f64 {
        value * 3f64.powf(self.between(-1.0, 1.0))
    }

    fn profile<const D: usize>(&mut self, mean: f64, swing: f64) -> Profile<D> {
        let (waves, lag): ([f64; D], f64) =
            (from_fn(|_| self.between(-4.0, 4.0)), self.between(0.0, 6.0));
        match self.choice(2) {
            0 => (mean + swing * lag.cos()).into(),
            _ => Profile::new(move |x, t| {
                mean + swing * ((0..D).map(|a| waves[a] * x[a]).sum::<f64>() + 3.0 * t + lag).sin()
            }),
        }
    }

    fn property(&mut self, typical: f64) -> Property {
        let (a, b) = (self.around(typical), self.around(typical));
        match self.choice(3) {
            0 => a.into(),
            1 => Property::per_fluid(a, b),
            _ => Property::new(move |phi| a.powf(phi) * b.powf(1.0 - phi)),
        }
    }

    /// A closed, insulated box of the paper's model.
    pub fn plain<const D: usize>(&mut self) -> ProblemBuilder<f64, D> {
        let grid = self.grid();
        self.fluids(grid)
    }

    fn grid<const D: usize>(&mut self) -> Grid<f64, D> {
        let axes = from_fn(|_| {
            let cells = if D == 2 { 9 + self.choice(12) } else { 6 + self.choice(4) };
            [Axis::walled, Axis::walled, Axis::periodic][self.choice(3)](
                cells,
                self.between(0.8, 1.2),
            )
        });
        Grid::new(axes).unwrap()
    }

    fn fluids<const D: usize>(&mut self, grid: Grid<f64, D>) -> ProblemBuilder<f64, D> {
        let interface = Interface::new(self.around(5e-3), self.between(0.2, 0.3));
        Problem::builder(grid)
            .rayleigh(self.around(1e4))
            .prandtl(self.around(1.0))
            .heat_capacity(self.around(1.0))
            .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
            .mobility(self.around(2e-3))
    }

    fn wall<const D: usize>(&mut self, normal: usize) -> Wall<D> {
        let mut wall = match self.choice(3) {
            0 => Wall::free_slip(),
            kind => {
                let wall =
                    if kind == 1 { Wall::no_slip() } else { Wall::navier_slip(self.around(0.05)) };
                let speeds: [f64; D] =
                    from_fn(|a| if a == normal { 0.0 } else { self.between(-0.3, 0.3) });
                let sliding =
                    Profile::new(move |x: [f64; D], t| speeds.map(|u| u * (x[0] + x[1] + t).cos()));
                if self.choice(2) == 0 { wall.moving(sliding) } else { wall }
            }
        };
        wall = match self.choice(4) {
            0 => wall,
            1 => wall.temperature(self.profile(1.5, 0.5)),
            2 => wall.heat_flux(self.profile(0.0, 0.02)),
            _ => wall.heat_exchange(self.around(0.1), self.profile(1.5, 0.5)),
        };
        wall = match self.choice(3) {
            0 => wall,
            1 => wall.contact_angle(self.between(0.8, 2.3)),
            _ => wall.contact_angle(self.between(0.8, 2.3)).contact_relaxation(self.around(100.0)),
        };
        match self.choice(4) {
            0 => wall.reservoir(self.around(0.01), self.profile(0.0, 0.05)),
            1 => wall.reservoir(f64::INFINITY, self.profile(0.0, 0.05)),
            _ => wall,
        }
    }

    /// The general model.
    pub fn general<const D: usize>(&mut self) -> ProblemBuilder<f64, D> {
        let grid = self.grid();
        let mut problem = self.fluids(grid.clone());
        for side in grid.walls() {
            let normal = match side {
                Side::Left | Side::Right => 0,
                Side::Front | Side::Back => 1,
                _ => D - 1,
            };
            problem = problem.wall(side, self.wall(normal));
        }
        let push: [f64; D] = from_fn(|_| self.between(-0.5, 0.5));
        problem = problem
            .viscosity(self.property(0.01))
            .conductivity(self.property(0.01))
            .mobility(self.property(2e-3))
            .gravity(from_fn(|_| self.between(-1.0, 1.0)))
            .density_contrast(self.between(-0.5, 0.5))
            .cross_coupling([0.0, self.between(-1.0, 1.0), 1.0][self.choice(3)])
            .heat_source(self.profile(0.0, 0.2))
            .phase_source(self.profile(0.0, 0.1))
            .body_force(Profile::new(move |x: [f64; D], t| {
                push.map(|f| f * (5.0 * x[D - 1] - 3.0 * x[0] + t).sin())
            }));
        if self.choice(3) == 0 {
            problem.potential(FloryHuggins::new(self.between(2.4, 3.0)))
        } else {
            problem
        }
    }

    /// A moving state with some roughness on the scale of the cells.
    pub fn state<const D: usize>(&mut self, problem: &Problem<f64, D>) -> State<f64, D> {
        let ripples: [_; 5] = from_fn(|_| ripple(problem.grid(), self.choice(9)));
        let noise = shapes::noise(self.seed);
        State::builder(problem)
            .phase(|x| 0.5 + 0.35 * ripples[3](x) + 0.02 * noise(x))
            .temperature(|x| 1.5 + 0.5 * ripples[4](x) - 0.05 * noise(x))
            .velocity(|x| from_fn(|a| 0.3 * ripples[a](x) + 0.02 * noise(x)))
            .build()
            .unwrap()
    }

    pub fn simulation<const D: usize>(
        &mut self,
        problem: ProblemBuilder<f64, D>,
        scheme: SchemeKind,
    ) -> Simulation<f64, D> {
        let problem = problem.build().unwrap();
        let state = self.state(&problem);
        Simulation::new(problem, state, scheme, FixedStep::new(self.between(0.005, 0.03))).unwrap()
    }
}
