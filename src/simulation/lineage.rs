//! Which run a simulation is, so that writers can tell its files from another's.

#![cfg_attr(not(feature = "io"), expect(dead_code, reason = "only files need it"))]

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::Simulation;
use crate::grid::Array;
use crate::id::hash;
use crate::model::Unknown;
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
    is_rewound: AtomicBool,
    pub restored: Option<Restored>,
}

/// The checkpoint that a life began with.
#[derive(Debug)]
pub(crate) struct Restored {
    pub step: u64,
    pub folder: PathBuf,
    pub load: Load,
}

/// How a run goes on from the checkpoint that it has loaded, from
/// [`Simulation::last_load`](super::Simulation::last_load).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Load {
    /// The problem is the saved run's, so the steps go on as its own would have.
    Exact,
    /// A parameter differs, or a closure gives other values at the saved time. The fields are the saved
    /// ones, but the scheme has dropped its earlier time level and found its pressure anew.
    Restarted,
    /// The scheme goes on as it was, but the checkpoint is of version 0.1.0, which does not record its problem.
    Unverified,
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

    /// Whether it may be behind results that it has written, or that its checkpoint's run has.
    pub fn has_gone_back(&self) -> bool {
        self.restored.is_some() || self.is_rewound.load(Ordering::Acquire)
    }

    pub(super) fn note_rewind(&self) {
        self.is_rewound.store(true, Ordering::Release);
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
                let first = problem.boundary.on(array.border).map_or(0, |it| it.first as u64);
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
