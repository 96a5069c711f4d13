//! What a host code has set between steps: source fields, and values on walls.

use std::io;

use super::lists;
use crate::error::{Allowed, Result};
use crate::io::{NumpyFile, archive::ArchiveWriter};
use crate::model::{Patch, Problem, Unknown, WallArray, WallValue};
use crate::real::Real;

const VECTOR_SOURCES: [&str; 2] = ["body_force", "prescribed_velocity"];

/// Each scalar with the name of its source, in the order of the file.
fn scalar_sources<T: Real, const D: usize>(problem: &Problem<T, D>) -> Vec<(Unknown, String)> {
    let tracers =
        (0..problem.tracers.len()).map(Unknown::Tracer).map(|it| (it, it.key() + "_source"));
    [(Unknown::Temperature, "heat_source".into()), (Unknown::Phase, "phase_source".into())]
        .into_iter()
        .chain(tracers)
        .collect()
}

fn wall_name<const D: usize>(
    patch: &Patch<D>,
    WallValue { unknown, component }: WallValue,
) -> String {
    format!("{:?}_wall_{}_{component}", patch.border.side::<D>(), unknown.key()).to_lowercase()
}

/// Returns the names of what it has written.
pub(super) fn write<T: Real, const D: usize>(
    out: &mut ArchiveWriter,
    problem: &Problem<T, D>,
) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for (unknown, name) in scalar_sources(problem) {
        if let Some(field) = &problem.sources[unknown].field {
            out.field(&name, field).map(|()| names.push(name))?;
        }
    }
    for (name, source) in VECTOR_SOURCES
        .into_iter()
        .zip([&problem.body_force.field, &problem.prescribed_velocity.field])
    {
        if let Some(vector) = source {
            out.vector(name, vector).map(|()| names.push(name.into()))?;
        }
    }
    for patch in problem.grid().borders().filter_map(|it| problem.boundary.side(it)) {
        for array in problem
            .side_values(patch.border)
            .filter_map(|it| problem.wall_arrays.get(patch.border, it))
        {
            let name = wall_name(patch, array.value);
            out.reals(&format!("{name}_times"), &[2], array.times)?;
            out.shared(
                &name,
                &[patch.count, 2],
                array.ends.each_ref().map(|it| it.iter().copied()),
            )?;
            names.push(name);
        }
    }
    Ok(names)
}

/// Gives the problem those of the file, in place of its own. An array for a wall that no longer has
/// such a condition is left out.
pub(super) fn read<T: Real, const D: usize>(
    file: &mut NumpyFile,
    problem: &mut Problem<T, D>,
    time: f64,
) -> Result<()> {
    let grid = &problem.grid().clone();
    for (unknown, name) in scalar_sources(problem) {
        problem.sources[unknown].field =
            lists(file.archive(), &name)?.then(|| file.field(&name, grid)).transpose()?;
    }
    for (name, source) in VECTOR_SOURCES
        .into_iter()
        .zip([&mut problem.body_force.field, &mut problem.prescribed_velocity.field])
    {
        *source = lists(file.archive(), name)?.then(|| file.vector(name, grid)).transpose()?;
    }
    let mut arrays = Vec::new();
    for patch in problem.grid().borders().filter_map(|it| problem.boundary.side(it)) {
        for value in problem.side_values(patch.border) {
            let (name, archive) = (wall_name(patch, value), file.archive());
            if !lists(archive, &name)? {
                continue;
            }
            let (times, both) = (
                archive.reals(&format!("{name}_times"), &[2])?,
                archive.reals::<f64>(&name, &[patch.count, 2])?,
            );
            Allowed::PositiveOrInfinite.check(
                format_args!("the duration of {name}"),
                times[1] - Allowed::Finite.check(&name, times[0])?,
            )?;
            let ends: [Vec<f64>; 2] = [0, patch.count]
                .map(|start| both[start + patch.first..][..patch.faces.len()].into());
            grid.ranks().agree(
                ends.iter()
                    .try_for_each(|it| problem.check_wall_array(patch.border, value, time, it)),
            )?;
            arrays.push(WallArray {
                border: patch.border,
                value,
                times: [times[0], times[1]],
                ends,
            });
        }
    }
    problem.wall_arrays.arrays = arrays;
    Ok(())
}
