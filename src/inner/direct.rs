//! Sparse direct solves by faer: supernodal Cholesky on a nested-dissection ordering where the matrix is symmetric
//! positive definite, and LU with partial pivoting on faer's column ordering otherwise.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};

use super::Inner;
use crate::error::{Error, ErrorKind, Result};
use crate::sparse::{Buffer, Context, Matrix, Pattern, vector};

/// Relative shifts of the diagonal. The second one lets a semidefinite block through, such as a sealed reservoir's.
const SHIFTS: [f64; 2] = [0.0, 1e-11];

/// A solve that magnifies the equilibrated right-hand side by more than this has divided by rounding errors.
const SINGULAR_GROWTH: f64 = 1e14;

/// Bounds on what the ordering takes for each entry, and faer's matrix products for packing. Both abort if refused.
const ORDERING_BYTES: usize = 150;
const PACKING_BYTES: usize = 64 << 20;

fn out_of_memory<E>(_: E) -> Error {
    Error::new(ErrorKind::OutOfMemory, "out of memory in a sparse direct factorization")
}

enum Factor {
    Cholesky(Box<SymbolicCholesky<usize>>, Buffer<f64>),
    /// Of the transpose, because faer reads rows as columns.
    Lu(Box<SymbolicLu<usize>>, Box<NumericLu<usize, f64>>),
}

pub struct Direct {
    factor: Option<Factor>,
    scratch: Option<MemBuffer>,
    row_scales: Buffer<f64>,
    column_scales: Buffer<f64>,
    shifted: bool,
    /// faer does not tell the size of an LU factor, so it is counted as two Cholesky factors.
    charge: Option<Box<dyn Send>>,
}

impl Direct {
    pub fn new(ctx: &Context, matrix: &Matrix) -> Result<Self> {
        let (row_scales, column_scales) = (Buffer::default(), Buffer::default());
        let mut solver = Self { factor: None, scratch: None, row_scales, column_scales, shifted: false, charge: None };
        solver.refresh(ctx, matrix).map(|()| solver)
    }

    fn cholesky(&mut self, ctx: &Context, nodes: &Matrix, scaled: SparseColMatRef<'_, usize, f64>) -> Result<bool> {
        let (symbolic, mut values) = match self.factor.take() {
            Some(Factor::Cholesky(symbolic, values)) => (symbolic, values),
            _ => {
                let (order, position) = nested_dissection(ctx, nodes.pattern(), nodes.shape().height)?;
                let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &position, order.len()));
                let symbolic =
                    factorize_symbolic_cholesky(scaled.symbolic(), Side::Lower, ordering, Default::default());
                let symbolic = Box::new(symbolic.map_err(out_of_memory)?);
                let values = Buffer::zeros(ctx, symbolic.len_val())?;
                (symbolic, values)
            }
        };
        let needed = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let (mut scratch, _charge) = (allocate(needed)?, ctx.charge(needed.size_bytes()));
        ctx.make_room(PACKING_BYTES)?;
        let (stack, plain) = (MemStack::new(&mut scratch), Default::default());
        let done = symbolic.factorize_numeric_llt(
            &mut values,
            scaled,
            Side::Lower,
            plain,
            Par::Seq,
            stack,
            Default::default(),
        );
        let done = done.is_ok();
        self.scratch = Some(allocate(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))?);
        self.factor = Some(Factor::Cholesky(symbolic, values));
        Ok(done)
    }

    fn lu(&mut self, ctx: &Context, transposed: SparseColMatRef<'_, usize, f64>) -> Result<bool> {
        let (symbolic, mut numeric) = match self.factor.take() {
            Some(Factor::Lu(symbolic, numeric)) => (symbolic, numeric),
            _ => {
                let pattern = transposed.symbolic();
                let like =
                    factorize_symbolic_cholesky(pattern, Side::Lower, SymmetricOrdering::Amd, Default::default());
                self.charge = Some(Box::new(ctx.charge(16 * like.map_err(out_of_memory)?.len_val())));
                (Box::new(factorize_symbolic_lu(pattern, Default::default()).map_err(out_of_memory)?), Box::default())
            }
        };
        let mut scratch = allocate(symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default()))?;
        ctx.make_room(PACKING_BYTES)?;
        match symbolic.factorize_numeric_lu(
            &mut numeric,
            transposed,
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        ) {
            Ok(_) => {}
            Err(faer::sparse::linalg::LuError::SymbolicSingular { .. }) => return Ok(false),
            Err(error) => return Err(out_of_memory(error)),
        }
        self.scratch = Some(allocate(symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq))?);
        self.factor = Some(Factor::Lu(symbolic, numeric));
        Ok(true)
    }

    fn solve_scaled(&mut self, x: &mut [f64]) {
        let (rows, stack) = (x.len(), MemStack::new(self.scratch.as_mut().expect("set-up comes before use")));
        let x = MatMut::from_column_major_slice_mut(x, rows, 1);
        match self.factor.as_ref().expect("set-up comes before use") {
            Factor::Cholesky(symbolic, values) => {
                LltRef::new(symbolic, values).solve_in_place_with_conj(Conj::No, x, Par::Seq, stack);
            }
            Factor::Lu(symbolic, numeric) => {
                LuRef::new_unchecked(symbolic, numeric).solve_transpose_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                );
            }
        }
    }

    /// The row where a trial solve blows up, if it does.
    fn singular_row(&mut self, ctx: &Context) -> Result<Option<usize>> {
        let mut trial = Buffer::collect(ctx, (0..self.row_scales.len()).map(|row| 1.0 + vector::noise(row)))?;
        self.solve_scaled(&mut trial);
        Ok(trial.iter().position(|value| value.is_nan() || value.abs() > SINGULAR_GROWTH))
    }
}

