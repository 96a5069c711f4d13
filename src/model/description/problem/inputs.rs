//! Handing what a host code has set from one problem to the next.

use std::mem::discriminant;

use super::Problem;
use crate::model::{Flow, Unknown, WallArray, WallValue};
use crate::real::Real;

impl<T: Real, const D: usize> Problem<T, D> {
    /// Takes the source fields and wall arrays of another problem on the same grid, wherever this one
    /// has the same use for them.
    pub(crate) fn take_inputs(&mut self, other: &Self) {
        for unknown in self.fields() {
            let field =
                other.counterpart(self, unknown).and_then(|it| other.sources[it].field.as_ref());
            self.sources[unknown].field = field.filter(|_| self.solves_for(unknown)).cloned();
        }
        self.body_force.field =
            other.body_force.field.clone().filter(|_| self.flow.kind == Flow::Solved);
        self.prescribed_velocity.field =
            other.prescribed_velocity.field.clone().filter(|_| self.flow.kind == Flow::Prescribed);
        let kept = other.wall_arrays.arrays.iter().filter_map(|array| {
            let unknown = self.counterpart(other, array.value.unknown)?;
            let kinds = |problem: &Self, unknown| {
                let patches =
                    problem.boundary.patches_on(array.border).filter(|it| it.wall.sets(unknown));
                Vec::from_iter(patches.map(|it| {
                    (discriminant(&it.wall.passage), discriminant(&it.wall.transfer_kind(unknown)))
                }))
            };
            let is_alike = kinds(self, unknown) == kinds(other, array.value.unknown);
            is_alike
                .then(|| WallArray { value: WallValue { unknown, ..array.value }, ..array.clone() })
        });
        self.wall_arrays.arrays = kept.collect();
    }

    /// This problem's unknown that is the same field as one of another's. Tracers go by their names.
    fn counterpart(&self, other: &Self, unknown: Unknown) -> Option<Unknown> {
        let Unknown::Tracer(index) = unknown else { return Some(unknown) };
        self.find_tracer(&other.tracers[index].name).ok().map(Unknown::Tracer)
    }
}
