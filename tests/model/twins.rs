//! The readable twins of the fused kernels: the model's formulas in the public operators.

#![allow(non_snake_case, reason = "the paper tells A from a and D from d by case")]

use thermophase::Result;
use thermophase::boundary::{Boundary, Condition};
use thermophase::grid::Location;
use thermophase::model::Rates;
use thermophase::operators::*;
use thermophase::prelude::*;
use thermophase::solvers::Projection;

use crate::random::{Draw, for_seeds};

const WALL_TEMPERATURE: f64 = 1.7;

/// The rates of a state, and the parts of them that the identities speak of.
struct Twin<const D: usize> {
    phase_rate: Field<f64, D>,
    heating: Field<f64, D>,
    force: VectorField<f64, D>,
    advection: VectorField<f64, D>,
    viscous_force: VectorField<f64, D>,
    capillary_force: VectorField<f64, D>,
    friction: Field<f64, D>,
    capillary_heating: Field<f64, D>,
    heat_advection: Field<f64, D>,
    /// The force and the release of the stress as the paper prints it, and its plain convection.
    printed: (VectorField<f64, D>, Field<f64, D>, Field<f64, D>),
}

fn on<const D: usize, L: Location>(
    grid: &Grid<f64, D>,
    field: &Field<f64, D, L>,
) -> Field<f64, D, L> {
    Field::from_slice(grid, &field.to_vec()).unwrap()
}

/// r along an axis. On the axis of a cylinder, where nothing is asked for, it is 1.
fn radius<const D: usize, L: Location>(grid: &Grid<f64, D>, axis: usize) -> Field<f64, D, L> {
    Field::from_fn(grid, |x| if grid.axes()[axis].is_radial() && x[0] > 0.0 { x[0] } else { 1.0 })
}

