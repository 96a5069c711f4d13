//! The direct solver, with boundary values and checks on its data.

use std::marker::PhantomData;

use super::lift::BoundaryLift;
use super::{Equation, Plan, Preconditioner, Workspace, polynomial};
use crate::boundary::Boundary;
use crate::error::{Allowed, Error, Result};
use crate::grid::{Array, Cell, Field, Grid, Location};
use crate::real::Real;

/// Inverts a constant-coefficient [`Equation`] at any location, to round-off, in O(N log N).
///
/// It inverts exactly [`laplacian`](crate::operators::laplacian) with the same boundary. Robin walls
/// and grading are free on the last axis, and so is one graded or radial axis among uniform ones.
/// Any other such axis of n cells costs O(n) for each point, and O(n³) once.
///
/// The residual is round-off. A stiff equation is solved a slower way, so that the solution keeps
/// at least half its digits, however weak or strong a Robin wall is. But where weak walls alone hold
/// the solution, its mean is as sensitive to the mean of the data as the equation makes it.
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::laplacian, solvers::*};
/// let grid = Grid::<f64, 2>::new([Axis::periodic(30, 2.0), Axis::walled(17, 1.0)])?;
/// let walls = Boundary::uniform(&grid, Condition::Dirichlet(1.0));
/// let source: Field<f64, 2> = Field::from_fn(&grid, |[x, y]| x * y);
///
/// let mut solver = DirectSolver::new(&grid, &walls, Equation::poisson())?;
/// let u = solver.solve(&source)?;
/// approx::assert_abs_diff_eq!(laplacian(&u, &walls)?, source, epsilon = 1e-10);
/// # Ok::<(), thermophase::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DirectSolver<T: Real, const D: usize, L: Location = Cell> {
    grid: Grid<T, D>,
    /// The conditions without their values, which the plan was made for.
    kinds: Boundary<D>,
    /// The equation, or the first three terms of a polynomial.
    equation: Equation,
    /// The factors of a polynomial, and otherwise none.
    factors: Vec<Equation>,
    plan: Plan<T, D>,
    workspace: Workspace<T, D>,
    lift: Option<BoundaryLift<T, D>>,
    location: PhantomData<L>,
}

impl<T: Real, const D: usize, L: Location> DirectSolver<T, D, L> {
    /// Plans the solver.
    ///
    /// # Errors
    /// If the boundary does not fit the grid, a coefficient is out of range, the equation
    /// is too nearly singular for the precision, or the solver does not fit in memory.
    pub fn new(grid: &Grid<T, D>, boundary: &Boundary<D>, equation: Equation) -> Result<Self> {
        boundary.check(grid)?;
        let (zero, closures) = (Field::<T, D, L>::zeros(grid), boundary.closures());
        // Finding what the boundary's values add takes no more room than the solves themselves.
        let arrays = grid.count_arrays(|it| {
            Ok([(); 2].map(|()| (Workspace::new(it), Field::<T, D, L>::zeros(it))))
        })?;
        Workspace::check_memory(grid, arrays, closures)?;
        let mut workspace = Workspace::new(grid);
        let plan = workspace.plan(zero.array.staggered(), closures).exacting();
        let lift = BoundaryLift::new(&zero, boundary, (&plan, &mut workspace))?;
        let mut solver = Self {
            grid: grid.clone(),
            kinds: boundary.homogeneous(),
            equation,
            factors: Vec::new(),
            plan,
            workspace,
            lift,
            location: PhantomData,
        };
        solver.set_equation(equation).map(|()| solver)
    }

    /// Changes the equation, at no cost. A new time step needs no new solver.
    ///
    /// # Errors
    /// If a coefficient is out of range, or the equation is too nearly singular.
    pub fn set_equation(&mut self, equation: Equation) -> Result<()> {
        self.check_definite(&[equation.check()?])?;
        self.equation = equation;
        self.factors.clear();
        Ok(())
    }

