//! Entropy and energy, worked out from the fields by the manual's formulas alone.

use std::array::from_fn;

use thermophase::boundary::{Boundary, Condition};
use thermophase::model::quadratisation::Quadratisation;
use thermophase::model::{Budgets, DoubleWell, FloryHuggins, Potential, ProblemBuilder};
use thermophase::operators::{gradient, inner};
use thermophase::prelude::*;

use crate::mixture_twins::order_of;
use crate::random::{Draw, Recipe, for_seeds, normal};

/// Large enough that Scheme III's own term stands far above the tolerances.
const EPSILON: f64 = 1e-5;

/// One cell's face on a wetting wall. The library keeps its ϑ_w to itself.
struct Contact<const D: usize> {
    cell: [usize; D],
    area: f64,
    /// 2γ₁/h.
    stiffness: f64,
    /// σ₁·cos θ, and Γ.
    adhesion: f64,
    rate: f64,
    wells: [f64; 2],
    value: f64,
}

impl<const D: usize> Contact<D> {
    fn fraction(&self, value: f64) -> f64 {
        (value - self.wells[0]) / (self.wells[1] - self.wells[0])
    }

    /// f_w, which is flat beyond the fluids.
    fn density(&self, value: f64) -> f64 {
        let s = self.fraction(value).clamp(0.0, 1.0);
        -self.adhesion * s * s * (3.0 - 2.0 * s)
    }

    fn energy(&self, inner: f64) -> f64 {
        let density = match self.rate.is_finite() {
            true => self.density(self.value) + self.stiffness / 2.0 * (self.value - inner).powi(2),
            false => self.density(inner) - self.chord([inner; 2]).powi(2) / (2.0 * self.stiffness),
        };
        self.area * density
    }

    /// The slope of f_w's chord between two values.
    fn chord(&self, values: [f64; 2]) -> f64 {
        let [from, to] = values.map(|value| self.fraction(value));
        let [a, b] = [from, to].map(|it| it.clamp(0.0, 1.0));
        let inside = if from == to { f64::from(a == from) } else { (b - a) / (to - from) };
        let slope = 3.0 * (a + b) - 2.0 * (a * a + a * b + b * b);
        -self.adhesion * slope * inside / (self.wells[1] - self.wells[0])
    }

    /// δϑ_w/Δt = −Γ(2γ₁(ϑ_w − ϑ₁)/h + f_w′), at the midpoint.
    fn advance(&mut self, inner: f64, dt: f64) {
        let (old, drag) = (self.value, (self.rate * dt).recip() + self.stiffness / 2.0);
        for _ in 0..200 {
            let pull = self.stiffness * (old - inner) + self.chord([old, self.value]);
            self.value = old - pull / drag;
        }
    }
}

/// ϑ, which is φ itself unless the fluids are immiscible.
fn order<const D: usize>(recipe: &Recipe, simulation: &Simulation<f64, D>) -> Field<f64, D> {
    let is_immiscible = recipe.is_immiscible;
    simulation.state().phase().map(|it| if is_immiscible { order_of(it) } else { it })
}

struct Accountant<const D: usize> {
    recipe: Recipe,
    shape: Box<dyn Potential>,
    contacts: Vec<Contact<D>>,
}

impl<const D: usize> Accountant<D> {
    fn new(recipe: Recipe, simulation: &Simulation<f64, D>) -> Self {
        let shape: Box<dyn Potential> = match recipe.interaction {
            Some(chi) => Box::new(FloryHuggins::new(chi)),
            None => Box::new(DoubleWell),
        };
        let (grid, phase) = (simulation.state().grid(), order(&recipe, simulation));
        let mut contacts = Vec::new();
        for &(side, [angle, rate]) in &recipe.wetting {
            let (a, is_lower) =
                (normal::<D>(side), matches!(side, Side::Left | Side::Front | Side::Bottom));
            let (axes, layer) = (grid.axes(), if is_lower { 0 } else { grid.cells()[a] - 1 });
            let (h, wall) = (axes[a].width(layer), axes[a].face(layer + usize::from(!is_lower)));
            let area = |cell: [usize; D]| {
                let radius = if a == 0 { wall } else { axes[0].centre(cell[0]) };
                let girth = if axes[0].is_radial() { std::f64::consts::TAU * radius } else { 1.0 };
                girth * (0..D).filter(|&b| b != a).map(|b| axes[b].width(cell[b])).product::<f64>()
            };
            for cell in phase.indices().filter(|cell| cell[a] == layer) {
                contacts.push(Contact {
                    cell,
                    area: area(cell),
                    stiffness: 2.0 * recipe.interface[0] / h,
                    adhesion: simulation.problem().interface().tension() * angle.cos(),
                    rate,
                    wells: shape.wells(),
                    value: phase[cell],
                });
            }
        }
        Self { recipe, shape, contacts }
    }

