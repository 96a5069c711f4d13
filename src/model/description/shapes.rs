//! Functions of position for initial fields.
//!
//! Each goes from 0 to 1 over the width w that [`Problem::interface`](crate::model::Problem::interface)
//! gives. Combine them in a closure: `max` is a union, and `1 − φ` swaps the fluids. A width of 0
//! gives a sharp step, and a negative one gives NaN, which no state accepts.
//!
//! ```
//! use thermophase::prelude::*;
//!
//! # let grid = Grid::<f64, 2>::new([Axis::walled(32, 1.0), Axis::walled(32, 1.0)])?;
//! let problem = Problem::builder(grid).build()?;
//! let width = problem.interface().width();
//! let (pool, drop) = (shapes::layer(0.3, width), shapes::drop([0.5, 0.7], 0.15, width));
//! let noise = shapes::noise(7);
//! let state = State::builder(&problem)
//!     .phase(|x| f64::max(1.0 - pool(x), drop(x)))
//!     .temperature(|x| 1.0 + 1e-3 * noise(x))
//!     .build()?;
//! # Ok::<(), thermophase::Error>(())
//! ```

use crate::real::Real;

fn step<T: Real>(depth: f64, width: f64) -> T {
    // A negative width would swap the fluids in silence.
    let width = if width >= 0.0 { width.max(f64::MIN_POSITIVE) } else { f64::NAN };
    T::of(0.5 + 0.5 * (depth / width).tanh())
}

/// Fluid A above `height` on the last axis, and fluid B below.
pub fn layer<T: Real, const D: usize>(height: f64, width: f64) -> impl Fn([T; D]) -> T + Copy {
    move |position| step(position[D - 1].as_f64() - height, width)
}

/// A disc or ball of fluid A. It has no periodic images.
pub fn drop<T: Real, const D: usize>(
    centre: [f64; D],
    radius: f64,
    width: f64,
) -> impl Fn([T; D]) -> T + Copy {
    move |position| {
        let square: f64 = (0..D).map(|axis| (position[axis].as_f64() - centre[axis]).powi(2)).sum();
        step(radius - square.sqrt(), width)
    }
}

/// White noise, uniform from −1 to 1, that depends on the seed and the position alone.
pub fn noise<T: Real, const D: usize>(seed: u64) -> impl Fn([T; D]) -> T + Copy {
    // The SplitMix64 mixer, fixed here so that a seed means the same in every release.
    let mix = |bits: u64| {
        let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ (bits >> 31)
    };
    move |position| {
        // Rounded to f32, positions hash alike at both precisions.
        let coordinates = position.map(|x| u64::from((x.as_f64() as f32).to_bits()));
        let hash = coordinates.into_iter().fold(mix(seed), |hash, bits| mix(hash ^ bits));
        T::of((hash >> 11) as f64 / 2f64.powi(52) - 1.0)
    }
}
