//! Finds rock that the faults have cut loose: a piece that can move as a rigid body at no cost.
//!
//! The system is then singular. Multigrid would pass over that, and a solve could even end in one of many solutions.
//! Rotations are known only from the host's coordinates or near-null vectors.

use super::inverse::{connected, members};
use crate::error::{Error, Result};
use crate::inner::NearNull;
use crate::sparse::{Buffer, Context, Matrix, dense};
use crate::system::{Grid, Hints, Kind, Part, Role};

/// A force below this share of its terms is rounding error.
const NOISE: f64 = 1e-10;

/// The least pivots that count in the Gram matrices of a piece's motions and of their forces. The gap between them
/// keeps nearly dependent motions from passing for free ones.
const DISTINCT: f64 = 1e-8;
const RESISTED: f64 = 1e-13;

/// An error at the first row of a piece that is held neither by its own supports nor by contacts or fluid. A method
/// that solves with the stiffness `alone` has only the supports.
pub fn check_supports(ctx: &Context, system: &Grid<'_>, hints: &Hints, alone: bool) -> Result<()> {
    let Some(index) = system.index_of(Kind::Mechanics).filter(|&index| system.parts[index].size() > 1) else {
        return Ok(());
    };
    let (rock, stiffness) = (&system.parts[index], system.diagonal(index));
    let motions = Motions { rock, rotations: hints.near_null(Kind::Mechanics).map(AsRef::as_ref) };
    let equations: Vec<_> = (0..system.parts.len()).filter_map(|part| system.block(part, index)).collect();
    let report = |loose: Option<[usize; 2]>, why: &str| {
        loose.map_or(Ok(()), |[first, nodes]| {
            let others = nodes * rock.size() - 1;
            let message = format!("the faults have cut loose the rock of this row and {others} others: {why}");
            Err(rock.locate(Error::numerical(message).at_row(first * rock.size())))
        })
    };
    let own = connected(ctx, rock.nodes, links(stiffness))?;
    if motions.pieces(ctx, &own)?.len() < 2 {
        return Ok(());
    }
    report(motions.free_piece(ctx, &own, &equations)?, "no support and no contact keeps it from moving")?;
    if alone {
        let why = "only contacts hold it, which method=contact allows and method=fault does not";
        return report(motions.free_piece(ctx, &own, &[stiffness])?, why);
    }
    // Pieces that hold each other can be loose together.
    let contacts = system.index_of(Kind::Traction).and_then(|tractions| system.block(tractions, index));
    let within = own.iter().map(|&piece| piece as usize).enumerate();
    let joined = connected(ctx, rock.nodes, within.chain(contacts.into_iter().flat_map(links)))?;
    report(motions.free_piece(ctx, &joined, &equations)?, "its pieces hold each other, but nothing holds them all")
}

/// Joins the columns that each row of blocks couples.
fn links(matrix: &Matrix) -> impl Iterator<Item = (usize, usize)> {
    (0..matrix.rows()).flat_map(|row| {
        let mut columns = matrix.blocks(row).filter(|(_, block)| block.iter().any(|&value| value != 0.0));
        let first = columns.next().map_or(0, |(column, _)| column);
        columns.map(move |(column, _)| (first, column))
    })
}

/// The translations, then the rotations. A piece goes by its first node, about which it turns.
struct Motions<'a> {
    rock: &'a Part,
    rotations: Option<&'a NearNull>,
}

