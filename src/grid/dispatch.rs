//! Compiling a loop for each instruction set, and running the best that the processor has.
//!
//! Whatever such a loop calls must be `#[inline(always)]`.

use pulp::Arch;

use crate::real::Real;

#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

/// In one instruction where that is sure to exist, which is outside a kernel's general form.
#[inline(always)]
pub(crate) fn add_product<T: Real>(sum: T, [a, b]: [T; 2], is_general: bool) -> T {
    let fuses = cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) && !is_general;
    if fuses { a.mul_add(b, sum) } else { sum + a * b }
}

/// A loop over a formula.
pub(super) trait Kernel {
    type Output;
    const READS_METRIC: bool;

    /// With `VARYING`, weights may change along a row. That form serves any grid.
    fn run<const VARYING: bool>(self) -> Self::Output;
}

/// Whether kernels take their general form, on a grid whose x is uniform or not.
pub(super) fn is_varying(x_is_uniform: bool) -> bool {
    #[cfg(target_arch = "x86_64")]
    let x_is_uniform = x_is_uniform && pulp::x86::V3::is_available();
    !x_is_uniform
}

/// Each copy costs build time, so old processors get only the general form, and that form gets no
/// AVX-512.
#[inline(always)]
pub(super) fn run<K: Kernel>(kernel: K, is_varying: bool) -> K::Output {
    if const { !K::READS_METRIC } {
        vectorised(
            #[inline(always)]
            || kernel.run::<false>(),
        )
    } else {
        run_by_metric(kernel, is_varying)
    }
}

#[inline(always)]
fn run_by_metric<K: Kernel>(kernel: K, is_varying: bool) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    match (Arch::new(), pulp::x86::V3::try_new()) {
        (Arch::V4(simd), _) if !is_varying => simd.vectorize(Form::<K, false>(kernel)),
        (_, Some(simd)) if !is_varying => simd.vectorize(Form::<K, false>(kernel)),
        (_, Some(simd)) => simd.vectorize(Form::<K, true>(kernel)),
        _ => kernel.run::<true>(),
    }
    #[cfg(not(target_arch = "x86_64"))]
    if is_varying { kernel.run::<true>() } else { kernel.run::<false>() }
}

#[cfg(target_arch = "x86_64")]
struct Form<K, const VARYING: bool>(K);

#[cfg(target_arch = "x86_64")]
impl<K: Kernel, const VARYING: bool> pulp::NullaryFnOnce for Form<K, VARYING> {
    type Output = K::Output;

    #[inline(always)]
    fn call(self) -> K::Output {
        self.0.run::<VARYING>()
    }
}
