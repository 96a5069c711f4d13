//! Turning a mixture into a problem's coefficients, and those into the usual numbers.

use super::{Fluids, Problem};
use crate::error::{Allowed, Error, Result};
use crate::model::description::{mixture::Laws, potential::BulkPotential};
use crate::model::{
    Interface, InterfaceKind, Material, Mixture, PerVolume, Property, Tension, Thermal,
};
use crate::model::{Unknown, Weight, order};
use crate::real::Real;

fn given(name: &str, value: Option<f64>, remedy: &'static str) -> Result<f64> {
    let missing = || Error::setting(format!("{name} is missing"), remedy);
    Allowed::Positive.check(name, value.ok_or_else(missing)?)
}

impl Mixture {
    /// A property of fluid A and of fluid B. One that is not needed may be missing, and is then 1.
    fn both(
        &self,
        name: &str,
        of: fn(&Material) -> Option<f64>,
        is_needed: bool,
    ) -> Result<[f64; 2]> {
        let one = |material: &Material, fluid: &str| {
            let value = of(material).or((!is_needed).then_some(1.0));
            given(&format!("the {name} of {fluid}"), value, "set it on the `Material`")
        };
        let of_b = one(&self.b, if self.a.is_some() { "fluid B" } else { "the fluid" })?;
        Ok([self.a.as_ref().map_or(Ok(of_b), |it| one(it, "fluid A"))?, of_b])
    }

    /// Gives each material that has a law but no number the law's value at this temperature.
    fn fill_numbers(&mut self, temperature: f64) {
        let materials = [self.a.as_mut(), Some(&mut self.b)];
        for ((material, laws), phase) in materials.into_iter().zip(&self.laws).zip([1.0, 0.0]) {
            let Some(material) = material else { continue };
            let usual = |law: &Option<Property>| {
                law.as_ref().map(|it| it.at_state(phase, temperature, 0.0))
            };
            material.density = material.density.or_else(|| usual(&laws.density));
            material.viscosity = material.viscosity.or_else(|| usual(&laws.viscosity));
            material.conductivity = material.conductivity.or_else(|| usual(&laws.conductivity));
        }
    }

    /// A property from each fluid's law, or from `otherwise` if it has none.
    fn combined(
        &self,
        law: fn(&Laws) -> &Option<Property>,
        otherwise: [Property; 2],
        numbers: [f64; 2],
    ) -> Property {
        let laws = [&self.laws[usize::from(self.a.is_none())], &self.laws[1]];
        Property::of_fluids(
            [0, 1].map(|i| law(laws[i]).as_ref().unwrap_or(&otherwise[i]).clone()),
            numbers,
        )
    }

