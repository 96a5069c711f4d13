//! Shrinking many values in few steps. One at a time would use up proptest's steps on a 3D field.

use std::ops::Range;

use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

/// Makes a whole range of points `simplest`. If the test then passes, tries each half instead.
#[derive(Debug)]
pub(super) struct ByHalves<S> {
    pub points: S,
    pub simplest: f64,
}

pub(super) struct Halving {
    drawn: Vec<f64>,
    values: Vec<f64>,
    simplest: f64,
    untried: Vec<Range<usize>>,
    /// The last range that was cleared, while that can be undone.
    tried: Option<Range<usize>>,
}

impl<S: Strategy<Value = Vec<f64>>> Strategy for ByHalves<S> {
    type Tree = Halving;
    type Value = Vec<f64>;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let drawn = self.points.new_tree(runner)?.current();
        let untried = std::iter::once(0..drawn.len()).collect();
        Ok(Halving { values: drawn.clone(), drawn, simplest: self.simplest, untried, tried: None })
    }
}

impl ValueTree for Halving {
    type Value = Vec<f64>;

    fn current(&self) -> Vec<f64> {
        self.values.clone()
    }

    fn simplify(&mut self) -> bool {
        while let Some(range) = self.untried.pop() {
            if self.values[range.clone()].iter().any(|value| *value != self.simplest) {
                self.values[range.clone()].fill(self.simplest);
                self.tried = Some(range);
                return true;
            }
        }
        false
    }

    fn complicate(&mut self) -> bool {
        let Some(Range { start, end }) = self.tried.take() else { return false };
        self.values[start..end].copy_from_slice(&self.drawn[start..end]);
        let middle = start.midpoint(end);
        self.untried.extend([start..middle, middle..end].into_iter().filter(|_| middle > start));
        true
    }
}
