//! A register of numbers, for the loops that the compiler does not vectorise well.

use std::ops;

use pulp::{Simd, bytemuck};

use crate::real::Real;

#[derive(Clone, Copy)]
pub(crate) struct Lanes<T: Real, S: Simd>(S, T::Register<S>);

impl<T: Real, S: Simd> Lanes<T, S> {
    pub const COUNT: usize = size_of::<T::Register<S>>() / size_of::<T>();

    #[inline(always)]
    pub fn splat(simd: S, value: T) -> Self {
        Self(simd, T::lanes_splat(simd, value))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.0
    }

    /// The first values of a slice.
    #[inline(always)]
    pub fn load(simd: S, values: &[T]) -> Self {
        Self(simd, bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..Self::COUNT])))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [T]) {
        values[..Self::COUNT].copy_from_slice(self.values());
    }

    #[inline(always)]
    pub fn values(&self) -> &[T] {
        bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }

    /// Lane i takes the value at `source(i)` in two registers side by side. That is a shuffle or two
    /// if the registers come from arithmetic and go to arithmetic, and otherwise a move for each lane.
    #[inline(always)]
    fn pick(pair: [Self; 2], source: impl Fn(usize) -> usize) -> Self {
        let mut picked = pair[0];
        let lanes: &mut [T] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut picked.1));
        for (i, lane) in lanes.iter_mut().enumerate() {
            *lane = pair[source(i) / Self::COUNT].values()[source(i) % Self::COUNT];
        }
        picked
    }

    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self::pick([self; 2], |i| Self::COUNT - 1 - i)
    }

    /// The first even values of a slice and the first odd ones, times `factor`.
    #[inline(always)]
    pub fn load_apart(values: &[T], factor: Self) -> [Self; 2] {
        let (simd, values) = (factor.0, &values[..2 * Self::COUNT]);
        let pair =
            [Self::load(simd, values) * factor, Self::load(simd, &values[Self::COUNT..]) * factor];
        [Self::pick(pair, |i| 2 * i), Self::pick(pair, |i| 2 * i + 1)]
    }

    /// The reverse of that.
    #[inline(always)]
    pub fn store_together(pair: [Self; 2], factor: Self, values: &mut [T]) {
        let (source, values) = (|i| i / 2 + i % 2 * Self::COUNT, &mut values[..2 * Self::COUNT]);
        (Self::pick(pair, source) * factor).store(values);
        (Self::pick(pair, |i| source(i + Self::COUNT)) * factor).store(&mut values[Self::COUNT..]);
    }

    /// With NaN it gives either value, as [`max`](Self::max) does.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, T::lanes_min(self.0, [self.1, other.1]))
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, T::lanes_max(self.0, [self.1, other.1]))
    }

    /// `self·factor + term`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, T::lanes_times_plus(self.0, [self.1, factor.1, term.1]))
    }
}

macro_rules! arithmetic {
    ($($operation:ident $method:ident $of_registers:ident),*) => {$(
        impl<T: Real, S: Simd> ops::$operation for Lanes<T, S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, T::$of_registers(self.0, [self.1, other.1]))
            }
        }
    )*};
}

arithmetic!(Add add lanes_plus, Sub sub lanes_minus, Mul mul lanes_times, Div div lanes_over);