/// Each line names an axis a with its operators, and then every other axis b with its own.
macro_rules! twin {
    ($name:ident, $dimension:literal: $($axis:literal $a:ident $a_mut:ident $Aa:ident $Da:ident $aa:ident $da:ident
        [$($b:ident $Ab:ident $Db:ident $ab:ident $db:ident),*];)*) => {
        fn $name(problem: &Problem<f64, $dimension>, state: &State<f64, $dimension>, coupling: f64) -> Result<Twin<$dimension>> {
            let (grid, phi, T, v) = (problem.grid(), state.phase(), state.temperature(), state.velocity());
            let (gamma1, gamma2) = (problem.interface().gradient_coefficient(), problem.interface().bulk_coefficient());
            let [free, fixed, warm] = [Condition::Neumann(0.0), Condition::Dirichlet(0.0), Condition::Dirichlet(WALL_TEMPERATURE)]
                .map(|condition| Boundary::uniform(grid, condition));
            let (zero, zeros) = (Field::<f64, $dimension>::zeros(grid), || VectorField::zeros(grid));
            let average = |field: &Field<f64, $dimension>, boundary| -> Result<_> {
                let mut faces = zeros();
                $(*faces.$a_mut() = $Aa(field, boundary)?;)*
                Ok(faces)
            };
            let map = |faces: &VectorField<f64, $dimension>, f: fn(f64) -> f64| {
                VectorField::from_slice(grid, &faces.values().map(f).collect::<Vec<_>>())
            };
            // The same cells, all of width 1, for what goes by index.
            let even = &Grid::new(grid.axes().each_ref().map(|it| if it.is_periodic() { Axis::periodic } else { Axis::walled }(it.cells(), it.cells() as f64)))?;
            let [even_free, even_fixed] = [Condition::Neumann(0.0), Condition::Dirichlet(0.0)].map(|it| Boundary::uniform(even, it));
            let mean = |field: &Field<f64, $dimension>, boundary| -> Result<_> {
                let mut faces = zeros();
                $(*faces.$a_mut() = on(grid, &$Aa(&on(even, field), boundary)?);)*
                Ok(faces)
            };
            // 1 on the faces between cells, and 0 on walls.
            let inside = mean(&Field::constant(grid, 1.0), &even_fixed)?;
            let [nu, k, M] = [problem.viscosity(), problem.conductivity(), problem.mobility()].map(|property| phi.map(|phi| property.at(phi)));

            let slope = gradient(phi, &free)?;
            let psi = gamma1 * laplacian(phi, &free)? - phi.map(|p| 2.0 * gamma2 * p * (1.0 - p) * (1.0 - 2.0 * p));
            let f = phi.map(|p| gamma2 * (p * (1.0 - p)).powi(2)) $(+ gamma1 / 2.0 * $aa(&(slope.$a() * slope.$a())))*;
            let tension = |w: &VectorField<f64, $dimension>| -> Result<_> {
                let mut out = zeros();
                $(*out.$a_mut() = ($Aa(&f, &free)? - gamma1 * slope.$a() * slope.$a()) * w.$a()
                    $(- gamma1 * $ab(&($Ab(slope.$a(), &free)? * $Aa(slope.$b(), &free)? * $Aa(w.$b(), &free)?)))*;)*
                Ok(out * &inside)
            };
            let mut carried = zeros();
            $(
                let bend = |u: &Field<f64, $dimension>| $Da(&on(even, u), &even_free).map(|slope| on(grid, &$da(&slope)));
                *carried.$a_mut() = $Aa(&(phi - bend(phi)? / 6.0 + bend(&bend(phi)?)? / 30.0), &free)?;
            )*
            let transport = divergence(&(&carried * v))?;
            let capillary_heating = T * (&psi * &transport + divergence(&tension(v)?)?);
            let capillary_force = carried * gradient(&(T * &psi), &free)? + tension(&gradient(T, &free)?)?;

            let (mut advection, mut viscous_force, mut friction) = (zeros(), zeros(), zero.clone());
            let (mut printed_force, mut printed_heating) = (zeros(), zero.clone());
            $(
                let normal_force = |stress: Field<f64, $dimension>| $Da(&(stress * radius(grid, $axis)), &free).map(|it| it / radius(grid, $axis));
                let (carrier, centred) = ($aa(v.$a()), on(grid, &$aa(&on(even, v.$a()))));
                *advection.$a_mut() = normal_force(&carrier * &centred)? - 0.5 * v.$a() * normal_force(carrier)?
                    $(+ $db(&($Aa(v.$b(), &fixed)? * on(grid, &$Ab(&on(even, v.$a()), &even_fixed)?))) - 0.5 * v.$a() * $db(&$Aa(v.$b(), &fixed)?))*;
                let hoop = centred / radius(grid, $axis) * f64::from(grid.axes()[$axis].is_radial());
                let strain = $da(v.$a()) - &hoop;
                *viscous_force.$a_mut() = normal_force(2.0 * &nu * &strain)? - $Aa(&(2.0 * &nu * &hoop), &free)? / radius(grid, $axis);
                friction += 2.0 * &nu * (&strain * &strain + &hoop * &hoop);
                let pull = -gamma1 * T * $aa(slope.$a());
                *printed_force.$a_mut() = normal_force(&pull * $aa(slope.$a()))?;
                printed_heating += &pull * $aa(slope.$a()) * &strain;
                $(
                    let shear = $Db(v.$a(), &fixed)? + $Da(v.$b(), &fixed)?;
                    let stress = &shear / $Ab(&$Aa(&(1.0 / &nu), &free)?, &free)?;
                    *viscous_force.$a_mut() += $db(&stress);
                    let printed = &pull * $ab(slope.$b());
                    let on_walls = (1.0 - inside.$b()) * WALL_TEMPERATURE * $Ab(&(&printed / T), &free)?;
                    *printed_force.$a_mut() += $db(&$Aa(&(inside.$b() * $Ab(&printed, &free)? + on_walls), &free)?);
                    // Each pair of axes comes up twice.
                    printed_heating += 0.5 * printed * $aa(&$ab(&shear));
                    friction += 0.5 * $aa(&$ab(&(stress * shear)));
                )*
            )*

            // T_l·T_r from the mean and the jump, and T_f from T_f·D(1/T) = −D ln T.
            let coldness_slope = gradient(&(1.0 / T), &free)?;
            let product = mean(T, &even_free)? / mean(&(1.0 / T), &even_free)?;
            let on_walls = 1.0 - &inside;
            let face_temperature = -gradient(&T.map(f64::ln), &free)? / (&coldness_slope + &on_walls);
            let heat_advection = problem.heat_capacity() * divergence(&(face_temperature * v))?;

            let (face_k, face_M) = (1.0 / average(&(1.0 / &k), &free)?, average(&M, &free)?);
            let L = coupling * map(&(&face_M * &face_k * product), f64::sqrt)?;
            let psi_slope = gradient(&psi, &free)?;
            let phase_flux = face_M * &psi_slope + &L * coldness_slope;
            let heat_flux = L * psi_slope - face_k * (1.0 - coupling * coupling * on_walls) * gradient(T, &warm)?;

            let plain_advection = problem.heat_capacity() * divergence(&(mean(T, &even_free)? * v))?;

            Ok(Twin {
                printed: (printed_force * &inside, printed_heating, plain_advection),
                phase_rate: -transport - divergence(&phase_flux)?,
                heating: &capillary_heating + &friction - divergence(&heat_flux)? - &heat_advection,
                force: (&capillary_force + &viscous_force - &advection) * &inside,
                advection: advection * &inside,
                viscous_force: viscous_force * &inside,
                capillary_force,
                friction,
                capillary_heating,
                heat_advection,
            })
        }
    };
}

