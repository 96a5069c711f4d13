//! What inlets and outlets are given before a step is solved: their velocity, and an outlet's ϑ.

use super::boundary::{Face, Patch};
use super::{problem::Problem, unknown::Unknown, wall::Wall, wall_arrays::WallValue};
use crate::error::{Error, Result};
use crate::grid::VectorField;
use crate::real::Real;

/// Flows that should cancel may miss by this many units of round-off, of their sizes.
const IMBALANCE: f64 = 100.0;

/// Refuses a boundary that leaves open where the flow goes, or gives it nowhere to go.
pub(super) fn check<T: Real, const D: usize>(problem: &Problem<T, D>) -> Result<()> {
    let (boundary, grid) = (&problem.boundary, problem.grid());
    if let Some(patch) = boundary.open().find(|it| grid.cells()[it.border.axis] < 2) {
        return Err(Error::setting(
            format!("{patch} ends an axis of one cell"),
            "give that axis more",
        ));
    }
    let (outlets, has_opening) =
        (Vec::from_iter(problem.boundary.outlets()), boundary.any(Wall::is_opening));
    if let Some(patch) = outlets.first().filter(|_| !boundary.any(Wall::is_inlet)) {
        let cause = format!("{patch} lets out what the inlets bring, but there is none");
        return Err(Error::setting(cause, "add a `Wall::inlet`, or use `Wall::opening`"));
    }
    if let Some(patch) =
        outlets.iter().find(|it| it.wall.share.is_none() && (has_opening || outlets.len() > 1))
    {
        let cause =
            format!("nothing decides how the flow splits between {patch} and the other ways out");
        return Err(Error::setting(cause, "give each outlet its `share`, or use openings alone"));
    }
    let shares: f64 = outlets.iter().map(|it| share(it)).sum();
    let excess =
        if has_opening || outlets.is_empty() { shares - 1.0 } else { (shares - 1.0).abs() };
    if excess > 4.0 * f64::EPSILON {
        let range = if has_opening { "at most 1" } else { "1, since there is no opening" };
        return Err(Error::parameter("the sum of the outlets' shares", shares, range));
    }
    let is_steady = boundary.open().all(|it| it.wall.is_constant(Unknown::Velocity));
    if boundary.is_open() && is_steady { inflow(problem, 0.0, None).map(drop) } else { Ok(()) }
}

fn share<const D: usize>(outlet: &Patch<D>) -> f64 {
    outlet.wall.share.unwrap_or(1.0)
}

/// The net flow in through the inlets at a time. Their faces in a velocity are set on the way.
fn inflow<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    time: f64,
    mut velocity: Option<&mut VectorField<T, D>>,
) -> Result<f64> {
    let (grid, mut flows) = (problem.grid(), [0.0; 2]);
    let sampled = problem.boundary.inlets().try_for_each(|patch| {
        let (axis, inward) = (patch.border.axis, -patch.sign() * patch.exposure);
        let sample = problem.sample_wall(patch, WallValue::of_velocity(axis), time);
        for face in &patch.faces {
            let value = sample(face)?;
            velocity
                .iter_mut()
                .for_each(|it| it.at_mut(axis).data_mut()[face.own()] = T::of(value));
            let flow = inward * value * grid.metric().volume([false; D], face.cell);
            flows[usize::from(flow < 0.0)] += flow.abs();
        }
        Ok(())
    });
    grid.ranks().agree(sampled)?;
    grid.ranks().sum_each(&mut flows);
    let ([entering, leaving], can_leave) =
        (flows, problem.boundary.any(|it| it.is_outlet() || it.is_opening()));
    if can_leave || (entering - leaving).abs() <= IMBALANCE * T::epsilon().as_f64() * entering {
        return Ok(entering - leaving);
    }
    Err(Error::setting(
        format!(
            "at t = {time} the inlets bring in {entering:e} and take out {leaving:e}, and there is no other way in or out"
        ),
        "add a `Wall::outlet` or a `Wall::opening`, or give the inlets flow rates that cancel",
    ))
}

/// Shifts each outlet's faces evenly, so that it takes its share of an inflow. Then wraps.
fn balance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    inflow: f64,
    vector: &mut VectorField<T, D>,
) {
    for patch in problem.boundary.outlets() {
        let outflow = patch.integrate(problem.grid(), |face| patch.outward(vector, face));
        let shift = (share(patch) * inflow - outflow) / patch.area(problem.grid());
        patch.set_outward(vector, |vector, face| patch.outward(vector, face) + shift);
    }
    problem.boundary.shut_walls(vector);
}

/// Ū/h: how fast an outlet's mean flow replaces the fluid in the cells along it.
fn flushing<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    outlet: &Patch<D>,
    inflow: f64,
) -> f64 {
    (share(outlet) * inflow).max(0.0) / (outlet.area(problem.grid()) * outlet.depth)
}

