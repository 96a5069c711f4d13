//! One fluid in ducts with an inlet and an outlet.

use std::f64::consts::PI;

use thermophase::{Error, Result, prelude::*};

use super::runs::{settle, start};
use super::water::{ROOM, WATER};
use super::{Findings, Level};

/// Gartling's step at Re = 800. The inlet is the upper half of the left side.
pub fn step(level: Level) -> Result<Findings> {
    let (ladder, mut findings) = (level.ladder(&[16, 24, 48]), Findings::default());
    let mut last: Option<State<f64, 2>> = None;
    let mut places = Vec::new();
    for &cells in ladder.rungs {
        // Cells are twice as long as they are high as far as the bubbles reach, and grow from there on.
        let along = Axis::walled(6 * cells, 12.0).grown_to(0.0, 30.0, 1.0 + 2.0 / cells as f64);
        let problem =
            Problem::builder(Grid::new([along, Axis::walled(cells, 1.0).starting_at(-0.5)])?)
                .one_fluid()
                .isothermal(1.0)
                .viscosity(1.0 / 800.0)
                .patch("inlet", Side::Left, |[_, y]| -y, Wall::developed_inlet(0.5))
                .wall(Side::Right, Wall::outlet())
                .build()?;
        let blank = State::builder(&problem);
        let state = match last {
            Some(coarse) => blank.velocity(|x| coarse.velocity().sample(x)),
            None => blank,
        }
        .build()?;
        let mut run = start(level, (problem, state), FixedStep::new(0.5 / cells as f64))?;
        settle(&mut run, 1e-5)?;
        let (lower, upper) = (reversals(&run, Side::Bottom)?, reversals(&run, Side::Top)?);
        // An eddy in the corner under the step comes before the lower wall's last.
        match (lower.last(), &upper[..]) {
            (Some(&end), &[from, to]) => places.push([end, from, to]),
            _ => {
                return Err(Error::other(format!(
                    "the shear changes sign at {lower:?} and {upper:?}"
                )));
            }
        }
        last = Some(run.into_state());
    }
    findings.title(format!("Gartling's step, {}", ladder.label()));
    let points = [
        ("lower wall reattaches", 6.10),
        ("upper wall separates", 4.85),
        ("upper wall reattaches", 10.48),
    ];
    for (i, (quantity, reference)) in points.into_iter().enumerate() {
        findings.compare(
            quantity,
            ladder.extrapolate(places.iter().map(|it| it[i])),
            reference,
            ladder.limit(0.02, 2),
        );
    }
    Ok(findings)
}

/// Where the shear on a wall changes sign, beyond the inlet's own corner.
fn reversals(run: &Simulation<f64, 2>, side: Side) -> Result<Vec<f64>> {
    let (stress, axis) = (run.diagnostics()?.stress_along(side)?, &run.problem().grid().axes()[0]);
    let crossings = stress.windows(2).enumerate().filter(|(_, it)| it[0][0] * it[1][0] < 0.0);
    let place = |(i, it): (usize, &[[f64; 2]])| {
        axis.centre(i) + (axis.centre(i + 1) - axis.centre(i)) * it[0][0] / (it[0][0] - it[1][0])
    };
    Ok(crossings.map(place).collect())
}

/// Water flows through a pipe of 1 mm whose wall is 10 K warmer, at Pe = 100.
pub fn graetz(level: Level) -> Result<Findings> {
    const RADIUS: f64 = 5e-4;
    let (ladder, mut findings) = (level.ladder(&[8, 16, 32]), Findings::default());
    let speed = 100.0 * WATER.diffusivity() / (2.0 * RADIUS);
    let numbers = ladder.climb(|cells| {
        let (across, along) =
            (Axis::walled(cells, RADIUS).radial(), Axis::walled(4 * cells, 40.0 * RADIUS));
        let problem = Problem::builder(Grid::new([across.clone(), along])?)
            .mixture(Mixture::pure(WATER.material()).at_temperature(ROOM))
            .gravity([0.0; 2])
            .wall(Side::Bottom, Wall::developed_inlet(PI * RADIUS * RADIUS * speed))
            .wall(Side::Top, Wall::outlet())
            .wall(Side::Right, Wall::no_slip().temperature(ROOM + 10.0))
            .build()?;
        let state = State::builder(&problem).build()?;
        let mut run =
            start(level, (problem, state), FixedStep::new(2.0 * RADIUS / (speed * cells as f64)))?;
        settle(&mut run, 1e-6)?;
        // Three quarters of the way along, the second mode has died and the outlet is still far.
        let (state, row) = (run.state(), 3 * cells);
        let flow = |i| state.velocity().y()[[i, row]] * across.centre(i);
        let carried: f64 = (0..cells).map(|i| flow(i) * state.temperature()[[i, row]]).sum();
        let gap = ROOM + 10.0 - carried / (0..cells).map(flow).sum::<f64>();
        Ok(run.diagnostics()?.heat_flux_along(Side::Right)?[row] * 2.0 * RADIUS
            / (WATER.conductivity * gap))
    })?;
    findings.title(format!("Graetz's pipe, {}", ladder.label()));
    findings.compare("Nu", ladder.extrapolate(numbers), 3.65724, ladder.limit(3e-3, 2));
    Ok(findings)
}
