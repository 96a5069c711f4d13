//! Where a run comes from: the hash of its start, and the checkpoint that it has loaded.

use super::{Load, Simulation};
use crate::grid::Array;
use crate::id::hash;
use crate::model::Unknown;
use crate::real::Real;

impl<T: Real, const D: usize> Simulation<T, D> {
    /// Whether the last checkpoint that this run loaded was taken up exactly, if it has loaded one.
    ///
    /// A load that is not exact costs a step of the first order. Done once that is harmless, but to
    /// repeat every step with other inputs, use [`mark`](Self::mark).
    pub fn last_load(&self) -> Option<Load> {
        self.life.restored.as_ref().map(|it| it.load)
    }

    #[inline(never)]
    pub(crate) fn birth(&self) -> u64 {
        *self.lineage.birth.get_or_init(|| {
            let (problem, state) = (&self.problem, &self.current);
            let mut sum = hash(0, self.scheme_name().bytes().map(u64::from));
            let mut take = |numbers: &[f64]| sum = hash(sum, numbers.iter().map(|x| x.to_bits()));
            let tolerance = self.control.safeguards().map_or(0.0, |it| it.tolerance);
            take(&[state.time, self.clock.planned, tolerance]);
            take(&[problem.heat_capacity(), problem.interface.potential.strength]);
            for axis in problem.grid().axes() {
                (0..=axis.cells()).for_each(|i| take(&[axis.face(i), axis.radius(true, i)]));
            }
            problem
                .boundary
                .iter()
                .for_each(|it| take(&[it.wall.contact_angle, it.wall.relaxation_rate]));
            problem.fingerprint(state.time, state.conditions(problem), &mut take);

            let tracers = || (0..problem.tracers.len()).map(Unknown::Tracer);
            let sources = [Unknown::Temperature, Unknown::Phase]
                .into_iter()
                .chain(tracers())
                .flat_map(|it| &problem.sources[it].field);
            let scalars = sources
                .chain([&state.phase, &state.temperature])
                .chain(state.tracers.iter().map(|it| &it.1));
            let vectors = problem.body_force.field.iter().chain([&state.velocity]);
            let arrays = scalars.map(|it| &it.array).chain(vectors.flat_map(|it| it.arrays()));
            let on_walls = problem.wall_arrays.arrays.iter().map(|array| {
                let first = problem.boundary.side(array.border).map_or(0, |it| it.first as u64);
                let own =
                    (first..).zip(&array.ends[1]).map(|(face, it)| hash(it.to_bits(), [face]));
                problem.grid().ranks().sum_bits(own.fold(0, u64::wrapping_add))
            });
            hash(sum, arrays.map(digest).chain(on_walls))
        })
    }
}

/// A hash that is the same on any ranks.
fn digest<T: Real, const D: usize>(array: &Array<T, D>) -> u64 {
    let of_point =
        |(index, value): ([usize; D], T)| hash(value.as_f64().to_bits(), index.map(|i| i as u64));
    let own = array.points().zip(array.values()).map(of_point).fold(0, u64::wrapping_add);
    array.grid().ranks().sum_bits(own)
}
