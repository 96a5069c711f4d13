//! What the iterative solvers need of operators and preconditioners.

use super::Vector;
use crate::error::Result;

/// A linear map that need not have a matrix. Any closure `|x, out| …` is one.
pub trait LinearOperator<V> {
    /// Writes the image of `x` to `out`.
    ///
    /// # Errors
    /// Whatever the operator meets. The solver stops and passes it on.
    fn apply(&mut self, x: &V, out: &mut V) -> Result<()>;
}

impl<V, F: FnMut(&V, &mut V) -> Result<()>> LinearOperator<V> for F {
    fn apply(&mut self, x: &V, out: &mut V) -> Result<()> {
        self(x, out)
    }
}

/// A fixed linear map close to an operator's inverse. A [`DirectSolver`](super::DirectSolver) is
/// one, and so is any closure `|residual, out| …`.
pub trait Preconditioner<V> {
    /// Writes the approximate solution for `residual` to `out`.
    ///
    /// # Errors
    /// Whatever the preconditioner meets. The solver stops and passes it on.
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()>;
}

impl<V, F: FnMut(&V, &mut V) -> Result<()>> Preconditioner<V> for F {
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()> {
        self(residual, out)
    }
}

/// The preconditioner that does nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Identity;

impl<V: Vector> Preconditioner<V> for Identity {
    fn precondition(&mut self, residual: &V, out: &mut V) -> Result<()> {
        out.check_compatible(residual)?;
        out.combine(0.0, 1.0, residual);
        Ok(())
    }
}
