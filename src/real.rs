//! The scalar types that fields hold.

use std::fmt::{Debug, Display, LowerExp};

use pulp::Simd;

/// `f32` or `f64`: the precision of fields and of the arithmetic on them.
///
/// Parameters, times and sums over a field are `f64` at either precision.
///
/// ```
/// use thermophase::Real;
///
/// fn double_well<T: Real>(phi: T) -> T {
///     (phi * (T::of(1.0) - phi)).powi(2)
/// }
/// assert_eq!(double_well(0.5f32).as_f64(), 0.0625);
/// ```
pub trait Real:
    sealed::Sealed
    + num_traits::Float
    + num_traits::FloatConst
    + num_traits::NumAssign
    + approx::RelativeEq<Epsilon = Self>
    + approx::UlpsEq
    + std::iter::Sum
    + Default
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + 'static
{
    /// The nearest value to `value`.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn as_f64(self) -> f64;
}

pub(crate) mod sealed {
    use pulp::{Simd, bytemuck::Pod};

    pub trait Sealed: rustfft::FftNum + Pod {
        /// A register of them, for the loops that the compiler does not vectorise well.
        type Register<S: Simd>: Pod;
        fn lanes_splat<S: Simd>(simd: S, value: Self) -> Self::Register<S>;
        fn lanes_plus<S: Simd>(simd: S, terms: [Self::Register<S>; 2]) -> Self::Register<S>;
        fn lanes_minus<S: Simd>(simd: S, terms: [Self::Register<S>; 2]) -> Self::Register<S>;
        fn lanes_times<S: Simd>(simd: S, factors: [Self::Register<S>; 2]) -> Self::Register<S>;
        fn lanes_over<S: Simd>(simd: S, pair: [Self::Register<S>; 2]) -> Self::Register<S>;
        fn lanes_min<S: Simd>(simd: S, pair: [Self::Register<S>; 2]) -> Self::Register<S>;
        fn lanes_max<S: Simd>(simd: S, pair: [Self::Register<S>; 2]) -> Self::Register<S>;
        /// `a·b + c`.
        fn lanes_times_plus<S: Simd>(simd: S, abc: [Self::Register<S>; 3]) -> Self::Register<S>;

        /// 2·atanh(z)/z in powers of z², to round-off for |z| ≤ 0.2. The four or eight terms are
        /// 2 and a Chebyshev fit to the rest.
        const ATANH: &[f64];

        /// Writes `self` as 2ᵏ·y with y within a factor 1.5 of `near`, and returns (k, y).
        fn split_octaves(self, near: Self) -> (Self, Self);
    }
}

macro_rules! real {
    ($float:ty, $int:ty, $terms:expr, $register:ident $splat:ident $($own:ident[$($x:ident)*] $theirs:ident)*) => {
        impl Real for $float {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn as_f64(self) -> f64 {
                self.into()
            }
        }

        impl sealed::Sealed for $float {
            type Register<S: Simd> = S::$register;

            #[inline(always)]
            fn lanes_splat<S: Simd>(simd: S, value: Self) -> S::$register {
                simd.$splat(value)
            }

            $(
                #[inline(always)]
                fn $own<S: Simd>(simd: S, [$($x),*]: [S::$register; [$(stringify!($x)),*].len()]) -> S::$register {
                    simd.$theirs($($x),*)
                }
            )*

            const ATANH: &[f64] = &$terms;

            #[inline(always)]
            fn split_octaves(self, near: Self) -> (Self, Self) {
                const FRACTION: u32 = <$float>::MANTISSA_DIGITS - 1;
                // A positive float's bits are a piecewise linear logarithm of it.
                let bits = self.to_bits() as $int;
                let gap = bits.wrapping_sub(near.to_bits() as $int);
                let octaves = gap.wrapping_add(1 << (FRACTION - 1)) >> FRACTION;
                let reduced = bits.wrapping_sub(octaves << FRACTION);
                (octaves as i32 as Self, Self::from_bits(reduced as _))
            }
        }
    };
}

real!(f32, i32, [2.0, 0.666667134, 0.399790177, 0.299556043],
    f32s splat_f32s
    lanes_plus[a b] add_f32s lanes_minus[a b] sub_f32s lanes_times[a b] mul_f32s
    lanes_over[a b] div_f32s lanes_min[a b] min_f32s lanes_max[a b] max_f32s
    lanes_times_plus[a b c] mul_add_e_f32s);
real!(f64, i64, [2.0, 0.6666666666666693, 0.3999999999934565, 0.2857142883267973,
    0.22222183180681265, 0.18184588603804439, 0.15284232657100633, 0.15113680893531198],
    f64s splat_f64s
    lanes_plus[a b] add_f64s lanes_minus[a b] sub_f64s lanes_times[a b] mul_f64s
    lanes_over[a b] div_f64s lanes_min[a b] min_f64s lanes_max[a b] max_f64s
    lanes_times_plus[a b c] mul_add_e_f64s);

/// For positive x and y: the octaves between them, ln(y/x), and ln(y/x)/(y − x) if there are none.
///
/// Unlike the standard `ln` this has no branches or calls, so loops over it vectorise.
#[inline(always)]
fn logarithm_parts<T: Real>(x: T, y: T) -> (T, T, T) {
    let (octaves, y) = y.split_octaves(x);
    let inverse_sum = (x + y).recip();
    let z = (y - x) * inverse_sum;
    // Estrin's order, since a loop over this waits on its longest chain of products.
    let square = z * z;
    let fourth = square * square;
    let two = |first: usize| T::of(T::ATANH[first]) + T::of(T::ATANH[first + 1]) * square;
    let four = |first: usize| two(first) + two(first + 2) * fourth;
    let series = if T::ATANH.len() > 4 { four(0) + four(4) * (fourth * fourth) } else { four(0) };
    (octaves, octaves * T::LN_2() + z * series, series * inverse_sum)
}

/// ln(y/x) for positive x and y, to full relative precision however close they are.
#[inline(always)]
pub(crate) fn ln_ratio<T: Real>(x: T, y: T) -> T {
    logarithm_parts(x, y).1
}

/// ln(y/x)/(y − x), the reciprocal of the logarithmic mean, which is 1/x where y = x.
#[inline(always)]
pub(crate) fn inverse_logmean<T: Real>(x: T, y: T) -> T {
    let (octaves, logarithm, close) = logarithm_parts(x, y);
    let far = logarithm * (y - x).recip();
    if octaves == T::zero() { close } else { far }
}

/// eˣ for x from −3 to 0, with no branches or calls.
#[inline(always)]
pub(crate) fn small_exp<T: Real>(x: T) -> T {
    let x = x * T::of(1.0 / 32.0);
    let series =
        (1..=9).rev().fold(T::one(), |sum, n| T::one() + sum * x * T::of(1.0 / f64::from(n)));
    (0..5).fold(series, |power, _| power * power)
}
