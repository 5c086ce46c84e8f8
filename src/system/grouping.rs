//! Which rows belong to one node or cell: from the host's groups where it gave them, and otherwise from equal
//! sizes, interleaving and the pattern.

use super::fields::Field;
use super::input::Rows;
use super::{Description, Kind, Role};
use crate::error::{Error, Result};
use crate::sparse::{ABSENT, Buffer, Context, MAX_BLOCK, sampling};

const SAMPLES: usize = 64;

/// Consecutive rows form blocks if at least this share of the blocks' entries is stored.
const BLOCK_FILL: f64 = 0.6;

/// One unknown of every node of a family: a field, or every `step`-th of its rows.
#[derive(Clone, Copy)]
pub struct Strand<'a> {
    pub field: &'a Field,
    start: usize,
    step: usize,
    pub nodes: usize,
}

/// Nodes or cells that have the same unknowns.
pub struct Family<'a> {
    pub kind: Kind,
    pub strands: Vec<Strand<'a>>,
    /// Where each node starts among the rows of the field, and the end, if some nodes lack their last unknowns.
    starts: Option<Buffer<u32>>,
}

impl<'a> Family<'a> {
    pub(super) fn new(kind: Kind, strands: Vec<Strand<'a>>) -> Self {
        Self { kind, strands, starts: None }
    }

    /// The host's row for one of its strands, or `ABSENT`.
    #[inline]
    pub fn row(&self, strand: &Strand<'_>, node: usize) -> u32 {
        let Some(starts) = &self.starts else { return strand.row(node) as u32 };
        strand.field.rows[starts[node] as usize..starts[node + 1] as usize].get(strand.start).map_or(ABSENT, |&row| row)
    }
}

impl<'a> Strand<'a> {
    fn whole(field: &'a Field) -> Self {
        Self { field, start: 0, step: 1, nodes: field.rows.len() }
    }

    /// The components of a field that has `count` adjacent rows for each node.
    pub(super) fn adjacent(field: &'a Field, count: usize) -> Vec<Self> {
        (0..count).map(|start| Self { field, start, step: count, nodes: field.rows.len() / count }).collect()
    }

    /// The components of a field that lists one component after another.
    pub(super) fn stacked(field: &'a Field, count: usize) -> Vec<Self> {
        let nodes = field.rows.len() / count;
        (0..count).map(|component| Self { field, start: component * nodes, step: 1, nodes }).collect()
    }

    /// Which of how many components of its field it is, and whether those are stacked.
    pub(super) fn cut(&self) -> (usize, usize, bool) {
        let count = self.field.rows.len() / self.nodes;
        if self.step == count { (self.start, count, false) } else { (self.start / self.nodes, count, true) }
    }

    #[inline]
    pub fn row(&self, node: usize) -> usize {
        self.field.rows[self.start + node * self.step] as usize
    }

    /// Whether `test` holds for most nodes.
    fn mostly(&self, test: impl Fn(usize) -> bool) -> bool {
        let samples = sampling::spaced(self.nodes, SAMPLES);
        2 * samples.clone().filter(|&node| test(node)).count() > samples.count()
    }
}

struct Grouping<'a> {
    matrix: &'a Rows<'a>,
    description: &'a Description,
    /// The fields that no family has taken yet.
    free: Vec<&'a Field>,
}

/// Every field that has rows ends in one family.
pub fn families<'a>(
    ctx: &Context,
    fields: &'a [Field],
    description: &'a Description,
    matrix: &'a Rows<'a>,
) -> Result<Vec<Family<'a>>> {
    let mut grouping =
        Grouping { matrix, description, free: fields.iter().filter(|field| !field.rows.is_empty()).collect() };
    let mut families = grouping.vectors(ctx)?;
    families.extend(grouping.cells(families.is_empty())?);
    families.extend(grouping.free.iter().map(|field| {
        let kind = match field.role {
            Role::Flux => Kind::Flux,
            Role::InterfaceFlux => Kind::InterfaceFlux,
            Role::FacePressure => Kind::FacePressure,
            _ => Kind::Local,
        };
        Family::new(kind, vec![Strand::whole(field)])
    }));
    Ok(families)
}

