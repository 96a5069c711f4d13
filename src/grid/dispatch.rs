//! Compiling a loop for each instruction set, and running the best that the processor has.
//!
//! Whatever such a loop calls must be `#[inline(always)]`.

use std::marker::PhantomData;

use pulp::Arch;

use super::layout::GridPoint;
use super::lazy::{Formula, Lazy};
use super::run::PlacedFormula;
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

/// A loop that merges the values of a run into as many others.
struct Kernel<'a, T, R, G>(&'a R, G, PhantomData<T>);

/// Lets a loop stay a function of its own until LLVM has seen that nothing else reaches `out`.
/// That saves it a test for overlap with each slice.
trait Loop<U> {
    /// With `VARYING`, weights may change along a row. That general form serves any grid.
    fn run<const VARYING: bool>(self, out: &mut [U], each_point: impl Fn());
}

impl<T, U: Copy, R: PlacedFormula<T>, G: Fn(U, T) -> U> Loop<U> for Kernel<'_, T, R, G> {
    #[inline(always)]
    fn run<const VARYING: bool>(self, out: &mut [U], each_point: impl Fn()) {
        let (len, combine) = (out.len(), self.1);
        let value = self.0.cut::<VARYING>(len);
        let mut i = 0;
        while i < len {
            out[i] = combine(out[i], value(i));
            each_point();
            i += 1;
        }
    }
}

/// Where a run starts, the values that it merges into, and whether it takes the general form.
pub(super) type RunOutput<'a, U> = (GridPoint, &'a mut [U], bool);

/// Replaces each value of the target by `combine(value, formula)`.
#[inline(always)]
pub(super) fn merge<T: Real, U: Copy, F: Formula<T>>(
    formula: &Lazy<T, F>,
    combine: impl Fn(U, T) -> U,
    (start, out, is_varying): RunOutput<'_, U>,
) {
    let kernel = Kernel(&formula.place(start), combine, PhantomData);
    if const { F::READS_METRIC } {
        run::<U, true>(kernel, out, is_varying);
    } else {
        run::<U, false>(kernel, out, false);
    }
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
fn run<U, const MAY_VARY: bool>(kernel: impl Loop<U>, out: &mut [U], is_varying: bool) {
    let Some(avx2) = pulp::x86::V3::try_new() else {
        return kernel.run::<true>(out, unvectorised);
    };
    if MAY_VARY && is_varying {
        avx2.vectorize(KernelCall::<_, U, true>(kernel, out));
    } else if let Some(avx512) = pulp::x86::V4::try_new() {
        avx512.vectorize(KernelCall::<_, U, false>(kernel, out));
    } else {
        avx2.vectorize(KernelCall::<_, U, false>(kernel, out));
    }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn run<U, const MAY_VARY: bool>(kernel: impl Loop<U>, out: &mut [U], is_varying: bool) {
    if MAY_VARY && is_varying {
        kernel.run::<true>(out, || ());
    } else {
        kernel.run::<false>(out, || ());
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn unvectorised() {
    std::hint::black_box(());
}

#[cfg(target_arch = "x86_64")]
struct KernelCall<'a, K, U, const VARYING: bool>(K, &'a mut [U]);

#[cfg(target_arch = "x86_64")]
impl<K: Loop<U>, U, const VARYING: bool> pulp::NullaryFnOnce for KernelCall<'_, K, U, VARYING> {
    type Output = ();

    #[inline(always)]
    fn call(self) {
        self.0.run::<VARYING>(self.1, || ());
    }
}
