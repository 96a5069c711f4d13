//! Turning an operator into a dense matrix, for study.

use nalgebra::DMatrix;
use num_traits::{One, Zero};

use super::space::Vector;
use crate::error::{Result, check_memory};
use crate::grid::{Array, Field, Location, VectorField, indices};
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

/// The values on all ranks.
fn whole<T: Real, const D: usize>(array: &Array<T, D>) -> impl Iterator<Item = T> {
    let window = array.window(0..array.shape()[D - 1] as isize);
    indices(array.shape()).map(move |index| window.at(index))
}

macro_rules! discrete {
    ([$($generics:tt)*] $field:ty) => {
        impl<$($generics)*> Discrete for $field {
            type Scalar = T;
        }

        impl<$($generics)*> sealed::Values<T> for $field {
            fn flatten(&self) -> Vec<T> {
                self.arrays().flat_map(whole).collect()
            }

            fn unflatten(&mut self, values: &[T]) {
                let mut rest = values;
                for array in self.arrays_mut() {
                    let own;
                    (own, rest) = rest.split_at(array.shape().iter().product());
                    array.set_from_all(own.iter().copied());
                }
            }
        }
    };
}

discrete!([T: Real, const D: usize, L: Location] Field<T, D, L>);
discrete!([T: Real, const D: usize] VectorField<T, D>);

/// The matrix of `operator` on fields shaped like `like`, in the order of their `to_vec`.
///
/// Boundary values other than zero make an operator affine. The matrix is then its linear part.
/// On several ranks, each gets the whole matrix.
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