twin!(twin_2d, 2:
    0 x x_mut A_x D_x a_x d_x [y A_y D_y a_y d_y];
    1 y y_mut A_y D_y a_y d_y [x A_x D_x a_x d_x];
);
twin!(twin_3d, 3:
    0 x x_mut A_x D_x a_x d_x [y A_y D_y a_y d_y, z A_z D_z a_z d_z];
    1 y y_mut A_y D_y a_y d_y [x A_x D_x a_x d_x, z A_z D_z a_z d_z];
    2 z z_mut A_z D_z a_z d_z [x A_x D_x a_x d_x, y A_y D_y a_y d_y];
);

type MakeTwin<const D: usize> = fn(&Problem<f64, D>, &State<f64, D>, f64) -> Result<Twin<D>>;

/// Only its scheme has the printed stress, so its rates come from a very short step.
fn check_printed<const D: usize>(
    problem: &Problem<f64, D>,
    state: &State<f64, D>,
    twin: &Twin<D>,
) -> Result<()> {
    let (dt, (stress, release, convection)) = (1e-8, &twin.printed);
    let mut run = Simulation::new(
        problem.clone(),
        state.clone(),
        SchemeKind::IIAsPrinted,
        FixedStep::new(dt),
    )?;
    run.step()?;
    let mut force = stress + &twin.viscous_force - &twin.advection;
    Projection::new(problem.grid()).project(&mut force)?;
    let heating =
        &twin.heating - &twin.capillary_heating + release + &twin.heat_advection - convection;
    let (new, capacity) = (run.state(), problem.heat_capacity());
    let force_miss = ((new.velocity() - state.velocity()) / dt - force).norm();
    let heat_miss = ((new.temperature() - state.temperature()) * (capacity / dt) - heating).norm();
    assert!(force_miss < 1e-3 * stress.norm(), "{force_miss} of {}", stress.norm());
    assert!(heat_miss < 1e-3 * release.norm(), "{heat_miss} of {}", release.norm());
    Ok(())
}

fn check<const D: usize>(seed: u64, make_twin: MakeTwin<D>) -> Result<()> {
    let mut draw = Draw::new(seed);
    let mut builder = draw.plain::<f64, D>().gravity([0.0; D]);
    for side in builder.clone().build()?.grid().walls() {
        builder = builder.wall(side, Wall::no_slip().temperature(WALL_TEMPERATURE));
    }
    let coupling = [0.0, 0.0, 0.6][draw.choice(3)];
    if draw.choice(2) == 0 {
        let unequal = || Property::per_fluid(0.03, 0.002);
        builder = builder.viscosity(unequal()).conductivity(unequal()).mobility(unequal());
    }
    let problem = builder.cross_coupling(coupling).build()?;
    let state = draw.state(&problem);
    let (twin, fused, mut rates) = (
        make_twin(&problem, &state, coupling)?,
        Diagnostics::new(&problem, &state)?,
        Rates::new(&problem),
    );
    rates.evaluate(&problem, &state)?;

    approx::assert_abs_diff_eq!(rates.phase(), &twin.phase_rate, epsilon = 1e-11);
    approx::assert_abs_diff_eq!(
        rates.temperature() * problem.heat_capacity(),
        twin.heating,
        epsilon = 1e-9
    );
    approx::assert_abs_diff_eq!(rates.velocity(), &twin.force, epsilon = 1e-11);
    approx::assert_abs_diff_eq!(fused.capillary_force(), twin.capillary_force, epsilon = 1e-12);
    approx::assert_abs_diff_eq!(fused.capillary_heating(), twin.capillary_heating, epsilon = 1e-12);
    approx::assert_abs_diff_eq!(fused.viscous_heating(), twin.friction, epsilon = 1e-12);

    if coupling == 0.0 {
        check_printed(&problem, &state, &twin)?;
    }

    // The identities behind the energy and entropy laws.
    let v = state.velocity();
    let work = |force| inner(force, v);
    assert!(twin.advection.norm() > 1e-3 && work(&twin.advection)?.abs() < 1e-15);
    approx::assert_relative_eq!(
        work(&twin.viscous_force)?,
        -twin.friction.integral(),
        max_relative = 1e-12
    );
    approx::assert_abs_diff_eq!(
        work(&twin.capillary_force)?,
        -twin.capillary_heating.integral(),
        epsilon = 1e-15
    );
    assert!(
        twin.heat_advection.norm() > 1e-3
            && (&twin.heat_advection / state.temperature()).integral().abs() < 1e-12
    );
    Ok(())
}

#[test]
fn fused_kernels_agree_with_their_twins_2d() {
    for_seeds(24, |seed| check(seed, twin_2d).unwrap());
}

#[test]
fn fused_kernels_agree_with_their_twins_3d() {
    for_seeds(12, |seed| check(seed, twin_3d).unwrap());
}