impl Inner for Direct {
    fn refresh(&mut self, ctx: &Context, matrix: &Matrix) -> Result<()> {
        let mut scaled = matrix.to_scalar(ctx)?;
        let symmetric;
        (self.row_scales, self.column_scales, symmetric) = equilibrate(ctx, &mut scaled)?;
        let (n, pattern) = (scaled.rows(), scaled.shared_pattern());
        let indices = Buffer::collect(ctx, pattern.all_columns().iter().map(|&column| column as usize))?;
        let structure = SymbolicSparseColMatRef::new_checked(n, n, pattern.offsets(), None, &indices);
        let mut singular = 0;
        for shift in SHIFTS {
            let values = scaled.values_mut(ctx);
            (0..n).filter_map(|row| pattern.find(row, row)).for_each(|entry| values[entry] *= 1.0 + shift);
            let view = SparseColMatRef::new(structure, scaled.values());
            self.shifted = shift > 0.0;
            if symmetric && self.cholesky(ctx, matrix, view)? || self.lu(ctx, view)? {
                match self.singular_row(ctx)? {
                    Some(row) => singular = row,
                    None => return Ok(()),
                }
            }
        }
        Err(Error::numerical("the block is singular").at_row(singular))
    }

    fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        vector::update2(ctx, z, r, &self.row_scales, |_, r, scale| scale * r);
        self.solve_scaled(z);
        vector::update(ctx, z, &self.column_scales, |z, scale| scale * z);
    }

    fn describe(&self) -> String {
        let name = if matches!(self.factor, Some(Factor::Cholesky(..))) { "Cholesky" } else { "LU" };
        format!("direct ({name}){}", if self.shifted { ", singular and so regularised" } else { "" })
    }
}

fn allocate(needed: StackReq) -> Result<MemBuffer> {
    MemBuffer::try_new(needed).map_err(out_of_memory)
}

/// Scales a scalar matrix by Ruiz's iteration, which keeps symmetry. Returns the row and column factors, and whether
/// the result is symmetric with a positive diagonal.
fn equilibrate(ctx: &Context, matrix: &mut Matrix) -> Result<(Buffer<f64>, Buffer<f64>, bool)> {
    let n = matrix.rows();
    let (mut rows, mut columns) = (Buffer::filled(ctx, n, 1.0)?, Buffer::filled(ctx, n, 1.0)?);
    let (mut row_largest, mut column_largest) = (Buffer::<f64>::zeros(ctx, n)?, Buffer::<f64>::zeros(ctx, n)?);
    for _ in 0..12 {
        row_largest.fill(0.0);
        column_largest.fill(0.0);
        for row in 0..n {
            for (column, value) in matrix.entries(row) {
                let size = (rows[row] * value * columns[column]).abs();
                (row_largest[row], column_largest[column]) =
                    (row_largest[row].max(size), column_largest[column].max(size));
            }
        }
        if let Some(row) = (0..n).find(|&k| row_largest[k] == 0.0 || column_largest[k] == 0.0) {
            return Err(Error::numerical("the block is singular: this row or its column is zero").at_row(row));
        }
        if row_largest.iter().chain(column_largest.iter()).all(|largest| (0.5..2.0).contains(largest)) {
            break;
        }
        vector::update(ctx, &mut rows, &row_largest, |scale, largest| scale / largest.sqrt());
        vector::update(ctx, &mut columns, &column_largest, |scale, largest| scale / largest.sqrt());
    }
    matrix.fill_rows(ctx, |row, indices, values| {
        values
            .iter_mut()
            .zip(indices)
            .for_each(|(value, &column)| *value = rows[row] * *value * columns[column as usize]);
    });
    let entry = |row: usize, column: usize| matrix.block(row, column).map_or(0.0, |block| block[0]);
    let mirrored = |row: usize| matrix.entries(row).all(|(column, value)| (value - entry(column, row)).abs() < 1e-12);
    let symmetric = (0..n).all(|row| entry(row, row) > 0.0 && mirrored(row));
    Ok((rows, columns, symmetric))
}

/// The scalar rows in elimination order, and the inverse of that order. The graph of the nodes is dissected.
fn nested_dissection(ctx: &Context, nodes: &Pattern, size: usize) -> Result<(Buffer<usize>, Buffer<usize>)> {
    let graph = nodes.symmetrized(ctx)?;
    let too_large = || Error::new(ErrorKind::OutOfMemory, "the block is too large to be ordered for a direct solve");
    i32::try_from(graph.entries()).map_err(|_| too_large())?;
    let offsets = Buffer::collect(ctx, graph.offsets().iter().map(|&offset| offset as i32))?;
    let indices = Buffer::collect(ctx, graph.all_columns().iter().map(|&column| column as i32))?;
    let graph = feral_metis::CscPattern::new(graph.rows(), &offsets, &indices).ok_or_else(too_large)?;
    ctx.make_room(ORDERING_BYTES * (indices.len() + offsets.len()) + PACKING_BYTES)?;
    let node_order = feral_metis::metis_order(&graph).map_err(|_| too_large())?;
    let order =
        Buffer::collect(ctx, node_order.iter().flat_map(|&node| node as usize * size..(node as usize + 1) * size))?;
    let mut position = Buffer::zeros(ctx, order.len())?;
    order.iter().enumerate().for_each(|(at, &row)| position[row] = at);
    Ok((order, position))
}
