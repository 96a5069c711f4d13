//! The set-up and the measurement, which the tests share.

use nalgebra::{Matrix3, Vector3};
use thermophase::prelude::*;

/// By this time the drop has settled.
pub const END: f64 = 20.0;

/// A half disc on the floor of a 2×1 box with `cells` up its height.
pub fn simulation(
    ranks: &Ranks,
    angle: f64,
    cells: usize,
    scheme: SchemeKind,
) -> thermophase::Result<Simulation<f64, 2>> {
    let grid = Grid::on_ranks([Axis::walled(2 * cells, 2.0), Axis::walled(cells, 1.0)], ranks)?;
    let interface = Interface::new(0.2, 2.2 / cells as f64);
    let problem = Problem::builder(grid)
        .isothermal(1.0)
        .viscosity(0.05)
        .interface(interface.gradient_coefficient(), interface.bulk_coefficient())
        .mobility(1e-3)
        .wall(Side::Bottom, Wall::no_slip().contact_angle(angle))
        .build()?;
    let state =
        State::builder(&problem).phase(shapes::drop([1.0, 0.0], 0.5, interface.width())).build()?;
    Simulation::new(problem, state, scheme, ErrorControlledStep::new(1e-2).largest(0.05))
}

/// The angle at which the circle that best fits φ = ½ meets the floor.
pub fn contact_angle(phase: &Field<f64, 2>) -> f64 {
    // Least squares for x² + y² = 2·x₀·x + 2·y₀·y + c.
    let (mut normal, mut right) = (Matrix3::zeros(), Vector3::zeros());
    for [i, j] in phase.indices() {
        for next in [[i + 1, j], [i, j + 1]] {
            let (here, Some(there)) = (phase[[i, j]] - 0.5, phase.get(next).map(|phi| phi - 0.5))
            else {
                continue;
            };
            if here * there < 0.0 {
                let (from, to) = (phase.position([i, j]), phase.position(next));
                let [x, y] = [0, 1].map(|a| from[a] + (to[a] - from[a]) * here / (here - there));
                let row = Vector3::new(2.0 * x, 2.0 * y, 1.0);
                normal += row * row.transpose();
                right += row * (x * x + y * y);
            }
        }
    }
    normal.lu().solve(&right).map_or(f64::NAN, |fit| {
        let radius = (fit[2] + fit[0] * fit[0] + fit[1] * fit[1]).sqrt();
        (-fit[1] / radius).acos()
    })
}