pub fn kind_of(field: &Field, families: &[Family<'_>]) -> Kind {
    let holds = |family: &&Family<'_>| family.strands.iter().any(|strand| strand.field.label == field.label);
    families.iter().find(holds).map_or(Kind::Local, |family| family.kind)
}

fn vector_kind(role: Role) -> Option<Kind> {
    match role {
        Role::Traction => Some(Kind::Traction),
        Role::Displacement | Role::WallDisplacement | Role::Jump => Some(Kind::Mechanics),
        _ => role.axis().map(|_| Kind::Mechanics),
    }
}

fn lives_in_cells(role: Role) -> bool {
    matches!(role, Role::Pressure | Role::FracturePressure | Role::Transport | Role::Temperature | Role::Other)
}

impl<'a> Grouping<'a> {
    fn take(&mut self, mut wanted: impl FnMut(&'a Field) -> bool) -> Option<&'a Field> {
        self.free.iter().position(|field| wanted(field)).map(|index| self.free.remove(index))
    }

    /// The free fields that the host grouped with `leader` and that `fit`; `None` if it named no group.
    fn take_group(&mut self, leader: &Field, fits: impl Fn(Role) -> bool) -> Result<Option<Vec<Strand<'a>>>> {
        let description = self.description;
        let Some(group) = description.groups.iter().find(|group| group.contains(&leader.label)) else {
            return Ok(None);
        };
        let mut strands = Vec::new();
        while let Some(field) = self.take(|field| group.contains(&field.label) && fits(field.role)) {
            if field.rows.len() != leader.rows.len() {
                let sizes = [leader, field].map(|field| format!("label {} has {} rows", field.label, field.rows.len()));
                return Err(Error::bad_data(format!("{} and {}, but they are in one group", sizes[0], sizes[1])));
            }
            strands.push(Strand::whole(field));
        }
        Ok(Some(strands).filter(|strands| !strands.is_empty()))
    }

    fn coupled(&self, row: usize, column: usize) -> bool {
        let mut found = false;
        self.matrix.columns(row, |other| found |= other == column);
        found
    }

    fn together(&self, a: &Strand<'_>, b: &Strand<'_>) -> bool {
        let interleaved = |node: usize| {
            (node == 0 || a.row(node - 1) < b.row(node)) && (node + 1 == a.nodes || b.row(node) < a.row(node + 1))
        };
        let coupled = |node: usize| self.coupled(a.row(node), b.row(node)) || self.coupled(b.row(node), a.row(node));
        a.nodes == b.nodes && (a.mostly(interleaved) || a.mostly(coupled))
    }

    /// The share of stored entries in blocks of `size` consecutive rows of a field.
    fn fill(&self, field: &Field, size: usize) -> f64 {
        let nodes = field.rows.len() / size;
        let (mut entries, mut blocks) = (0, 0);
        for node in sampling::spaced(nodes, SAMPLES) {
            let mut columns = Vec::new();
            for &row in &field.rows[node * size..][..size] {
                self.matrix.columns(row as usize, |column| columns.extend(field.rows.binary_search(&(column as u32))));
            }
            entries += columns.len();
            columns.sort_unstable();
            columns.dedup_by_key(|column| *column / size);
            blocks += columns.len();
        }
        entries as f64 / (blocks * size * size).max(1) as f64
    }

    /// The one of `sizes` whose blocks are fullest, the larger at a tie; 1 if none is full enough.
    fn block_size(&self, field: &Field, sizes: std::ops::RangeInclusive<usize>, least_fill: f64) -> usize {
        let fitting = sizes.filter(|&size| field.rows.len().is_multiple_of(size));
        let fills = fitting.map(|size| (size, self.fill(field, size))).filter(|&(_, fill)| fill >= least_fill);
        fills.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(1, |(size, _)| size)
    }

    /// Displacements, jumps and tractions.
    fn vectors(&mut self, ctx: &Context) -> Result<Vec<Family<'a>>> {
        let mut families = Vec::new();
        let mut dimension = self.description.known_dimension();
        // Displacements come first, because they show the dimension best.
        let is_displacement = |field: &Field| field.role == Role::Displacement || field.role.axis().is_some();
        let next_of = |grouping: &mut Self, kind| grouping.take(|field| vector_kind(field.role) == Some(kind));
        while let Some(leader) = self
            .take(is_displacement)
            .or_else(|| next_of(self, Kind::Mechanics))
            .or_else(|| next_of(self, Kind::Traction))
        {
            let mut strands = self.components(leader)?;
            if let ([_], None) = (&strands[..], leader.role.axis()) {
                let size = *dimension.get_or_insert_with(|| self.block_size(leader, 2..=3, BLOCK_FILL));
                if leader.role == Role::Traction
                    && !ctx.ranks().are_several()
                    && let Some(contacts) = self.ragged_contacts(ctx, leader, size, &families)?
                {
                    families.push(contacts);
                    continue;
                }
                if !leader.rows.len().is_multiple_of(size) {
                    let (label, role, rows) = (leader.label, leader.role, leader.rows.len());
                    return Err(Error::bad_data(format!(
                        "label {label} ({role}) has {rows} rows, which is not {size} for each node; where constrained \
                         components are left out, give each component its own label and role"
                    )));
                }
                strands = Strand::adjacent(leader, size);
            }
            dimension.get_or_insert(strands.len());
            families.extend(vector_kind(leader.role).map(|kind| Family::new(kind, strands)));
        }
        // Nodes of unequal sizes have no common block, so their rows stand alone.
        for kind in [Kind::Mechanics, Kind::Traction] {
            let sizes: Vec<_> = families.iter().filter(|family| family.kind == kind).map(|f| f.strands.len()).collect();
            if sizes.iter().any(|&size| size != sizes[0]) {
                let loose = |family: Family<'a>| match family.starts {
                    Some(_) => vec![Strand::whole(family.strands[0].field)],
                    None => family.strands,
                };
                let strands: Vec<_> = families.extract_if(.., |f| f.kind == kind).flat_map(loose).collect();
                families.extend(strands.into_iter().map(|strand| Family::new(kind, vec![strand])));
            }
        }
        Ok(families)
    }

    /// For a host that leaves known tractions out, so that a contact has `size` multipliers where it sticks and one
    /// where it slips. Consecutive rows that hold the same nodes of `mechanics` are one contact.
    fn ragged_contacts(
        &self,
        ctx: &Context,
        field: &'a Field,
        size: usize,
        mechanics: &[Family<'a>],
    ) -> Result<Option<Family<'a>>> {
        // A node goes by its first row.
        let mut node_of = Buffer::filled(ctx, self.matrix.count, ABSENT)?;
        for Family { strands, .. } in mechanics.iter().filter(|family| family.kind == Kind::Mechanics) {
            for node in 0..strands[0].nodes {
                strands.iter().for_each(|strand| node_of[strand.row(node)] = strands[0].row(node) as u32);
            }
        }
        let mut starts = Buffer::<u32>::with_capacity(ctx, field.rows.len() + 1)?;
        let (mut previous, mut length, mut is_regular) = (None, 0, field.rows.len().is_multiple_of(size));
        for (at, &row) in field.rows.iter().enumerate() {
            let mut ends = None;
            self.matrix.columns(row as usize, |column| match (node_of[column], ends) {
                (ABSENT, _) => {}
                (node, None) => ends = Some((node, node)),
                (node, Some((first, last))) => ends = Some((node.min(first), node.max(last))),
            });
            // Only a host that keeps all multipliers has rows that hold nothing.
            if ends.is_none() {
                return Ok(None);
            }
            if ends != std::mem::replace(&mut previous, ends) || length == size {
                starts.push(at as u32)?;
                (length, is_regular) = (0, is_regular && at.is_multiple_of(size));
            }
            length += 1;
        }
        let strands = (0..size).map(|start| Strand { field, start, step: size, nodes: starts.len() }).collect();
        starts.push(field.rows.len() as u32)?;
        Ok((!is_regular).then(|| Family { starts: Some(starts), ..Family::new(Kind::Traction, strands) }))
    }

    /// `leader` and the fields that are the other components of its vectors.
    fn components(&mut self, leader: &'a Field) -> Result<Vec<Strand<'a>>> {
        let by_axis = leader.role.axis().is_some();
        let alike = |role: Role| if by_axis { role.axis().is_some() } else { role == leader.role };
        let mut strands = vec![Strand::whole(leader)];
        if let Some(group) = self.take_group(leader, alike)? {
            strands.extend(group);
        } else {
            while let Some(index) = self.free.iter().position(|field| {
                let new_axis =
                    field.rows.len() == leader.rows.len() && strands.iter().all(|s| s.field.role != field.role);
                alike(field.role) && if by_axis { new_axis } else { self.together(&strands[0], &Strand::whole(field)) }
            }) {
                strands.push(Strand::whole(self.free.remove(index)));
            }
        }
        strands.sort_by_key(|strand| strand.field.role.axis());
        check_size(leader, strands)
    }

    /// Each pressure leads a family of cells. Failing that a temperature does, and in a system that is `nameless`
    /// apart from its cell unknowns, the largest field.
    fn cells(&mut self, nameless: bool) -> Result<Vec<Family<'a>>> {
        let present = |role: Role| self.free.iter().any(|field| field.role == role);
        let largest = self.free.iter().rev().filter(|field| lives_in_cells(field.role)).max_by_key(|f| f.rows.len());
        let largest = largest.map(|field| field.label).filter(|_| nameless);
        let has_pressure = present(Role::Pressure) || present(Role::FracturePressure);
        let has_temperature = present(Role::Temperature);
        let leads = |field: &Field| match field.role {
            Role::Pressure | Role::FracturePressure => true,
            Role::Temperature => !has_pressure,
            _ => !has_pressure && !has_temperature && Some(field.label) == largest,
        };
        let mut families = Vec::new();
        while let Some(leader) = self.take(leads) {
            let mut strands = vec![Strand::whole(leader)];
            if let Some(group) = self.take_group(leader, lives_in_cells)? {
                strands.extend(group);
            } else {
                for field in self.free.clone() {
                    if let Some(joining) = self.companions(&strands[0], field, has_pressure) {
                        self.take(|other| other.label == field.label);
                        strands.extend(joining);
                    }
                }
            }
            if strands.len() == 1 && leader.role == Role::Other {
                strands = Strand::adjacent(leader, self.block_size(leader, 2..=8, 0.5 * (1.0 + BLOCK_FILL)));
            }
            families.push(Family::new(Kind::Cell, check_size(leader, strands)?));
        }
        Ok(families)
    }

    /// The strands of `field`, if it has the same number of unknowns in each of the leader's cells.
    fn companions(&self, leader: &Strand<'a>, field: &'a Field, has_pressure: bool) -> Option<Vec<Strand<'a>>> {
        let count = field.rows.len() / leader.nodes;
        let is_pressure = matches!(field.role, Role::Pressure | Role::FracturePressure);
        let most = if is_pressure { 1 } else { MAX_BLOCK };
        if !lives_in_cells(field.role) || !(1..=most).contains(&count) || count * leader.nodes != field.rows.len() {
            return None;
        }
        let splits = [Strand::adjacent(field, count), Strand::stacked(field, count)];
        let strands = splits.into_iter().find(|strands| strands.iter().all(|strand| self.together(leader, strand)))?;
        // Beside a known pressure, unnamed rows that see no other cell are closure laws, and are condensed.
        let reaches_out = |strand: &Strand<'_>| {
            strand.mostly(|node| {
                let (own, mut found) = (leader.row(node), false);
                let is_cell = |column: usize| leader.field.rows.binary_search(&(column as u32)).is_ok();
                self.matrix.columns(strand.row(node), |column| found |= column != own && is_cell(column));
                found
            })
        };
        (field.role != Role::Other || !has_pressure || strands.iter().any(reaches_out)).then_some(strands)
    }
}

fn check_size<'a>(leader: &Field, strands: Vec<Strand<'a>>) -> Result<Vec<Strand<'a>>> {
    if strands.len() > MAX_BLOCK {
        let (label, count) = (leader.label, strands.len());
        return Err(Error::bad_data(format!("label {label} has {count} unknowns to a cell; the limit is {MAX_BLOCK}")));
    }
    Ok(strands)
}
