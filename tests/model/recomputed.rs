//! Entropy and energy, worked out from the fields by the manual's formulas alone.

use std::array::from_fn;

use thermophase::boundary::{Boundary, Condition};
use thermophase::model::quadratisation::Quadratisation;
use thermophase::model::{Budgets, DoubleWell, FloryHuggins, Potential, ProblemBuilder};
use thermophase::operators::{gradient, inner};
use thermophase::prelude::*;

use crate::random::{Draw, Recipe, for_seeds, normal};

/// Large enough that Scheme III's own term stands far above the tolerances.
const EPSILON: f64 = 1e-5;

/// One cell's face on a wetting wall. The library keeps its φ_w to itself.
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

    fn energy(&self, inner: f64) -> f64 {
        let s = self.fraction(self.value);
        let density = -self.adhesion * s * s * (3.0 - 2.0 * s);
        self.area * (self.stiffness / 2.0 * (self.value - inner).powi(2) + density)
    }

    /// The slope of f_w's chord between two values.
    fn chord(&self, values: [f64; 2]) -> f64 {
        let [a, b] = values.map(|value| self.fraction(value));
        let slope = 3.0 * (a + b) - 2.0 * (a * a + a * b + b * b);
        -self.adhesion * slope / (self.wells[1] - self.wells[0])
    }

    fn settle(&mut self, inner: f64) {
        for _ in 0..200 {
            self.value = inner - self.chord([self.value; 2]) / self.stiffness;
        }
    }

    /// δφ_w/Δt = −Γ(2γ₁(φ_w − φ₁)/h + f_w′), at the midpoint.
    fn advance(&mut self, inner: f64, dt: f64) {
        let (old, drag) = (self.value, (self.rate * dt).recip() + self.stiffness / 2.0);
        for _ in 0..200 {
            let pull = self.stiffness * (old - inner) + self.chord([old, self.value]);
            self.value = old - pull / drag;
        }
    }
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
        let (grid, phase) = (simulation.state().grid(), simulation.state().phase());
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
                let mut contact = Contact {
                    cell,
                    area: area(cell),
                    stiffness: 2.0 * recipe.interface[0] / h,
                    adhesion: simulation.problem().interface().tension() * angle.cos(),
                    rate,
                    wells: shape.wells(),
                    value: phase[cell],
                };
                if rate.is_infinite() {
                    contact.settle(phase[cell]);
                }
                contacts.push(contact);
            }
        }
        Self { recipe, shape, contacts }
    }

    /// The true entropy, the one in the scheme's law, and the energy.
    fn totals(&self, simulation: &Simulation<f64, D>) -> [f64; 3] {
        let (problem, state) = (simulation.problem(), simulation.state());
        let (phi, [gamma1, gamma2]) = (state.phase(), self.recipe.interface);
        let (capacity, [well, _]) = (problem.heat_capacity(), self.shape.wells());
        let sealed = Boundary::uniform(state.grid(), Condition::Neumann(0.0));
        let steepness = |field| gradient(field, &sealed).unwrap().norm().powi(2) / 2.0;

        let walls: f64 = self.contacts.iter().map(|it| it.energy(phi[it.cell])).sum();
        let surface = gamma1 * steepness(phi) + walls;
        let [density, capacities, [alpha, beta]] =
            self.recipe.mixture.unwrap_or([[1.0; 2], [capacity; 2], [0.0, 1.0]]);
        let [density, capacities] = [density, capacities]
            .map(|[a, b]| phi.map(|phi| (b + (a - b) * phi).max(0.9 * a.min(b))));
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
        let (mut draw, name) = (Draw::new(seed), scheme.name().to_owned());
        let problem = problem(&mut draw);
        if draw.recipe.mixture.is_some() && name == "III" {
            continue;
        }
        let mut simulation = draw.simulation(problem, scheme);
        let mut accountant = Accountant::new(draw.recipe, &simulation);
        for _ in 0..4 {
            let (before, old) =
                (accountant.totals(&simulation), simulation.state().phase().clone());
            let report = simulation.step().unwrap();
            for contact in &mut accountant.contacts {
                let inner = (old[contact.cell] + simulation.state().phase()[contact.cell]) / 2.0;
                contact.advance(inner, report.dt());
            }
            let (after, Budgets { entropy, energy, .. }) =
                (accountant.totals(&simulation), *report.budgets().unwrap());
            // q² carries C₀'s round-off, and the library finds a potential's F″ by differences.
            let gaps =
                [after[0] - entropy.true_value, after[1] - entropy.value, after[2] - energy.value];
            assert!(
                gaps.iter()
                    .zip([1e-13, 1e-9, 1e-13])
                    .all(|(gap, most)| gap.abs()
                        < most * old.grid().volume() * energy.kinetic.max(1.0)),
                "{name}: {gaps:?}"
            );

            let [_, gain, supply] = [0, 1, 2].map(|i| (after[i] - before[i]) / report.dt());
            let miss = gain - entropy.production() - entropy.wall_flux - entropy.source;
            // No capacity here reaches its floor, so the law needs no mixing.
            assert!(entropy.mixing.abs() < 1e-6 * entropy.production(), "{name}: {entropy:?}");
            let (miss, supply) = (miss - entropy.mixing, supply - energy.mixing);
            assert!(miss.abs() < 1e-8 * entropy.production(), "{name}: {miss:e} in {entropy:?}");
            let miss = supply - energy.work - energy.wall_work - energy.wall_flux - energy.source;
            assert!(name != "I" || miss.abs() < 1e-8 * entropy.production(), "{miss:e}");
        }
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
