//! Prepares the crate for use as a C library, when it is built by itself.

use std::env;

/// The number in the soname. It would rise only if the ABI were broken. `CMakeLists.txt` reads it from here.
const ABI_VERSION: u32 = 1;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    // The tests compile C, and the `cc` crate must be told for what.
    println!("cargo::rustc-env=POROLITH_TARGET={}", env::var("TARGET").unwrap_or_default());

    // As a dependency we must stay out of the way: cargo would give our soname to the host's own shared library.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_none() {
        return;
    }
    println!("cargo::rustc-cfg=standalone");
    if env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libporolith.{ABI_VERSION}.dylib");
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libporolith.so.{ABI_VERSION}");
    }
}
