//! All that users give as functions of position and time, in one form.

use std::array::from_fn;

use super::Problem;
use crate::grid::{Border, Grid};
use crate::model::{Patch, Profile, TransferKind, Unknown};
use crate::real::Real;

/// A wall's value, a source or a prescribed velocity.
pub(crate) struct Forcing<'a, T: Real, const D: usize> {
    /// A scalar fills every component.
    value: &'a dyn Fn([f64; D], f64) -> [f64; D],
    pub is_constant: bool,
    /// The field that it drives.
    pub unknown: Unknown,
    /// A unit of it changes that field this fast, and by this much at most.
    rate: f64,
    most: f64,
    pub grid: &'a Grid<T, D>,
    wall: Option<Border>,
}

impl<T: Real, const D: usize> Forcing<'_, T, D> {
    pub fn at(&self, position: [f64; D], time: f64) -> [f64; D] {
        (self.value)(position, time)
    }

    /// How far a unit of it can move its field in a given time.
    pub fn gain(&self, duration: f64) -> f64 {
        self.most.min(self.rate * duration)
    }

    fn shape(&self) -> [usize; D] {
        from_fn(|a| if self.wall.is_some_and(|it| it.axis == a) { 1 } else { self.grid.cells()[a] })
    }

    pub fn point_count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The points in a slab, and the first slab that this rank holds.
    pub fn slabs(&self) -> [usize; 2] {
        let shape = self.shape();
        [shape[..D - 1].iter().product(), self.grid.slabs().start.min(shape[D - 1] - 1)]
    }

    /// The centres of this rank's cells, or of their faces on the wall. A constant needs none.
    pub fn positions(&self) -> impl Iterator<Item = [f64; D]> {
        let axes = self.grid.axes();
        self.grid.cells_held(self.wall).take_while(|_| !self.is_constant).map(move |index| {
            from_fn(|a| match self.wall {
                Some(wall) if wall.axis == a => axes[a].face(wall.end.of(axes[a].cells() + 1)),
                _ => axes[a].centre(index[a]),
            })
        })
    }
}

impl<T: Real, const D: usize> Problem<T, D> {
    pub(crate) fn for_each_forcing(&self, visit: &mut dyn FnMut(&Forcing<'_, T, D>)) {
        const ENDLESS: f64 = f64::INFINITY;
        let (grid, capacity) = (self.grid(), self.heat.capacity.least());
        let mut emit = |value: &dyn Fn(_, _) -> _, is_constant, wall, (unknown, rate, most)| {
            visit(&Forcing { value, is_constant, unknown, rate, most, grid, wall });
        };
        let mut scalar = |profile: &Profile<D>, wall, effect| {
            emit(&|x, t| [profile.at(x, t); D], profile.constant().is_some(), wall, effect);
        };
        self.phase_source
            .profile
            .iter()
            .for_each(|it| scalar(it, None, (Unknown::Phase, 1.0, ENDLESS)));
        let warming = (Unknown::Temperature, capacity.recip(), ENDLESS);
        self.heat_source.profile.iter().for_each(|it| scalar(it, None, warming));
        for &Patch { border, ref wall, depth, .. } in self.boundary.iter() {
            let transfer = |kind: TransferKind, k: f64| match kind {
                TransferKind::Flux => depth.recip(),
                _ => k / (depth * (kind.thickness(k) + depth / 2.0)),
            };
            if let Some(it) = &wall.reservoir {
                let rate = transfer(it.kind, self.interface.mobility.largest());
                scalar(
                    &it.value,
                    Some(border),
                    (Unknown::Phase, rate, self.interface.potential.curvature.recip()),
                );
            }
            if let Some(it) = &wall.heat {
                let rate = transfer(it.kind, self.heat.conductivity.largest()) / capacity;
                let most = if it.kind == TransferKind::Flux { ENDLESS } else { 1.0 };
                scalar(&it.value, Some(border), (Unknown::Temperature, rate, most));
            }
        }
        let mut vector = |profile: &Option<Profile<D, [f64; D]>>, wall, effect| {
            if let Some(it) = profile {
                emit(&|x, t| it.at(x, t), it.constant().is_some(), wall, effect);
            }
        };
        vector(
            &self.body_force.profile,
            None,
            (Unknown::Velocity, self.flow.density.least().recip(), ENDLESS),
        );
        vector(&self.prescribed_velocity.profile, None, (Unknown::Velocity, ENDLESS, 1.0));
        let moving = self.boundary.iter().filter(|patch| patch.wall.velocity.is_some());
        for &Patch { border, ref wall, depth, .. } in moving {
            let rate = self.flow.kinematic_viscosity() / (depth * (wall.slip_length + depth / 2.0));
            vector(&wall.velocity, Some(border), (Unknown::Velocity, rate, 1.0));
        }
    }
}
