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

    /// With `VARYING`, weights may change along a row. That general form serves any grid.
    fn run<const VARYING: bool>(self, each_point: impl Fn()) -> Self::Output;
}

/// Whether kernels take their general form, on a grid whose x is uniform or not.
pub(super) fn is_varying(x_is_uniform: bool) -> bool {
    #[cfg(target_arch = "x86_64")]
    let x_is_uniform = x_is_uniform && pulp::x86::V3::is_available();
    !x_is_uniform
}

/// Each copy of a kernel costs build time. So the general form gets no AVX-512, and a processor
/// without AVX2 gets only that form, in a loop that is not vectorised.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn run<K: Kernel>(kernel: K, is_varying: bool) -> K::Output {
    let Some(avx2) = pulp::x86::V3::try_new() else {
        return kernel.run::<true>(|| std::hint::black_box(()));
    };
    if const { K::READS_METRIC } && is_varying {
        avx2.vectorize(Form::<K, true>(kernel))
    } else if let Some(avx512) = pulp::x86::V4::try_new() {
        avx512.vectorize(Form::<K, false>(kernel))
    } else {
        avx2.vectorize(Form::<K, false>(kernel))
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(super) fn run<K: Kernel>(kernel: K, is_varying: bool) -> K::Output {
    if K::READS_METRIC && is_varying {
        kernel.run::<true>(|| ())
    } else {
        kernel.run::<false>(|| ())
    }
}

#[cfg(target_arch = "x86_64")]
struct Form<K, const VARYING: bool>(K);

#[cfg(target_arch = "x86_64")]
impl<K: Kernel, const VARYING: bool> pulp::NullaryFnOnce for Form<K, VARYING> {
    type Output = K::Output;

    #[inline(always)]
    fn call(self) -> K::Output {
        self.0.run::<VARYING>(|| ())
    }
}
