//! What fills the pores and the fractures: one liquid, a liquid and a gas, or a liquid that carries heat.

use super::quantity::{logarithm, power};
use crate::gallery::body::VISCOSITY;
use crate::gallery::newton::MAX_SATURATION_CHANGE;
use crate::system::Role;

/// Derivatives by the unknowns and the aperture at both ends of a link.
pub(super) type Dual = crate::gallery::newton::Dual<6>;

/// In Pa.
pub(super) const ATMOSPHERE: f64 = 1e5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Medium {
    Rock,
    Fracture,
}

#[derive(Clone, Copy)]
pub(super) struct Content {
    /// The pressure, and the second unknown if there is one.
    pub unknowns: [Dual; 2],
    /// The dilation of the rock, or the aperture of a fracture.
    pub room: Dual,
}

pub(super) struct Passage {
    /// The area over the distance.
    pub shape: Dual,
    /// The same times the permeability.
    pub transmissibility: Dual,
    pub ends: [(Medium, [Dual; 2]); 2],
}

/// The flux that a drop in pressure drives, with what it carries taken from the end that it leaves.
fn upwind(drop: Dual, carried: [Dual; 2]) -> Dual {
    drop * carried[usize::from(drop.value < 0.0)]
}

pub(super) trait Fluid: Send + Sync {
    /// The role and the typical size of the second unknown.
    fn second(&self) -> Option<(Role, f64)> {
        None
    }

    fn initial(&self, _medium: Medium) -> [f64; 2] {
        [0.0; 2]
    }

    /// The second unknown after a Newton iteration that asks for `change`.
    fn advance(&self, _medium: Medium, value: f64, change: f64) -> f64 {
        value + change
    }

    /// What pushes the skeleton or the walls apart, counted from the initial state.
    fn stress(&self, medium: Medium, unknowns: [Dual; 2]) -> Dual;

    /// What each balance has gained, in a unit of a cell's volume or of a fracture's area.
    fn gain(&self, medium: Medium, now: Content, before: Content) -> [Dual; 2];

    /// What each balance passes from the first end to the second in a second.
    fn flux(&self, passage: Passage) -> [Dual; 2];
}

/// Incompressible, in Biot's rock. Its balance is of volume.
pub(super) struct Liquid {
    pub viscosity: f64,
    pub biot: f64,
    /// The inverse of Biot's modulus.
    pub storage: f64,
}

impl Fluid for Liquid {
    fn stress(&self, medium: Medium, [pressure, _]: [Dual; 2]) -> Dual {
        if medium == Medium::Rock { pressure * self.biot } else { pressure }
    }

    fn gain(&self, medium: Medium, now: Content, before: Content) -> [Dual; 2] {
        let (room, pressure) = (now.room - before.room, now.unknowns[0] - before.unknowns[0]);
        [if medium == Medium::Rock { room * self.biot + pressure * self.storage } else { room }, Dual::from(0.0)]
    }

    fn flux(&self, Passage { transmissibility, ends: [here, there], .. }: Passage) -> [Dual; 2] {
        [transmissibility * (here.1[0] - there.1[0]) / self.viscosity, Dual::from(0.0)]
    }
}

/// Incompressible water and gas in a clay rock, with the laws of Bonaldi, Droniou, Masson and Pasteau, "Energy-stable
/// discretization of two-phase flows in deformable porous media with frictional contact at matrix-fracture interfaces".
///
/// The unknowns are the gas's pressure and saturation S, and the balances are of the volumes of water and of gas. The
/// capillary pressure is -R ln(1 - S) in the rock, where the skeleton then feels p - R S, and zero in the fractures.
pub(super) struct WaterAndGas;

impl WaterAndGas {
    /// R, in Pa.
    const CAPILLARITY: f64 = 2e8;
    const POROSITY: f64 = 0.15;
    const BIOT_MODULUS: f64 = 1e9;
    const RESIDUAL_WATER: f64 = 0.35;
    /// Of van Genuchten's permeabilities.
    const EXPONENT: f64 = 0.328;
    const GAS_VISCOSITY: f64 = 1.851e-5;

    /// The pressure and the mobility of water and of gas.
    fn phases((medium, [pressure, gas]): (Medium, [Dual; 2])) -> [(Dual, Dual); 2] {
        let (one, q) = (Dual::from(1.0), Self::EXPONENT);
        if medium == Medium::Fracture {
            return [(pressure, (one - gas) / VISCOSITY), (pressure, gas / Self::GAS_VISCOSITY)];
        }
        let s = one - gas / (1.0 - Self::RESIDUAL_WATER);
        let drained = power(one - power(s, 1.0 / q), q);
        [
            (
                pressure + logarithm(one - gas) * Self::CAPILLARITY,
                power(s, 0.5) * (one - drained) * (one - drained) / VISCOSITY,
            ),
            (pressure, power(one - s, 0.5) * drained * drained / Self::GAS_VISCOSITY),
        ]
    }
}

impl Fluid for WaterAndGas {
    fn second(&self) -> Option<(Role, f64)> {
        Some((Role::Transport, 0.1))
    }

    fn initial(&self, medium: Medium) -> [f64; 2] {
        [ATMOSPHERE, if medium == Medium::Rock { 0.1 } else { 0.9 }]
    }

