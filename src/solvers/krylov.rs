//! Preconditioned Krylov methods.

use super::{LinearOperator, Preconditioner, Vector};
use crate::error::{Allowed, Error, Result};

/// When an iteration for A·x = b is done: at ‖b − A·x‖ ≤ `relative`·‖b‖.
///
/// The norms are those of [`Vector::dot`], so the test means the same on every grid and at every
/// scale of the data. It is passed by the true residual, not by a recurrence for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    relative: f64,
    iterations: usize,
}

impl Tolerance {
    /// Asks for this relative residual, within 1000 iterations.
    pub fn relative(relative: f64) -> Self {
        Self { relative, iterations: 1000 }
    }

    /// Changes the number of iterations after which the solve is an error.
    #[must_use]
    pub fn max_iterations(self, iterations: usize) -> Self {
        Self { iterations, ..self }
    }
}

/// How a successful solve went.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Convergence {
    iterations: usize,
    residual: f64,
}

impl Convergence {
    /// The iterations that it took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// ‖b − A·x‖/‖b‖ at the end.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

/// What both methods share: the iterate, and its residual in units of b's largest entry, which
/// keeps every product within range.
#[derive(Clone, Debug)]
struct Progress<V> {
    iterate: V,
    residual: V,
    scale: f64,
    data_norm: f64,
    tolerance: Tolerance,
    iterations: usize,
}

impl<V: Vector> Progress<V> {
    fn new(like: &V) -> Self {
        Self {
            iterate: like.clone(),
            residual: like.clone(),
            scale: 1.0,
            data_norm: 1.0,
            tolerance: Tolerance::relative(0.0),
            iterations: 0,
        }
    }

    fn relative_residual(&self) -> f64 {
        self.residual.dot(&self.residual).sqrt() / self.data_norm
    }

    /// Moves `length` along `direction`, whose image is given. Says whether to go on.
    fn advance(&mut self, length: f64, direction: &V, image: &V) -> bool {
        if !length.is_finite() {
            return false;
        }
        self.iterate.combine(1.0, length * self.scale, direction);
        self.residual.combine(1.0, -length, image);
        self.relative_residual() > self.tolerance.relative
    }

    /// Counts an iteration, if one is left.
    fn may_iterate(&mut self) -> bool {
        let allowed = self.iterations < self.tolerance.iterations;
        self.iterations += usize::from(allowed);
        allowed
    }

    /// Restarts `cycle` from the true residual until that is small. `x` changes only on success.
    fn solve<A: LinearOperator<V>>(
        &mut self,
        (method, tolerance): (&'static str, Tolerance),
        operator: &mut A,
        (b, x): (&V, &mut V),
        mut cycle: impl FnMut(&mut Self, &mut A) -> Result<()>,
    ) -> Result<Convergence> {
        self.iterate.check_compatible(b)?;
        self.iterate.check_compatible(x)?;
        Allowed::Positive.check("the tolerance", tolerance.relative)?;
        self.scale = Allowed::Finite.check("the right-hand side's largest entry", b.max_abs())?;
        (self.tolerance, self.iterations) = (tolerance, 0);
        if !self.scale.recip().is_finite() {
            x.combine(0.0, 0.0, b);
            return Ok(Convergence { iterations: 0, residual: 0.0 });
        }
        self.residual.combine(0.0, self.scale.recip(), b);
        self.data_norm = self.residual.dot(&self.residual).sqrt();
        self.iterate.combine(0.0, 1.0, x);
        loop {
            operator.apply(&self.iterate, &mut self.residual)?;
            self.residual.combine(-self.scale.recip(), self.scale.recip(), b);
            let (iterations, residual) = (self.iterations, self.relative_residual());
            if residual <= tolerance.relative {
                x.combine(0.0, 1.0, &self.iterate);
                return Ok(Convergence { iterations, residual });
            }
            if !residual.is_finite() || iterations == tolerance.iterations {
                return Err(Error::not_converged(method, iterations, residual, tolerance.relative));
            }
            cycle(self, operator)?;
        }
    }
}

/// Conjugate gradients, for an operator and a preconditioner that are symmetric and definite.
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::*, solvers::*};
/// let grid = Grid::<f64, 2>::new([Axis::walled(32, 1.0), Axis::walled(32, 1.0)])?;
/// let walls = Boundary::uniform(&grid, Condition::Dirichlet(0.0));
/// let k = VectorField::from_fn(&grid, |[x, y]| [1.0 + x * y; 2]);
/// let mut diffusion = |u: &Field<f64, 2>, out: &mut Field<f64, 2>| {
///     divergence_into(&(gradient(u, &walls)? * &k), out)
/// };
/// let mut poisson = DirectSolver::new(&grid, &walls, Equation::poisson())?;
///
/// let (b, mut u) = (Field::constant(&grid, 1.0), Field::zeros(&grid));
/// let mut solver = ConjugateGradient::new(&b, Tolerance::relative(1e-10));
/// let convergence = solver.solve(&mut diffusion, &mut poisson, &b, &mut u)?;
/// assert!(convergence.iterations() < 20);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ConjugateGradient<V> {
    tolerance: Tolerance,
    progress: Progress<V>,
    scratch: [V; 2],
}

