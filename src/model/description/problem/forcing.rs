//! All that users give as functions of position and time, in one form.

use std::array::from_fn;

use super::{Problem, Profile, TransferKind};
use crate::grid::{Border, Grid};
use crate::real::Real;

/// A wall's value, a source or a prescribed velocity.
pub(crate) struct Forcing<'a, T: Real, const D: usize> {
    /// A scalar fills every component.
    value: &'a dyn Fn([f64; D], f64) -> [f64; D],
    pub is_constant: bool,
    /// Which of φ, T and v it drives.
    pub field: usize,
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
        let (grid, capacity) = (self.grid(), self.capacity.least());
        let mut emit = |value: &dyn Fn(_, _) -> _, is_constant, wall, (field, rate, most)| {
            visit(&Forcing { value, is_constant, field, rate, most, grid, wall });
        };
        let mut scalar = |profile: &Profile<D>, wall, effect| {
            emit(&|x, t| [profile.at(x, t); D], profile.constant().is_some(), wall, effect);
        };
        self.phase_source.profile.iter().for_each(|it| scalar(it, None, (0, 1.0, ENDLESS)));
        let warming = (1, capacity.recip(), ENDLESS);
        self.heat_source.profile.iter().for_each(|it| scalar(it, None, warming));
        for (border, wall) in self.walls() {
            let depth = grid.metric().depth(border);
            let transfer = |kind: TransferKind, k: f64| match kind {
                TransferKind::Flux => depth.recip(),
                _ => k / (depth * (kind.thickness(k) + depth / 2.0)),
            };
            if let Some(it) = &wall.reservoir {
                let rate = transfer(it.kind, self.mobility.largest());
                scalar(&it.value, Some(border), (0, rate, self.bulk.curvature.recip()));
            }
            if let Some(it) = &wall.heat {
                let rate = transfer(it.kind, self.conductivity.largest()) / capacity;
                let most = if it.kind == TransferKind::Flux { ENDLESS } else { 1.0 };
                scalar(&it.value, Some(border), (1, rate, most));
            }
        }
        let mut vector = |profile: &Option<Profile<D, [f64; D]>>, wall, effect| {
            if let Some(it) = profile {
                emit(&|x, t| it.at(x, t), it.constant().is_some(), wall, effect);
            }
        };
        vector(&self.body_force.profile, None, (2, self.density.least().recip(), ENDLESS));
        vector(&self.prescribed_velocity.profile, None, (2, ENDLESS, 1.0));
        for (border, wall) in self.walls().filter(|(_, wall)| wall.velocity.is_some()) {
            let depth = grid.metric().depth(border);
            let rate = self.kinematic_viscosity() / (depth * (wall.slip_length + depth / 2.0));
            vector(&wall.velocity, Some(border), (2, rate, 1.0));
        }
    }
}
