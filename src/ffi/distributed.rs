//! Systems whose rows are spread over ranks. `Porolith::mpi` fills this interface; a host needs it only for another
//! transport.

use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use super::arguments;
use super::callbacks::verdict;
use super::handle::{Handle, change, get, inspect};
use super::pointers::{self, Context};
use super::status::{Failure, Status};
use crate::sparse::{Addresses, Communicator, Hierarchy, Multigrid, MultigridSettings, OwnedRows, Ranks, Reduction};
use crate::{Error, ErrorKind, Solver};

/// The `operation` of a reduction: the sum.
pub const POROLITH_SUM: i32 = 0;
/// The `operation` of a reduction: the largest value.
pub const POROLITH_MAX: i32 = 1;

/// In a multigrid's `settings`: how many adjacent unknowns a node has, or 1 if they are not coupled.
pub const POROLITH_AMG_COMPONENTS: i32 = 0;
/// In a multigrid's `settings`: 1 for a stiffness, and otherwise 0.
pub const POROLITH_AMG_ELASTICITY: i32 = 1;
/// In a multigrid's `settings`: 1 if the cycle must be a symmetric operator, and otherwise 0.
pub const POROLITH_AMG_SYMMETRIC: i32 = 2;
/// In a multigrid's `settings`: the threshold of a strong coupling, or a negative number for its own default.
pub const POROLITH_AMG_THRESHOLD: i32 = 3;
/// In a multigrid's `settings`: 1 to coarsen aggressively, 0 not to, or a negative number for its own default.
pub const POROLITH_AMG_AGGRESSIVE: i32 = 4;
/// In a multigrid's `settings`: the smoothing sweeps before and after each coarse correction.
pub const POROLITH_AMG_SWEEPS: i32 = 5;
/// In a multigrid's `settings`: 1 for a V-cycle, and 2 for a W-cycle.
pub const POROLITH_AMG_CYCLE: i32 = 6;
/// In a multigrid's `settings`: 1 if Porolith smooths after each cycle, so that the finest level need not, and otherwise 0.
pub const POROLITH_AMG_SMOOTHED: i32 = 7;

/// Replaces each of `count` values by its sum or maximum over all ranks, with the same bits on all. Returns 0, or
/// anything else for a failure.
pub type Reduce =
    Option<unsafe extern "C" fn(context: *mut c_void, count: i64, values: *mut f64, operation: i32) -> c_int>;

/// Sends `sent[k]` to rank k, and stores what rank k sends in `received[k]`. Returns 0, or anything else for a failure.
pub type AllToAll = Option<unsafe extern "C" fn(context: *mut c_void, sent: *const i64, received: *mut i64) -> c_int>;

/// Sends the bytes of `sent` from `sent_offsets[k]` to `sent_offsets[k + 1]` to rank `to[k]`, which may be this one,
/// receives likewise, and waits for all of it. No message is empty, and a rank without any is not called. Returns 0, or
/// anything else for a failure.
pub type Exchange = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        sends: i64,
        to: *const i32,
        sent_offsets: *const i64,
        sent: *const c_void,
        receives: i64,
        from: *const i32,
        received_offsets: *const i64,
        received: *mut c_void,
    ) -> c_int,
>;

/// Frees a `context` that the solver no longer needs.
pub type Release = Option<unsafe extern "C" fn(context: *mut c_void)>;

/// Builds `*hierarchy` on all ranks together. This one owns `rows` rows from `first_row` on, perhaps none, of a matrix
/// with a positive diagonal: compressed sparse rows counted from 0, with global columns in any order. `settings` has
/// `count` entries, indexed by POROLITH_AMG_*. The arrays last until it returns. Returns 0, or a status, and may then
/// point `*cause` at a static text.
pub type MultigridSetup = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        first_row: i64,
        rows: i64,
        offsets: *const i64,
        columns: *const i64,
        values: *const f64,
        count: i64,
        settings: *const f64,
        hierarchy: *mut *mut c_void,
        cause: *mut *const c_char,
    ) -> c_int,
>;

/// Writes one cycle on `r`, from a zero guess, into `z`, on all ranks together. Both hold the owned rows. Returns 0, or
/// anything else for a failure.
pub type MultigridApply =
    Option<unsafe extern "C" fn(context: *mut c_void, hierarchy: *mut c_void, r: *const f64, z: *mut f64) -> c_int>;