impl Motions<'_> {
    fn count(&self) -> usize {
        self.rock.size() + self.rotations.map_or(0, NearNull::count)
    }

    /// A rigid motion has no jumps.
    fn moves(&self, node: usize) -> bool {
        self.rock.labels.of(node * self.rock.size()).1 != Role::Jump
    }

    /// The value of each motion in one component of a node.
    fn at(&self, piece: u32, node: usize, component: usize) -> impl Iterator<Item = f64> {
        let size = self.rock.size();
        let [here, pivot] =
            [node, piece as usize].map(|node| self.rotations.map_or(&[][..], |own| own.row(node * size + component)));
        (0..size).map(move |axis| f64::from(axis == component)).chain(here.iter().zip(pivot).map(|(a, b)| a - b))
    }

    /// Those with several nodes. A node by itself is a prescribed one.
    fn pieces(&self, ctx: &Context, piece_of: &[u32]) -> Result<Buffer<u32>> {
        let (all, mut pieces) = (members(ctx, piece_of)?, Buffer::with_capacity(ctx, 0)?);
        let is_rock = |&piece: &usize| all.row(piece).iter().filter(|&&node| self.moves(node as usize)).count() > 1;
        (0..piece_of.len()).filter(is_rock).try_for_each(|piece| pieces.push(piece as u32))?;
        Ok(pieces)
    }

    /// A piece with a motion that none of the `equations` resists, and its number of nodes. A body in one piece that
    /// has no supports is the host's choice, and no work of the faults.
    fn free_piece(&self, ctx: &Context, piece_of: &[u32], equations: &[&Matrix]) -> Result<Option<[usize; 2]>> {
        let (pieces, count) = (self.pieces(ctx, piece_of)?, self.count());
        if pieces.len() < 2 {
            return Ok(None);
        }
        let slot = |node: usize| pieces.binary_search(&piece_of[node]).ok().filter(|_| self.moves(node));
        let area = count * count;
        let mut motions = Buffer::zeros(ctx, pieces.len() * area)?;
        let (mut restraints, mut values) = (Buffer::zeros(ctx, motions.len())?, Vec::new());
        for (node, own) in (0..piece_of.len()).filter_map(|node| Some((node, slot(node)?))) {
            for component in 0..self.rock.size() {
                values.clear();
                values.extend(self.at(pieces[own], node, component));
                add_square(1.0, &values, &mut motions[own * area..]);
            }
        }
        equations.iter().for_each(|matrix| self.add_restraints(matrix, &pieces, slot, &mut restraints));
        let is_free = |(motions, restraints)| {
            dense::generalized_inverse(count, restraints, RESISTED)
                < dense::generalized_inverse(count, motions, DISTINCT)
        };
        let free = motions.chunks_exact_mut(area).zip(restraints.chunks_exact_mut(area)).position(is_free);
        Ok(free.map(|own| [pieces[own] as usize, piece_of.iter().filter(|&&piece| piece == pieces[own]).count()]))
    }

    /// Adds `f fᵀ / fᵀf` to a piece's block for each row that resists its motions with the forces `f`.
    fn add_restraints(
        &self,
        matrix: &Matrix,
        pieces: &[u32],
        slot: impl Fn(usize) -> Option<usize>,
        restraints: &mut [f64],
    ) {
        let (height, count) = (matrix.shape().height, self.count());
        // By piece, scalar row and motion: a force, and the magnitudes of its terms.
        let (mut slots, mut sums, mut forces) = (Vec::new(), Vec::<[f64; 2]>::new(), Vec::new());
        for row in 0..matrix.rows() {
            slots.clear();
            sums.clear();
            for (node, own, block) in matrix.blocks(row).filter_map(|(node, block)| Some((node, slot(node)?, block))) {
                let at = slots.iter().position(|&other| other == own).unwrap_or_else(|| {
                    slots.push(own);
                    sums.resize(slots.len() * height * count, [0.0; 2]);
                    slots.len() - 1
                });
                for (component, column) in block.chunks_exact(height).enumerate() {
                    for (sums, entry) in sums[at * height * count..].chunks_exact_mut(count).zip(column) {
                        for ([force, terms], motion) in sums.iter_mut().zip(self.at(pieces[own], node, component)) {
                            (*force, *terms) = (*force + entry * motion, *terms + (entry * motion).abs());
                        }
                    }
                }
            }
            for (at, sums) in sums.chunks_exact(count).enumerate() {
                forces.clear();
                forces.extend(sums.iter().map(|&[force, terms]| if force.abs() > NOISE * terms { force } else { 0.0 }));
                let length = forces.iter().fold(0.0, |length: f64, force| length.hypot(*force));
                if length > 0.0 {
                    add_square(1.0 / length, &forces, &mut restraints[slots[at / height] * count * count..]);
                }
            }
        }
    }
}

/// `matrix += (factor v) (factor v)ᵀ`
fn add_square(factor: f64, vector: &[f64], matrix: &mut [f64]) {
    for (column, a) in matrix.chunks_exact_mut(vector.len()).zip(vector) {
        column.iter_mut().zip(vector).for_each(|(sum, b)| *sum += factor * a * (factor * b));
    }
}
