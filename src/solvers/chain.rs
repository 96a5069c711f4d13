//! −Δ along a walled line as a chain of springs, and its elimination with no cancellation.
//!
//! A matrix entry such as 2 + kh loses a weak wall's k. Here each pivot is kept as the link to the
//! next point plus the grip of all that lies behind, which is a sum of positive terms.

use rustfft::num_complex::Complex;

use super::{Equation, strip::ModeStrip};
use crate::real::Real;

/// −Δ on the unknowns is the stiffness of the links and grips, over the masses.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct SpringChain {
    pub masses: Vec<f64>,
    /// From each point to the next. The last is zero.
    pub links: Vec<f64>,
    /// What holds each point to zero: a wall at either end, and hoops.
    pub grips: Vec<f64>,
}

impl SpringChain {
    /// The pivots of −Δ + `shift`, times the masses.
    pub fn pivots(&self, shift: Complex<f64>) -> impl Iterator<Item = Complex<f64>> {
        let mut behind = Complex::from(0.0);
        (0..self.masses.len()).map(move |i| {
            let (grip, link) = (behind + shift * self.masses[i] + self.grips[i], self.links[i]);
            behind = grip.fdiv(grip + link) * link;
            grip + link
        })
    }

    /// At most the lowest eigenvalue, at most the lowest that is not zero, and at least the highest.
    pub fn bounds(&self) -> [f64; 3] {
        let (count, mass) = (self.masses.len(), self.masses.iter().sum::<f64>());
        let give = self.links[..count - 1].iter().map(|link| link.recip()).sum::<f64>() / 2.0;
        let lowest = ((give + self.grips.iter().sum::<f64>().recip()) * mass).recip();
        let links = |i: usize| self.links[i] + self.links[(i + count - 1) % count];
        let reach = (0..count).map(|i| (2.0 * links(i) + self.grips[i]) / self.masses[i]);
        [
            lowest,
            if lowest > 0.0 { lowest } else { (give * mass).recip() },
            reach.fold(0.0, f64::max),
        ]
    }

    /// Solves for the modes of a strip, as one or two equations of second order.
    #[inline(never)]
    pub fn solve<T: Real>(
        &self,
        equation: Equation,
        (mut values, eigenvalues): (ModeStrip<'_, T>, &[T]),
        scratch: &mut [Complex<f64>],
    ) {
        let (count, (scale, shifts)) = (self.masses.len(), equation.factors());
        let (line, inverses) = scratch[..2 * count].split_at_mut(count);
        for (mode, eigenvalue) in eigenvalues.iter().enumerate() {
            (0..count).for_each(|i| line[i] = (values[(mode, i)].as_f64() / scale).into());
            for shift in shifts.into_iter().flatten() {
                let mut passed = Complex::from(0.0);
                for (i, pivot) in self.pivots(shift + eigenvalue.as_f64()).enumerate() {
                    // Only a singular mode has a zero pivot, its last. That value is then free.
                    inverses[i] = if pivot == 0.0.into() { pivot } else { pivot.finv() };
                    line[i] = (line[i] * self.masses[i] + passed) * inverses[i];
                    passed = line[i] * self.links[i];
                }
                for i in (0..count - 1).rev() {
                    line[i] += inverses[i] * self.links[i] * line[i + 1];
                }
                if inverses[count - 1] == 0.0.into() {
                    let total: Complex<f64> =
                        line.iter().zip(&self.masses).map(|(x, it)| x * it).sum();
                    let mean = total / self.masses.iter().sum::<f64>();
                    line.iter_mut().for_each(|value| *value -= mean);
                }
            }
            (0..count).for_each(|i| values[(mode, i)] = T::of(line[i].re));
        }
    }
}
