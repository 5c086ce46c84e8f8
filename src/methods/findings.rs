//! What `method=auto` reads from the matrix. No other choice of a method depends on its entries.

use super::{Settings, rpf};
use crate::compose::{connected, members, sampled_terms};
use crate::error::Result;
use crate::sparse::{Context, Matrix, sampling};
use crate::system::{Grid, Kind, Part, Role};

/// A cell is undrained if its storage and its flow in one step are below this share of its fixed-stress term.
const UNDRAINED: f64 = 0.15;

/// RPF pays for its dearer set-up once this share of the cells is undrained.
const MOSTLY: f64 = 0.98;

const SAMPLES: usize = 200;

/// Jumps are local if at most so many are coupled, as when a few segments cut one cell.
const LOCAL_JUMPS: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    pub is_undrained: bool,
    /// Of a single field that has no role.
    pub is_elliptic: bool,
    pub has_stabilized_contacts: bool,
    pub has_local_jumps: bool,
}

pub fn survey(ctx: &Context, system: &Grid<'_>, settings: &Settings) -> Result<Findings> {
    if settings.method.is_some() {
        return Ok(Findings::default());
    }
    Ok(Findings {
        is_undrained: is_undrained(ctx, system)?,
        is_elliptic: is_nameless(system.parts) && looks_elliptic(ctx, system)?,
        has_stabilized_contacts: has_stabilized_contacts(ctx, system)?,
        // Jumps cannot be parted from the displacements on several ranks.
        has_local_jumps: !ctx.ranks().are_several() && has_local_jumps(ctx, system)?,
    })
}

/// Only a stabilisation couples the tractions of different contacts. Where each traction stands alone, friction couples
/// them too, but leaves the normal one without a diagonal.
fn has_stabilized_contacts(ctx: &Context, system: &Grid<'_>) -> Result<bool> {
    let contacts = system.index_of(Kind::Traction).map(|index| (system.parts[index].owned(), system.diagonal(index)));
    let are_coupled = |(owned, matrix): (usize, &Matrix)| matrix.pattern().offsets()[owned] > owned;
    let is_friction = |(owned, matrix): (usize, &Matrix)| {
        matrix.shape().height == 1 && (0..owned).any(|row| matrix.block(row, row).is_none_or(|own| own[0] == 0.0))
    };
    Ok(ctx.ranks().any(contacts.is_some_and(are_coupled))? && !ctx.ranks().any(contacts.is_some_and(is_friction))?)
}

/// True of jumps that belong to cells, and false of those on nodes, whose block is a stiffness of its own.
fn has_local_jumps(ctx: &Context, system: &Grid<'_>) -> Result<bool> {
    let Some(index) = system.index_of(Kind::Mechanics).filter(|&at| system.parts[at].labels.has(Role::Jump)) else {
        return Ok(true);
    };
    let (rock, pattern) = (&system.parts[index], system.diagonal(index).pattern());
    let is_jump = |node: usize| rock.labels.of(node * rock.size()).1 == Role::Jump;
    let row = |node: usize| pattern.row(node).iter().map(move |&other| (node, other as usize));
    let links = (0..rock.nodes).filter(|&node| is_jump(node)).flat_map(row).filter(|link| is_jump(link.1));
    Ok(members(ctx, &connected(ctx, rock.nodes, links)?)?.longest_row() <= LOCAL_JUMPS)
}

/// Whether a three-field system is near the limit in which its pressures are unstable. Fixed stress then misjudges
/// the oscillating ones, and RPF takes half the iterations.
fn is_undrained(ctx: &Context, system: &Grid<'_>) -> Result<bool> {
    let blocks = [(0, 2), (2, 0), (1, 2), (2, 1)];
    let couplings = rpf::fits(system.parts).then(|| blocks.map(|(row, column)| system.block(row, column)));
    let Some([Some(up), Some(pu), Some(qp), Some(pq)]) = couplings else { return Ok(false) };
    let entry = |matrix: &Matrix, row: usize, column: usize| matrix.block(row, column).map_or(0.0, |block| block[0]);
    let stresses = sampled_terms(ctx, &system.parts[2], [system.diagonal(0), up, pu], SAMPLES)?;
    let is_undrained = |(cell, stress): &(usize, Vec<f64>)| {
        let flow = pq
            .entries(*cell)
            .map(|(face, value)| value * entry(qp, face, *cell) / entry(system.diagonal(1), face, face));
        flow.sum::<f64>().abs() + entry(system.diagonal(2), *cell, *cell).abs() < UNDRAINED * stress[0].abs()
    };
    ctx.ranks().mostly(stresses.iter().map(is_undrained), system.parts[2].owned(), MOSTLY)
}

pub fn is_nameless(parts: &[Part]) -> bool {
    parts.iter().all(|part| part.kind == Kind::Cell && part.roles == [Role::Other])
}

/// Most rows have a diagonal that their couplings oppose and do not much exceed.
fn looks_elliptic(ctx: &Context, system: &Grid<'_>) -> Result<bool> {
    let (matrix, owned) = (system.diagonal(0), system.parts[0].owned());
    let is_elliptic = |row: usize| {
        let diagonal = matrix.block(row, row).map_or(0.0, |block| block[0]);
        let couplings = matrix.entries(row).filter(|&(column, _)| column != row).map(|(_, value)| value / diagonal);
        couplings.clone().sum::<f64>() <= 0.0 && couplings.map(f64::abs).sum::<f64>() <= 2.0
    };
    ctx.ranks().mostly(sampling::spaced(owned, SAMPLES).map(is_elliptic), owned, 0.9)
}
