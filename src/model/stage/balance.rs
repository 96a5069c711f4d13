//! The budgets that a stage's terms imply.

use super::Stage;
use super::materials::Coefficient;
use crate::grid::lazy::{lazy, pointwise};
use crate::grid::{Array, VectorField};
use crate::model::{
    Budgets, EnergyBudget, EntropyBudget, EntropyChange, Flow, Problem, State, Thermal,
    VolumeBudget, wetting,
};
use crate::real::Real;

/// A cause of entropy production on the faces between cells.
#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Diffusion,
    Conduction,
    Coupling,
}

/// Where a production density goes.
enum Sink<'a, T: Real, const D: usize> {
    Total(&'a mut f64),
    Cells(&'a mut Array<T, D>),
}

impl<T: Real, const D: usize> Sink<'_, T, D> {
    fn take(&mut self, stage: &Stage<T, D>, a: usize, on_faces: lazy!(T)) {
        let grid = stage.phase.grid();
        match self {
            Self::Total(total) => **total += grid.integrate(on_faces),
            Self::Cells(cells) => cells.add(grid.stencils().a(a, on_faces)),
        }
    }

    fn take_times(
        &mut self,
        stage: &Stage<T, D>,
        a: usize,
        k: &Coefficient<T, D, VectorField<T, D>>,
        square: lazy!(T),
    ) {
        match k {
            Coefficient::Uniform(k) => self.take(stage, a, square * T::of(*k)),
            Coefficient::Varying { between, .. } => {
                self.take(stage, a, square * between.at(a).lazy())
            }
        }
    }
}

impl<T: Real, const D: usize> Stage<T, D> {
    /// Wall faces belong to the wall flux. Mirrored ghosts give them no slope while `work` runs.
    fn without_wall_faces(&mut self, problem: &Problem<T, D>, work: impl FnOnce(&Self)) {
        self.temperature.mirror();
        self.potential.mirror();
        work(self);
        self.temperature_changed(problem);
        self.potential_changed(problem);
    }

    #[inline(never)]
    fn produce(&self, problem: &Problem<T, D>, cause: Cause, mut sink: Sink<'_, T, D>) {
        let (s, materials) = (problem.grid().stencils(), &self.materials);
        let (potential, temperature) = (self.potential.lazy(), self.temperature.lazy());
        let is_absolute = problem.is_full();
        for a in 0..D {
            match (cause, self.cross_coefficient(problem, a)) {
                (Cause::Diffusion, _) if problem.two_fluids => {
                    sink.take_times(self, a, &materials.mobility, s.D(a, potential).squared());
                }
                (Cause::Conduction, _) if problem.has_heat() => {
                    let product =
                        s.to_faces(
                            a,
                            temperature,
                            move |l, r| if is_absolute { l * r } else { T::one() },
                        );
                    sink.take_times(
                        self,
                        a,
                        &materials.conductivity,
                        s.D(a, temperature).squared() / product,
                    );
                }
                (Cause::Coupling, Some(cross)) => {
                    sink.take(
                        self,
                        a,
                        cross * s.D(a, potential) * self.coldness_slope(a) * T::of(2.0),
                    );
                }
                _ => {}
            }
        }
    }

    /// Writes the entropy production in each cell of an array of zeros.
    pub(in crate::model) fn local_production(
        &mut self,
        problem: &Problem<T, D>,
        out: &mut Array<T, D>,
    ) {
        if problem.is_full() && problem.has_flow() {
            out.in_blocks(|out| self.add_friction(problem, out));
            out.update(self.temperature.lazy(), |heating, t| heating / t);
        }
        self.without_wall_faces(problem, |stage| {
            for cause in [Cause::Diffusion, Cause::Conduction, Cause::Coupling] {
                stage.produce(problem, cause, Sink::Cells(out));
            }
        });
    }