    /// The true entropy, the one in the scheme's law, and the energy.
    fn totals(&self, simulation: &Simulation<f64, D>) -> [f64; 3] {
        let (problem, state) = (simulation.problem(), simulation.state());
        let (phi, [gamma1, gamma2]) = (&order(&self.recipe, simulation), self.recipe.interface);
        let (capacity, [well, _]) = (problem.heat_capacity(), self.shape.wells());
        let sealed = Boundary::uniform(state.grid(), Condition::Neumann(0.0));
        let steepness = |field| gradient(field, &sealed).unwrap().norm().powi(2) / 2.0;

        let walls: f64 = self.contacts.iter().map(|it| it.energy(phi[it.cell])).sum();
        let surface = gamma1 * steepness(phi) + walls;
        let [density, capacities, [alpha, beta]] =
            self.recipe.mixture.unwrap_or([[1.0; 2], [capacity; 2], [0.0, 1.0]]);
        let [density, capacities] =
            [density, capacities].map(|[a, b]| state.phase().map(|phi| b + (a - b) * phi));
        let thermal = &capacities * state.temperature().map(|t| (t / 0.05).ln() + 1.0);
        let bulk = phi.map(|phi| gamma2 * (self.shape.value(phi) - self.shape.value(well)));
        let interfaces = bulk.integral() + surface;
        let true_entropy = thermal.integral() - beta * interfaces;

        let heat = state.temperature() * capacity;
        let mut entropy = true_entropy;
        if simulation.scheme_name() != "I" {
            let curvature = match self.recipe.interaction {
                Some(chi) => (well * (1.0 - well)).recip() - 2.0 * chi,
                None => 2.0,
            };
            let eq = Quadratisation::new(problem, state).unwrap();
            let squares = beta * gamma2 * curvature / 2.0 * phi * phi + 0.1 * &heat * &heat;
            entropy = (eq.offset() - eq.field() * eq.field() - squares).integral() - beta * surface;
        }
        if simulation.scheme_name() == "III" {
            entropy -= EPSILON * steepness(state.auxiliary("pressure_over_temperature").unwrap());
        }
        // ρ on a face is the mean of its two cells, by their widths.
        let (v, mut masses) = (state.velocity(), Vec::new());
        for (a, axis) in state.grid().axes().iter().enumerate() {
            let (mut shape, cells) = (state.grid().cells(), axis.cells());
            shape[a] += usize::from(!axis.is_periodic());
            masses.extend((0..shape.iter().product()).map(|rank: usize| {
                let face: [usize; D] =
                    from_fn(|b| rank / shape[..b].iter().product::<usize>() % shape[b]);
                let sides = [face[a] + cells - 1, face[a]].map(|it| it % cells);
                let mass = |i: usize| {
                    axis.width(i) * density[from_fn(|b| if b == a { i } else { face[b] })]
                };
                sides.map(mass).iter().sum::<f64>()
                    / sides.map(|it| axis.width(it)).iter().sum::<f64>()
            }));
        }
        let kinetic =
            inner(&(VectorField::from_slice(state.grid(), &masses).unwrap() * v), v).unwrap() / 2.0;
        approx::assert_relative_eq!(kinetic, state.kinetic_energy(), max_relative = 1e-12);
        [
            true_entropy,
            entropy,
            kinetic + (capacities * state.temperature()).integral() + alpha * interfaces,
        ]
    }
}

fn reports_match_the_fields<const D: usize>(
    seed: u64,
    problem: fn(&mut Draw) -> ProblemBuilder<f64, D>,
) {
    let schemes: [Box<dyn Scheme<f64, D>>; 3] =
        [Box::new(SchemeKind::I), Box::new(SchemeKind::II), Box::new(SchemeIII::new(EPSILON))];
    for scheme in schemes {
        let mut draw = Draw::new(seed);
        let problem = problem(&mut draw);
        if draw.recipe.mixture.is_some() && scheme.name() == "III" {
            continue;
        }
        let simulation = draw.simulation(problem, scheme);
        check_steps(draw.recipe, simulation);
    }
}

