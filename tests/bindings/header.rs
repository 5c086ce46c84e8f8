//! Generates `include/porolith.h`.

use std::sync::LazyLock;

use crate::{expect_current, in_repository};

/// The header as `src/ffi` now demands it.
pub static HEADER: LazyLock<String> = LazyLock::new(|| {
    let mut config = cbindgen::Config::from_file(in_repository("cbindgen.toml")).unwrap();
    config.after_includes = Some(format!(
        "\n#define POROLITH_VERSION_MAJOR {}\n#define POROLITH_VERSION_MINOR {}\n#define POROLITH_VERSION_PATCH {}",
        env!("CARGO_PKG_VERSION_MAJOR"),
        env!("CARGO_PKG_VERSION_MINOR"),
        env!("CARGO_PKG_VERSION_PATCH"),
    ));
    let builder = cbindgen::Builder::new().with_config(config).with_src(in_repository("src/ffi/mod.rs"));
    let mut text = Vec::new();
    builder.generate().unwrap().write(&mut text);
    // cbindgen can only prefix a constant with its whole type name, and POROLITH_OK reads better.
    String::from_utf8(text).unwrap().replace("POROLITH_STATUS_", "POROLITH_")
});

#[test]
fn the_header_is_current() {
    expect_current("include/porolith.h", &HEADER);
}
