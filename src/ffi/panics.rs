//! Panics stop here, and in silence where that is ours to decide.

use std::panic::{self, AssertUnwindSafe};

use super::status::{Failure, Status};

/// Runs `work` and turns a panic into a failure. The caller must repair whatever `work` left half done.
pub(super) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let message = format!("a fault in Porolith itself: {}", cause.unwrap_or("no details"));
        Failure { status: Status::InternalError, message }
    })
}

/// Keeps Rust's runtime from printing panics, whose text reaches the host as a message instead.
///
/// The hook belongs to the runtime. Built by itself as a C library, Porolith has its own copy of that; as a Rust
/// program's dependency it shares the program's, and leaves it alone.
pub(super) fn silence() {
    static SILENCED: std::sync::Once = std::sync::Once::new();
    if cfg!(standalone) && !std::thread::panicking() {
        SILENCED.call_once(|| panic::set_hook(Box::new(|_| {})));
    }
}

#[cfg(all(test, standalone))]
mod tests {
    use std::process::Command;

    use super::*;

    /// Runs itself again in a child process, because the hook would also hide the failures of other tests.
    #[test]
    fn a_caught_panic_prints_nothing() {
        const IN_CHILD: &str = "POROLITH_TEST_IN_CHILD";
        if std::env::var_os(IN_CHILD).is_some() {
            silence();
            let failure = catch(|| panic!("a loud fault")).expect_err("the panic is caught");
            assert_eq!(failure.status, Status::InternalError);
            return;
        }
        let child = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "ffi::panics::tests::a_caught_panic_prints_nothing", "--nocapture"])
            .env(IN_CHILD, "1")
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains("1 passed"));
        assert_eq!(String::from_utf8_lossy(&child.stderr), "");
    }
}