/// The outward velocity that is on its way to a face, less the face's own.
fn lead<T: Real, const D: usize>(
    patch: &Patch<D>,
    velocity: &VectorField<T, D>,
    face: &Face<D>,
) -> f64 {
    patch.taper * patch.outward_opposite(velocity, face) - patch.outward(velocity, face)
}

/// Gives a velocity the boundary's own across every face but those of openings. An outlet keeps its profile.
#[inline(never)]
pub(crate) fn impose<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    time: f64,
    velocity: &mut VectorField<T, D>,
) -> Result<()> {
    let inflow =
        if problem.boundary.is_open() { inflow(problem, time, Some(velocity))? } else { 0.0 };
    balance(problem, inflow, velocity);
    Ok(())
}

/// The same for a guess of the velocity at the end of a `span` of time. An outlet moves on from `base` by
/// ∂v/∂t + Ū·∂v/∂n = 0, of which the part `tau` is taken at the guess.
#[inline(never)]
pub(crate) fn advance<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (base, [span, tau]): (&VectorField<T, D>, [f64; 2]),
    (guess, time): (&mut VectorField<T, D>, f64),
) -> Result<()> {
    if !problem.boundary.is_open() {
        return Ok(());
    }
    let inflow = inflow(problem, time, Some(guess))?;
    // The next face inward may belong to another rank.
    guess.wrap();
    for patch in problem.boundary.outlets() {
        let outflow = patch.integrate(problem.grid(), |face| patch.outward(base, face));
        let [before, after] =
            [outflow / share(patch), inflow].map(|it| flushing(problem, patch, it));
        let (explicit, implicit) = ((span - tau) * before, tau * after);
        patch.set_outward(guess, |guess, face| {
            let known = patch.outward(base, face) + explicit * lead(patch, base, face);
            (known + implicit * patch.taper * patch.outward_opposite(guess, face))
                / (1.0 + implicit)
        });
    }
    balance(problem, inflow, guess);
    Ok(())
}

/// Writes `factor`·∂v/∂t on the faces of inlets and outlets, and zero on closed ones.
#[inline(never)]
pub(crate) fn write_acceleration<T: Real, const D: usize>(
    problem: &Problem<T, D>,
    (velocity, time): (&VectorField<T, D>, f64),
    factor: f64,
    out: &mut VectorField<T, D>,
) -> Result<()> {
    let (grid, mut inflows) = (problem.grid(), [0.0; 2]);
    if problem.boundary.any(Wall::is_inlet) {
        // A profile can only be differenced, over a small part of the time in which anything crosses a cell.
        let finest = grid.metric().finest();
        let crossing = finest / (velocity.max_abs() + problem.flow.kinematic_viscosity() / finest);
        let later = time + (1e-5 * crossing).max(1e4 * f64::EPSILON * time.abs());
        inflows = [inflow(problem, time, None)?, inflow(problem, later, None)?];
        let scale = factor / (later - time);
        for patch in problem.boundary.inlets() {
            let normal = WallValue::of_velocity(patch.border.axis);
            let samples = [time, later].map(|it| problem.sample_wall(patch, normal, it));
            patch.set_outward(out, |_, face| {
                let [now, then] = samples.each_ref().map(|it| it(face).unwrap_or(f64::NAN));
                patch.sign() * scale * (then - now)
            });
        }
        inflows[1] = scale * (inflows[1] - inflows[0]);
    }
    for patch in problem.boundary.outlets() {
        let rate = factor * flushing(problem, patch, inflows[0]);
        patch.set_outward(out, |_, face| rate * lead(patch, velocity, face));
    }
    balance(problem, inflows[1], out);
    Ok(())
}

/// u·Δt/h of the fluid that leaves through a face.
pub(super) fn courant_number<T: Real, const D: usize>(
    patch: &Patch<D>,
    velocity: &VectorField<T, D>,
    face: &Face<D>,
    dt: f64,
) -> f64 {
    patch.outward(velocity, face).max(0.0).abs() * dt / patch.depth
}

/// ϑ_w on an outlet after a step, given ϑ₁ and ϑ₂ in the last two cells at both ends of it.
///
/// The ghost ϑ₀ = 2ϑ_w − ϑ₁ obeys ∂(5ϑ₀ + 8ϑ₁ − ϑ₂)/∂t = −12u(ϑ₀ − ϑ₁)/h, which is Adams and Moulton's rule
/// of the third order along the normal. With the trapezoidal rule, a drop that leaves stirs twice as much.
pub(super) fn carried_out(old: f64, [last, second]: [[f64; 2]; 2], courant_number: f64) -> f64 {
    let upstream = 3.0 * (last[1] - last[0]) - (second[1] - second[0]);
    let lead = old - last[0].midpoint(last[1]);
    old - (24.0 * courant_number * lead + upstream) / (10.0 + 12.0 * courant_number)
}
