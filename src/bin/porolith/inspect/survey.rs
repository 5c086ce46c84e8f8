//! The sizes, scales and symmetry of a system, by field and by block.

use std::collections::BTreeMap;

use porolith::Role;
use porolith::io::LinearSystem;
use sprs::{CsMat, CsVecView, TriMat};

use crate::input::entries;
use crate::table::Table;

/// A diagonal entry this much larger than the rest of its row is a penalty.
const PENALTY_RATIO: f64 = 1e8;
/// Files often keep only seven digits.
pub(super) const ROUNDING: f64 = 1e-6;

/// Some rows or columns: how many, and the first.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub count: usize,
    pub first: usize,
}

impl Tally {
    fn note(&mut self, row: usize, applies: bool) {
        if applies {
            self.first = if self.count == 0 { row } else { self.first };
            self.count += 1;
        }
    }
}

#[derive(Default)]
pub(super) struct Field {
    pub role: Option<Role>,
    pub rows: usize,
    /// Rows with only a diagonal entry, or with a penalty.
    pub constrained: usize,
    pub empty_rows: Tally,
    pub empty_columns: Tally,
    /// The unconstrained rows, by the sign of their diagonal entry.
    pub positive: Tally,
    pub negative: Tally,
    pub zero: Tally,
    /// The least and the greatest magnitude among those entries that are not zero.
    pub diagonal: Option<(f64, f64)>,
    pub rhs_norm: f64,
}

/// A block without its constrained rows and columns, which hosts seldom treat symmetrically.
#[derive(Default)]
pub(super) struct Block {
    pub nonzeros: usize,
    pub largest: f64,
    /// Its inner products with itself, and with the transpose of the opposite block.
    square: f64,
    mirrored: f64,
}

pub struct Survey {
    pub(super) fields: BTreeMap<i32, Field>,
    pub(super) blocks: BTreeMap<(i32, i32), Block>,
    pub(super) has_modes: bool,
    pub(super) has_residual_weights: bool,
    entries: usize,
    stored_zeros: usize,
}

impl Survey {
    pub fn of(system: &LinearSystem) -> Self {
        let matrix = sorted_and_summed(system);
        let label = |row: usize| system.labels.get(row).copied().unwrap_or(0);
        let mut survey = Self {
            fields: BTreeMap::new(),
            blocks: BTreeMap::new(),
            has_modes: system.coordinates.is_some() || !system.near_null_vectors.is_empty(),
            has_residual_weights: system.residual_weights.is_some(),
            entries: matrix.nnz(),
            stored_zeros: matrix.data().iter().filter(|&&value| value == 0.0).count(),
        };
        let mut is_used = vec![false; matrix.rows()];
        matrix.iter().filter(|&(&value, _)| value != 0.0).for_each(|(_, (_, column))| is_used[column] = true);

        let mut is_constrained = Vec::with_capacity(matrix.rows());
        for (row, values) in matrix.outer_iterator().enumerate() {
            let field = survey.fields.entry(label(row)).or_default();
            is_constrained.push(field.add_row(row, values, |column| label(column) == label(row)));
            field.empty_columns.note(row, !is_used[row]);
            field.rhs_norm = field.rhs_norm.hypot(system.rhs[row]);
        }
        for (label, role) in &system.roles {
            survey.fields.entry(*label).and_modify(|field| field.role = Some(*role));
        }
        for (&value, (row, column)) in &matrix {
            if value != 0.0 && !is_constrained[row] && !is_constrained[column] {
                let block = survey.blocks.entry((label(row), label(column))).or_default();
                block.nonzeros += 1;
                block.largest = block.largest.max(value.abs());
                block.square += value * value;
                block.mirrored += value * matrix.get(column, row).unwrap_or(&0.0);
            }
        }
        survey
    }

    pub fn summary(&self) -> String {
        let rows: usize = self.fields.values().map(|field| field.rows).sum();
        format!("{rows} rows, {} entries, {} of them stored zeros", self.entries, self.stored_zeros)
    }

