//! A linear system with all that a host can say about it, in memory: the contents of a system folder.

use crate::system::{Csr, Role};

/// A matrix in compressed sparse rows, counted from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CsrMatrix {
    /// Where each row starts, and one more entry for the end.
    pub offsets: Vec<usize>,
    /// The column of each entry.
    pub columns: Vec<u32>,
    /// The value of each entry.
    pub values: Vec<f64>,
}

impl CsrMatrix {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    /// The columns and values of a row.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        (self.offsets[row]..self.offsets[row + 1]).map(|entry| (self.columns[entry] as usize, self.values[entry]))
    }

    /// The matrix as the solver takes it.
    pub fn view(&self) -> Csr<'_> {
        Csr::new(&self.offsets, &self.columns, &self.values)
    }
}

/// A system and its description. Start from `LinearSystem::default()` and fill in what is known.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinearSystem {
    /// The matrix.
    pub matrix: CsrMatrix,
    /// The right-hand side.
    pub rhs: Vec<f64>,
    /// A label for each row.
    pub labels: Vec<i32>,
    /// The role of each label.
    pub roles: Vec<(i32, Role)>,
    /// Labels whose k-th rows belong to one cell or node.
    pub groups: Vec<Vec<i32>>,
    /// 2 or 3.
    pub dimension: Option<usize>,
    /// `dimension` coordinates for each displacement node, node after node.
    pub coordinates: Option<Vec<f64>>,
    /// The fixed-stress term of each row.
    pub fixed_stress: Option<Vec<f64>>,
    /// Near-null vectors, each with a value for every row.
    pub near_null_vectors: Vec<Vec<f64>>,
    /// The weight of each row in its cell's pressure equation.
    pub cpr_weights: Option<Vec<f64>>,
    /// The weight of each row in the norm of `stop=plain`.
    pub residual_weights: Option<Vec<f64>>,
    /// The starting guess.
    pub guess: Option<Vec<f64>>,
    /// A known solution, used only to report the error.
    pub solution: Option<Vec<f64>>,
    /// Options, as the text of an options file.
    pub options: String,
}