    /// Changes the equation to Σ `coefficients[k]`·(−Δ)ᵏu = f, of any degree.
    ///
    /// The polynomial must be positive for every positive number in place of −Δ. On each wall, Δu, Δ²u
    /// and so on meet the condition of u with the value zero. A solve costs one of [`Equation`] for
    /// each real root and each pair of complex roots.
    ///
    /// ```
    /// # use thermophase::{boundary::*, grid::*, operators::laplacian, solvers::*};
    /// let grid = Grid::<f64, 2>::new([Axis::periodic(32, 20.0), Axis::walled(32, 20.0)])?;
    /// let walls = Boundary::uniform(&grid, Condition::Neumann(0.0));
    /// let data: Field<f64, 2> = Field::from_fn(&grid, |[x, y]| (x * y).sin());
    ///
    /// // u − Δ(1 + Δ)²u = f, from an implicit step of the phase-field crystal.
    /// let mut solver = DirectSolver::new(&grid, &walls, Equation::poisson())?;
    /// solver.set_polynomial(&[1.0, 1.0, -2.0, 1.0])?;
    /// let u = solver.solve(&data)?;
    /// let shifted = |u: &Field<f64, 2>| laplacian(u, &walls).map(|bend| bend + u);
    /// let image = &u - laplacian(&shifted(&shifted(&u)?)?, &walls)?;
    /// approx::assert_abs_diff_eq!(image, data, epsilon = 1e-10);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the polynomial is not positive, or is too nearly singular. The solver is then unchanged.
    pub fn set_polynomial(&mut self, coefficients: &[f64]) -> Result<()> {
        let factors = polynomial::factors(coefficients)?;
        let [a, b, c] = [0, 1, 2].map(|power| coefficients.get(power).copied().unwrap_or(0.0));
        if coefficients.iter().skip(3).all(|it| *it == 0.0) {
            return self.set_equation(Equation::fourth_order(a, b, c));
        }
        self.check_definite(&factors)?;
        (self.equation, self.factors) = (Equation::fourth_order(a, b, c), factors);
        Ok(())
    }

    fn check_definite(&self, factors: &[Equation]) -> Result<()> {
        let least = factors.iter().map(|it| self.plan.least_symbol(*it)).product();
        if least < T::min_positive_value().as_f64() / T::epsilon().as_f64() {
            let range =
                "within the precision; rescale the equation, or make the weakest walls Neumann";
            return Err(Error::parameter("the equation's least eigenvalue", least, range));
        }
        Ok(())
    }

    /// Changes the values on the walls, at the cost of about one solve.
    ///
    /// ```
    /// # use thermophase::{boundary::*, grid::*, solvers::*};
    /// let grid = Grid::<f64, 2>::new([Axis::walled(8, 1.0), Axis::walled(8, 1.0)])?;
    /// let at = |value| Boundary::uniform(&grid, Condition::Dirichlet(value));
    /// let mut solver = DirectSolver::<f64, 2>::new(&grid, &at(1.0), Equation::poisson())?;
    /// solver.set_boundary(&at(3.0))?;
    /// assert!((solver.solve(&Field::zeros(&grid))?.mean() - 3.0).abs() < 1e-12);
    /// # Ok::<(), thermophase::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a value is not finite, or a side has another kind of condition or another Robin
    /// coefficient than before. The solver is then unchanged.
    pub fn set_boundary(&mut self, boundary: &Boundary<D>) -> Result<()> {
        boundary.check(&self.grid)?;
        boundary.check_same_kinds(&self.kinds)?;
        let zero = Field::<T, D, L>::zeros(&self.grid);
        self.lift = BoundaryLift::new(&zero, boundary, (&self.plan, &mut self.workspace))?;
        Ok(())
    }

    /// Solves for the right-hand side `data`. A singular problem gets the solution with zero mean.
    ///
    /// # Errors
    /// As [`solve_in_place`](Self::solve_in_place).
    pub fn solve(&mut self, data: &Field<T, D, L>) -> Result<Field<T, D, L>> {
        let mut solution = data.clone();
        self.solve_in_place(&mut solution).map(|()| solution)
    }

