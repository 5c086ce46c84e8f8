//! What an unknown is, physically.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, excerpt};

macro_rules! roles {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// What the unknowns under a label are. The equation in such a row may be any of its cell's.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Role {
            $($(#[$doc])* $variant,)*
        }

        impl Role {
            /// Every role.
            pub const ALL: &[Role] = &[$(Role::$variant,)*];

            /// The name used in `roles.txt` and in the C API.
            pub fn name(self) -> &'static str {
                match self {
                    $(Role::$variant => $name,)*
                }
            }
        }
    };
}

roles! {
    /// Displacement, with the components of a node adjacent.
    Displacement = "displacement",
    /// The x component of displacement.
    DisplacementX = "displacement_x",
    /// The y component of displacement.
    DisplacementY = "displacement_y",
    /// The z component of displacement.
    DisplacementZ = "displacement_z",
    /// Displacement of a fracture wall.
    WallDisplacement = "wall_displacement",
    /// Displacement jump across a fracture.
    Jump = "jump",
    /// Contact traction (a Lagrange multiplier).
    Traction = "traction",
    /// Darcy flux through a face.
    Flux = "flux",
    /// Flux between a fracture and its surroundings.
    InterfaceFlux = "interface_flux",
    /// Pore pressure.
    Pressure = "pressure",
    /// Pressure on a face, in a hybrid discretisation.
    FacePressure = "face_pressure",
    /// Pressure in a fracture.
    FracturePressure = "fracture_pressure",
    /// A saturation, density or concentration.
    Transport = "transport",
    /// Temperature.
    Temperature = "temperature",
    /// An unknown of a well.
    Well = "well",
    /// Anything else, or not known.
    Other = "other",
}

impl Role {
    /// The axis, for a role that is a single displacement component.
    pub(crate) fn axis(self) -> Option<usize> {
        match self {
            Role::DisplacementX => Some(0),
            Role::DisplacementY => Some(1),
            Role::DisplacementZ => Some(2),
            _ => None,
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Role {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase();
        Role::ALL.iter().copied().find(|role| role.name() == name).ok_or_else(|| {
            let names: Vec<_> = Role::ALL.iter().map(|role| role.name()).collect();
            Error::bad_data(format!("unknown role '{}'; the roles are {}", excerpt(text.trim()), names.join(", ")))
        })
    }
}
