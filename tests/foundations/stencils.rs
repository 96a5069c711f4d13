//! The operators against Kronecker products of one-dimensional matrices.

use nalgebra::DMatrix;
use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::*;
use thermophase::strategies::{boundaries, fields, sealed_vector_fields};

use crate::support::{axis, draw};

type Matrix = DMatrix<f64>;

const CELLS: [usize; 3] = [11, 7, 5];
const LENGTHS: [f64; 3] = [1.3, 2.0, 0.7];
const SIDES: [[Side; 2]; 3] =
    [[Side::Left, Side::Right], [Side::Front, Side::Back], [Side::Bottom, Side::Top]];
const ROBIN: Condition = Condition::Robin { coefficient: 3.0, value: 0.0 };
const FIXED: Condition = Condition::Dirichlet(0.0);
const FREE: Condition = Condition::Neumann(0.0);
const PAIRS: [[Condition; 2]; 3] = [[FIXED, FREE], [Condition::Periodic; 2], [ROBIN, FIXED]];

/// The matrices of one axis.
struct Line {
    cells: usize,
    h: f64,
    ends: [Condition; 2],
}

impl Line {
    fn is_periodic(&self) -> bool {
        self.ends[0] == Condition::Periodic
    }

    fn points(&self, on_faces: bool) -> usize {
        self.cells + usize::from(on_faces && !self.is_periodic())
    }

    fn weights(&self, difference: bool) -> [f64; 2] {
        if difference { [-1.0 / self.h, 1.0 / self.h] } else { [0.5, 0.5] }
    }

    fn up(&self, difference: bool) -> Matrix {
        let (n, [lower, upper]) = (self.cells, self.weights(difference));
        let ghost = |end: usize| match self.ends[end] {
            FIXED => -1.0,
            ROBIN => (2.0 - 3.0 * self.h) / (2.0 + 3.0 * self.h),
            _ => 1.0,
        };
        let mut matrix = Matrix::zeros(self.points(true), n);
        for cell in 0..n {
            matrix[(cell, cell)] += upper;
            matrix[((cell + 1) % self.points(true), cell)] += lower;
        }
        if !self.is_periodic() {
            matrix[(0, 0)] += lower * ghost(0);
            matrix[(n, n - 1)] += upper * ghost(1);
        }
        matrix
    }

    fn down(&self, difference: bool) -> Matrix {
        let mut matrix = Matrix::zeros(self.cells, self.points(true));
        for cell in 0..self.cells {
            let above = (cell + 1) % self.points(true);
            [matrix[(cell, cell)], matrix[(cell, above)]] = self.weights(difference);
        }
        matrix
    }

    /// The identity, but for the points that a Dirichlet wall prescribes.
    fn unknowns(&self, on_faces: bool) -> Matrix {
        let mut matrix = Matrix::identity(self.points(on_faces), self.points(on_faces));
        for end in (0..2).filter(|&end| on_faces && self.ends[end] == FIXED) {
            matrix[(end * self.cells, end * self.cells)] = 0.0;
        }
        matrix
    }

    fn second_difference(&self, on_faces: bool) -> Matrix {
        if !on_faces {
            return self.down(true) * self.up(true);
        }
        let mut matrix = self.up(true) * self.down(true);
        for end in (0..2).filter(|_| !self.is_periodic()) {
            let (wall, next) = [(0, 1), (self.cells, self.cells - 1)][end];
            let leak = if self.ends[end] == ROBIN { 3.0 * self.h } else { 0.0 };
            matrix[(wall, wall)] = -2.0 * (1.0 + leak) / self.h.powi(2);
            matrix[(wall, next)] = 2.0 / self.h.powi(2);
        }
        self.unknowns(true) * matrix * self.unknowns(true)
    }
}

struct Case {
    lines: [Line; 3],
    grid: Grid<f64, 3>,
    walls: Boundary<3>,
}

/// Each pair of conditions takes a turn on each axis.
fn cases() -> [Case; 3] {
    [0, 1, 2].map(|turn| {
        let lines = [0, 1, 2].map(|a| Line {
            cells: CELLS[a],
            h: LENGTHS[a] / CELLS[a] as f64,
            ends: PAIRS[(a + turn) % 3],
        });
        let axes = [0, 1, 2].map(|a| axis(lines[a].is_periodic(), CELLS[a], LENGTHS[a]));
        let grid = Grid::new(axes).unwrap();
        let walls = (0..6).fold(Boundary::uniform(&grid, FREE), |walls, k| {
            walls.with(SIDES[k / 2][k % 2], lines[k / 2].ends[k % 2])
        });
        Case { lines, grid, walls }
    })
}

/// x is fastest, so its factor comes last.
fn kronecker(factor: impl Fn(usize) -> Matrix) -> Matrix {
    factor(2).kronecker(&factor(1)).kronecker(&factor(0))
}

impl Case {
    /// `matrix` along `axis`, for a field that is on the faces of the axes in `faces`.
    fn along(&self, axis: usize, matrix: Matrix, faces: &[usize]) -> Matrix {
        kronecker(|a| {
            let points = self.lines[a].points(faces.contains(&a));
            if a == axis { matrix.clone() } else { Matrix::identity(points, points) }
        })
    }

