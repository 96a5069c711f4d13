//! The peer: a Neumann Poisson solve by FFTW's cosine transforms along x and a tridiagonal sweep
//! along y, with stored factors. FFTW is loaded at run time, so nothing else needs it.

#![allow(unsafe_code, reason = "FFTW is a C library")]

use std::ffi::{c_int, c_uint, c_void};
use std::{f64::consts::PI, ptr::null};

use libloading::Library;

type Plan = *mut c_void;
type Execute = unsafe extern "C" fn(Plan);
#[rustfmt::skip]
type PlanMany = unsafe extern "C" fn(
    c_int, *const c_int, c_int,
    *mut f64, *const c_int, c_int, c_int,
    *mut f64, *const c_int, c_int, c_int,
    *const c_int, c_uint,
) -> Plan;

const REDFT01: c_int = 4;
const REDFT10: c_int = 5;
const MEASURE: c_uint = 0;

pub struct Peer {
    width: usize,
    /// The plans point into these two, which are never resized.
    data: Vec<f64>,
    solution: Vec<f64>,
    inverse_pivots: Vec<f64>,
    plans: [Plan; 2],
    execute: Execute,
    _library: Library,
}

impl Peer {
    pub fn new([width, height]: [usize; 2], values: &[f64]) -> Result<Self, String> {
        let missing = |error| format!("FFTW 3 is needed (Debian: libfftw3-dev): {error}");
        // SAFETY: FFTW runs no code on loading, and these are the signatures in fftw3.h.
        let (library, plan_many, execute) = unsafe {
            let library = Library::new(libloading::library_filename("fftw3")).map_err(missing)?;
            let plan_many = *library.get::<PlanMany>(b"fftw_plan_many_r2r").map_err(missing)?;
            let execute = *library.get::<Execute>(b"fftw_execute").map_err(missing)?;
            (library, plan_many, execute)
        };
        let (mut data, mut solution) = (vec![0.0; width * height], vec![0.0; width * height]);
        let (n, rows, out) = (width as c_int, height as c_int, solution.as_mut_ptr());
        // SAFETY: both arrays hold `rows` rows of `n` values, and live as long as the plans.
        let plans = [(data.as_mut_ptr(), REDFT10), (out, REDFT01)].map(|(input, kind)| unsafe {
            plan_many(1, &n, rows, input, null(), 1, n, out, null(), 1, n, &kind, MEASURE)
        });
        data.copy_from_slice(values);

        let mut inverse_pivots = vec![0.0; width * height];
        for (row, mode) in (0..height).flat_map(|row| (0..width).map(move |mode| (row, mode))) {
            let neighbours = f64::from(u8::from(row > 0) + u8::from(row + 1 < height));
            let along_x = 2.0 * (PI * mode as f64 / width as f64).cos() - 2.0;
            let below = if row > 0 { inverse_pivots[(row - 1) * width + mode] } else { 0.0 };
            let is_pinned = mode == 0 && row + 1 == height;
            inverse_pivots[row * width + mode] =
                if is_pinned { 0.0 } else { (along_x - neighbours - below).recip() };
        }
        let mut peer =
            Self { width, data, solution, inverse_pivots, plans, execute, _library: library };
        peer.solve();
        match peer.residual() {
            residual if residual < 1e-8 => Ok(peer),
            residual => Err(format!("the FFTW solve left a residual of {residual:e}")),
        }
    }

    pub fn solve(&mut self) {
        let (width, scale) = (self.width, 0.5 / self.width as f64);
        // SAFETY, here and below: the plans are alive, and nothing borrows their arrays.
        unsafe { (self.execute)(self.plans[0]) };
        // The peer gets the processor's widest instructions too.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let mut rows = self
                    .solution
                    .chunks_exact_mut(width)
                    .zip(self.inverse_pivots.chunks_exact(width));
                let Some((mut done, first)) = rows.next() else { return };
                done.iter_mut().zip(first).for_each(|(value, inverse)| *value *= scale * inverse);
                for (row, inverse) in rows {
                    for ((value, below), inverse) in row.iter_mut().zip(&*done).zip(inverse) {
                        *value = (scale * *value - below) * inverse;
                    }
                    done = row;
                }
                let rows = self
                    .solution
                    .chunks_exact_mut(width)
                    .zip(self.inverse_pivots.chunks_exact(width));
                let mut rows = rows.rev();
                let Some((mut done, _)) = rows.next() else { return };
                for (row, inverse) in rows {
                    for ((value, above), inverse) in row.iter_mut().zip(&*done).zip(inverse) {
                        *value -= inverse * above;
                    }
                    done = row;
                }
            },
        );
        unsafe { (self.execute)(self.plans[1]) };
    }

    /// The largest |Δu − f| at unit spacing.
    fn residual(&self) -> f64 {
        let (u, width) = (&self.solution, self.width);
        let miss = |i: usize| {
            let neighbours = [
                (!i.is_multiple_of(width)).then(|| i - 1),
                (!(i + 1).is_multiple_of(width)).then_some(i + 1),
                i.checked_sub(width),
                Some(i + width).filter(|&above| above < u.len()),
            ];
            (neighbours.into_iter().flatten().map(|j| u[j] - u[i]).sum::<f64>() - self.data[i])
                .abs()
        };
        (0..u.len()).map(miss).max_by(f64::total_cmp).unwrap_or(0.0)
    }
}
