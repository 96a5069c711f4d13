//! Real or complex numbers for several modes at once, in vector registers.
//!
//! The compiler does not vectorise the loops here by itself: too many of their arrays might overlap.

use std::ops;

use pulp::Simd;

/// The modes in a group.
pub(super) const LANES: usize = 32;

/// One part of a number, for each mode of a group.
pub(super) type Lanes = [f64; LANES];

/// Some of a group's modes: as many as a register holds.
#[derive(Clone, Copy)]
pub(super) struct Modes<S>(S, usize);

/// Real if it has one part, and complex if two.
#[derive(Clone, Copy)]
pub(super) struct Number<S: Simd, const PARTS: usize>(S, [S::f64s; 2]);

impl<S: Simd> Modes<S> {
    #[inline(always)]
    pub fn all(simd: S) -> impl Iterator<Item = Self> {
        (0..LANES / S::F64_LANES).map(move |index| Self(simd, index))
    }

    #[inline(always)]
    pub fn constant<const PARTS: usize>(self, real: f64, imaginary: f64) -> Number<S, PARTS> {
        Number(self.0, [self.0.splat_f64s(real), self.0.splat_f64s(imaginary)])
    }

    #[inline(always)]
    pub fn real(self, lanes: &Lanes) -> Number<S, 1> {
        self.load(std::slice::from_ref(lanes), 0)
    }

    /// The `k`th of the numbers that are stored part by part.
    #[inline(always)]
    pub fn load<const PARTS: usize>(self, from: &[Lanes], k: usize) -> Number<S, PARTS> {
        let (real, imaginary) = (&from[k * PARTS], &from[k * PARTS + PARTS - 1]);
        Number(self.0, [S::as_simd_f64s(real).0[self.1], S::as_simd_f64s(imaginary).0[self.1]])
    }

    #[inline(always)]
    pub fn store_part<const PARTS: usize>(
        self,
        number: Number<S, PARTS>,
        part: usize,
        to: &mut Lanes,
    ) {
        S::as_mut_simd_f64s(to).0[self.1] = number.1[part];
    }

    #[inline(always)]
    pub fn store<const PARTS: usize>(self, number: Number<S, PARTS>, to: &mut [Lanes], k: usize) {
        for part in 0..PARTS {
            self.store_part(number, part, &mut to[k * PARTS + part]);
        }
    }
}

impl<S: Simd, const PARTS: usize> Number<S, PARTS> {
    /// Zero has the inverse zero, which leaves the constant of a singular mode free.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let (Self(s, [a, b]), zero) = (self, self.0.splat_f64s(0.0));
        let size = if PARTS == 1 { a } else { s.mul_add_e_f64s(a, a, s.mul_f64s(b, b)) };
        let scale =
            s.select_f64s(s.equal_f64s(size, zero), zero, s.div_f64s(s.splat_f64s(1.0), size));
        Self(
            s,
            if PARTS == 1 {
                [scale; 2]
            } else {
                [s.mul_f64s(a, scale), s.neg_f64s(s.mul_f64s(b, scale))]
            },
        )
    }

    /// Denormal numbers are slow, and a share so small is lost anyway.
    #[inline(always)]
    pub fn flushed(mut self) -> Self {
        let s = self.0;
        for part in &mut self.1[..PARTS] {
            let is_slight = s.less_than_f64s(s.abs_f64s(*part), s.splat_f64s(1e-60));
            *part = s.select_f64s(is_slight, s.splat_f64s(0.0), *part);
        }
        self
    }

    /// Times a real number for each mode.
    #[inline(always)]
    pub fn times(self, Number(_, [real, _]): Number<S, 1>) -> Self {
        Self(self.0, [self.0.mul_f64s(self.1[0], real), self.0.mul_f64s(self.1[1], real)])
    }
}

impl<S: Simd, const PARTS: usize> ops::Add for Number<S, PARTS> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(s, [c, d]): Self) -> Self {
        Self(s, [s.add_f64s(self.1[0], c), s.add_f64s(self.1[1], d)])
    }
}

impl<S: Simd, const PARTS: usize> ops::Mul for Number<S, PARTS> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self(s, [c, d]): Self) -> Self {
        let [a, b] = self.1;
        let real = if PARTS == 1 {
            s.mul_f64s(a, c)
        } else {
            s.sub_f64s(s.mul_f64s(a, c), s.mul_f64s(b, d))
        };
        Self(s, [real, s.mul_add_e_f64s(a, d, s.mul_f64s(b, c))])
    }
}
