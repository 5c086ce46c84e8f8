//! Unknowns as a recipe names them: by part, by role or by label.

use std::fmt;

use super::{Kind, Role};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Member {
    Part(Kind),
    Role(Role),
    Label(i32),
}

const PARTS: [(&str, Kind); 7] = [
    ("local", Kind::Local),
    ("traction", Kind::Traction),
    ("mechanics", Kind::Mechanics),
    ("flux", Kind::Flux),
    ("interface_flux", Kind::InterfaceFlux),
    ("cells", Kind::Cell),
    ("face_pressure", Kind::FacePressure),
];

impl Member {
    /// The parts, then the roles.
    pub fn named() -> impl Iterator<Item = Self> {
        PARTS.iter().map(|(_, kind)| Self::Part(*kind)).chain(Role::ALL.iter().copied().map(Self::Role))
    }

    pub fn holds(self, kind: Kind, (label, role): (i32, Role)) -> bool {
        match self {
            Self::Part(own) => own == kind,
            Self::Role(own) => own == role || own == Role::Displacement && role.axis().is_some(),
            Self::Label(own) => own == label,
        }
    }
}

impl fmt::Display for Member {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Part(kind) => out.write_str(PARTS[*kind as usize].0),
            Self::Role(role) => role.fmt(out),
            Self::Label(label) => label.fmt(out),
        }
    }
}

/// The union of its members.
#[derive(Clone, Debug, PartialEq)]
pub struct Group(pub Vec<Member>);

impl Group {
    /// The first member that holds a row with this label and role.
    pub fn rank(&self, kind: Kind, field: (i32, Role)) -> Option<usize> {
        self.0.iter().position(|member| member.holds(kind, field))
    }
}

impl fmt::Display for Group {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.iter().map(Member::to_string).collect::<Vec<_>>().join("+"))
    }
}
