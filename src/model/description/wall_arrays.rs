//! Values that a host code has given to walls, face by face.

use super::unknown::Unknown;
use crate::grid::Border;

/// One of the numbers in a wall's conditions: a component of what it gives to an unknown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct WallValue {
    pub unknown: Unknown,
    pub component: usize,
}

impl WallValue {
    pub fn of_scalar(unknown: Unknown) -> Self {
        Self { unknown, component: 0 }
    }

    pub fn of_velocity(component: usize) -> Self {
        Self { unknown: Unknown::Velocity, component }
    }

    /// An opening's pressure, which follows the components of the velocity.
    pub fn of_pressure<const D: usize>() -> Self {
        Self::of_velocity(D)
    }
}

/// It takes the place of the wall's own profile, and moves linearly in time between two sets of values.
#[derive(Clone, Debug)]
pub(crate) struct WallArray {
    pub border: Border,
    pub value: WallValue,
    /// When each set holds. The second is infinite until the next step says when it ends.
    pub times: [f64; 2],
    /// On this rank's faces of the whole side.
    pub ends: [Vec<f64>; 2],
}

impl WallArray {
    /// Whether it is to arrive with the next step, whenever that ends.
    pub fn awaits_step(&self) -> bool {
        self.times[1].is_infinite()
    }

    /// How much of the way it has gone at a time, if the next step ends at `step_end`.
    pub fn share_at(&self, time: f64, step_end: f64) -> f64 {
        let [from, to] = [self.times[0], if self.awaits_step() { step_end } else { self.times[1] }];
        if time >= to { 1.0 } else { ((time - from) / (to - from)).max(0.0) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct WallArrays {
    pub arrays: Vec<WallArray>,
    /// When the step that is being tried ends. Between steps it is infinite.
    pub step_end: f64,
}

impl WallArrays {
    pub const NONE: Self = Self { arrays: Vec::new(), step_end: f64::INFINITY };

    fn find(&self, border: Border, value: WallValue) -> Option<usize> {
        self.arrays.iter().position(|it| it.border == border && it.value == value)
    }

    pub fn get(&self, border: Border, value: WallValue) -> Option<&WallArray> {
        self.find(border, value).map(|place| &self.arrays[place])
    }

    /// Whether a wall's profile for an unknown has been replaced.
    pub fn replace(&self, border: Border, unknown: Unknown) -> bool {
        self.arrays.iter().any(|it| it.border == border && it.value.unknown == unknown)
    }

    /// The value at each place on a side at a time, if they have been set.
    pub fn at(&self, border: Border, value: WallValue, time: f64) -> Option<impl Fn(usize) -> f64> {
        let array = self.get(border, value)?;
        let (share, [from, to]) = (array.share_at(time, self.step_end), &array.ends);
        Some(move |i: usize| if share == 1.0 { to[i] } else { from[i] + share * (to[i] - from[i]) })
    }

    pub fn insert(&mut self, array: WallArray) {
        match self.find(array.border, array.value) {
            Some(place) => self.arrays[place] = array,
            None => self.arrays.push(array),
        }
    }

    /// Ends the step that was being tried. If it is kept, what awaited it has arrived.
    pub fn end_step(&mut self, is_kept: bool) {
        let end = std::mem::replace(&mut self.step_end, f64::INFINITY);
        self.arrays
            .iter_mut()
            .filter(|it| is_kept && it.awaits_step())
            .for_each(|it| it.times[1] = end);
    }
}
