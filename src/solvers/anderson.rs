//! Anderson acceleration of a fixed-point iteration.

use nalgebra::{SMatrix, SVector};

use super::Vector;
use crate::error::{Error, Result};

const MAX_DEPTH: usize = 15;
const SLOTS: usize = MAX_DEPTH + 1;

/// Speeds up x ← g(x) by going on from the mix of recent images whose residuals cancel best.
///
/// Any linear constraint that every image meets, the mix meets too.
///
/// ```
/// # use thermophase::{grid::*, solvers::Anderson};
/// let grid = Grid::<f64, 2>::new([Axis::walled(4, 1.0), Axis::walled(4, 1.0)])?;
/// let mut x: Field<f64, 2> = Field::zeros(&grid);
/// let mut anderson = Anderson::new(&x, 2)?;
/// for _ in 0..8 {
///     anderson.before(&x)?;
///     x = x.map(f64::cos);
///     anderson.after(&mut x)?;
/// }
/// assert!((x.map(f64::cos) - x).max_abs() < 1e-6); // 2e-2 without it
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Anderson<V> {
    /// Rings of g(x) and g(x) − x.
    images: Vec<V>,
    residuals: Vec<V>,
    products: Box<SMatrix<f64, SLOTS, SLOTS>>,
    /// Brings the first residual near 1, so that products neither overflow nor vanish.
    gain: f64,
    /// Iterations since the last reset.
    count: usize,
    has_input: bool,
}

impl<V: Vector> Anderson<V> {
    /// Allocates 2·(`depth` + 1) vectors shaped like `like`, to look `depth` iterations back.
    ///
    /// # Errors
    /// If `depth` is not from 1 to 15.
    pub fn new(like: &V, depth: usize) -> Result<Self> {
        if !(1..=MAX_DEPTH).contains(&depth) {
            let range = format!("from 1 to {MAX_DEPTH}");
            return Err(Error::parameter("the depth of acceleration", depth as f64, range));
        }
        Ok(Self {
            images: vec![like.clone(); depth + 1],
            residuals: vec![like.clone(); depth + 1],
            products: Box::new(SMatrix::zeros()),
            gain: 1.0,
            count: 0,
            has_input: false,
        })
    }

    /// Forgets the iterations so far, as a new problem needs.
    pub fn reset(&mut self) {
        (self.count, self.has_input) = (0, false);
    }

    /// Notes the x that g is about to be applied to.
    ///
    /// # Errors
    /// If `x` does not match the vectors so far.
    pub fn before(&mut self, x: &V) -> Result<()> {
        let slot = self.count % self.images.len();
        self.residuals[slot].check_compatible(x)?;
        self.residuals[slot].combine(0.0, 1.0, x);
        self.has_input = true;
        Ok(())
    }

    /// Takes g(x), and replaces it by the next x.
    ///
    /// # Errors
    /// If `image` does not match the vectors so far, or [`before`](Self::before) was not called.
    pub fn after(&mut self, image: &mut V) -> Result<()> {
        let slot = self.count % self.images.len();
        self.images[slot].check_compatible(image)?;
        if !std::mem::take(&mut self.has_input) {
            return Err(Error::setting(
                "this image has no input",
                "call `before` for each `after`",
            ));
        }
        self.images[slot].combine(0.0, 1.0, image);
        if self.count == 0 {
            self.residuals[slot].combine(-1.0, 1.0, image);
            // A power of two, so that scaling rounds nothing.
            let gain = (-self.residuals[slot].max_abs().log2().round()).exp2();
            self.gain = if gain.is_normal() { gain } else { 1.0 };
            self.residuals[slot].combine(self.gain, 0.0, image);
        } else {
            self.residuals[slot].combine(-self.gain, self.gain, image);
        }
        self.count += 1;
        let filled = self.count.min(self.images.len());
        for other in 0..filled {
            let product = self.residuals[slot].dot(&self.residuals[other]);
            (self.products[(slot, other)], self.products[(other, slot)]) = (product, product);
        }
        if let Some(weights) = self.weights(filled).filter(|_| filled > 1) {
            image.combine(0.0, weights[0], &self.images[0]);
            for other in 1..filled {
                image.combine(1.0, weights[other], &self.images[other]);
            }
        }
        Ok(())
    }

    /// The weights that sum to 1 and make the mix of residuals smallest.
    fn weights(&self, filled: usize) -> Option<SVector<f64, SLOTS>> {
        /// Keeps nearly dependent residuals from taking huge weights.
        const RIDGE: f64 = 1e-10;
        let scale = SVector::<f64, SLOTS>::from_fn(|i, _| match i < filled {
            true => self.products[(i, i)].sqrt().recip(),
            false => 0.0,
        });
        let cosines = SMatrix::<f64, SLOTS, SLOTS>::from_fn(|i, j| match i == j {
            true => 1.0 + RIDGE,
            false if i.max(j) < filled => self.products[(i, j)] * scale[i] * scale[j],
            false => 0.0,
        });
        let weights = cosines.cholesky()?.solve(&scale).component_mul(&scale);
        let weights = weights / weights.sum();
        weights.iter().all(|weight| weight.is_finite()).then_some(weights)
    }
}
