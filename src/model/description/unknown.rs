//! The fields that steps solve for, as a list that step control, the audit and checkpoints loop over.

use std::ops::{Index, IndexMut};

/// A field with an equation of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unknown {
    Phase,
    Temperature,
    Velocity,
    /// By its place among the problem's tracers.
    Tracer(usize),
}

impl Unknown {
    /// Those that every state has, in the order of checkpoints. The tracers follow them.
    pub const OF_FLUIDS: [Self; 3] = [Self::Phase, Self::Temperature, Self::Velocity];

    /// Its place in that order.
    pub fn rank(self) -> usize {
        match self {
            Self::Phase => 0,
            Self::Temperature => 1,
            Self::Velocity => 2,
            Self::Tracer(index) => Self::OF_FLUIDS.len() + index,
        }
    }

    pub fn of_rank(rank: usize) -> Self {
        Self::OF_FLUIDS
            .get(rank)
            .copied()
            .unwrap_or_else(|| Self::Tracer(rank - Self::OF_FLUIDS.len()))
    }

    /// What errors call it. `Problem::name_of` adds a tracer's own name.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Phase => "the phase",
            Self::Temperature => "the temperature",
            Self::Velocity => "the velocity",
            Self::Tracer(_) => "the tracer",
        }
    }

    /// What checkpoints call it.
    #[cfg(feature = "io")]
    pub fn key(self) -> String {
        let key = &self.name()["the ".len()..];
        if let Self::Tracer(index) = self { format!("{key}_{index}") } else { key.into() }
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
pub(crate) const AUXILIARY: &str = "the auxiliary";

/// Whether a field of this name comes from a step, so that a shorter step may cure a fault in it.
pub(crate) fn is_solved_for(name: &str) -> bool {
    let is_named_by_user =
        [Unknown::Tracer(0).name(), AUXILIARY].iter().any(|it| name.starts_with(it));
    is_named_by_user
        || Unknown::OF_FLUIDS.map(Unknown::name).contains(&name)
        || [AFFINITY, WALL_PHASE].contains(&name)
}

/// One value for each field of a state. Make one with `Problem::per_unknown`.
#[derive(Clone, Debug, Default)]
pub(crate) struct PerUnknown<V>(pub(super) Vec<V>);

impl<V: Clone> PerUnknown<V> {
    /// For a problem that has no tracers yet.
    pub fn of_fluids(value: V) -> Self {
        Self(vec![value; Unknown::OF_FLUIDS.len()])
    }
}

impl<V: Copy> PerUnknown<V> {
    /// Unlike `clone`, this does not allocate.
    pub fn copy_from(&mut self, other: &Self) {
        self.0.copy_from_slice(&other.0);
    }

    pub fn fill(&mut self, value: V) {
        self.0.fill(value);
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = (Unknown, &mut V)> {
        (0..).map(Unknown::of_rank).zip(&mut self.0)
    }
}

impl<V> Index<Unknown> for PerUnknown<V> {
    type Output = V;

    fn index(&self, unknown: Unknown) -> &V {
        &self.0[unknown.rank()]
    }
}

impl<V> IndexMut<Unknown> for PerUnknown<V> {
    fn index_mut(&mut self, unknown: Unknown) -> &mut V {
        &mut self.0[unknown.rank()]
    }
}