    /// The c for which a block is nearest to c times the opposite block's transpose, and its relative distance then.
    pub(super) fn mirror(&self, (row, column): (i32, i32)) -> Option<(f64, f64)> {
        let (block, opposite) = (self.blocks.get(&(row, column))?, self.blocks.get(&(column, row))?);
        let factor = if row == column { 1.0 } else { block.mirrored / opposite.square };
        let square = block.square - 2.0 * factor * block.mirrored + factor * factor * opposite.square;
        Some((factor, (square / block.square).max(0.0).sqrt()))
    }

    pub fn field_table(&self) -> Table {
        let mut table =
            Table::new(&["label", "role", "rows", "constrained", "diagonal from", "to", "its signs", "norm of b"]);
        for (label, field) in &self.fields {
            let signs = [("positive", field.positive), ("negative", field.negative), ("zero", field.zero)];
            let signs =
                signs.iter().filter(|(_, rows)| rows.count > 0).map(|(sign, rows)| format!("{} {sign}", rows.count));
            let [least, greatest] =
                field.diagonal.map(<[f64; 2]>::from).map(|ends| ends.map(brief)).unwrap_or_default();
            table.push([
                label.to_string(),
                field.role.unwrap_or(Role::Other).to_string(),
                field.rows.to_string(),
                field.constrained.to_string(),
                least,
                greatest,
                signs.collect::<Vec<_>>().join(", "),
                brief(field.rhs_norm),
            ]);
        }
        table
    }

    pub fn block_table(&self) -> Table {
        let mut table = Table::new(&["block", "nonzeros", "largest", "symmetry"]);
        for (&(row, column), block) in &self.blocks {
            let symmetry = match self.mirror((row, column)) {
                None => format!("({column}, {row}) is empty"),
                Some((_, distance)) if row == column && distance <= ROUNDING => "symmetric".to_owned(),
                Some((_, distance)) if row == column => format!("differs from its transpose by {}", brief(distance)),
                Some((factor, distance)) if distance <= ROUNDING => {
                    format!("{factor:.3e} x ({column}, {row}) transposed")
                }
                Some(_) => String::new(),
            };
            table.push([format!("({row}, {column})"), block.nonzeros.to_string(), brief(block.largest), symmetry]);
        }
        table
    }
}

impl Field {
    /// Tells whether the row is constrained.
    fn add_row(&mut self, row: usize, values: CsVecView<'_, f64>, is_own: impl Fn(usize) -> bool) -> bool {
        let diagonal = values.get(row).copied().unwrap_or(0.0);
        let others = || values.iter().filter(|&(column, &value)| column != row && value != 0.0);
        // A penalty swamps a row of a stencil, so a lone diagonal entry in its own field is never one.
        let is_penalised = others().any(|(column, _)| is_own(column))
            && others().all(|(_, value)| diagonal.abs() > PENALTY_RATIO * value.abs());
        let is_alone = others().next().is_none();
        self.rows += 1;
        self.empty_rows.note(row, is_alone && diagonal == 0.0);
        if diagonal != 0.0 && (is_alone || is_penalised) {
            self.constrained += 1;
            return true;
        }
        self.positive.note(row, diagonal > 0.0);
        self.negative.note(row, diagonal < 0.0);
        self.zero.note(row, diagonal == 0.0);
        if diagonal != 0.0 {
            let (least, greatest) = self.diagonal.unwrap_or((f64::INFINITY, 0.0));
            self.diagonal = Some((least.min(diagonal.abs()), greatest.max(diagonal.abs())));
        }
        false
    }
}

fn sorted_and_summed(system: &LinearSystem) -> CsMat<f64> {
    let rows = system.matrix.rows();
    let mut triplets = TriMat::with_capacity((rows, rows), system.matrix.values.len());
    for row in 0..rows {
        entries(&system.matrix, row).for_each(|(column, value)| triplets.add_triplet(row, column, value));
    }
    triplets.to_csr()
}

pub(super) fn brief(value: f64) -> String {
    format!("{value:.1e}")
}