fn check_steps<const D: usize>(recipe: Recipe, mut simulation: Simulation<f64, D>) {
    let name = simulation.scheme_name().to_owned();
    let mut accountant = Accountant::new(recipe, &simulation);
    for _ in 0..4 {
        let (before, old) =
            (accountant.totals(&simulation), order(&accountant.recipe, &simulation));
        let report = simulation.step().unwrap();
        let new = order(&accountant.recipe, &simulation);
        for contact in accountant.contacts.iter_mut().filter(|it| it.rate.is_finite()) {
            contact.advance((old[contact.cell] + new[contact.cell]) / 2.0, report.dt());
        }
        let (after, Budgets { entropy, energy, .. }) =
            (accountant.totals(&simulation), *report.budgets().unwrap());
        // q² carries C₀'s round-off, and the library finds a potential's F″ by differences.
        let gaps =
            [after[0] - entropy.true_value, after[1] - entropy.value, after[2] - energy.value];
        let size = old.grid().volume() * energy.kinetic.max(1.0);
        assert!(
            gaps.iter().zip([1e-13, 1e-9, 1e-13]).all(|(gap, most)| gap.abs() < most * size),
            "{name}: {gaps:?}"
        );

        let [_, gain, supply] = [0, 1, 2].map(|i| (after[i] - before[i]) / report.dt());
        let miss = gain - entropy.production() - entropy.wall_flux - entropy.source;
        for error in [miss, entropy.mixing] {
            assert!(error.abs() < 1e-8 * entropy.production(), "{name}: {miss:e} in {entropy:?}");
        }
        let explained = energy.work + energy.wall_work + energy.wall_flux + energy.source;
        let miss = supply - explained - energy.mixing;
        // The sweeps leave their tolerance of what a step gives the flow.
        let terms = entropy.production() + energy.work.abs();
        assert!(name != "I" || miss.abs() < 1e-8 * terms, "{miss:e} in {energy:?}");
    }
}

#[test]
fn in_plain_boxes() {
    for_seeds(8, |seed| reports_match_the_fields::<2>(seed, Draw::plain));
    for_seeds(3, |seed| reports_match_the_fields::<3>(seed, Draw::plain));
}

#[test]
fn with_any_walls_materials_and_sources() {
    for_seeds(12, |seed| reports_match_the_fields::<2>(seed, Draw::general));
    for_seeds(3, |seed| reports_match_the_fields::<3>(seed, Draw::general));
}

#[test]
fn with_mixtures() {
    for_seeds(40, |seed| reports_match_the_fields::<2>(seed, Draw::mixture));
    for_seeds(8, |seed| reports_match_the_fields::<3>(seed, Draw::mixture));
}

/// The random states above hold no pure fluid, where a gas has next to no mass or heat capacity.
#[test]
fn with_a_drop_or_a_bubble_between_pure_fluids() {
    for_seeds(10, |seed| {
        for scheme in [SchemeKind::I, SchemeKind::II] {
            let mut draw = Draw::new(seed);
            let interface = Interface::new(5e-3, 1.0 / 16.0);
            let ratios = [1000f64, 4000.0].map(|it| it.powf(draw.between(0.5, 1.5).min(1.0)));
            let (mut density, mut capacity) = ([1.0, 1.0 / ratios[0]], [2.0, 2.0 / ratios[1]]);
            if draw.choice(2) == 0 {
                (density, capacity) = ([density[1], density[0]], [capacity[1], capacity[0]]);
            }
            let [a, b] = [0, 1].map(|i| {
                let fluid = Material::new().density(density[i]).viscosity(1e-3 * density[i].sqrt());
                fluid
                    .specific_heat(capacity[i] / density[i])
                    .conductivity(1e-3 * capacity[i].sqrt())
            });
            let fluids = Mixture::new(a, b).tension(interface.tension()).width(interface.width());
            let fluids = fluids.tension_slope(-0.2 * interface.tension()).at_temperature(1.5);
            let angle = draw.between(0.3, 2.8);
            let grid = Grid::new([Axis::walled(32, 1.0), Axis::walled(32, 1.0)]).unwrap();
            let floor = Wall::no_slip().temperature(2.0).contact_angle(angle);
            let problem = Problem::builder(grid).mixture(fluids).wall(Side::Bottom, floor);
            let problem = problem.gravity([0.0, -0.1]).build().unwrap();
            let state = State::builder(&problem).interface(shapes::ball([0.5, 0.1], 0.3));
            let state = state.temperature(|[x, _]| 1.3 + 0.4 * x).build().unwrap();
            let recipe = Recipe {
                interface: [interface.gradient_coefficient(), interface.bulk_coefficient()],
                wetting: vec![(Side::Bottom, [angle, f64::INFINITY])],
                mixture: Some([density, capacity, [1.3, -0.2]]),
                is_immiscible: true,
                interaction: None,
            };
            let run = Simulation::new(problem, state, scheme, FixedStep::new(0.01)).unwrap();
            check_steps(recipe, run);
        }
    });
}