/// Frees a hierarchy. It must not wait for other ranks.
pub type MultigridRelease = Option<unsafe extern "C" fn(context: *mut c_void, hierarchy: *mut c_void)>;

/// Makes the solver `rank` of `ranks`, before it has a matrix. `sharing` ranks run on the same cores, and divide them
/// among their threads. `release` may be null; unless this call fails, it is called when the solver is destroyed, and
/// until then the solver owns `context`.
///
/// Ranks then own consecutive rows in their order, perhaps none. Each passes its rows with global columns, and all else
/// for those rows alone. Setting or updating the matrix, setting up, solving, applying and getting the fixed-stress
/// term become collective: all ranks make the call, and all get the same status and message. Any other call that has
/// failed on some ranks only, and has not succeeded since, makes the next set-up fail on all. A failure of the
/// transport comes back as POROLITH_FILE_ERROR, and is final.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_communicator(
    solver: *mut Handle,
    rank: i64,
    ranks: i64,
    sharing: i64,
    reduce: Reduce,
    all_to_all: AllToAll,
    exchange: Exchange,
    release: Release,
    context: *mut c_void,
) -> Status {
    let context = Context::new(context);
    let join = |solver: &mut Solver| {
        let (own, count) = (arguments::size("rank", rank)?, arguments::size("ranks", ranks)?);
        if own >= count || count > i32::MAX as usize || !(1..=ranks).contains(&sharing) {
            return Err(Error::misuse(format!("there is no rank {rank} of {ranks}, with {sharing} on the same cores")));
        }
        if reduce.is_none() || all_to_all.is_none() || exchange.is_none() {
            return Err(Error::misuse("one of reduce, all_to_all and exchange is a null pointer"));
        }
        let transport = || Box::new(Transport { reduce, all_to_all, exchange, release, context });
        solver.join(|| Ranks::new(own, count, sharing as usize, transport()))
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, join) }
}

/// Gives a solver with a communicator its multigrid across ranks, before any set-up. Without one, multigrid acts on each
/// rank alone, and iterations grow with their number. The caller keeps `context` valid until the solver is destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_distributed_multigrid(
    solver: *mut Handle,
    setup: MultigridSetup,
    apply: MultigridApply,
    release: MultigridRelease,
    context: *mut c_void,
) -> Status {
    let multigrid = ForeignMultigrid { setup, apply, release, context: Context::new(context) };
    let install = |solver: &mut Solver| match (setup, apply, release) {
        (Some(_), Some(_), Some(_)) => solver.set_distributed_multigrid(Box::new(multigrid)),
        _ => Err(Error::misuse("one of setup, apply and release is a null pointer")),
    };
    // SAFETY: the host passes a live handle.
    unsafe { change(solver, install) }
}

/// How many ranks share the system: 1 without a communicator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_get_ranks(solver: *const Handle, ranks: *mut i64) -> Status {
    // SAFETY: the host passes a live handle, and room for the result.
    unsafe { get(solver, ranks, |state| Ok(state.solver.ranks().count() as i64)) }
}

/// Makes `message` what porolith_message returns, for an adapter that refuses a call itself. The text is copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn porolith_set_message(solver: *mut Handle, message: *const c_char) -> Status {
    // SAFETY: the host passes a live handle and a terminated string.
    unsafe {
        inspect(solver, |_| Err(Failure { status: Status::Ok, message: pointers::text("message", message)?.into() }))
    }
}

struct Transport {
    reduce: Reduce,
    all_to_all: AllToAll,
    exchange: Exchange,
    release: Release,
    context: Context,
}

impl Communicator for Transport {
    fn reduce(&mut self, values: &mut [f64], reduction: Reduction) -> Result<(), String> {
        let operation = if reduction == Reduction::Sum { POROLITH_SUM } else { POROLITH_MAX };
        let (context, count) = (self.context.address(), values.len() as i64);
        // SAFETY: the host keeps its function and context valid until they are released.
        verdict(self.reduce.map_or(1, |reduce| unsafe { reduce(context, count, values.as_mut_ptr(), operation) }))
    }

