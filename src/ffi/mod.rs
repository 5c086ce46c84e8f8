//! The C boundary. Each export checks its arguments, converts them, calls the safe API and maps the result.
//!
//! The comments on the exports become `include/porolith.h`, in the order of the modules below, so they are written
//! for C programmers; the rules that hold for all of them are in `cbindgen.toml`. After a change here, run
//! `scripts/regenerate`.

mod arguments;
mod csr;
mod gate;
mod handle;
mod index;
mod panics;
mod pointers;
mod status;

mod lifecycle;

mod matrix;

mod blocks;

mod fields;

mod physics;

mod options;

mod callbacks;

mod solve;

mod report;

mod distributed;

mod accelerator;
