//! The energy quadratisation (EQ) of any bulk energy.

use std::{array::from_fn, fmt, sync::Arc};

use crate::error::{Allowed, Error, Result};
use crate::grid::Field;
use crate::real::Real;

type Density<const N: usize> = Arc<dyn Fn([f64; N]) -> (f64, [f64; N]) + Send + Sync>;

/// Makes a bulk energy ∫F(u) of `N` fields quadratic, so that a linear step keeps an energy law exactly.
///
/// The field q = √(F + C₀) turns the energy into ∫q² − C₀. A step takes the slopes gᵢ = ∂q/∂uᵢ at a
/// guess of its midpoint, and lets q move by δq = Σgᵢ·δuᵢ. If it uses (2q + δq)·gᵢ for ∂F/∂uᵢ, then the
/// work of that force is exactly the change in ∫q², at any Δt. q drifts from its definition at second
/// order. `examples/crystal.rs` solves the phase-field crystal in this way.
///
/// ```
/// # use thermophase::{grid::*, solvers::EnergyQuadratisation};
/// # let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
/// // ∂u/∂t = −F′(u), for a double well.
/// let well = |[u]: [f64; 1]| ((u * u - 1.0).powi(2) / 4.0, [u * (u * u - 1.0)]);
/// let (mut u, dt) = (Field::from_fn(&grid, |[x, y]| x - y), 0.5);
/// let mut eq = EnergyQuadratisation::new(well, 1.0, [&u])?;
/// for _ in 0..10 {
///     eq.linearise([&u])?;
///     let (before, [g]) = (eq.energy(), eq.slopes());
///     let change = -2.0 * dt * (eq.q() * g) / (1.0 + dt * (g * g));
///     eq.advance([&change])?;
///     u += &change;
///     assert!((eq.energy() - before + change.norm().powi(2) / dt).abs() < 1e-14);
/// }
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias = "IEQ", alias = "EQ")]
pub struct EnergyQuadratisation<T: Real, const D: usize, const N: usize = 1> {
    density: Density<N>,
    /// C₀.
    offset: f64,
    q: Field<T, D>,
    slopes: [Field<T, D>; N],
    /// Where values are made and checked, so that a failure changes nothing.
    draft: (Field<T, D>, [Field<T, D>; N]),
}

impl<T: Real, const D: usize, const N: usize> EnergyQuadratisation<T, D, N> {
    /// Defines q and its slopes at `fields`. `density` gives F and its derivatives, and `offset` is C₀.
    ///
    /// # Errors
    /// As [`linearise`](Self::linearise).
    pub fn new(
        density: impl Fn([f64; N]) -> (f64, [f64; N]) + Send + Sync + 'static,
        offset: f64,
        fields: [&Field<T, D>; N],
    ) -> Result<Self> {
        const { assert!(N > 0, "a bulk energy depends on at least one field") };
        Allowed::Finite.check("the quadratisation offset C₀", offset)?;
        let zeros = || Field::zeros(fields[0].grid());
        let [(q, slopes), draft] = [(); 2].map(|()| (zeros(), from_fn(|_| zeros())));
        let mut quadratisation = Self { density: Arc::new(density), offset, q, slopes, draft };
        quadratisation.define(fields).map(|()| quadratisation)
    }

    /// Takes the slopes at `fields`. For second order, extrapolate those to the middle of the step.
    ///
    /// # Errors
    /// If a field is on another grid, F + C₀ is not positive in some cell, or a derivative is not
    /// finite. Nothing is then changed.
    pub fn linearise(&mut self, fields: [&Field<T, D>; N]) -> Result<()> {
        self.check_grids(fields)?;
        let (root, slopes) = &mut self.draft;
        let outcome = root.indices().try_for_each(|index| {
            let (value, derivatives) = (self.density)(fields.map(|it| it.array[index].as_f64()));
            if !Allowed::Positive.contains(value + self.offset) {
                let range = format!("finite and above −C₀ = {}; raise the offset", -self.offset);
                return Err(Error::parameter(
                    format!("the bulk energy at index {index:?}"),
                    value,
                    range,
                ));
            }
            let q = (value + self.offset).sqrt();
            root.array[index] = T::of(q);
            slopes
                .iter_mut()
                .zip(derivatives)
                .for_each(|(out, it)| out.array[index] = T::of(it / (2.0 * q)));
            Ok(())
        });
        root.grid().ranks().agree(outcome)?;
        slopes
            .iter()
            .try_for_each(|it| it.array.check_quickly("the slope of q", Allowed::Finite))?;
        std::mem::swap(&mut self.slopes, slopes);
        Ok(())
    }

    /// Gives q its definition at `fields`, which ends its drift, and takes the slopes there.
    ///
    /// # Errors
    /// As [`linearise`](Self::linearise).
    pub fn define(&mut self, fields: [&Field<T, D>; N]) -> Result<()> {
        self.linearise(fields).map(|()| std::mem::swap(&mut self.q, &mut self.draft.0))
    }

    /// Moves q by Σgᵢ·δuᵢ, for the `changes` δuᵢ of a step.
    ///
    /// # Errors
    /// If one is on another grid or not finite. Nothing is then changed.
    pub fn advance(&mut self, changes: [&Field<T, D>; N]) -> Result<()> {
        self.check_grids(changes)?;
        changes
            .iter()
            .try_for_each(|it| it.array.check_quickly("the change of a field", Allowed::Finite))?;
        for (slope, change) in self.slopes.iter().zip(changes) {
            self.q.array.add(slope.array.lazy() * change.array.lazy());
        }
        Ok(())
    }

    /// The field q.
    pub fn q(&self) -> &Field<T, D> {
        &self.q
    }

    /// Replaces q, as a restart or a scheme of several levels needs.
    ///
    /// # Errors
    /// If the field is on another grid or not finite.
    pub fn set_q(&mut self, q: &Field<T, D>) -> Result<()> {
        q.array.check_quickly("q", Allowed::Finite)?;
        self.q.copy_from(q)
    }

    /// The slopes gᵢ = ∂q/∂uᵢ, where they were last taken.
    pub fn slopes(&self) -> &[Field<T, D>; N] {
        &self.slopes
    }

    /// ∫q² − C₀, which stands for ∫F in the energy law.
    pub fn energy(&self) -> f64 {
        self.q.grid().integrate(self.q.array.lazy().squared() - T::of(self.offset))
    }

    fn check_grids(&self, fields: [&Field<T, D>; N]) -> Result<()> {
        fields.iter().try_for_each(|it| self.q.grid().check_same(it.grid()))
    }
}

impl<T: Real, const D: usize, const N: usize> fmt::Debug for EnergyQuadratisation<T, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EnergyQuadratisation")
            .field("offset", &self.offset)
            .field("q", &self.q)
            .finish_non_exhaustive()
    }
}
