//! A property test of summation by parts, for an operator of your own.
//!
//! The curl of a stream function and the vorticity of a velocity should be adjoint:
//! (curl ψ, v) = (ψ, vorticity v). They are if the velocity does not slip along the walls. If it
//! does, the test fails and shrinks to a small counterexample.
//!
//! Run with `cargo run --example summation_by_parts --features proptest`.

use proptest::prelude::*;
use proptest::test_runner::{Config, TestError, TestRunner};
use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::{Field, VectorField, Vertex};
use thermophase::operators::{D_x, D_y, d_x, d_y};
use thermophase::strategies::{check_adjoint, fields, grids, sealed_vector_fields};

type Stream = Field<f64, 2, Vertex>;
type Velocity = VectorField<f64, 2>;

fn curl(psi: &Stream) -> Result<Velocity> {
    let mut velocity = VectorField::zeros(psi.grid());
    *velocity.x_mut() = d_y(psi);
    *velocity.y_mut() = -d_x(psi);
    Ok(velocity)
}

fn vorticity(velocity: &Velocity, along_walls: Condition) -> Result<Stream> {
    let walls = Boundary::uniform(velocity.grid(), along_walls);
    Ok(D_x(velocity.y(), &walls)? - D_y(velocity.x(), &walls)?)
}

/// Tries the identity on 256 random grids and fields, and describes a failure.
fn counterexample(along_walls: Condition) -> Option<String> {
    let cases = grids(2..=12)
        .prop_flat_map(|grid| (fields(&grid, -1.0..=1.0), sealed_vector_fields(&grid, -1.0..=1.0)));
    let mut runner = TestRunner::new(Config { failure_persistence: None, ..Config::default() });
    let outcome =
        runner.run(&cases, |(psi, v)| check_adjoint(&psi, &v, curl, |v| vorticity(v, along_walls)));
    outcome.err().map(|failure| match failure {
        TestError::Fail(reason, (psi, _)) => format!("{reason}\nwith ψ = {psi:?}"),
        TestError::Abort(reason) => reason.to_string(),
    })
}

fn main() {
    assert_eq!(counterexample(Condition::Dirichlet(0.0)), None);
    println!("No slip: the identity holds.");

    let failure = counterexample(Condition::Neumann(0.0)).expect("slip leaves a term on the walls");
    println!("Free slip: {failure}");
}