    #[track_caller]
    fn compare<L: Location, Out: Discrete<Scalar = f64>>(
        &self,
        operator: impl Fn(&Field<f64, 3, L>) -> Result<Out>,
        expected: Matrix,
    ) {
        assert_same(assemble(&Field::zeros(&self.grid), operator).unwrap(), expected);
    }
}

#[track_caller]
fn assert_same(found: Matrix, expected: Matrix) {
    assert_eq!(found.shape(), expected.shape());
    assert!((found - &expected).norm() <= 1e-14 * expected.norm());
}

#[test]
fn averages_and_differences_match_their_matrices() {
    macro_rules! compare {
        ($axis:literal, $across:expr, $centres:ty, $faces:ty: $A:ident $D:ident $a:ident $d:ident) => {
            for case in cases() {
                let (line, along) = (&case.lines[$axis], |m| case.along($axis, m, &$across));
                case.compare::<$centres, _>(|f| $A(f, &case.walls), along(line.up(false)));
                case.compare::<$centres, _>(|f| $D(f, &case.walls), along(line.up(true)));
                case.compare::<$faces, _>(|f| Ok($a(f)), along(line.down(false)));
                case.compare::<$faces, _>(|f| Ok($d(f)), along(line.down(true)));
            }
        };
    }
    compare!(0, [], Cell, FaceX: A_x D_x a_x d_x);
    compare!(1, [], Cell, FaceY: A_y D_y a_y d_y);
    compare!(2, [], Cell, FaceZ: A_z D_z a_z d_z);
    compare!(0, [2], FaceZ, EdgeXZ: A_x D_x a_x d_x);
    compare!(1, [0], FaceX, EdgeXY: A_y D_y a_y d_y);
    compare!(2, [1], FaceY, EdgeYZ: A_z D_z a_z d_z);
}

#[test]
fn gradient_and_divergence_match_their_matrices() {
    let side_by_side = |blocks: [Matrix; 3]| {
        let entries: Vec<f64> = blocks.iter().flatten().copied().collect();
        Matrix::from_vec(blocks[0].nrows(), entries.len() / blocks[0].nrows(), entries)
    };
    for case in cases() {
        let up = [0, 1, 2].map(|a| case.along(a, case.lines[a].up(true), &[]).transpose());
        case.compare(|phi| gradient(phi, &case.walls), side_by_side(up).transpose());
        let down = [0, 1, 2].map(|a| case.along(a, case.lines[a].down(true), &[]));
        let found = assemble(&VectorField::zeros(&case.grid), divergence).unwrap();
        assert_same(found, side_by_side(down));
    }
}

#[test]
fn laplacians_match_their_matrices() {
    fn compare<L: Location>(faces: &[usize]) {
        for case in cases() {
            let [x, y, z] = [0, 1, 2].map(|axis| {
                kronecker(|a| match a == axis {
                    true => case.lines[a].second_difference(faces.contains(&a)),
                    false => case.lines[a].unknowns(faces.contains(&a)),
                })
            });
            case.compare::<L, _>(|u| laplacian(u, &case.walls), x + y + z);
        }
    }
    compare::<Cell>(&[]);
    compare::<FaceX>(&[0]);
    compare::<FaceY>(&[1]);
    compare::<FaceZ>(&[2]);
    compare::<EdgeXZ>(&[0, 2]);
}

#[test]
fn in_place_forms_overwrite_whatever_out_holds() -> Result<()> {
    for Case { grid, .. } in cases() {
        let walls = draw(boundaries(&grid, -1.0..=1.0));
        let phi: Field<f64, 3> = draw(fields(&grid, -1.0..=1.0));
        let v = draw(sealed_vector_fields(&grid, -1.0..=1.0)) + 0.25;
        macro_rules! compare {
            ($($into:ident($($argument:expr),*) == $expected:expr;)*) => {$(
                let mut out = Field::constant(&grid, f64::NAN);
                $into($($argument,)* &mut out)?;
                assert_eq!(out, $expected, stringify!($into));
            )*};
        }
        compare! {
            A_x_into(&phi, &walls) == A_x(&phi, &walls)?;
            A_y_into(&phi, &walls) == A_y(&phi, &walls)?;
            A_z_into(v.y(), &walls) == A_z(v.y(), &walls)?;
            D_x_into(v.z(), &walls) == D_x(v.z(), &walls)?;
            D_y_into(&phi, &walls) == D_y(&phi, &walls)?;
            D_z_into(&phi, &walls) == D_z(&phi, &walls)?;
            a_x_into(v.x()) == a_x(v.x());
            a_y_into(v.y()) == a_y(v.y());
            a_z_into(v.z()) == a_z(v.z());
            d_x_into(v.x()) == d_x(v.x());
            d_y_into(v.y()) == d_y(v.y());
            d_z_into(v.z()) == d_z(v.z());
            divergence_into(&v) == divergence(&v)?;
            laplacian_into(&phi, &walls) == laplacian(&phi, &walls)?;
            laplacian_into(v.x(), &walls) == laplacian(v.x(), &walls)?;
        }
        let mut out = &v * f64::NAN;
        gradient_into(&phi, &walls, &mut out)?;
        assert_eq!(out, gradient(&phi, &walls)?);
    }
    Ok(())
}