    /// Replaces the right-hand side by the solution, without allocating.
    ///
    /// # Errors
    /// If the field is on another grid or not finite, or [`Error::Incompatible`] if the problem is
    /// singular and has no solution. The field is then unchanged. It is an error too if the solution
    /// overflows, and the field then holds it.
    pub fn solve_in_place(&mut self, field: &mut Field<T, D, L>) -> Result<()> {
        self.grid.check_same(field.grid())?;
        let array = &mut field.array;
        let mean = self.check_data(array)?;
        let mut solve = |array: &mut Array<T, D>| {
            if mean != 0.0 {
                array.offset(-mean);
            }
            for factor in in_turn(&self.equation, &self.factors) {
                self.plan.solve(*factor, array, &mut self.workspace);
            }
        };
        match &self.lift {
            Some(lift) if !self.factors.is_empty() => {
                lift.around_harmonic(self.equation, array, solve)
            }
            Some(lift) => lift.around((self.equation, &self.plan), array, solve),
            None => solve(array),
        }
        // Each value depends on every mode, so an overflow shows in any one point of each slab.
        let (shape, last) = (array.shape(), D - 1);
        let point = |slab| std::array::from_fn(|a| if a == last { slab } else { shape[a] / 2 });
        if !self.grid.ranks().any(array.slabs().any(|slab| !array[point(slab)].is_finite())) {
            return Ok(());
        }
        array.check("the solution, which overflows the precision,", Allowed::Finite)
    }

    /// Returns the mean, small enough to be round-off, that a singular problem's data must shed.
    fn check_data(&self, data: &Array<T, D>) -> Result<f64> {
        const NAME: &str = "the right-hand side";
        if !self.plan.is_singular(self.equation) {
            return data.check_quickly(NAME, Allowed::Finite).map(|()| 0.0);
        }
        let (mut mean, mut size) = (data.mean(), 0.0);
        if !mean.is_finite() {
            data.check(NAME, Allowed::Finite)?;
        }
        if let Some(lift) = &self.lift {
            let factor = self.equation.sign * self.equation.coefficients[1];
            mean += factor * lift.once.mean();
            size += factor.abs() * lift.once.max_abs();
        }
        // Shedding less than this would change no digit that the data are sure of.
        let epsilon = T::epsilon().as_f64();
        let is_negligible = |size: f64| mean.abs() <= epsilon * size / 4.0;
        // One row usually shows that, and saves a pass over the data.
        let row = data.values().take(self.grid.cells()[0]);
        let in_row = row.fold(size, |size, value| value.abs().as_f64().max(size));
        if self.grid.ranks().any(is_negligible(in_row)) {
            return Ok(0.0);
        }
        size += data.max_abs();
        if mean.abs() > epsilon.powf(0.75) * size {
            return Err(Error::Incompatible { mean });
        }
        Ok(if is_negligible(size) { 0.0 } else { mean })
    }
}

/// The equations that are inverted one after another.
fn in_turn<'a>(equation: &'a Equation, factors: &'a [Equation]) -> &'a [Equation] {
    if factors.is_empty() { std::slice::from_ref(equation) } else { factors }
}

/// Solves with every boundary value zero, as a correction must. A singular problem's residual
/// loses its mean.
impl<T: Real, const D: usize, L: Location> Preconditioner<Field<T, D, L>>
    for DirectSolver<T, D, L>
{
    fn precondition(&mut self, residual: &Field<T, D, L>, out: &mut Field<T, D, L>) -> Result<()> {
        self.grid.check_same(residual.grid())?;
        out.copy_from(residual)?;
        if self.plan.is_singular(self.equation) {
            out.array.offset(-residual.mean());
        }
        for factor in in_turn(&self.equation, &self.factors) {
            self.plan.solve(*factor, &mut out.array, &mut self.workspace);
        }
        Ok(())
    }
}
