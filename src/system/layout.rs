//! The canonical order of the unknowns: part after part, and within a part node after node.

use std::ops::Range;
use std::sync::Arc;

use super::fields::Field;
use super::grouping::{Family, Strand};
use super::labels::Labels;
use super::{Description, Role};
use crate::error::{Error, Result};
use crate::sparse::{ABSENT, Buffer, Context, MAX_BLOCK, Matrix, Spread, vector};

/// What a part holds, in the order in which the methods eliminate the parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Wells, closure laws, and whatever belongs to no cell or node.
    Local,
    Traction,
    /// Displacements of the rock and of fracture walls, and their jumps.
    Mechanics,
    Flux,
    InterfaceFlux,
    /// The unknowns of flow cells, with the pressure first if it is known.
    Cell,
    FacePressure,
}

impl Kind {
    pub const ALL: [Self; 7] =
        [Self::Local, Self::Traction, Self::Mechanics, Self::Flux, Self::InterfaceFlux, Self::Cell, Self::FacePressure];

    pub fn name(self) -> &'static str {
        match self {
            Self::Local => "local unknowns",
            Self::Traction => "traction",
            Self::Mechanics => "displacement",
            Self::Flux => "flux",
            Self::InterfaceFlux => "interface flux",
            Self::Cell => "cells",
            Self::FacePressure => "face pressure",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub kind: Kind,
    /// Of each unknown of a node.
    pub roles: Vec<Role>,
    pub nodes: usize,
    /// The first canonical row.
    pub start: usize,
    pub labels: Arc<Labels>,
    pub faults: Faults,
    /// On several ranks: which of the nodes are ghosts, and whose.
    pub spread: Option<Arc<Spread>>,
}

/// The unknowns of faults for which the host has a label, even one without rows at present.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faults {
    pub tractions: bool,
    pub jumps: bool,
}

impl Faults {
    pub(super) fn of(description: &Description) -> Self {
        let has = |role: Role| description.roles.values().any(|&own| own == role);
        Self { tractions: has(Role::Traction), jumps: has(Role::Jump) }
    }

    pub fn any(self) -> bool {
        self.tractions || self.jumps
    }
}

impl Part {
    /// Unknowns to a node.
    pub fn size(&self) -> usize {
        self.roles.len()
    }

    pub fn rows(&self) -> usize {
        self.nodes * self.size()
    }

    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.rows()
    }

    /// The nodes that are no ghosts. They come first.
    pub fn owned(&self) -> usize {
        self.spread.as_ref().map_or(self.nodes, |spread| spread.owned)
    }

    /// On all ranks together.
    pub fn total_nodes(&self) -> usize {
        self.spread.as_ref().map_or(self.nodes, |spread| spread.total())
    }

    pub fn total_rows(&self) -> usize {
        self.total_nodes() * self.size()
    }

    /// Gives the ghosts in a vector their owners' values; see [`Spread::refresh`].
    pub fn refresh(&self, ctx: &Context, vector: &mut [f64]) {
        self.spread.iter().for_each(|spread| spread.refresh(ctx, vector));
    }

    /// Collective: a block-diagonal matrix in which the ghosts have their owners' blocks.
    pub fn with_ghosts(&self, ctx: &Context, mut matrix: Matrix) -> Result<Matrix> {
        self.spread.iter().try_for_each(|spread| spread.refresh_blocks(ctx, &mut matrix)).map(|()| matrix)
    }

    /// Whether the host's data for each cell fit this part.
    pub fn are_all_cells(&self) -> bool {
        self.kind == Kind::Cell && self.labels.origin.is_none()
    }

    /// Makes the row of an error inside this part a canonical row.
    pub fn locate(&self, mut error: Error) -> Error {
        match error.take_row() {
            Some(row) => error.at_row(self.start + row),
            None => error.within(self.kind.name()),
        }
    }
}

pub struct Layout {
    pub parts: Vec<Part>,
    pub fields: Vec<Field>,
    /// Of the part that holds each field.
    pub kinds: Vec<Kind>,
    /// For each canonical row. Cells and contacts with fewer unknowns than others are padded with `ABSENT` rows of the identity.
    pub host_row: Buffer<u32>,
    /// For each host row.
    pub canonical_row: Buffer<u32>,
    /// For each canonical row, its index in `fields`; padding takes that of its cell's first row.
    pub field_of: Buffer<u16>,
    /// Whether there are only cells, all with the same fields.
    pub is_uniform: bool,
}

/// The order of the unknowns in a cell.
const CELL_ROLES: [Role; 4] = [Role::Pressure, Role::Temperature, Role::Transport, Role::Other];

fn cell_role(strand: &Strand<'_>) -> Role {
    if strand.field.role == Role::FracturePressure { Role::Pressure } else { strand.field.role }
}

