//! What users build their own solvers from: advection, rows, sparse matrices and the quadratisation.

use std::f64::consts::TAU;

use proptest::prelude::*;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::*;
use thermophase::operators::*;
use thermophase::solvers::{EnergyQuadratisation, Projection};
use thermophase::strategies::*;
use thermophase::{Error, Result};

use crate::support::{any_2d, distance, for_all};

#[path = "../../examples/crystal.rs"]
#[expect(dead_code, reason = "the example's `main` is not run here")]
mod crystal;

#[test]
fn advection_conserves_or_is_skew_on_every_grid() {
    fn check<const D: usize>(grids: BoxedStrategy<Grid<f64, D>>) {
        let cases = grids.prop_flat_map(|grid| {
            let scalar = || fields::<_, D, Cell>(&grid, -1.0..=1.0);
            (
                scalar(),
                scalar(),
                sealed_vector_fields(&grid, -1.0..=1.0),
                boundaries(&grid, -1.0..=1.0),
            )
        });
        for_all(cases, |(s, other, v, walls)| {
            let skew = |it: &Field<f64, D>| advection(AdvectionForm::Skew, &v, it, &walls);
            check_adjoint(&s, &other, skew, |it| Ok(-skew(it)?))?;
            let (carried, swelling) =
                (advection(AdvectionForm::Conservative, &v, &s, &walls)?, divergence(&v)?);
            let size = 1e-14 * (carried.max_abs() + swelling.max_abs());
            prop_assert!(carried.mean().abs() <= size);
            prop_assert!(distance(&(carried - &s * swelling * 0.5), &skew(&s)?) <= size);
            Ok(())
        });
    }
    check(any_2d());
    check::<3>(graded_grids(2..=6));
}

#[test]
fn advection_through_walls_is_of_second_order() -> Result<()> {
    let s = |[r, z]: [f64; 2]| (r * r).cos() * (TAU * z).sin();
    let error = |cells| -> Result<f64> {
        let grid =
            Grid::new([Axis::crowded(cells, 1.0, 2.0).radial(), Axis::periodic(cells, 1.0)])?;
        let walls = Boundary::uniform(&grid, Condition::Dirichlet(0.0)).with_profile(
            Side::Right,
            Condition::Dirichlet(0.0),
            s,
        );
        let velocity = VectorField::from_fn(&grid, |[r, _]| [r, 1.0]);
        let exact = Field::from_fn(&grid, |[r, z]| {
            2.0 * s([r, z]) - 2.0 * r * r * (r * r).sin() * (TAU * z).sin()
                + TAU * (r * r).cos() * (TAU * z).cos()
        });
        let carried =
            advection(AdvectionForm::Conservative, &velocity, &Field::from_fn(&grid, s), &walls)?;
        Ok((carried - exact).map(f64::abs).mean())
    };
    let order = (error(32)? / error(64)?).log2();
    assert!((order - 2.0).abs() < 0.1, "{order}");
    Ok(())
}

#[test]
fn rows_hold_the_values_at_every_location() {
    fn check<const D: usize, L: Location>() {
        for_all(
            grids::<f64, D>(2..=9).prop_flat_map(|grid| fields::<_, D, L>(&grid, -1.0..=1.0)),
            |mut field| {
                let values = Vec::from_iter(field.indices().map(|index| field[index]));
                prop_assert_eq!(&Vec::from_iter(field.rows()).concat(), &values);
                field.rows_mut().flatten().zip(&values).for_each(|(own, value)| *own += value);
                let before = field.clone();
                field.map_in_place(|it| it * 2.0);
                field.zip_map_in_place(&before, |own, other| own - other * 0.5)?;
                for (index, value) in field.indices().zip(values) {
                    prop_assert_eq!(field.row(index).map(|row| row[index[0]]), Some(3.0 * value));
                    field.row_mut(index).unwrap()[index[0]] = 7.0;
                    prop_assert_eq!(field[index], 7.0);
                }
                prop_assert!(field.row(field.shape()).is_none());
                Ok(())
            },
        );
    }
    check::<2, Cell>();
    check::<2, Vertex>();
    check::<3, Cell>();
    check::<3, Vertex>();
}

#[test]
fn the_sparse_matrix_is_the_dense_one() -> Result<()> {
    let grid = Grid::<f64, 2>::new([Axis::periodic(5, 1.0), Axis::crowded(6, 1.0, 2.0)])?;
    let (like, walls) = (Field::zeros(&grid), Boundary::uniform(&grid, Condition::Dirichlet(1.0)));
    let sparse = assemble_sparse(&like, |it| gradient(it, &walls))?;
    let mut dense = assemble(&like, |it| gradient(it, &walls))?;
    assert_eq!((sparse.shape, sparse.entries.len()), (dense.shape(), 4 * 30));
    sparse.entries.into_iter().for_each(|(row, column, value)| dense[(row, column)] -= value);
    assert_eq!(dense.amax(), 0.0);
    Ok(())
}

