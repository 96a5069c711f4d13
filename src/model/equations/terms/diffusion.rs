//! What runs down a slope: phase, heat, the two together, and φ on a relaxing wall.

use super::advection::subtract_divergence;
use super::term::{Rate, Term};
use crate::grid::lazy::lazy;
use crate::grid::{Block, VectorField};
use crate::model::equations::walls::inflow;
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::model::{Problem, wetting};
use crate::real::Real;

/// −div(M Dψ).
#[derive(Clone, Debug)]
pub(super) struct Diffusion;

impl<T: Real, const D: usize> Term<T, D> for Diffusion {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        if rate == Rate::Phase {
            at.phase.add_diffusion(out);
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        let At { problem, s, fields } = ledger.at;
        if problem.interface.is_immiscible() {
            let share = problem.interface_law().slope;
            return ledger.entropy.diffusion +=
                ledger.produce_in_cells(&|out| fields.phase.add_dissipation(share, out));
        }
        let (affinity, mobility) = (fields.phase.affinity(), &fields.phase.mobility);
        for a in 0..D {
            let square = s.D(a, affinity.lazy()).squared() * T::of(problem.interface_law().slope);
            ledger.entropy.diffusion += ledger.produce_with(a, mobility, square);
        }
        // Each unit of φ from a reservoir carries the entropy ψ.
        for wall in problem.boundary.iter().filter(|patch| patch.wall.reservoir.is_some()) {
            ledger.volume.wall_flux -= inflow(affinity, mobility, wall, |_| 1.0);
            ledger.entropy.wall_flux -= inflow(affinity, mobility, wall, |affinity| affinity);
        }
    }
}

/// The relaxation of contact angles. The state's wall values carry it, so it adds to no rate.
#[derive(Clone, Debug)]
pub(super) struct WallRelaxation;

impl<T: Real, const D: usize> Term<T, D> for WallRelaxation {
    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        let values = ledger.states.map(|state| &state.wall_phase.values[..]);
        let (problem, dt) = (ledger.at.problem, ledger.dt);
        ledger.entropy.wetting +=
            problem.interface_law().slope * wetting::production(problem, values, dt);
    }
}

/// The entropy that a unit of conductivity produces on the faces normal to `a`.
pub(super) fn conducted<T: Real, const D: usize>(
    At { problem, s, fields }: At<'_, T, D>,
    a: usize,
) -> lazy!(T) {
    let (t, unit) = (fields.heat.temperature.lazy(), problem.heat.unit::<T>());
    s.D(a, t).squared() / s.across_faces(a, t).map(move |(l, r)| unit(l) * unit(r))
}

/// div(k DT).
#[derive(Clone, Debug)]
pub(super) struct Conduction;

impl<T: Real, const D: usize> Term<T, D> for Conduction {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        if rate == Rate::Heat {
            at.heat.conductivity.diffuse(1.0, &at.heat.temperature, out);
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        let at @ At { problem, fields, .. } = ledger.at;
        let (heat, worth) = (&fields.heat, problem.heat.entropy_of_heat::<T>());
        for a in 0..D {
            ledger.entropy.conduction +=
                ledger.produce_with(a, &heat.conductivity, conducted(at, a));
        }
        for wall in problem.boundary.iter().filter(|patch| patch.wall.heat.is_some()) {
            ledger.energy.wall_flux += heat.inflow(wall, |_| 1.0);
            ledger.entropy.wall_flux += heat.inflow(wall, |t| worth(T::of(t)).as_f64());
        }
    }
}

/// −div(L·D(1/T)) for φ and −div(L·Dψ) for heat. Neither flux crosses a wall.
#[derive(Clone, Debug)]
pub(super) struct Coupling<T: Real, const D: usize> {
    flux: VectorField<T, D>,
}

impl<T: Real, const D: usize> Coupling<T, D> {
    pub fn new(problem: &Problem<T, D>) -> Self {
        Self { flux: VectorField::zeros(problem.grid()) }
    }

    /// The off-diagonal Onsager coefficient L = ℓ√(M·C_Aκ·T_l·T_r), Dψ and D(1/T).
    fn factors(
        At { problem, s, fields }: At<'_, T, D>,
        a: usize,
    ) -> (lazy!(T), lazy!(T), lazy!(T)) {
        let [mobility, conductivity] =
            [&fields.phase.mobility, &fields.heat.conductivity].map(|it| it.between()[a].lazy());
        let t = fields.heat.temperature.lazy();
        let square = mobility * conductivity * s.across_faces(a, t).map(|(l, r)| l * r);
        let cross = square.map(T::sqrt) * T::of(problem.coupling);
        (cross, s.D(a, fields.phase.affinity().lazy()), s.D(a, t.map(T::recip)))
    }
}

impl<T: Real, const D: usize> Term<T, D> for Coupling<T, D> {
    fn prepare(&mut self, rate: Rate, at: At<'_, T, D>) {
        for (a, flux) in self.flux.arrays_mut().enumerate() {
            let (cross, of_affinity, of_coldness) = Self::factors(at, a);
            match rate {
                Rate::Phase => flux.assign(cross * of_coldness),
                Rate::Heat => flux.assign(cross * of_affinity),
                _ => return,
            }
            flux.seal();
        }
    }

    fn add(&self, rate: Rate, _: At<'_, T, D>, out: &mut Block<'_, T>) {
        if let Rate::Phase | Rate::Heat = rate {
            subtract_divergence(&self.flux, out);
        }
    }

    fn account(&self, ledger: &mut Ledger<'_, T, D>) {
        for a in 0..D {
            let (cross, of_affinity, of_coldness) = Self::factors(ledger.at, a);
            ledger.entropy.coupling +=
                ledger.produce(a, cross * of_affinity * of_coldness * T::of(2.0));
        }
    }
}
