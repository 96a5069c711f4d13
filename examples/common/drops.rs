//! The paper's two touching drops in a unit box.

use clap::ValueEnum;
use thermophase::prelude::*;

const RADIUS: f64 = 0.2;
const DELTA: f64 = 0.01;
const CENTRES: [[f64; 2]; 2] = [[0.3 - DELTA, 0.5], [0.7 - DELTA, 0.5]];

/// How φ falls from 1 to 0 at the rim of a drop.
#[derive(Clone, Copy, ValueEnum)]
pub enum Rim {
    /// As the paper prints it: down to −0.76, and then a jump to 0.
    Printed,
    /// A tanh of the equilibrium width.
    Smooth,
}

pub fn phase(problem: &Problem<f64, 2>, rim: Rim) -> Field<f64, 2> {
    let smooth = CENTRES.map(|centre| shapes::drop(centre, RADIUS, problem.interface().width()));
    Field::from_fn(problem.grid(), |position| match rim {
        Rim::Printed => printed(position),
        Rim::Smooth => f64::max(smooth[0](position), smooth[1](position)),
    })
}

fn printed([x, y]: [f64; 2]) -> f64 {
    let depths = CENTRES.map(|[a, b]| (RADIUS - (x - a).hypot(y - b)) / DELTA);
    if depths.iter().any(|&depth| depth >= 1.0) {
        return 1.0;
    }
    depths.into_iter().find(|&depth| depth >= -1.0).map_or(0.0, f64::tanh)
}
