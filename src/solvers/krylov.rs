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
struct KrylovState<V> {
    iterate: V,
    residual: V,
    scale: f64,
    data_norm: f64,
    tolerance: Tolerance,
    iterations: usize,
    /// Whether the iterate is zero, whatever it holds.
    is_blank: bool,
    /// ‖b − A·x‖/‖b‖, as far as it is known.
    left: f64,
}

/// An operator or a preconditioner that may fill the ghosts of its argument.
pub(crate) type Operator<'a, V> = &'a mut dyn FnMut(&mut V, &mut V) -> Result<()>;

impl<V: Vector> KrylovState<V> {
    fn new(like: &V) -> Self {
        Self {
            iterate: like.clone(),
            residual: like.clone(),
            scale: 1.0,
            data_norm: 1.0,
            tolerance: Tolerance::relative(0.0),
            iterations: 0,
            is_blank: false,
            left: 1.0,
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
        let keep = if std::mem::take(&mut self.is_blank) { 0.0 } else { 1.0 };
        self.iterate.combine(keep, length * self.scale, direction);
        self.residual.combine(1.0, -length, image);
        self.left = self.relative_residual();
        self.left > self.tolerance.relative
    }

    /// Counts an iteration, if one is left.
    fn may_iterate(&mut self) -> bool {
        let allowed = self.iterations < self.tolerance.iterations;
        self.iterations += usize::from(allowed);
        allowed
    }

    /// Starts from x = 0. Says whether there is anything to solve for.
    fn start(&mut self, tolerance: Tolerance, b: &V) -> Result<bool> {
        Allowed::Positive.check("the tolerance", tolerance.relative)?;
        self.scale = Allowed::Finite.check("the right-hand side's largest entry", b.max_abs())?;
        (self.tolerance, self.iterations, self.is_blank, self.left) = (tolerance, 0, true, 1.0);
        if !self.scale.recip().is_finite() {
            return Ok(false);
        }
        self.residual.combine(0.0, self.scale.recip(), b);
        self.data_norm = self.residual.dot(&self.residual).sqrt();
        Ok(true)
    }

    fn is_solved(&self, method: &'static str) -> Result<bool> {
        let Self { left, iterations, tolerance, .. } = *self;
        match left <= tolerance.relative {
            false if !left.is_finite() || iterations == tolerance.iterations => {
                Err(Error::not_converged(method, iterations, left, tolerance.relative))
            }
            is_solved => Ok(is_solved),
        }
    }

    fn convergence(&self) -> Convergence {
        Convergence { iterations: self.iterations, residual: self.left }
    }

    /// Sets the iterate's true residual.
    fn verify(&mut self, operator: Operator<'_, V>, b: &V) -> Result<()> {
        operator(&mut self.iterate, &mut self.residual)?;
        self.residual.combine(-self.scale.recip(), self.scale.recip(), b);
        (self.is_blank, self.left) = (false, self.relative_residual());
        Ok(())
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
    progress: KrylovState<V>,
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
    progress: KrylovState<V>,
    scratch: [V; 5],
}

macro_rules! krylov_method {
    ($method:ident, $name:literal) => {
        impl<V: Vector> $method<V> {
            /// Allocates for vectors shaped like `like`.
            pub fn new(like: &V, tolerance: Tolerance) -> Self {
                let scratch = std::array::from_fn(|_| like.clone());
                Self { tolerance, progress: KrylovState::new(like), scratch }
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
                let Self { progress, scratch, tolerance } = self;
                progress.iterate.check_compatible(b)?;
                progress.iterate.check_compatible(x)?;
                if !progress.start(*tolerance, b)? {
                    x.combine(0.0, 0.0, b);
                    return Ok(Convergence { iterations: 0, residual: 0.0 });
                }
                let operator = &mut |x: &mut V, out: &mut V| operator.apply(x, out);
                let inverse = &mut |r: &mut V, out: &mut V| preconditioner.precondition(r, out);
                progress.iterate.combine(0.0, 1.0, x);
                progress.verify(operator, b)?;
                while !progress.is_solved($name)? {
                    Self::cycle(progress, scratch, operator, inverse)?;
                    progress.verify(operator, b)?;
                }
                x.combine(0.0, 1.0, &progress.iterate);
                Ok(progress.convergence())
            }

            /// Replaces b by x, as a correction needs. It starts from zero and trusts its recurrence,
            /// which saves two uses of the operator in a solve that may take one.
            pub(crate) fn correct(
                &mut self,
                operator: Operator<'_, V>,
                inverse: Operator<'_, V>,
                values: &mut V,
            ) -> Result<Convergence> {
                let Self { progress, scratch, tolerance } = self;
                // A residual that is not finite comes of an outer iteration that has diverged.
                let diverged = |_| Error::not_converged($name, 0, f64::NAN, tolerance.relative);
                if progress.start(*tolerance, values).map_err(diverged)? {
                    while !progress.is_solved($name)? {
                        Self::cycle(progress, scratch, operator, inverse)?;
                    }
                    std::mem::swap(values, &mut progress.iterate);
                }
                Ok(progress.convergence())
            }
        }
    };
}

krylov_method!(ConjugateGradient, "conjugate gradients");
krylov_method!(BiCgStab, "BiCGStab");

impl<V: Vector> ConjugateGradient<V> {
    fn cycle(
        progress: &mut KrylovState<V>,
        [direction, work]: &mut [V; 2],
        operator: Operator<'_, V>,
        inverse: Operator<'_, V>,
    ) -> Result<()> {
        let mut last_overlap = f64::INFINITY;
        while progress.may_iterate() {
            inverse(&mut progress.residual, work)?;
            let overlap = progress.residual.dot(work);
            match last_overlap.is_finite() {
                true => direction.combine(overlap / last_overlap, 1.0, work),
                false => std::mem::swap(direction, work),
            }
            operator(direction, work)?;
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
        progress: &mut KrylovState<V>,
        [shadow, direction, image, step, step_image]: &mut [V; 5],
        operator: Operator<'_, V>,
        inverse: Operator<'_, V>,
    ) -> Result<()> {
        shadow.combine(0.0, 1.0, &progress.residual);
        direction.combine(0.0, 1.0, &progress.residual);
        let mut overlap = shadow.dot(shadow);
        while progress.may_iterate() {
            inverse(direction, step)?;
            operator(step, image)?;
            let length = overlap / shadow.dot(image);
            if !progress.advance(length, step, image) {
                break;
            }
            inverse(&mut progress.residual, step)?;
            operator(step, step_image)?;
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
