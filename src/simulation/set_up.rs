//! Refusing a set-up that no step could make sense of, such as a length in the wrong units.
//!
//! Only a run is judged. Any grid and any width will do to measure a state, or to move it.

use crate::error::{Error, Result};
use crate::grid::Axis;
use crate::model::{Problem, State, measurement::resolution::resolution};
use crate::real::Real;

/// The most that a cell may be wider than its neighbour. Beside a sliver of a thousandth of a cell, a
/// bubble in water still moves as it should. At a ten-thousandth it is stirred ten times too fast.
const STEEPEST_GRADING: f64 = 2000.0;
/// The fewest cells in a width w. That is far under the two that accuracy needs, so that a coarse
/// trial still runs.
const LEAST_RESOLUTION: f64 = 0.1;

/// The state must be closed.
pub(super) fn check<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> Result<()> {
    let mut axes = problem.grid().axes().iter().zip(['x', 'y', 'z']);
    axes.try_for_each(|(axis, name)| check_grading(axis, name))?;
    check_width(problem, state)
}

fn check_grading(axis: &Axis, name: char) -> Result<()> {
    let pairs = (1..axis.cells()).flat_map(|cell| [(cell - 1, cell), (cell, cell - 1)]);
    for (cell, neighbour) in pairs {
        let (width, wider) = (axis.width(cell), axis.width(neighbour));
        if wider > STEEPEST_GRADING * width {
            let (next, place) = (cell + 1, axis.face(cell));
            return Err(Error::parameter(
                format!("the gap between face {cell} and face {next} along {name}, at {place},"),
                width,
                format!(
                    "at least 1/{STEEPEST_GRADING} of the neighbouring cell's width, {wider:.3e}; \
                     drop one of the two faces, or let the widths change gradually"
                ),
            ));
        }
    }
    Ok(())
}

/// Judges the width against the cells in which the interface lies, if the state has one.
pub(super) fn check_width<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    state: &State<T, D>,
) -> Result<()> {
    let cells = problem.interface_model().map(|_| resolution(problem, state).cells_per_width());
    let Some(cells) = cells.filter(|it| it.is_finite()) else { return Ok(()) };
    let (width, longest) = (problem.interface().width(), problem.grid().lengths()[1]);
    let spacing = width / cells;
    let range = if cells < LEAST_RESOLUTION {
        format!(
            "at least {LEAST_RESOLUTION} of the spacing where the interface lies, {spacing:.3e}; \
             check its units, and make it two or three cells or refine the grid there"
        )
    } else if problem.is_mixture() && width > longest {
        // In the dimensionless model a width beyond the box is physics, and makes the fluids mix.
        format!(
            "under the longest side of the box, {longest:e}; \
             check its units, and make it two or three cells of {spacing:.3e}"
        )
    } else {
        return Ok(());
    };
    // The width comes back from γ₁ and γ₂ with round-off, which the user did not type.
    let typed = format!("{width:.12e}").parse().unwrap_or(width);
    Err(Error::parameter("the interface's width", typed, range))
}