    /// The budgets of a step between two closed states, with this stage as its midpoint.
    #[inline(never)]
    pub fn budgets(
        &mut self,
        problem: &Problem<T, D>,
        (states @ [old, new], dt): ([&State<T, D>; 2], f64),
        change: EntropyChange,
        scratch: &mut Array<T, D>,
    ) -> Budgets {
        let (grid, s) = (problem.grid(), problem.grid().stencils());
        let EntropyChange { value, true_value, drift, change } = change;
        let mut budgets = Budgets {
            law: problem.law(),
            entropy: EntropyBudget {
                value,
                true_value,
                drift,
                rate: change / dt,
                ..Default::default()
            },
            energy: EnergyBudget::default(),
            volume: VolumeBudget::default(),
            divergence: 0.0,
            max_speed: 0.0,
        };
        self.without_wall_faces(problem, |stage| {
            let entropy = &mut budgets.entropy;
            stage.produce(problem, Cause::Diffusion, Sink::Total(&mut entropy.diffusion));
            stage.produce(problem, Cause::Conduction, Sink::Total(&mut entropy.conduction));
            stage.produce(problem, Cause::Coupling, Sink::Total(&mut entropy.coupling));
        });
        if problem.two_fluids {
            budgets.volume.value = new.phase.integral();
            budgets.volume.rate = integral_of_change(states.map(|state| &state.phase.array)) / dt;
            budgets.entropy.wetting =
                wetting::production(problem, [&old.wall_phase, &new.wall_phase], dt);
            self.count_phase_exchange(problem, &mut budgets);
        }
        if problem.has_heat() {
            let warming = integral_of_change(states.map(|state| &state.temperature.array));
            budgets.energy.value = problem.heat_capacity * new.temperature.integral();
            budgets.energy.rate = problem.heat_capacity * warming / dt;
            self.count_heat_exchange(problem, &mut budgets);
        }
        if problem.has_flow() {
            let v = &new.velocity;
            budgets.energy.kinetic = new.kinetic_energy();
            budgets.divergence = grid.maximum(s.div(|a| v.at(a).lazy()).abs());
            budgets.max_speed = grid.maximum(s.sum(|a| s.a(a, v.at(a).lazy()).squared())).sqrt();
            self.count_mechanical_heat(problem, &mut budgets, scratch);
        }
        if problem.flow == Flow::Solved {
            budgets.energy.value += budgets.energy.kinetic;
            budgets.energy.wall_work = self.wall_work();
            for a in 0..D {
                let components = states.map(|state| state.velocity.at(a));
                let gain =
                    grid.integrate(pointwise(components, |[old, new]| (new - old) * (new + old)));
                budgets.energy.rate += gain / (2.0 * dt);
                let body_forces = self.body_forces(problem, a);
                scratch.in_blocks(|out| {
                    out.clear();
                    body_forces(out);
                });
                budgets.energy.work += scratch.dot(self.velocity.at(a));
            }
        }
        if let Thermal::Isothermal(temperature) = problem.thermal {
            let Budgets { entropy, energy, .. } = &mut budgets;
            energy.value -= temperature * entropy.value;
            energy.rate -= temperature * entropy.rate;
            energy.wall_flux -= temperature * entropy.wall_flux;
            energy.source -= temperature * entropy.source;
            energy.dissipation += temperature * entropy.production();
        }
        budgets
    }

    /// What reservoirs and sources bring. Each unit of φ carries the entropy ψ.
    fn count_phase_exchange(
        &self,
        problem: &Problem<T, D>,
        Budgets { entropy, volume, .. }: &mut Budgets,
    ) {
        for (axis, end, _) in problem.walls().filter(|(.., wall)| wall.reservoir.is_some()) {
            let inflow = |weight: fn(f64) -> f64| {
                self.potential.over_wall((axis, end), |point, inner, slope| {
                    -self.materials.mobility.in_cell(point.inner) * slope * weight(inner)
                })
            };
            volume.wall_flux += inflow(|_| 1.0);
            entropy.wall_flux += inflow(|potential| potential);
        }
        for source in self.phase_sources(problem) {
            volume.source += source.integral();
            entropy.source += source.dot(&self.potential);
        }
    }

    /// What walls and sources bring. Each unit of heat carries the entropy 1/T, or −T of variance.
    fn count_heat_exchange(
        &self,
        problem: &Problem<T, D>,
        Budgets { entropy, energy, .. }: &mut Budgets,
    ) {
        let is_absolute = problem.is_full();
        let worth = move |t: T| if is_absolute { t.recip() } else { -t };
        for (axis, end, _) in problem.walls().filter(|(.., wall)| wall.heat.is_some()) {
            energy.wall_flux += self.heat_inflow((axis, end), |_| 1.0);
            entropy.wall_flux += self.heat_inflow((axis, end), |t| worth(T::of(t)).as_f64());
        }
        for source in self.heat_sources(problem) {
            energy.source += source.integral();
            entropy.source +=
                problem.grid().integrate(source.lazy() * self.temperature.lazy().map(worth));
        }
    }

    /// The heating by friction and interfaces: entropy in the full model, and a loss in the others.
    fn count_mechanical_heat(
        &self,
        problem: &Problem<T, D>,
        Budgets { entropy, energy, .. }: &mut Budgets,
        heating: &mut Array<T, D>,
    ) {
        let grid = problem.grid();
        heating.in_blocks(|out| {
            out.clear();
            self.add_friction(problem, out);
        });
        if problem.is_full() {
            entropy.friction = grid.integrate(heating.lazy() / self.temperature.lazy());
            if problem.flow == Flow::Solved {
                return;
            }
        } else if problem.two_fluids {
            entropy.stretching = -grid.integrate(self.potential.lazy() * self.transport());
        }
        let by_friction = heating.integral();
        if problem.two_fluids {
            heating.in_blocks(|out| self.add_capillary_heating(problem, out));
        }
        let by_both = heating.integral();
        energy.dissipation = match problem.thermal {
            Thermal::Full => 0.0,
            Thermal::Boussinesq => by_both,
            // Work on an interface stays in the free energy.
            Thermal::Isothermal(_) => by_friction,
        };
        if problem.flow == Flow::Prescribed {
            energy.work = by_both;
        }
    }
}

fn integral_of_change<T: Real, const D: usize>(arrays: [&Array<T, D>; 2]) -> f64 {
    arrays[0].grid().integrate(pointwise(arrays, |[old, new]| new - old))
}
