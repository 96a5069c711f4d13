//! Which run a simulation is, so that writers can tell its files from another's.

#![cfg_attr(not(feature = "io"), expect(dead_code, reason = "only files need it"))]

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::Simulation;
use crate::grid::Array;
use crate::id::hash;
use crate::real::Real;

/// What a checkpoint keeps of where a run came from. Nothing in it is random, so a run that is made
/// twice writes the same bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lineage {
    /// A hash of the start, taken at the first step or the first file.
    pub birth: OnceLock<u64>,
    /// The step of the nameless checkpoint that stands for the start, if the run came from one.
    pub inherited: Option<u64>,
    /// Each restart under other settings: its step, and a hash of them.
    pub forks: Vec<[u64; 2]>,
    /// The last step after which the fields were changed by hand.
    pub edited: Option<u64>,
}

/// A simulation from its construction, or from a load, to the next load.
#[derive(Debug, Default)]
pub(crate) struct Life {
    is_running: AtomicBool,
    pub restored: Option<Restored>,
}

/// The checkpoint that a life began with.
#[derive(Debug)]
pub(crate) struct Restored {
    pub step: u64,
    pub folder: PathBuf,
}

/// Marks a life as running until it is dropped.
pub(super) struct Running(Arc<Life>);

impl Life {
    pub fn restored(restored: Restored) -> Self {
        Self { restored: Some(restored), ..Self::default() }
    }

    pub fn is_running(&self) -> bool {
        self.is_running.load(Ordering::Acquire)
    }

    pub(super) fn run(self: &Arc<Self>) -> Running {
        self.is_running.store(true, Ordering::Release);
        Running(self.clone())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.is_running.store(false, Ordering::Release);
    }
}

impl<T: Real, const D: usize> Simulation<T, D> {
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
            problem.fingerprint(state.time, &mut take);

            let scalars = [&problem.heat_source.field, &problem.phase_source.field];
            let scalars = scalars.into_iter().flatten().chain([&state.phase, &state.temperature]);
            let vectors = problem.body_force.field.iter().chain([&state.velocity]);
            let arrays = scalars.map(|it| &it.array).chain(vectors.flat_map(|it| it.arrays()));
            hash(sum, arrays.map(digest))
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
