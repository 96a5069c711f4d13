//! What the flow carries through open faces: phase, heat and tracers.
//!
//! Summing a term by parts leaves a product on those faces. Each is booked as `open_flux`.

use super::term::{Rate, Term};
use crate::error::Result;
use crate::grid::{Array, Block};
use crate::model::equations::forms::{FaceTemperature, Forms};
use crate::model::equations::{fields::At, ledger::Ledger};
use crate::model::{Face, Patch, Problem, Unknown, wetting};
use crate::real::Real;

/// The outward flux of C or K on each face of an open patch, the value in its cell, and that which is carried.
fn crossing<'a, T: Real, const D: usize>(
    At { problem, fields, .. }: At<'a, T, D>,
    patch: &'a Patch<D>,
    unknown: Unknown,
) -> impl Fn(&Face<D>) -> [f64; 3] {
    let (values, (scale, flux)) =
        (fields.diffusing(unknown).values, fields.carrier(problem, unknown));
    let carried = fields.walls.carried((patch, unknown), values, flux);
    move |face| {
        [scale * patch.outward(flux, face), values.data()[face.inner].as_f64(), carried(face)]
    }
}

/// How fast the flow takes φ, C·T or K·s out through an open patch.
pub(crate) fn outflow<T: Real, const D: usize>(
    at: At<'_, T, D>,
    patch: &Patch<D>,
    unknown: Unknown,
) -> f64 {
    let grid = at.problem.grid();
    if unknown == Unknown::Phase {
        let carried = at.phase.carried_across(patch);
        return patch
            .integrate(grid, |face| carried(face) * patch.outward(&at.motion.velocity, face));
    }
    let crossing = crossing(at, patch, unknown);
    patch.integrate(grid, |face| {
        let [flux, _, carried] = crossing(face);
        flux * carried
    })
}

fn inflow<T: Real, const D: usize>(at: At<'_, T, D>, unknown: Unknown) -> f64 {
    -at.problem.boundary.open().map(|patch| outflow(at, patch, unknown)).sum::<f64>()
}

/// Adds how the rate of T or of a tracer answers a change x, through what flushes the cells where fluid
/// enters. That is stiff where a liquid enters a gas.
pub(crate) fn add_flushing<T: Real, const D: usize>(
    at: At<'_, T, D>,
    (unknown, x): (Unknown, &Array<T, D>),
    out: &mut Block<'_, T>,
) {
    let (scale, flux) = at.carrier(at.problem, unknown);
    for patch in at.problem.boundary.iter().filter(|it| it.wall.admits()) {
        let rate = |face: &Face<D>| patch.exposure * scale * patch.outward(flux, face).min(0.0);
        out.add_at(&patch.faces, |it| it.inner, |face| rate(face) * x.data()[face.inner].as_f64());
    }
}

/// Gives T or a tracer its upwind value on open faces.
#[derive(Clone, Debug)]
pub(super) struct OpenScalar {
    unknown: Unknown,
    /// Whether the scalar's own term carries the mean of cell and ghost there. Otherwise it carries nothing.
    is_mean_carried: bool,
}

impl OpenScalar {
    pub fn new<T: Real, const D: usize>(
        problem: &Problem<T, D>,
        forms: Forms,
        unknown: Unknown,
    ) -> Self {
        let is_plain = problem.heat.capacity.is_uniform()
            && forms.face_temperature_in(problem) == FaceTemperature::Average;
        Self { unknown, is_mean_carried: unknown != Unknown::Temperature || is_plain }
    }
}

impl<T: Real, const D: usize> Term<T, D> for OpenScalar {
    fn add(&self, rate: Rate, at: At<'_, T, D>, out: &mut Block<'_, T>) {
        for patch in at.problem.boundary.open().filter(|_| rate == Rate::of(self.unknown, 0)) {
            let (crossing, values) =
                (crossing(at, patch, self.unknown), at.diffusing(self.unknown).values);
            out.add_at(
                &patch.faces,
                |it| it.inner,
                |face| {
                    let [flux, own, carried] = crossing(face);
                    let so_far = if self.is_mean_carried {
                        own.midpoint(values.data()[face.ghost].as_f64())
                    } else {
                        0.0
                    };
                    patch.exposure * flux * (so_far - carried)
                },
            );
        }
    }

    /// A function g of the scalar leaves as g + g′·(carried − own), at the last cell's own value.
    fn account(&self, Ledger { at, entropy, energy, tracers, .. }: &mut Ledger<'_, T, D>) {
        let brought = |g: &dyn Fn(f64) -> [f64; 2]| {
            let outflows = at.problem.boundary.open().map(|patch| {
                let crossing = crossing(*at, patch, self.unknown);
                patch.integrate(at.problem.grid(), |face| {
                    let [flux, own, carried] = crossing(face);
                    flux * (g(own)[0] + g(own)[1] * (carried - own))
                })
            });
            -outflows.sum::<f64>()
        };
        if let Unknown::Tracer(index) = self.unknown {
            tracers[index].amount.open_flux += inflow(*at, self.unknown);
            tracers[index].variance.open_flux += brought(&|s| [s * s / 2.0, s]);
        } else {
            let (density, slope) = (at.problem.heat.entropy(), at.problem.heat.entropy_of_heat());
            energy.open_flux += inflow(*at, self.unknown);
            entropy.open_flux += brought(&|t| [density(t), slope(t)]);
        }
    }
}

/// Books the volume that crosses, and the slope of ϑ that the outlets carry out. φ_f itself has its
/// values on open faces, so this adds to no rate.
#[derive(Clone, Debug, Default)]
pub(super) struct OpenPhase {
    /// The inflow with which φ was last corrected. The velocity of an opening may have moved on since.
    applied: Option<f64>,
}

impl<T: Real, const D: usize> Term<T, D> for OpenPhase {
    fn set_time(&mut self, _: &Problem<T, D>, _: f64) -> Result<()> {
        self.applied = None;
        Ok(())
    }

    fn prepare(&mut self, rate: Rate, at: At<'_, T, D>) {
        if rate == Rate::Phase {
            self.applied = Some(inflow(at, Unknown::Phase));
        }
    }

    fn account(
        &self,
        Ledger { at, states, dt, entropy, energy, volume, .. }: &mut Ledger<'_, T, D>,
    ) {
        volume.open_flux += self.applied.unwrap_or_else(|| inflow(*at, Unknown::Phase));
        let on_walls = states.map(|it| &it.wall_phase.values[..]);
        let (law, gain) = (
            at.problem.interface_law(),
            wetting::outlet_work(at.problem, (at.phase.order(), on_walls), *dt),
        );
        entropy.open_flux -= law.slope * gain;
        energy.open_flux += law.energy * gain;
    }
}