/// The parts, and the host's row for each canonical row.
pub fn arrange(ctx: &Context, families: &[Family<'_>], faults: Faults) -> Result<(Vec<Part>, Buffer<u32>)> {
    let mut kinds: Vec<_> = families.iter().map(|family| family.kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    let (mut parts, mut host_row) = (Vec::new(), Buffer::with_capacity(ctx, 0)?);
    for kind in kinds {
        let members: Vec<_> = families.iter().filter(|family| family.kind == kind).collect();
        let roles = node_roles(&members);
        let slots: Vec<_> = members.iter().map(|family| slots(family, &roles)).collect();
        // Nodes keep the host's order, which carries its locality and is the order of the coordinates.
        let mut nodes = Buffer::<[u32; 3]>::with_capacity(ctx, members.iter().map(|f| f.strands[0].nodes).sum())?;
        for (member, family) in (0..).zip(&members) {
            let first_row = |node: usize| family.row(&family.strands[0], node);
            (0..family.strands[0].nodes).try_for_each(|node| nodes.push([first_row(node), member, node as u32]))?;
        }
        nodes.sort_unstable_by_key(|node| node[0]);
        let (labels, spread) = Default::default();
        let part = Part { kind, roles, nodes: nodes.len(), start: host_row.len(), labels, faults, spread };
        if part.size() > MAX_BLOCK || part.span().end >= ABSENT as usize {
            return Err(Error::bad_data("the cells differ too much in their unknowns to be stored in equal blocks"));
        }
        for &[_, member, node] in nodes.iter() {
            let row = |strand: Strand<'_>| members[member as usize].row(&strand, node as usize);
            slots[member as usize].iter().try_for_each(|slot| host_row.push(slot.map_or(ABSENT, row)))?;
        }
        parts.push(part);
    }
    Ok((parts, host_row))
}

/// A cell has room for the most unknowns of each role that any family has.
fn node_roles(members: &[&Family<'_>]) -> Vec<Role> {
    if members[0].kind != Kind::Cell {
        return members[0].strands.iter().map(|strand| strand.field.role).collect();
    }
    let count = |family: &Family<'_>, role| family.strands.iter().filter(|strand| cell_role(strand) == role).count();
    let most = |role| members.iter().map(|family| count(family, role)).max().unwrap_or(0);
    CELL_ROLES.into_iter().flat_map(|role| std::iter::repeat_n(role, most(role))).collect()
}

/// The family's strand for each unknown of a node.
fn slots<'a>(family: &Family<'a>, roles: &[Role]) -> Vec<Option<Strand<'a>>> {
    let mut unplaced = family.strands.clone();
    let place = |role: &Role| {
        let index = unplaced.iter().position(|strand| family.kind != Kind::Cell || cell_role(strand) == *role)?;
        Some(unplaced.remove(index))
    };
    roles.iter().map(place).collect()
}

impl Layout {
    pub(super) fn new(
        ctx: &Context,
        fields: Vec<Field>,
        kinds: Vec<Kind>,
        mut parts: Vec<Part>,
        host_row: Buffer<u32>,
    ) -> Result<Self> {
        let mut canonical_row = Buffer::zeros(ctx, fields.iter().map(|field| field.rows.len()).sum())?;
        for (row, &host) in (0..).zip(host_row.iter()).filter(|(_, host)| **host != ABSENT) {
            canonical_row[host as usize] = row;
        }
        let mut field_of = Buffer::zeros(ctx, host_row.len())?;
        for (index, field) in (0..).zip(&fields) {
            field.rows.iter().for_each(|&row| field_of[canonical_row[row as usize] as usize] = index);
        }
        for row in (1..host_row.len()).filter(|&row| host_row[row] == ABSENT) {
            field_of[row] = field_of[row - 1];
        }
        for part in &mut parts {
            let field = |row: usize| &fields[field_of[part.start + row] as usize];
            let held = fields.iter().zip(&kinds).filter(|(_, kind)| **kind == part.kind);
            let elsewhere = held.filter(|(own, _)| own.rows.is_empty()).map(|(own, _)| (own.label, own.role));
            let mut labels = Labels::new(ctx, part.rows(), |row| (field(row).label, field(row).role), None)?;
            Arc::get_mut(&mut labels).expect("they are new").fields.extend(elsewhere);
            part.labels = labels;
        }
        let repeats = |size: usize| field_of.get(size..).is_some_and(|later| *later == field_of[..later.len()]);
        let is_uniform = matches!(&parts[..], [part] if part.kind == Kind::Cell && repeats(part.size()));
        Ok(Self { parts, fields, kinds, host_row, canonical_row, field_of, is_uniform })
    }

    pub fn rows(&self) -> usize {
        self.host_row.len()
    }

    pub fn host_rows(&self) -> usize {
        self.canonical_row.len()
    }

    pub fn part(&self, kind: Kind) -> Option<&Part> {
        self.parts.iter().find(|part| part.kind == kind)
    }

    pub fn orders_like(&self, other: &Self) -> bool {
        self.parts == other.parts && *self.host_row == *other.host_row
    }

    /// The entry of a host's vector for a canonical row.
    #[inline]
    pub fn pick(&self, host: &[f64], row: usize) -> f64 {
        host.get(self.host_row[row] as usize).copied().unwrap_or(0.0)
    }

    pub fn gather(&self, ctx: &Context, host: &[f64], canonical: &mut [f64]) {
        ctx.for_ranges(canonical, |rows, to| to.iter_mut().zip(rows).for_each(|(to, row)| *to = self.pick(host, row)));
    }

    pub fn scatter(&self, ctx: &Context, canonical: &[f64], host: &mut [f64]) {
        vector::gather(ctx, canonical, &self.canonical_row, host);
    }
}
