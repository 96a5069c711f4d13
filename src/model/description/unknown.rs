//! The fields that steps solve for, as a list that step control, the audit and checkpoints loop over.

use std::ops::{Index, IndexMut};

/// A field with an equation of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unknown {
    Phase,
    Temperature,
    Velocity,
}

impl Unknown {
    /// In the order of checkpoints.
    pub const ALL: [Self; 3] = [Self::Phase, Self::Temperature, Self::Velocity];

    /// What errors call it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Phase => "the phase",
            Self::Temperature => "the temperature",
            Self::Velocity => "the velocity",
        }
    }

    /// What files call it.
    #[cfg(feature = "io")]
    pub fn key(self) -> &'static str {
        &self.name()["the ".len()..]
    }

    /// Whether it has one value in each cell, and not one component on each face.
    pub fn is_scalar(self) -> bool {
        self != Self::Velocity
    }

    /// The number of its arrays.
    pub fn components<const D: usize>(self) -> usize {
        if self.is_scalar() { 1 } else { D }
    }
}

/// What errors call the fields that a step derives from its unknowns.
pub(crate) const AFFINITY: &str = "the bulk potential's slope";
pub(crate) const WALL_PHASE: &str = "the phase along the walls";

/// Whether a field of this name comes from a step, so that a shorter step may cure a fault in it.
pub(crate) fn is_solved_for(name: &str) -> bool {
    Unknown::ALL.map(Unknown::name).iter().chain(&[AFFINITY, WALL_PHASE]).any(|it| *it == name)
}

/// One value for each field of a state. Make one with `Problem::per_unknown`.
#[derive(Clone, Debug, Default)]
pub(crate) struct PerUnknown<V>(pub(super) Vec<V>);

impl<V: Copy> PerUnknown<V> {
    /// Unlike `clone`, this does not allocate.
    pub fn copy_from(&mut self, other: &Self) {
        self.0.copy_from_slice(&other.0);
    }

    pub fn fill(&mut self, value: V) {
        self.0.fill(value);
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (Unknown, &mut V)> {
        Unknown::ALL.into_iter().zip(&mut self.0)
    }
}

impl<V> Index<Unknown> for PerUnknown<V> {
    type Output = V;

    fn index(&self, unknown: Unknown) -> &V {
        &self.0[unknown as usize]
    }
}

impl<V> IndexMut<Unknown> for PerUnknown<V> {
    fn index_mut(&mut self, unknown: Unknown) -> &mut V {
        &mut self.0[unknown as usize]
    }
}
