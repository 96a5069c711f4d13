//! Random inlets, outlets, openings and patches.

use std::array::from_fn;

use thermophase::model::ProblemBuilder;
use thermophase::prelude::*;

use super::{Draw, normal};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Inlet,
    Outlet,
    Opening,
    Closed,
}

impl Draw {
    /// The general model with open sides and patches, through which fluid passes both ways.
    pub fn general_with_open_sides<T: Real, const D: usize>(&mut self) -> ProblemBuilder<T, D> {
        self.is_open = true;
        if self.choice(2) == 0 { self.general() } else { self.general_with_own_physics() }
    }

    /// The same for a mixture.
    pub fn mixture_with_open_sides<T: Real, const D: usize>(&mut self) -> ProblemBuilder<T, D> {
        self.is_open = true;
        if self.choice(2) == 0 { self.mixture() } else { self.mixture_with_own_physics() }
    }

    pub(super) fn open_up<T: Real, const D: usize>(
        &mut self,
        mut problem: ProblemBuilder<T, D>,
        grid: &Grid<T, D>,
        tracers: &[&str],
    ) -> ProblemBuilder<T, D> {
        // Each side is one place, or two bands. One runs along a third of it and the other holds a corner.
        let mut places = Vec::new();
        for side in grid.walls() {
            let bands =
                [vec![None], vec![Some([0.35, 0.7])], vec![Some([0.35, 0.7]), Some([0.7, 1.1])]];
            places.extend(bands[self.choice(4).saturating_sub(1)].iter().map(|it| (side, *it)));
        }
        let all = [Kind::Inlet, Kind::Outlet, Kind::Opening, Kind::Closed];
        let mut kinds = Vec::from_iter(places.iter().map(|_| all[self.choice(4)]));
        let count = |kinds: &[Kind], kind| kinds.iter().filter(|it| **it == kind).count();
        if count(&kinds, Kind::Inlet) == 0 {
            kinds.iter_mut().filter(|it| **it == Kind::Outlet).for_each(|it| *it = Kind::Opening);
        }
        if count(&kinds, Kind::Outlet) == 0 {
            kinds.iter_mut().take(1).for_each(|it| *it = Kind::Opening);
        }
        let ways_out = count(&kinds, Kind::Outlet) + count(&kinds, Kind::Opening).min(1);
        for (index, ((side, band), kind)) in places.into_iter().zip(kinds).enumerate() {
            let mut wall = match kind {
                Kind::Inlet => self.inlet(side),
                Kind::Outlet => Wall::outlet().share(1.0 / ways_out as f64),
                Kind::Opening => Wall::opening(self.profile(0.0, 0.3)),
                Kind::Closed => self.wall(side),
            };
            if matches!(kind, Kind::Inlet | Kind::Opening) && self.choice(3) > 0 {
                wall = wall.carrying(self.profile(0.5, 0.3)).temperature(self.profile(1.5, 0.5));
                wall =
                    tracers.iter().fold(wall, |it, name| it.tracer(*name, self.profile(0.5, 0.5)));
            } else if matches!(kind, Kind::Inlet | Kind::Opening) {
                wall = wall.carrying(0.4);
            }
            let along = (normal::<D>(side) + 1) % D;
            let (origin, length) = (grid.axes()[along].face(0), grid.axes()[along].length());
            problem = match band {
                None => problem.wall(side, wall),
                Some([from, to]) => {
                    let band = move |x: [f64; D]| {
                        let share = (x[along] - origin) / length;
                        if (from..to).contains(&share) { -1.0 } else { 1.0 }
                    };
                    problem.patch(index.to_string(), side, band, wall)
                }
            };
        }
        problem
    }

    /// It may blow at a slant, and suck in parts.
    fn inlet<const D: usize>(&mut self, side: Side) -> Wall<D> {
        let speeds: [f64; D] =
            from_fn(|a| self.between(-0.2, 0.2) * if a == normal::<D>(side) { 1.0 } else { 0.5 });
        match self.choice(4) {
            0 => Wall::uniform_inlet(self.profile(0.04, 0.03)),
            1 => Wall::developed_inlet(self.profile(0.04, 0.03)),
            _ => Wall::inlet(Profile::new(move |x: [f64; D], t| {
                speeds.map(|u| u * (2.0 * (x[0] + x[1]) + t).cos())
            })),
        }
    }
}