#[test]
fn every_operator_refuses_a_profile_that_is_not_finite() -> Result<()> {
    let grid = Grid::<f64, 2>::new([Axis::walled(4, 1.0), Axis::walled(4, 1.0)])?;
    let (u, v) = (Field::<_, 2>::zeros(&grid), VectorField::zeros(&grid));
    for (condition, bad) in
        [(Condition::Dirichlet(0.0), f64::NAN), (Condition::Neumann(0.0), f64::INFINITY)]
    {
        let walls = Boundary::uniform(&grid, condition).with_profile(
            Side::Top,
            condition,
            move |[x, _]| if x > 0.7 { bad } else { 0.0 },
        );
        let faults = [
            laplacian(&u, &walls).err(),
            laplacian(v.y(), &walls).err(),
            gradient(&u, &walls).err(),
            A_y(&u, &walls).err(),
            advection(AdvectionForm::Skew, &v, &u, &walls).err(),
        ];
        assert!(faults.iter().all(|it| matches!(it, Some(Error::FieldValue { .. }))), "{faults:?}");
    }
    Ok(())
}

#[test]
fn the_quadratisation_of_two_fields_does_exact_work_and_drifts_at_second_order() -> Result<()> {
    let grid = Grid::<f64, 2>::new([Axis::walled(5, 1.0), Axis::crowded(6, 1.0, 2.0)])?;
    let density =
        |[a, b]: [f64; 2]| (a.powi(4) + a * b.sin(), [4.0 * a.powi(3) + b.sin(), a * b.cos()]);
    let at = |t: f64| {
        [Field::from_fn(&grid, |[x, y]| x - y + t), Field::from_fn(&grid, |[x, _]| x * t * t)]
    };
    let drift = |steps: u32| -> Result<f64> {
        let (mut eq, dt) =
            (EnergyQuadratisation::new(density, 2.0, at(0.0).each_ref())?, 1.0 / f64::from(steps));
        for t in (0..steps).map(|step| f64::from(step) * dt) {
            eq.linearise(at(t + dt / 2.0).each_ref())?;
            let (changes, before) = ([0, 1].map(|i| &at(t + dt)[i] - &at(t)[i]), eq.clone());
            eq.advance(changes.each_ref())?;
            let work =
                [0, 1].map(|i| ((before.q() + eq.q()) * &eq.slopes()[i] * &changes[i]).integral());
            assert!((eq.energy() - before.energy() - work[0] - work[1]).abs() < 1e-14);
        }
        let drifted = eq.q().clone();
        eq.define(at(1.0).each_ref())?;
        let drift = (eq.q() - &drifted).norm();
        assert!(
            eq.linearise([&Field::constant(&grid, f64::NAN); 2]).is_err()
                && eq.slopes()[0].max() > 0.0
        );
        eq.set_q(&drifted)?;
        assert_eq!(eq.q(), &drifted);
        Ok(drift)
    };
    let order = (drift(20)? / drift(40)?).log2();
    assert!((order - 2.0).abs() < 0.05, "{order}");
    let message =
        EnergyQuadratisation::new(density, -1.0, at(0.0).each_ref()).unwrap_err().to_string();
    assert!(message.contains("raise the offset"), "{message}");
    Ok(())
}

#[test]
fn the_crystal_keeps_its_energy_law_at_any_step_and_is_of_second_order() -> Result<()> {
    for dt in [0.05, 20.0] {
        let (_, records) = crystal::grow(32, dt, 10)?;
        assert!(records.iter().all(|it| it.defect.abs() < 1e-9), "{records:?}");
        assert!(records.is_sorted_by(|a, b| a.energy > b.energy));
    }
    let last = crystal::grow(32, 0.5, 200)?.1[199];
    assert!((last.energy / last.true_energy - 1.0).abs() < 2e-3, "{last:?}");
    let [a, b, c] =
        [40, 80, 160].map(|steps| crystal::grow(32, 2.0 / steps as f64, steps).unwrap().0);
    let order = ((a - &b).norm() / (b - c).norm()).log2();
    assert!((order - 2.0).abs() < 0.1, "{order}");
    Ok(())
}

#[test]
fn an_open_projection_takes_out_a_gradient_that_meets_its_sides() {
    fn check<const D: usize>(grids: BoxedStrategy<Grid<f64, D>>) {
        for_all(grids.prop_flat_map(|grid| open_flows(&grid, -1.0..=1.0)), |(sides, flow)| {
            let (mut projected, mut projection) =
                (flow.clone(), Projection::open(flow.grid(), &sides)?);
            let taken = gradient(projection.project(&mut projected)?, &sides)?;
            let size = flow.max_abs() + taken.max_abs();
            prop_assert!((&flow - &taken - &projected).max_abs() <= 1e-12 * size);
            let swelling = divergence(&flow)?.max_abs() + divergence(&taken)?.max_abs();
            let finest =
                flow.grid().axes().iter().map(|it| it.width(0)).fold(f64::INFINITY, f64::min);
            prop_assert!(divergence(&projected)?.max_abs() <= 1e-9 * (swelling + size / finest));
            Ok(())
        });
    }
    check(any_2d());
    check(grids::<f64, 3>(2..=5));

    let grid = Grid::<f64, 2>::new([Axis::walled(4, 1.0), Axis::periodic(3, 1.0)]).unwrap();
    let (sides, flow) =
        (Boundary::uniform(&grid, Condition::Neumann(0.0)), VectorField::from_fn(&grid, |x| x));
    let mut kept = flow.clone();
    let fault = Projection::open(&grid, &sides).unwrap().project(&mut kept).map(drop);
    assert!(matches!(fault, Err(Error::Incompatible { .. })) && kept == flow);
}
