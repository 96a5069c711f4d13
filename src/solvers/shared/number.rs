//! Real or complex numbers for several modes at once, built on [`Lanes`].
//!
//! The compiler does not vectorise the loops here by itself: too many of their arrays might overlap.

use std::ops;

use pulp::Simd;

use crate::grid::lanes::{Lanes, Span};

/// The modes in a group.
pub(super) const GROUP: usize = 32;

/// One part of a number, for each mode of a group.
pub(super) type ModeGroup = [f64; GROUP];

/// Some of a group's modes: as many as a register holds.
#[derive(Clone, Copy)]
pub(super) struct ModeChunk<S> {
    simd: S,
    register: usize,
}

/// Real if it has one part, and complex if two.
#[derive(Clone, Copy)]
pub(super) struct ComplexLanes<S: Simd, const PARTS: usize>([Lanes<f64, S>; 2]);

impl<S: Simd> ModeChunk<S> {
    #[inline(always)]
    pub fn all(simd: S) -> impl Iterator<Item = Self> {
        (0..GROUP / Lanes::<f64, S>::COUNT).map(move |register| Self { simd, register })
    }

    #[inline(always)]
    fn group(self) -> Span<S> {
        Span::new::<f64>(self.simd, 0..GROUP)
    }

    #[inline(always)]
    pub fn constant<const PARTS: usize>(self, real: f64, imaginary: f64) -> ComplexLanes<S, PARTS> {
        ComplexLanes([self.group().splat(real), self.group().splat(imaginary)])
    }

    #[inline(always)]
    pub fn real(self, values: &ModeGroup) -> ComplexLanes<S, 1> {
        self.load(std::slice::from_ref(values), 0)
    }

    /// The `k`th of the numbers that are stored part by part.
    #[inline(always)]
    pub fn load<const PARTS: usize>(self, from: &[ModeGroup], k: usize) -> ComplexLanes<S, PARTS> {
        let (real, imaginary) = (&from[k * PARTS], &from[k * PARTS + PARTS - 1]);
        let (group, register) = (self.group(), self.register);
        ComplexLanes([group.of(real).at(register), group.of(imaginary).at(register)])
    }

    #[inline(always)]
    pub fn store_part<const PARTS: usize>(
        self,
        number: ComplexLanes<S, PARTS>,
        part: usize,
        to: &mut ModeGroup,
    ) {
        self.group().of_mut(to).set(self.register, number.0[part]);
    }

    #[inline(always)]
    pub fn store<const PARTS: usize>(
        self,
        number: ComplexLanes<S, PARTS>,
        to: &mut [ModeGroup],
        k: usize,
    ) {
        for part in 0..PARTS {
            self.store_part(number, part, &mut to[k * PARTS + part]);
        }
    }
}

impl<S: Simd, const PARTS: usize> ComplexLanes<S, PARTS> {
    /// Zero has the inverse zero, which leaves the constant of a singular mode free.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let [a, b] = self.0;
        if PARTS == 1 {
            return Self([a.recip_or_zero(); 2]);
        }
        let scale = a.mul_add(a, b * b).recip_or_zero();
        Self([a * scale, (b * scale).negated()])
    }

    /// Denormal numbers are slow, and a share so small is lost anyway.
    #[inline(always)]
    pub fn flushed(mut self) -> Self {
        for part in &mut self.0[..PARTS] {
            *part = part.zero_below(1e-60);
        }
        self
    }

    /// Times a real number for each mode.
    #[inline(always)]
    pub fn times(self, ComplexLanes([real, _]): ComplexLanes<S, 1>) -> Self {
        Self([self.0[0] * real, self.0[1] * real])
    }
}

impl<S: Simd, const PARTS: usize> ops::Add for ComplexLanes<S, PARTS> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([c, d]): Self) -> Self {
        Self([self.0[0] + c, self.0[1] + d])
    }
}

impl<S: Simd, const PARTS: usize> ops::Mul for ComplexLanes<S, PARTS> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self([c, d]): Self) -> Self {
        let [a, b] = self.0;
        let real = if PARTS == 1 { a * c } else { a * c - b * d };
        Self([real, a.mul_add(d, b * c)])
    }
}
