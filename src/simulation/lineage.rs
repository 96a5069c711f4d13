//! Which run a simulation is, so that writers can tell its files from another's.

#![cfg_attr(not(feature = "io"), expect(dead_code, reason = "only files need it"))]

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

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
