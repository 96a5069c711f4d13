//! Turning an operator into a dense matrix, for study.

use nalgebra::DMatrix;
use num_traits::{One, Zero};

use super::space::Vector;
use crate::error::{Result, check_memory};
use crate::grid::{Field, Location, VectorField};
use crate::real::Real;

/// A [`Field`] or a [`VectorField`]: what operators act on.
pub trait Discrete: sealed::Values<Self::Scalar> + Vector {
    /// The type of the values.
    type Scalar: Real;
}

mod sealed {
    pub trait Values<T> {
        fn flatten(&self) -> Vec<T>;
        fn unflatten(&mut self, values: &[T]);
    }
}

macro_rules! discrete {
    ([$($generics:tt)*] $field:ty) => {
        impl<$($generics)*> Discrete for $field {
            type Scalar = T;
        }

        impl<$($generics)*> sealed::Values<T> for $field {
            fn flatten(&self) -> Vec<T> {
                self.to_vec()
            }

            fn unflatten(&mut self, values: &[T]) {
                let mut values = values.iter().copied();
                self.arrays_mut().for_each(|array| array.set_values(&mut values));
            }
        }
    };
}

discrete!([T: Real, const D: usize, L: Location] Field<T, D, L>);
discrete!([T: Real, const D: usize] VectorField<T, D>);

/// The matrix of `operator` on fields shaped like `like`, in the order of their `to_vec`.
///
/// Boundary values other than zero make an operator affine. The matrix is then its linear part.
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::*};
/// let grid = Grid::<f64, 2>::new([Axis::walled(3, 3.0), Axis::periodic(4, 4.0)])?;
/// let walls = Boundary::uniform(&grid, Condition::Neumann(0.0));
/// let matrix = assemble(&Field::<_, 2>::zeros(&grid), |phi| laplacian(phi, &walls))?;
/// assert_eq!(matrix, matrix.transpose());
/// assert_eq!(matrix[(4, 4)], -4.0);
/// # Ok::<(), thermophase::Error>(())
/// ```
///
/// # Errors
/// If the operator fails or changes its grid, or the matrix does not fit in memory.
pub fn assemble<T: Real, In: Discrete<Scalar = T>, Out: Discrete<Scalar = T>>(
    like: &In,
    mut operator: impl FnMut(&In) -> Result<Out>,
) -> Result<DMatrix<T>> {
    let mut input = like.clone();
    let mut unit = vec![Zero::zero(); like.flatten().len()];
    input.unflatten(&unit);
    let at_zero = operator(&input)?;
    let offset = at_zero.flatten();
    let (rows, columns) = (offset.len(), unit.len());
    let bytes = rows as f64 * columns as f64 * size_of::<T>() as f64;
    check_memory(|| format!("a dense {rows} × {columns} matrix"), bytes)?;

    let mut entries = Vec::with_capacity(rows * columns);
    for column in 0..columns {
        unit[column] = One::one();
        input.unflatten(&unit);
        unit[column] = Zero::zero();
        let image = operator(&input)?;
        at_zero.check_compatible(&image)?;
        entries.extend(image.flatten().into_iter().zip(&offset).map(|(a, &b)| a - b));
    }
    Ok(DMatrix::from_vec(rows, columns, entries))
}
