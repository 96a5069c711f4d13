//! The sizes and rates that a problem and its state set. Nothing is measured against a fixed number.

use crate::grid::larger;
use crate::model::{Flow, Problem, State};
use crate::real::Real;

/// One number each for φ, T and v.
pub(crate) type Sizes = [f64; 3];

/// How far the fields of a state reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extents {
    /// The least value and the largest.
    pub phase: [f64; 2],
    pub temperature: [f64; 2],
    /// The largest component of v.
    pub speed: f64,
}

pub(crate) fn magnitude([least, largest]: [f64; 2]) -> f64 {
    larger(-least, largest)
}

fn weight<T: Real, const D: usize>(problem: &Problem<T, D>) -> f64 {
    problem.gravity.iter().map(|g| g.abs()).sum()
}

impl Extents {
    #[inline(never)]
    pub fn of<T: Real, const D: usize>(state: &State<T, D>) -> Self {
        Self {
            phase: state.phase.array.range(),
            temperature: state.temperature.array.range(),
            speed: state.velocity.max_abs(),
        }
    }

    /// The amplitudes: the ranges of φ and T, and the speed.
    pub fn spread(&self) -> Sizes {
        [self.phase[1] - self.phase[0], self.temperature[1] - self.temperature[0], self.speed]
    }

    /// The sizes that the fields are rounded to.
    pub fn magnitudes<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> Sizes {
        [magnitude(self.phase).max(problem.bulk.gap()), magnitude(self.temperature), self.speed]
    }

    /// The largest |Λ|.
    pub fn pull<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> f64 {
        problem.tension.strongest(self.temperature)
    }

    /// The size of the accelerations over the box, and over a cell, where their round-off arises.
    pub fn forces<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        state: &State<T, D>,
    ) -> [f64; 2] {
        if problem.flow != Flow::Solved {
            return [0.0; 2];
        }
        let (metric, temperature) = (problem.grid().metric(), magnitude(self.temperature));
        let shortest = problem.grid().lengths()[0];
        let lift = if problem.has_heat() { temperature } else { 0.0 };
        let load = if problem.is_mixture() {
            problem.density.largest()
        } else {
            lift + problem.density_contrast.abs()
        };
        let mut stress = state.pressure.max_abs() + weight(problem) * load * shortest;
        let mut bending = 0.0;
        if problem.two_fluids {
            let pull = self.pull(problem) * problem.bulk.gap().powi(2);
            stress += pull * problem.bulk.curvature / 2.0;
            bending = pull * problem.gradient_coefficient / metric.finest().powi(2);
        }
        [
            stress / (shortest * problem.density.largest()),
            (stress + bending) / (metric.finest() * problem.density.least()),
        ]
    }

    /// What rounding may do to each field in a step. A fluid at rest has forces that only cancel.
    pub fn round_off<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        forces: [f64; 2],
        dt: f64,
    ) -> Sizes {
        // Walls stop a flow from building up for longer than viscosity takes to cross the box.
        let damping = problem.grid().lengths()[1].powi(2) / problem.kinematic_viscosity();
        let [phase, temperature, speed] = self.magnitudes(problem);
        [phase, temperature, speed + dt.min(damping) * forces[1] / 4.0]
            .map(|size| 16.0 * T::epsilon().as_f64() * size)
    }

    /// The amplitudes, raised so that a tolerance on them never asks for less than round-off.
    pub fn resolvable<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        state: &State<T, D>,
        dt: f64,
        tolerance: f64,
    ) -> Sizes {
        let round_off = self.round_off(problem, self.forces(problem, state), dt);
        std::array::from_fn(|field| self.spread()[field] + round_off[field] / tolerance)
    }

    /// The kinetic energy that buoyancy could give to a unit of mass over a height.
    pub fn buoyant_energy<T: Real, const D: usize>(
        &self,
        problem: &Problem<T, D>,
        height: f64,
    ) -> f64 {
        let contrast = (problem.density_contrast + problem.density.slope()).abs();
        weight(problem) * height * (problem.lift() * self.spread()[1] + contrast)
            / problem.density.at(0.5)
    }

    /// The same for an interface, within it.
    pub fn capillary_energy<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> f64 {
        let barrier = if problem.two_fluids { problem.bulk.barrier() } else { 0.0 };
        2.0 * barrier * self.pull(problem) / problem.density.at(0.5)
    }

    /// The rate of the quickest process that the grid can hold. No mode rings in a step under its
    /// inverse.
    pub fn fastest_rate<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> f64 {
        let metric = problem.grid().metric();
        let (wave, stiffness) = (metric.shortest_wave(), problem.gradient_coefficient);
        let relaxation = problem.walls().filter(|(_, wall)| wall.relaxation_rate.is_finite());
        let relaxation = relaxation
            .map(|(border, wall)| wall.relaxation_rate * 2.0 * stiffness / metric.depth(border));
        let energy = self.capillary_energy(problem) + self.buoyant_energy(problem, metric.finest());
        let diffusion = problem.mobility.largest() * (stiffness * wave + problem.bulk.curvature);
        let rates = [
            (problem.two_fluids, diffusion * wave),
            (problem.has_heat(), problem.diffusivity() * wave),
            (problem.flow == Flow::Solved, problem.kinematic_viscosity() * wave),
            (problem.flow == Flow::Solved, (energy * wave).sqrt()),
            (problem.has_flow(), self.speed * wave.sqrt()),
        ];
        let rates = rates.into_iter().filter(|(has, _)| *has).map(|(_, rate)| rate);
        rates.chain(relaxation).fold(0.0, f64::max)
    }

    /// The entropy that the box could gain or lose by changes of the present size.
    pub fn entropy<T: Real, const D: usize>(&self, problem: &Problem<T, D>) -> f64 {
        let unit = if problem.is_full() { self.temperature[1] } else { 1.0 };
        let thermal = problem.heat_capacity * (self.spread()[1] / unit).powi(2);
        let worth = if problem.is_full() { self.pull(problem) / unit } else { 1.0 };
        let mixing = if problem.two_fluids { 16.0 * problem.bulk.barrier() * worth } else { 0.0 };
        (thermal + mixing) * problem.grid().volume()
    }
}
