//! Turning an operator into a matrix, for study or for another library's solver.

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
    operator: impl FnMut(&In) -> Result<Out>,
) -> Result<DMatrix<T>> {
    let mut entries = Vec::new();
    let (rows, columns) = by_columns(like, operator, |(rows, columns), column, values| {
        if column == 0 {
            let bytes = rows as f64 * columns as f64 * size_of::<T>() as f64;
            check_memory(|| format!("a dense {rows} × {columns} matrix"), bytes)?;
            entries.reserve_exact(rows * columns);
        }
        entries.extend(values);
        Ok(())
    })?;
    Ok(DMatrix::from_vec(rows, columns, entries))
}

/// A sparse matrix in coordinate form, which every sparse library can take.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Triplets<T> {
    /// The numbers of rows and of columns.
    pub shape: (usize, usize),
    /// The row, the column and the value of each entry that is not zero, column by column.
    pub entries: Vec<(usize, usize, T)>,
}

/// The entries of [`assemble`]'s matrix that are not zero. It applies the operator once for each column.
///
/// ```
/// # use thermophase::{boundary::*, grid::*, operators::*};
/// let grid = Grid::<f64, 2>::new([Axis::periodic(16, 1.0), Axis::periodic(16, 1.0)])?;
/// let walls = Boundary::uniform(&grid, Condition::Periodic);
/// let matrix = assemble_sparse(&Field::<_, 2>::zeros(&grid), |phi| laplacian(phi, &walls))?;
/// assert_eq!((matrix.shape, matrix.entries.len()), ((256, 256), 5 * 256));
/// # Ok::<(), thermophase::Error>(())
/// ```
///
/// # Errors
/// As [`assemble`].
pub fn assemble_sparse<T: Real, In: Discrete<Scalar = T>, Out: Discrete<Scalar = T>>(
    like: &In,
    operator: impl FnMut(&In) -> Result<Out>,
) -> Result<Triplets<T>> {
    let mut entries = Vec::new();
    let shape = by_columns(like, operator, |(rows, columns), column, values| {
        if entries.capacity() < entries.len() + rows {
            let count = 2 * entries.len() + rows;
            let bytes = count as f64 * size_of::<(usize, usize, T)>() as f64;
            check_memory(|| format!("a sparse {rows} × {columns} matrix"), bytes)?;
            entries.reserve_exact(count - entries.len());
        }
        let present = values.into_iter().enumerate().filter(|(_, value)| !value.is_zero());
        entries.extend(present.map(|(row, value)| (row, column, value)));
        Ok(())
    })?;
    Ok(Triplets { shape, entries })
}

/// Gives `take` the shape, and the number and values of each column in turn. Returns the shape.
fn by_columns<T: Real, In: Discrete<Scalar = T>, Out: Discrete<Scalar = T>>(
    like: &In,
    mut operator: impl FnMut(&In) -> Result<Out>,
    mut take: impl FnMut((usize, usize), usize, Vec<T>) -> Result<()>,
) -> Result<(usize, usize)> {
    let mut input = like.clone();
    let mut unit = vec![Zero::zero(); like.flatten().len()];
    input.unflatten(&unit);
    let at_zero = operator(&input)?;
    let offset = at_zero.flatten();
    let shape = (offset.len(), unit.len());
    for column in 0..shape.1 {
        unit[column] = One::one();
        input.unflatten(&unit);
        unit[column] = Zero::zero();
        let image = operator(&input)?;
        at_zero.check_compatible(&image)?;
        let mut values = image.flatten();
        values.iter_mut().zip(&offset).for_each(|(value, offset)| *value -= *offset);
        take(shape, column, values)?;
    }
    Ok(shape)
}
