//! The private logarithms that kernels use. Built from their source, they need no second build of
//! the whole library.

#[path = "../../src/real.rs"]
#[expect(dead_code, reason = "only the logarithms are tested here")]
mod real;

use real::{Real, inverse_logmean, ln_ratio};

fn logarithms_reach_round_off<T: Real>() {
    let tolerance = 4.0 * T::epsilon().as_f64();
    for x in [1e-6, 0.004, 0.7, 1.0, 1.49, 300.0].map(T::of) {
        for step in -400..=400 {
            let y = x * T::of((f64::from(step).powi(3) * 2e-7).exp());
            let (low, high) = (x.min(y).as_f64(), x.max(y).as_f64());
            let exact = ((high - low) / low).ln_1p();
            assert!((ln_ratio(x, y).abs().as_f64() - exact).abs() <= tolerance * exact);
            assert_eq!(ln_ratio(x, y) < T::zero(), y < x);
            let mean = if x == y { low } else { (high - low) / exact };
            assert!((inverse_logmean(x, y).as_f64() * mean - 1.0).abs() <= tolerance);
        }
    }
}

#[test]
fn logarithms_reach_round_off_in_both_precisions() {
    logarithms_reach_round_off::<f32>();
    logarithms_reach_round_off::<f64>();
}
