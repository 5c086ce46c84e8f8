//! No part of the C API is left out of the Fortran and C++ layers, the tests or the documentation.

use std::fs;

use crate::header::HEADER;
use crate::{declarations, files_in, read};

/// Only adapters call these, and they are written in C. Fortran and C++ hosts reach them through `Porolith::mpi`.
const FOR_ADAPTERS: [&str; 4] =
    ["porolith_set_communicator", "porolith_set_distributed_multigrid", "porolith_get_ranks", "porolith_set_message"];

fn sources(folder: &str, extension: &str) -> String {
    files_in(folder, extension).iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

fn functions_not_called_in(source: &str) -> Vec<String> {
    let names = declarations::functions().into_iter().map(|function| function.name);
    names.filter(|name| !source.contains(&format!("{name}("))).collect()
}

#[test]
fn the_c_tests_call_every_function() {
    assert_eq!(functions_not_called_in(&sources("tests/c", "c")), [""; 0]);
}

#[test]
fn the_fortran_layer_calls_every_function() {
    assert_eq!(functions_not_called_in(&read("bindings/fortran/porolith.f90")), FOR_ADAPTERS);
}

#[test]
fn the_fortran_tests_call_every_method() {
    let (layer, tests) = (read("bindings/fortran/porolith.f90"), sources("tests/fortran", "f90"));
    let public_bindings = layer.lines().filter_map(|line| {
        line.trim().strip_prefix("procedure :: ").or(line.trim().strip_prefix("generic :: "))?.split(' ').next()
    });
    let (called, missed): (Vec<_>, Vec<_>) = public_bindings.partition(|name| tests.contains(&format!("%{name}(")));
    assert!(!called.is_empty());
    assert_eq!(missed, [""; 0]);
}

#[test]
fn the_cpp_header_reaches_every_feature() {
    let header = read("include/porolith.hpp");
    // Block rows of size 1 stand in for scalar rows, and the names need no wrapper.
    let needless = ["set_matrix_i", "set_block_i", "version", "status_name", "reason_name"];
    let needed = |name: &String| !needless.iter().any(|start| name["porolith_".len()..].starts_with(start));
    let names = declarations::functions().into_iter().map(|function| function.name).filter(needed);
    let used = |name: &String| ["(", ",", ")"].iter().any(|next| header.contains(&format!("{name}{next}")));
    assert_eq!(names.filter(|name| !used(name)).collect::<Vec<_>>(), FOR_ADAPTERS);
}

#[test]
fn the_header_names_every_role() {
    for role in porolith::Role::ALL {
        assert!(HEADER.contains(&format!("\"{role}\"")), "porolith_set_role does not mention {role}");
    }
}