    /// Sets all that the mixture decides. The problem's models must be settled.
    pub(super) fn apply<T: Real, const D: usize>(
        mut self,
        problem: &mut Problem<T, D>,
    ) -> Result<()> {
        let has_interface =
            self.tension.is_some() || self.width.is_some() || self.tension_slope != 0.0;
        let Laws { viscosity, conductivity, density } = &self.laws[0];
        if self.a.is_none() && [viscosity, conductivity, density].iter().any(|it| it.is_some()) {
            return Err(Error::setting(
                "one fluid alone is fluid B, but fluid A has a law",
                "give it to `Fluid::B`",
            ));
        }
        if self.a.is_none() && (has_interface || self.mobility.is_some()) {
            return Err(Error::setting("one fluid alone has no interface", "use `Mixture::new`"));
        }
        let [two_fluids, has_heat] =
            [Unknown::Phase, Unknown::Temperature].map(|it| problem.solves_for(it));
        self.a = self.a.filter(|_| two_fluids);
        let temperature = match (problem.heat.kind, self.temperature) {
            (Thermal::Isothermal(fixed), None) => fixed,
            (Thermal::Full, it) | (_, it @ None) => {
                given("the mixture's temperature", it, "set it with `Mixture::at_temperature`")?
            }
            (_, Some(it)) => Allowed::Finite.check("the mixture's temperature", it)?,
        };
        self.fill_numbers(temperature);
        let density = self.both("density", |it| it.density, true)?;
        let viscosity = self.both("viscosity", |it| it.viscosity, true)?;
        let specific_heat = self.both("specific heat", |it| it.specific_heat, has_heat)?;
        let conductivity = self.both("conductivity", |it| it.conductivity, has_heat)?;
        let expansion = [self.a.unwrap_or(self.b), self.b].map(|it| it.expansion);
        Allowed::Finite.check("the expansion of fluid B", expansion[1])?;
        Allowed::Finite.check("the expansion of fluid A", expansion[0])?;
        if self
            .laws
            .iter()
            .zip(expansion)
            .skip(usize::from(self.a.is_none()))
            .any(|(laws, it)| laws.density.is_some() && it != 0.0)
        {
            return Err(Error::setting(
                "a fluid's `density_law` contradicts its `expansion`",
                "drop one of the two",
            ));
        }

        let per_volume = |values: [f64; 2]| [0, 1].map(|i| density[i] * values[i]);
        problem.flow.density = PerVolume::new(density, InterfaceKind::Dissolving);
        problem.heat.capacity = PerVolume::new(
            if has_heat { per_volume(specific_heat) } else { [1.0; 2] },
            InterfaceKind::Dissolving,
        );
        Allowed::Positive.check("the heat capacity", problem.heat.capacity.typical())?;
        problem.flow.viscosity =
            self.combined(|it| &it.viscosity, viscosity.map(Property::from), viscosity);
        problem.heat.conductivity =
            self.combined(|it| &it.conductivity, conductivity.map(Property::from), conductivity);
        if self.laws.iter().any(|it| it.density.is_some()) {
            let expanding = |i: usize| {
                Property::of_temperature(move |_, t| {
                    density[i] * (1.0 - expansion[i] * (t - temperature))
                })
            };
            problem.flow.density_law =
                Some(self.combined(|it| &it.density, [0, 1].map(expanding), density));
        }
        problem.flow.weight = Weight::Density { expansion: per_volume(expansion), temperature };
        let has_default_interface = two_fluids && !self.dissolves && self.mobility.is_none();
        problem.fluids = Fluids::Mixture { temperature, has_default_interface };
        problem.interface.tension = Tension { energy: 1.0, slope: 0.0 };
        if !two_fluids {
            return Ok(());
        }

        let tension = given("the tension", self.tension, "set it on the `Mixture`")?;
        let width = given("the interface's width", self.width, "set it on the `Mixture`")?;
        let slope = Allowed::Finite.check("the tension's slope", self.tension_slope)? / tension;
        let interface = Interface::new(tension, width);
        problem.interface.tension = Tension { energy: 1.0 - slope * temperature, slope };
        problem.interface.gradient_coefficient = interface.gradient_coefficient();
        problem.interface.potential = BulkPotential::double_well(interface.bulk_coefficient());
        problem.choose_interface(has_default_interface);
        if let Some(own) = self.mobility {
            problem.interface.mobility = own;
        }
        problem.heat.fixed_temperature().map_or(Ok(()), |fixed| problem.check_tension([fixed; 2]))
    }
}

/// The usual dimensionless numbers, from [`Problem::numbers`]. Each takes its properties from fluid
/// B. Those of heat are NaN in an isothermal problem, and those of the interface for one fluid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Numbers {
    /// ρ_A/ρ_B.
    pub density_ratio: f64,
    /// η_A/η_B.
    pub viscosity_ratio: f64,
    /// ρ√(gL³)/η, with the speed √(gL).
    pub reynolds: f64,
    /// |ρ_A − ρ_B|·gL²/σ.
    #[doc(alias = "eotvos")]
    pub bond: f64,
    /// gη⁴|ρ_A − ρ_B|/(ρ²σ³).
    pub morton: f64,
    /// η/√(ρσL).
    pub ohnesorge: f64,
    /// ν/κ.
    pub prandtl: f64,
    /// g·a·ΔT·L³/(νκ), for the expansion a.
    pub rayleigh: f64,
    /// |dσ/dT|·ΔT·L/(ηκ).
    pub marangoni: f64,
    /// w/L.
    pub cahn: f64,
}

