//! Finds rock that the faults have cut loose: a piece that can be translated at no cost.
//!
//! The system is then singular. Multigrid would pass over that, and a solve could even end in one of many solutions.

use super::inverse::{connected, members};
use crate::error::{Error, Result};
use crate::sparse::{Buffer, Context, Matrix, dense};
use crate::system::{Grid, Kind, Role};

/// A force below this share of its row's entries is rounding error.
const NOISE: f64 = 1e-10;

/// An error at the first row of a piece that is held neither by its own supports nor by contacts.
pub fn check_supports(ctx: &Context, system: &Grid<'_>) -> Result<()> {
    let Some(index) = system.index_of(Kind::Mechanics).filter(|&index| system.parts[index].size() > 1) else {
        return Ok(());
    };
    let (rock, stiffness) = (&system.parts[index], system.diagonal(index));
    let contacts = system.index_of(Kind::Traction).and_then(|tractions| system.block(tractions, index));
    let is_rock = |node: usize| rock.labels.of(node * rock.size()).1 != Role::Jump;
    let own = connected(ctx, rock.nodes, links(stiffness))?;
    // Pieces that hold each other can be loose together.
    let within = own.iter().map(|&piece| piece as usize).enumerate();
    let joined = connected(ctx, rock.nodes, within.chain(contacts.into_iter().flat_map(links)))?;
    for piece_of in [own, joined] {
        let pieces = members(ctx, &piece_of)?;
        let is_large = |&piece: &usize| (2..rock.nodes).contains(&pieces.row(piece).len());
        let mut candidates = Buffer::<u32>::with_capacity(ctx, 0)?;
        (0..rock.nodes).filter(is_large).try_for_each(|piece| candidates.push(piece as u32))?;
        if candidates.is_empty() {
            return Ok(());
        }
        let area = rock.size().pow(2);
        let mut restraints = Buffer::zeros(ctx, candidates.len() * area)?;
        let slot = |node: usize| candidates.binary_search(&piece_of[node]).ok().filter(|_| is_rock(node));
        [stiffness].into_iter().chain(contacts).for_each(|matrix| add_restraints(matrix, slot, &mut restraints));
        for (&piece, restraint) in candidates.iter().zip(restraints.chunks_exact_mut(area)) {
            let nodes = pieces.row(piece as usize);
            if nodes.iter().any(|&node| is_rock(node as usize))
                && dense::generalized_inverse(rock.size(), restraint, 1e-13) < rock.size()
            {
                let message = format!(
                    "the faults have cut loose the rock of this row and {} others: no support and no contact keeps it \
                     from moving",
                    nodes.len() * rock.size() - 1
                );
                return Err(rock.locate(Error::numerical(message).at_row(piece as usize * rock.size())));
            }
        }
    }
    Ok(())
}

/// Joins the columns that each row of blocks couples.
fn links(matrix: &Matrix) -> impl Iterator<Item = (usize, usize)> {
    (0..matrix.rows()).flat_map(|row| {
        let mut columns = matrix.blocks(row).filter(|(_, block)| block.iter().any(|&value| value != 0.0));
        let first = columns.next().map_or(0, |(column, _)| column);
        columns.map(move |(column, _)| (first, column))
    })
}

/// Adds `v vᵀ` to a piece's block for each row that resists its translations along `v`.
fn add_restraints(matrix: &Matrix, slot: impl Fn(usize) -> Option<usize>, restraints: &mut [f64]) {
    let (height, size) = (matrix.shape().height, matrix.shape().width);
    let (mut slots, mut forces) = (Vec::new(), Vec::new());
    for row in 0..matrix.rows() {
        slots.clear();
        forces.clear();
        for (own, block) in matrix.blocks(row).filter_map(|(node, block)| Some((slot(node)?, block))) {
            let at = slots.iter().position(|&other| other == own).unwrap_or_else(|| {
                slots.push(own);
                forces.resize(slots.len() * block.len(), 0.0);
                slots.len() - 1
            });
            forces[at * block.len()..].iter_mut().zip(block).for_each(|(force, value)| *force += value);
        }
        for r in 0..height {
            let scale: f64 = matrix.row_values(row).iter().skip(r).step_by(height).map(|value| value.abs()).sum();
            for (&own, forces) in slots.iter().zip(forces.chunks_exact(height * size)) {
                let force =
                    |c: usize| Some(forces[c * height + r] / scale).filter(|own| own.abs() > NOISE).unwrap_or(0.0);
                let squares: f64 = (0..size).map(|c| force(c).powi(2)).sum();
                for at in (0..size * size).filter(|_| squares > 0.0) {
                    restraints[own * size * size + at] += force(at / size) * force(at % size) / squares;
                }
            }
        }
    }
}