    fn advance(&self, medium: Medium, value: f64, change: f64) -> f64 {
        // In the rock the permeabilities have no derivative where a phase stops flowing.
        let (least, most) = if medium == Medium::Rock { (0.01, 0.99 - Self::RESIDUAL_WATER) } else { (0.0, 1.0) };
        (value + change.clamp(-MAX_SATURATION_CHANGE, MAX_SATURATION_CHANGE)).clamp(least, most)
    }

    fn stress(&self, medium: Medium, [pressure, gas]: [Dual; 2]) -> Dual {
        let capillarity = if medium == Medium::Rock { Self::CAPILLARITY } else { 0.0 };
        pressure - ATMOSPHERE - (gas - self.initial(medium)[1]) * capillarity
    }

    fn gain(&self, medium: Medium, now: Content, before: Content) -> [Dual; 2] {
        let [now, before] = [now, before].map(|Content { unknowns, room }| {
            let pores = match medium {
                Medium::Rock => room + self.stress(medium, unknowns) / Self::BIOT_MODULUS + Self::POROSITY,
                Medium::Fracture => room,
            };
            [pores - pores * unknowns[1], pores * unknowns[1]]
        });
        [now[0] - before[0], now[1] - before[1]]
    }

    fn flux(&self, Passage { transmissibility, ends, .. }: Passage) -> [Dual; 2] {
        let [here, there] = ends.map(Self::phases);
        [0, 1].map(|k| transmissibility * upwind(here[k].0 - there[k].0, [here[k].1, there[k].1]))
    }
}

/// Water and its heat in a hard rock, in the conservative scheme of Droniou, Laaziri and Masson, "Discretisations of
/// mixed-dimensional Thermo-Hydro-Mechanical models preserving energy estimates".
///
/// The unknowns are the pressure and the temperature, and the balances are of mass and of energy.
pub(super) struct WarmWater {
    /// lambda + mu, the bulk modulus of the section.
    pub modulus: f64,
}

impl WarmWater {
    /// In K.
    pub const TEMPERATURE: f64 = 300.0;
    const BIOT: f64 = 0.65;
    const POROSITY: f64 = 0.1;
    /// Of the skeleton, in 1/K and J/(m³ K).
    const EXPANSION: f64 = 1.5e-5;
    const ROCK_CAPACITY: f64 = 2e6;
    /// In J/(kg K).
    const WATER_CAPACITY: f64 = 4180.0;
    /// In W/(m K).
    const CONDUCTIVITY: f64 = 2.0;

    /// The mass and the internal energy of a cubic metre of water.
    fn water([pressure, temperature]: [Dual; 2]) -> [Dual; 2] {
        let swelling = (temperature - Self::TEMPERATURE) * 2.07e-4 - (pressure - ATMOSPHERE) / 2.18e9;
        let density = Dual::from(1000.0) / (swelling + 1.0);
        [density, density * temperature * Self::WATER_CAPACITY]
    }

    /// The volume of the pores, and the entropy that the skeleton has gained.
    fn skeleton(&self, medium: Medium, Content { unknowns, room }: Content) -> [Dual; 2] {
        if medium == Medium::Fracture {
            return [room, Dual::from(0.0)];
        }
        let (pressure, warming) = (unknowns[0] - ATMOSPHERE, unknowns[1] - Self::TEMPERATURE);
        let grains = Self::BIOT - Self::POROSITY;
        let (pore_expansion, storage) = (grains * Self::EXPANSION, grains * (1.0 - Self::BIOT) / self.modulus);
        [
            room * Self::BIOT - warming * pore_expansion + pressure * storage + Self::POROSITY,
            room * (Self::EXPANSION * self.modulus) - pressure * pore_expansion
                + warming * (Self::ROCK_CAPACITY / Self::TEMPERATURE),
        ]
    }
}

impl Fluid for WarmWater {
    fn second(&self) -> Option<(Role, f64)> {
        Some((Role::Temperature, 10.0))
    }

    fn initial(&self, _medium: Medium) -> [f64; 2] {
        [ATMOSPHERE, Self::TEMPERATURE]
    }

    fn stress(&self, medium: Medium, [pressure, temperature]: [Dual; 2]) -> Dual {
        let thermal = (temperature - Self::TEMPERATURE) * (Self::EXPANSION * self.modulus);
        if medium == Medium::Rock { (pressure - ATMOSPHERE) * Self::BIOT + thermal } else { pressure - ATMOSPHERE }
    }

    fn gain(&self, medium: Medium, now: Content, before: Content) -> [Dual; 2] {
        let [[pores, entropy], [old_pores, old_entropy]] = [now, before].map(|content| self.skeleton(medium, content));
        let (water, old_water, [pressure, temperature]) =
            (Self::water(now.unknowns), Self::water(before.unknowns), now.unknowns);
        let [mass, energy] = [0, 1].map(|k| pores * water[k] - old_pores * old_water[k]);
        [mass, energy + pressure * (pores - old_pores) + temperature * (entropy - old_entropy)]
    }

    fn flux(&self, Passage { shape, transmissibility, ends }: Passage) -> [Dual; 2] {
        let [here, there] = ends.map(|end| end.1);
        let ([water, other_water], flow) =
            ([here, there].map(Self::water), transmissibility * (here[0] - there[0]) / VISCOSITY);
        let enthalpy = upwind(flow, [water[1] + here[0], other_water[1] + there[0]]);
        [upwind(flow, [water[0], other_water[0]]), enthalpy + shape * (here[1] - there[1]) * Self::CONDUCTIVITY]
    }
}