impl<T: Real, const D: usize> Problem<T, D> {
    /// The usual numbers at a length L and a temperature difference ΔT. [`Mixture`] has an example.
    ///
    /// # Errors
    /// If the length is not positive, or the difference is not finite.
    pub fn numbers(&self, length: f64, temperature_difference: f64) -> Result<Numbers> {
        Allowed::Positive.check("the length", length)?;
        let difference =
            Allowed::Finite.check("the temperature difference", temperature_difference)?;
        let Self { flow, heat, .. } = self;
        let gravity = flow.gravity.iter().map(|it| it * it).sum::<f64>().sqrt();
        let (density, viscosity) = (flow.density.values[1], flow.viscosity.nominal()[1]);
        let diffusivity = match self.solves_for(Unknown::Temperature) {
            true => heat.conductivity.nominal()[1] / heat.capacity.values[1],
            false => f64::NAN,
        };
        let interface =
            self.interface_model().map_or(Interface::new(f64::NAN, f64::NAN), |it| it.flat());
        let (tension, lift) = (interface.tension(), flow.expansions()[1][1]);
        let contrast = flow.contrast();
        Ok(Numbers {
            density_ratio: flow.density.values[0] / density,
            viscosity_ratio: flow.viscosity.nominal()[0] / viscosity,
            reynolds: density * (gravity * length.powi(3)).sqrt() / viscosity,
            bond: contrast * gravity * length.powi(2) / tension,
            morton: gravity * viscosity.powi(4) * contrast / (density.powi(2) * tension.powi(3)),
            ohnesorge: viscosity / (density * tension * length).sqrt(),
            prandtl: viscosity / (density * diffusivity),
            rayleigh: gravity * lift * difference * length.powi(3) / (viscosity * diffusivity),
            marangoni: (self.interface.tension.slope * tension).abs() * difference * length
                / (viscosity * diffusivity),
            cahn: interface.width() / length,
        })
    }

    /// Gives a mixture one of the two interface models, with its default mobility. Each is w² over the
    /// resistance of viscosity and of inertia, with weights that the manual explains.
    pub(crate) fn choose_interface(&mut self, is_immiscible: bool) {
        let (flat, [of_a, of_b]) = (self.interface.flat(), self.flow.viscosity.nominal());
        let viscosity = of_a.max(of_b);
        let inertia = (self.flow.density.largest() * flat.tension() * flat.width()).sqrt();
        let mobility = |[viscous, inertial]: [f64; 2]| {
            flat.width().powi(2) / (viscous * viscosity + inertial * inertia)
        };
        let (kind, mobility) = if is_immiscible {
            let [across, along] = [[4.0, 0.05], [10.0, 5.0]].map(mobility);
            let weight =
                |phase| (order::slope(order::of_fraction::<f64>(phase)) / order::STEEPEST).powi(2);
            (
                InterfaceKind::Immiscible { across, along },
                Property::new(move |phase| (across + along) * weight(phase)),
            )
        } else {
            // With none of it left in the pure fluids, they never settle and stir for ever.
            const IN_BULK: f64 = 1e-3;
            let peak = mobility([1.0, 0.5]);
            (
                InterfaceKind::Dissolving,
                Property::new(move |phase| {
                    peak * ((4.0 * phase * (1.0 - phase)).powi(2) + IN_BULK)
                }),
            )
        };
        (self.interface.kind, self.interface.mobility) = (kind, mobility);
        let solubilities = self.tracers.iter_mut().map(|it| &mut it.solubility);
        for law in solubilities.chain([&mut self.flow.density, &mut self.heat.capacity]) {
            *law = law.clipped_for(kind);
        }
    }

    /// Whether the user has left the interface model to the library, and so to a saved run.
    pub(crate) fn has_default_interface(&self) -> bool {
        matches!(self.fluids, Fluids::Mixture { has_default_interface: true, .. })
    }

    pub(crate) fn is_mixture(&self) -> bool {
        self.fluids != Fluids::Dimensionless
    }

    /// A mixture's tension must be positive over this range of T.
    pub(crate) fn check_tension(&self, range: [f64; 2]) -> Result<()> {
        let Tension { energy, slope } = self.interface.tension;
        match range
            .into_iter()
            .find(|it| self.is_mixture() && self.interface.tension.at(*it) <= 0.0)
        {
            None => Ok(()),
            Some(temperature) => {
                let (side, zero) = (if slope < 0.0 { "under" } else { "above" }, -energy / slope);
                let range = format!("{side} {zero}, where the tension reaches zero");
                Err(Error::parameter("the temperature", temperature, range))
            }
        }
    }
}
