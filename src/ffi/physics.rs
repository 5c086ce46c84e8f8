//! Optional knowledge that the matrix does not hold.

use super::handle::{Handle, change, together};
use super::status::Status;
use super::{arguments, pointers};
use crate::{Error, Result, Solver};

/// Sets the number of space dimensions, 2 or 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_dimension(solver: *mut Handle, dimension: i64) -> Status {
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, |solver| solver.set_dimension(arguments::size("dimension", dimension)?)) }
}

/// Sets the position of each displacement node, from which multigrid gets the rigid-body modes: `dimension` numbers
/// for a node, node after node in the order of the rows. The array is copied. Zero `nodes` takes them away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_coordinates(
    solver: *mut Handle,
    nodes: i64,
    dimension: i64,
    coordinates: *const f64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        change(solver, |solver| {
            let dimension = arguments::size("dimension", dimension)?;
            let length = arguments::product("coordinates", arguments::size("nodes", nodes)?, dimension)?;
            if nodes > 0 && dimension == 0 {
                return Err(Error::misuse("dimension is 0; it must be 2 or 3"));
            }
            solver.set_coordinates(dimension, pointers::array("coordinates", coordinates, length)?)
        })
    }
}

/// Sets vectors that the matrix nearly annihilates, for multigrid: `count` vectors one after another, each with a value
/// for every row of the system. The array is copied. A zero `count` takes them away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_near_null_vectors(
    solver: *mut Handle,
    rows: i64,
    count: i64,
    vectors: *const f64,
) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        change(solver, |solver| {
            let count = arguments::size("count", count)?;
            let length = arguments::product("vectors", count, arguments::size("rows", rows)?)?;
            solver.set_near_null_vectors(count, pointers::array("vectors", vectors, length)?)
        })
    }
}

/// Sets the fixed-stress term of every row. In the preconditioner only, entry i is added to row i at its cell's
/// pressure column, in the host's signs and units. The array is copied. Zero `rows` takes it away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_fixed_stress(solver: *mut Handle, rows: i64, diagonal: *const f64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { set_by_row(solver, rows, ("diagonal", diagonal), Solver::set_fixed_stress) }
}

/// Writes the term that the fixed-stress split adds to the flow equations, for a host that runs that iteration
/// itself, in the form that porolith_set_fixed_stress takes. The rows of other unknowns get 0. The options fixed_stress
/// and fixed_stress.factor apply; the factor auto is measured so that the split converges. The solver's preconditioner
/// is neither built nor changed, and `diagonal` is not kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_fixed_stress(solver: *mut Handle, rows: i64, diagonal: *mut f64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe {
        together(solver, |solver| {
            solver.fixed_stress(pointers::array_mut("diagonal", diagonal, arguments::size("rows", rows)?)?)
        })
    }
}

/// Sets the weight of every row in its cell's pressure equation. The array is copied.
/// Zero `rows` takes them away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_cpr_weights(solver: *mut Handle, rows: i64, weights: *const f64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { set_by_row(solver, rows, ("weights", weights), Solver::set_cpr_weights) }
}

/// Sets the weight of every row in the norm of the option stop=plain. The array is copied.
/// Zero `rows` takes them away again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_residual_weights(solver: *mut Handle, rows: i64, weights: *const f64) -> Status {
    // SAFETY: the host passes a live handle, and an array of the length that it states.
    unsafe { set_by_row(solver, rows, ("weights", weights), Solver::set_residual_weights) }
}

/// # Safety
/// As for [`change`] and [`pointers::array`].
unsafe fn set_by_row(
    solver: *mut Handle,
    rows: i64,
    (name, values): (&str, *const f64),
    set: fn(&mut Solver, &[f64]) -> Result<()>,
) -> Status {
    // SAFETY: the same promises.
    unsafe { change(solver, |solver| set(solver, pointers::array(name, values, arguments::size("rows", rows)?)?)) }
}
