//! −Δ along a walled line as a chain of springs, and its elimination with no cancellation.
//!
//! A matrix entry such as 2 + kh loses a weak wall's k. Here each pivot is kept as the link to the
//! next point plus the grip of all that lies behind, which is a sum of positive terms.

use rustfft::num_complex::Complex;

use super::{Equation, banded::Strip};
use crate::real::Real;

/// −Δ on the unknowns is the stiffness of the links and grips, over the masses.
#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub masses: Vec<f64>,
    /// From each point to the next. The last is zero.
    pub links: Vec<f64>,
    /// Of the two walls on the end points.
    pub grips: [f64; 2],
}

impl Chain {
    /// The pivots of −Δ + `shift`, times the masses.
    pub fn pivots(&self, shift: Complex<f64>) -> impl Iterator<Item = Complex<f64>> {
        let (mut behind, last) = (Complex::from(self.grips[0]), self.masses.len() - 1);
        self.masses.iter().zip(&self.links).enumerate().map(move |(i, (mass, link))| {
            let grip = behind + shift * mass + if i == last { self.grips[1] } else { 0.0 };
            behind = grip.fdiv(grip + link) * link;
            grip + link
        })
    }

    /// At most the lowest eigenvalue, and at least the highest.
    pub fn bounds(&self) -> [f64; 2] {
        let links = &self.links[..self.links.len() - 1];
        let give = links.iter().map(|link| link.recip()).sum::<f64>() / 2.0;
        let give = give + (self.grips[0] + self.grips[1]).recip();
        let stiffest = 4.0 * links.iter().copied().fold(0.0, f64::max);
        let lightest = self.masses.iter().copied().fold(f64::INFINITY, f64::min);
        let highest = (stiffest + self.grips[0] + self.grips[1]) / lightest;
        [(give * self.masses.iter().sum::<f64>()).recip(), highest]
    }

    /// Solves for the modes of a strip, as one or two equations of second order.
    #[inline(never)]
    pub fn solve<T: Real>(
        &self,
        equation: Equation,
        (mut values, eigenvalues): (Strip<'_, T>, &[T]),
        scratch: &mut [Complex<f64>],
    ) {
        let (count, (scale, shifts)) = (self.masses.len(), equation.factors());
        let (line, inverses) = scratch[..2 * count].split_at_mut(count);
        for (mode, eigenvalue) in eigenvalues.iter().enumerate() {
            (0..count).for_each(|i| line[i] = (values[(mode, i)].as_f64() / scale).into());
            for shift in shifts.into_iter().flatten() {
                let mut passed = Complex::from(0.0);
                for (i, pivot) in self.pivots(shift + eigenvalue.as_f64()).enumerate() {
                    inverses[i] = pivot.finv();
                    line[i] = (line[i] * self.masses[i] + passed) * inverses[i];
                    passed = line[i] * self.links[i];
                }
                for i in (0..count - 1).rev() {
                    line[i] += inverses[i] * self.links[i] * line[i + 1];
                }
            }
            (0..count).for_each(|i| values[(mode, i)] = T::of(line[i].re));
        }
    }
}
