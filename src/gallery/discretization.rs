//! The choices that turn any of the problems into a linear system.

/// How a problem is discretised. The default is three fields in 3D, with constrained unknowns kept as rows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Discretization {
    /// 3, or 2 for the problem's section at y = 0 in plane strain, one metre thick.
    pub dimension: usize,
    /// The unknowns of the flow.
    pub flow: Flow,
    /// What becomes of prescribed displacements, fluxes and face pressures.
    pub constraints: Constraints,
    /// The modulus in the fixed-stress term, which is a cell's volume divided by it.
    pub modulus: Modulus,
    /// Finite elements by default.
    pub elements: Elements,
    /// Whether pressure jumps are penalised inside groups of 2 x 2 x 2 cells, or 2 x 2 in a section. That removes the
    /// checkerboard at small steps, and the pressure block is no longer diagonal. False by default.
    pub stabilized: bool,
}

impl Default for Discretization {
    fn default() -> Self {
        Self {
            dimension: 3,
            flow: Flow::Mixed,
            constraints: Constraints::Rows,
            modulus: Modulus::Bulk,
            elements: Elements::Finite,
            stabilized: false,
        }
    }
}

/// The discretisation of Darcy's law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flow {
    /// Raviart-Thomas fluxes as unknowns: the three-field u-q-p form.
    Mixed,
    /// Two-point fluxes, T: the two-field u-p form [K -Q; Q^T P + dt T].
    TwoPoint,
    /// A pressure on each face, and the fluxes condensed cell by cell: the u-p-pi form. It has the displacements and
    /// pressures of `Mixed`.
    Hybrid,
    /// The same before condensation: the u-w-p-pi form, with an outward flux for each side of each cell.
    HybridWithFluxes,
}

/// The shape functions in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Elements {
    /// Q1 displacements and RT0 fluxes.
    Finite,
    /// Virtual elements for the displacements and mimetic differences for the fluxes, in two dimensions only.
    Virtual,
}

/// The ways in which simulators impose a prescribed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Constraints {
    /// The row and the column keep only their diagonal entry.
    Rows,
    /// The unknown is left out. Displacements then have a label for each component, and rigid-body modes
    /// take the place of coordinates.
    Eliminated,
    /// The diagonal entry is multiplied by 1e12.
    Penalty,
}

/// A drained modulus of the rock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulus {
    /// lambda + 2G/3.
    Bulk,
    /// lambda + 2G.
    Uniaxial,
}
