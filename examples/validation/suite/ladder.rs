//! Sequences of ever finer resolutions.

use thermophase::Result;

/// How much of a case to run, and how.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    Quick,
    /// As much as a quick run, with Scheme I, whose laws are checked at every step.
    Exact,
    Full,
}

impl Level {
    /// The variants of a case to run, given the cheapest first.
    pub fn variants<V>(self, all: &[V]) -> &[V] {
        if self == Self::Full { all } else { &all[..1] }
    }

    /// A quick run stops one rung short.
    pub fn ladder(self, all: &[usize]) -> Ladder<'_> {
        let rungs = &all[..all.len() - usize::from(self != Self::Full)];
        Ladder { level: self, rungs, coarsening: last(all) as f64 / last(rungs) as f64 }
    }
}

/// Resolutions, as cells or interface widths to the unit of length, coarsest first.
pub struct Ladder<'a> {
    pub level: Level,
    pub rungs: &'a [usize],
    /// How much coarser the finest rung is than that of a full run.
    coarsening: f64,
}

impl Ladder<'_> {
    pub fn finest(&self) -> usize {
        last(self.rungs)
    }

    /// What `solve` gives on each rung.
    pub fn climb<V>(&self, solve: impl Fn(usize) -> Result<V>) -> Result<Vec<V>> {
        self.rungs.iter().map(|&rung| solve(rung)).collect()
    }

    /// Widens the full run's limit as an error of this order grows on a coarser rung.
    pub fn limit(&self, full: f64, order: i32) -> f64 {
        full * self.coarsening.powi(order)
    }

    /// Richardson's estimate from the two finest rungs, for an error of second order.
    pub fn extrapolate(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let ([coarse, fine], ratio) = self.last_step(values);
        fine + (fine - coarse) / (ratio * ratio - 1.0)
    }

    /// The order at which errors fall between the two finest rungs.
    pub fn order(&self, errors: impl IntoIterator<Item = f64>) -> f64 {
        let ([coarse, fine], ratio) = self.last_step(errors);
        (coarse / fine).log(ratio)
    }

    /// Names the rungs that [`extrapolate`](Self::extrapolate) and [`order`](Self::order) use.
    pub fn label(&self) -> String {
        let [coarse, fine] = last_two(self.rungs);
        format!("n = {coarse} and {fine}")
    }

    fn last_step(&self, values: impl IntoIterator<Item = f64>) -> ([f64; 2], f64) {
        let [coarse, fine] = last_two(self.rungs);
        (last_two(&Vec::from_iter(values)), fine as f64 / coarse as f64)
    }
}

pub fn last<V: Copy>(values: &[V]) -> V {
    values[values.len() - 1]
}

fn last_two<V: Copy>(values: &[V]) -> [V; 2] {
    *values.last_chunk().expect("a refinement has two rungs")
}
