//! The host's own functions: a monitor, a solver for one block, and the outer operator.

use std::ffi::{c_char, c_int, c_void};
use std::ops::ControlFlow;

use super::handle::{Handle, change};
use super::pointers::{self, Context};
use super::status::Status;
use crate::{Error, HostBlock, HostSolver, Progress, Solver};

/// Called after every iteration with the relative residual in the stopping norm, and the tolerance that it must meet.
/// Returns 0 to go on, or anything else to stop.
pub type Monitor =
    Option<unsafe extern "C" fn(context: *mut c_void, iteration: i64, residual: f64, tolerance: f64) -> c_int>;

/// Prepares the host's solver for a block, given in compressed sparse rows counted from 0, with `block_size` adjacent
/// unknowns for each node. The block is scaled and may be a Schur approximation, so it is not a part of the host's
/// matrix as given. The arrays last until the function returns. Returns 0, or anything else for a failure.
pub type BlockSetup = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        rows: i64,
        block_size: i64,
        offsets: *const i64,
        columns: *const i32,
        values: *const f64,
    ) -> c_int,
>;

/// Writes a linear operator times `x` into `y`. Each has `rows` entries; they do not overlap, and last until the
/// function returns. Returns 0, or anything else for a failure.
pub type Operator = Option<unsafe extern "C" fn(context: *mut c_void, rows: i64, x: *const f64, y: *mut f64) -> c_int>;

/// Sets the monitor, or removes it if `monitor` is null. The caller owns `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_monitor(solver: *mut Handle, monitor: Monitor, context: *mut c_void) -> Status {
    let context = Context::new(context);
    let install = |solver: &mut Solver| {
        match monitor {
            None => solver.clear_monitor(),
            Some(monitor) => solver.set_monitor(move |progress: &Progress| {
                // SAFETY: the host keeps its function and context valid for as long as they are set.
                let stop = unsafe {
                    monitor(context.address(), progress.iteration as i64, progress.residual, progress.tolerance)
                };
                if stop == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            }),
        }
        Ok(())
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, install) }
}

/// Puts the host's solver in place of Porolith's on one block: "mechanics", "flux", "pressure" or "flow". `setup` is
/// called whenever the block changes, and `apply` approximates its inverse. If both are null, Porolith's is put back.
/// A failure of either comes back as POROLITH_NUMERICAL_FAILURE. `block` is not kept, and the caller owns `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_block_solver(
    solver: *mut Handle,
    block: *const c_char,
    setup: BlockSetup,
    apply: Operator,
    context: *mut c_void,
) -> Status {
    let context = Context::new(context);
    let install = |solver: &mut Solver| {
        // SAFETY: the host passes a terminated string.
        let block = unsafe { pointers::text("block", block) }?;
        match (setup, apply) {
            (None, None) => solver.clear_block_solver(&block),
            (Some(_), Some(_)) => solver.set_block_solver(&block, ForeignSolver { setup, apply, context }),
            _ => Err(Error::misuse("one of setup and apply is a null pointer; give both, or neither")),
        }
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, install) }
}

/// Makes solves multiply by `product`, in the host's own ordering and units; the matrix then only builds the
/// preconditioner. A null `product` puts the matrix back. A failure of it comes back as POROLITH_NUMERICAL_FAILURE.
/// The caller owns `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_operator(solver: *mut Handle, product: Operator, context: *mut c_void) -> Status {
    let context = Context::new(context);
    let install = |solver: &mut Solver| {
        match product {
            None => solver.clear_operator(),
            Some(_) => solver.set_operator(move |x: &[f64], y: &mut [f64]| multiply(product, &context, x, y)),
        }
        Ok(())
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, install) }
}

const NULL_CALLBACK: &str = "the callback is a null pointer";

struct ForeignSolver {
    setup: BlockSetup,
    apply: Operator,
    context: Context,
}

impl HostSolver for ForeignSolver {
    fn setup(&mut self, block: &HostBlock<'_>) -> Result<(), String> {
        let rows = i32::try_from(block.offsets.len() - 1).map_err(|_| "too many rows for 32-bit columns")?;
        let mut offsets = Vec::new();
        offsets.try_reserve_exact(block.offsets.len()).map_err(|_| "no memory to copy the offsets")?;
        offsets.extend(block.offsets.iter().map(|&offset| offset as i64));
        let columns: &[i32] = bytemuck::cast_slice(block.columns);
        let (context, size, values) = (self.context.address(), block.block_size as i64, block.values.as_ptr());
        let setup = self.setup.ok_or(NULL_CALLBACK)?;
        // SAFETY: the host keeps its function and context valid for as long as they are set.
        verdict(unsafe { setup(context, rows.into(), size, offsets.as_ptr(), columns.as_ptr(), values) })
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<(), String> {
        multiply(self.apply, &self.context, r, z)
    }
}

fn multiply(operator: Operator, context: &Context, x: &[f64], y: &mut [f64]) -> Result<(), String> {
    assert_eq!(x.len(), y.len());
    let operator = operator.ok_or(NULL_CALLBACK)?;
    // SAFETY: the host keeps its function and context valid for as long as they are set.
    verdict(unsafe { operator(context.address(), x.len() as i64, x.as_ptr(), y.as_mut_ptr()) })
}

pub(super) fn verdict(returned: c_int) -> Result<(), String> {
    if returned == 0 { Ok(()) } else { Err(format!("the callback returned {returned}")) }
}
