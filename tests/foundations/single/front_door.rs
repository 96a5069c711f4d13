//! The program on the crate's front page, in 3D and in `f32`.

use thermophase::prelude::*;

macro_rules! wavy_layer {
    ($real:ident, $axes:expr, |$position:pat_param| $x:ident $height:ident, $probe:expr) => {{
        let grid = Grid::<$real, { $probe.len() }>::new($axes)?;
        let problem = Problem::builder(grid)
            .rayleigh(1e4)
            .prandtl(1.0)
            .heat_capacity(1.0)
            .interface(1e-3, 1.0)
            .mobility(1e-3)
            .wall(Side::Bottom, Wall::no_slip().temperature(2.0))
            .wall(Side::Top, Wall::no_slip().temperature(1.0))
            .build()?;
        let state = State::builder(&problem)
            .phase(|$position| {
                0.5 + 0.5
                    * (($height - 0.5 - 0.1 * (std::$real::consts::PI * $x).cos()) / 0.045).tanh()
            })
            .temperature(|[.., height]| 2.0 - height)
            .build()?;
        let mut simulation =
            Simulation::new(problem, state, SchemeII::default(), FixedStep::new(0.01))?;
        let report = simulation.step()?;
        simulation.run_until(2.0)?;
        assert_eq!((simulation.time(), simulation.steps()), (2.0, 200));
        let state = simulation.state();
        (
            report.entropy_defect() / report.entropy_production(),
            [
                simulation.kinetic_energy(),
                state.phase().integral(),
                state.temperature().sample($probe).as_f64(),
            ],
        )
    }};
}

#[test]
fn runs_alike_in_2d_3d_and_f32() -> thermophase::Result<()> {
    let [x, up] = [Axis::periodic(64, 2.0), Axis::walled(32, 1.0)];
    let plane = wavy_layer!(f64, [x.clone(), up.clone()], |[x, y]| x y, [0.6, 0.45]);
    let single = wavy_layer!(f32, [x.clone(), up.clone()], |[x, y]| x y, [0.6, 0.45]);
    let solid =
        wavy_layer!(f64, [x, Axis::periodic(3, 1.0), up], |[x, _, z]| x z, [0.6, 0.2, 0.45]);
    assert!(plane.0.abs() < 1e-8 && solid.0.abs() < 1e-8 && single.0.abs() < 1e-3);
    approx::assert_relative_eq!(plane.1[..], solid.1[..], max_relative = 1e-9);
    approx::assert_relative_eq!(plane.1[..], single.1[..], max_relative = 1e-4);
    Ok(())
}
