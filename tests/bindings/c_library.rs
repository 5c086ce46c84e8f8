//! The shared library that cargo built for these tests, as a C program sees it.

#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::{Command, Output};

use crate::{declarations, files_in, in_repository};

const SONAME: &str = "libporolith.so.1";

fn library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("libporolith.so")
}

fn run(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let printed = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    assert!(status.success(), "{command:?}: {status}\n{printed}");
    printed
}

#[test]
fn it_exports_the_functions_of_the_header_and_nothing_else() {
    let listing = run(Command::new("nm").args(["--dynamic", "--defined-only"]).arg(library()));
    let exported: BTreeSet<_> = listing.lines().filter_map(|line| line.rsplit(' ').next()).map(String::from).collect();
    assert_eq!(exported, declarations::functions().into_iter().map(|function| function.name).collect());
    assert!(exported.iter().all(|name| name.starts_with("porolith_")));
}

#[test]
fn it_has_a_soname() {
    assert!(run(Command::new("readelf").arg("--dynamic").arg(library())).contains(&format!("[{SONAME}]")));
}

#[test]
fn the_c_tests_pass_and_nothing_is_printed() {
    let folder = tempfile::tempdir().unwrap();
    let (installed, program) = (folder.path().join(SONAME), folder.path().join("c_api"));
    std::os::unix::fs::symlink(library(), &installed).unwrap();

    let target = env!("POROLITH_TARGET");
    let compiler = cc::Build::new().target(target).host(target).opt_level(1).cargo_metadata(false).get_compiler();
    let mut compile = compiler.to_command();
    compile.arg("-I").arg(in_repository("include")).args(files_in("tests/c", "c"));
    run(compile.arg(&installed).args(["-lm", "-o"]).arg(&program));

    let mut tests = Command::new(&program);
    tests.current_dir(&folder).env("LD_LIBRARY_PATH", folder.path()).env_remove("POROLITH_OPTIONS");
    assert_eq!(run(&mut tests), "");
}