    fn all_to_all(&mut self, sent: &[i64], received: &mut [i64]) -> Result<(), String> {
        let context = self.context.address();
        // SAFETY: as above, and both arrays have an entry for each rank.
        verdict(self.all_to_all.map_or(1, |send| unsafe { send(context, sent.as_ptr(), received.as_mut_ptr()) }))
    }

    fn exchange(
        &mut self,
        (to, sent): (Addresses<'_>, &[u8]),
        (from, received): (Addresses<'_>, &mut [u8]),
    ) -> Result<(), String> {
        // SAFETY: as above, and the offsets lie within the arrays.
        verdict(self.exchange.map_or(1, |exchange| unsafe {
            exchange(
                self.context.address(),
                to.ranks.len() as i64,
                to.ranks.as_ptr(),
                to.offsets.as_ptr(),
                sent.as_ptr().cast(),
                from.ranks.len() as i64,
                from.ranks.as_ptr(),
                from.offsets.as_ptr(),
                received.as_mut_ptr().cast(),
            )
        }))
    }
}

impl Drop for Transport {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the context is still valid, and this is its last use.
            unsafe { release(self.context.address()) }
        }
    }
}

#[derive(Clone, Copy)]
struct ForeignMultigrid {
    setup: MultigridSetup,
    apply: MultigridApply,
    release: MultigridRelease,
    context: Context,
}

impl Multigrid for ForeignMultigrid {
    fn setup(&self, rows: &OwnedRows<'_>, own: &MultigridSettings) -> crate::Result<Box<dyn Hierarchy>> {
        let mut settings = [
            (POROLITH_AMG_COMPONENTS, own.components as f64),
            (POROLITH_AMG_ELASTICITY, own.is_elasticity.into()),
            (POROLITH_AMG_SYMMETRIC, own.is_symmetric.into()),
            (POROLITH_AMG_THRESHOLD, own.threshold.unwrap_or(-1.0)),
            (POROLITH_AMG_AGGRESSIVE, own.aggressive.map_or(-1.0, f64::from)),
            (POROLITH_AMG_SWEEPS, own.sweeps as f64),
            (POROLITH_AMG_CYCLE, 1.0 + f64::from(own.is_w_cycle)),
            (POROLITH_AMG_SMOOTHED, own.is_smoothed.into()),
        ];
        settings.sort_by_key(|&(index, _)| index);
        let settings = settings.map(|(_, value)| value);
        let (mut hierarchy, mut cause) = (ptr::null_mut(), ptr::null());
        // SAFETY: the host keeps its function and context valid, and the offsets lie within the arrays.
        let returned = self.setup.map_or(1, |setup| unsafe {
            setup(
                self.context.address(),
                rows.first as i64,
                rows.offsets.len() as i64 - 1,
                rows.offsets.as_ptr(),
                rows.columns.as_ptr(),
                rows.values.as_ptr(),
                settings.len() as i64,
                settings.as_ptr(),
                &raw mut hierarchy,
                &raw mut cause,
            )
        });
        let Err(why) = verdict(returned) else {
            return Ok(Box::new(ForeignHierarchy { multigrid: *self, hierarchy: Context::new(hierarchy) }));
        };
        let kinds = [(Status::OutOfMemory, ErrorKind::OutOfMemory), (Status::BadData, ErrorKind::BadData)];
        let kind = kinds.iter().find(|own| own.0 as c_int == returned).map_or(ErrorKind::Numerical, |own| own.1);
        // SAFETY: the cause is null or a static text.
        Err(Error::new(kind, unsafe { pointers::text("cause", cause) }.map_or(why, String::from)))
    }
}

struct ForeignHierarchy {
    multigrid: ForeignMultigrid,
    hierarchy: Context,
}

impl Hierarchy for ForeignHierarchy {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<(), String> {
        let (context, hierarchy) = (self.multigrid.context.address(), self.hierarchy.address());
        // SAFETY: the hierarchy lives until it is released, and both vectors hold its owned rows.
        verdict(
            self.multigrid.apply.map_or(1, |apply| unsafe { apply(context, hierarchy, r.as_ptr(), z.as_mut_ptr()) }),
        )
    }
}

impl Drop for ForeignHierarchy {
    fn drop(&mut self) {
        if let Some(release) = self.multigrid.release {
            // SAFETY: the host made this hierarchy, and this is its last use.
            unsafe { release(self.multigrid.context.address(), self.hierarchy.address()) }
        }
    }
}