/// The stabilised biconjugate gradient method of van der Vorst, for any operator.
///
/// It is used as [`ConjugateGradient`] is. An iteration applies the operator and the preconditioner
/// twice, and a breakdown restarts it.
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::*, solvers::*};
/// let grid = Grid::<f64, 2>::new([Axis::walled(32, 1.0), Axis::walled(32, 1.0)])?;
/// let walls = Boundary::uniform(&grid, Condition::Dirichlet(0.0));
/// let mut drift = |u: &Field<f64, 2>, out: &mut Field<f64, 2>| {
///     out.copy_from(&(laplacian(u, &walls)? - a_x(&D_x(u, &walls)?) * 10.0))
/// };
/// let mut poisson = DirectSolver::new(&grid, &walls, Equation::poisson())?;
///
/// let (b, mut u) = (Field::constant(&grid, 1.0), Field::zeros(&grid));
/// BiCgStab::new(&b, Tolerance::relative(1e-10)).solve(&mut drift, &mut poisson, &b, &mut u)?;
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BiCgStab<V> {
    tolerance: Tolerance,
    progress: Progress<V>,
    scratch: [V; 5],
}

macro_rules! krylov_method {
    ($method:ident, $name:literal) => {
        impl<V: Vector> $method<V> {
            /// Allocates for vectors shaped like `like`.
            pub fn new(like: &V, tolerance: Tolerance) -> Self {
                let scratch = std::array::from_fn(|_| like.clone());
                Self { tolerance, progress: Progress::new(like), scratch }
            }

            /// Changes the tolerance.
            pub fn set_tolerance(&mut self, tolerance: Tolerance) {
                self.tolerance = tolerance;
            }

            /// Solves `operator(x) = b`, starting from the given `x`.
            ///
            /// # Errors
            /// [`Error::NotConverged`] with the residual reached, or if the vectors do not match,
            /// `b` is not finite or the operator fails. `x` is then unchanged.
            pub fn solve(
                &mut self,
                operator: &mut impl LinearOperator<V>,
                preconditioner: &mut impl Preconditioner<V>,
                b: &V,
                x: &mut V,
            ) -> Result<Convergence> {
                self.progress.solve(
                    ($name, self.tolerance),
                    operator,
                    (b, x),
                    |progress, operator| {
                        Self::cycle(progress, &mut self.scratch, operator, preconditioner)
                    },
                )
            }
        }
    };
}

krylov_method!(ConjugateGradient, "conjugate gradients");
krylov_method!(BiCgStab, "BiCGStab");

impl<V: Vector> ConjugateGradient<V> {
    fn cycle(
        progress: &mut Progress<V>,
        [direction, work]: &mut [V; 2],
        operator: &mut impl LinearOperator<V>,
        preconditioner: &mut impl Preconditioner<V>,
    ) -> Result<()> {
        let mut last_overlap = f64::INFINITY;
        while progress.may_iterate() {
            preconditioner.precondition(&progress.residual, work)?;
            let overlap = progress.residual.dot(work);
            direction.combine(overlap / last_overlap, 1.0, work);
            operator.apply(direction, work)?;
            if !progress.advance(overlap / direction.dot(work), direction, work) {
                break;
            }
            last_overlap = overlap;
        }
        Ok(())
    }
}

impl<V: Vector> BiCgStab<V> {
    fn cycle(
        progress: &mut Progress<V>,
        [shadow, direction, image, step, step_image]: &mut [V; 5],
        operator: &mut impl LinearOperator<V>,
        preconditioner: &mut impl Preconditioner<V>,
    ) -> Result<()> {
        shadow.combine(0.0, 1.0, &progress.residual);
        direction.combine(0.0, 1.0, &progress.residual);
        let mut overlap = shadow.dot(shadow);
        while progress.may_iterate() {
            preconditioner.precondition(direction, step)?;
            operator.apply(step, image)?;
            let length = overlap / shadow.dot(image);
            if !progress.advance(length, step, image) {
                break;
            }
            preconditioner.precondition(&progress.residual, step)?;
            operator.apply(step, step_image)?;
            let smoothing = step_image.dot(&progress.residual) / step_image.dot(step_image);
            if !progress.advance(smoothing, step, step_image) {
                break;
            }
            let last_overlap = std::mem::replace(&mut overlap, shadow.dot(&progress.residual));
            direction.combine(1.0, -smoothing, image);
            direction.combine(overlap / last_overlap * length / smoothing, 1.0, &progress.residual);
        }
        Ok(())
    }
}
