//! Generates `bindings/fortran/porolith_c.f90`: the header's constants and functions, declared for Fortran.

use std::collections::BTreeSet;

use crate::declarations::{self, Function, Variable};
use crate::expect_current;

const LINE_WIDTH: usize = 116;

/// The Fortran type of a C value, and the name that it needs from `iso_c_binding`.
fn value_type(c_type: &str) -> (String, &'static str) {
    let (class, kind) = match c_type {
        "int" => ("integer", "c_int"),
        "int32_t" | "porolith_status" | "porolith_reason" => ("integer", "c_int32_t"),
        "int64_t" => ("integer", "c_int64_t"),
        "double" => ("real", "c_double"),
        "char" => return ("character(kind=c_char)".into(), "c_char"),
        callback if declarations::is_callback(callback) => ("type", "c_funptr"),
        pointer if pointer.ends_with('*') => ("type", "c_ptr"),
        other => panic!("the Fortran generator does not know the C type {other}"),
    };
    (format!("{class}({kind})"), kind)
}

/// C does not say whether a pointer to writable numbers is one result or an array, so the arrays are named here.
const WRITTEN_ARRAYS: [&str; 8] = ["x", "y", "z", "labels", "diagonal", "sums", "values", "received"];

fn dummy_argument(Variable { name, c_type }: &Variable) -> (String, &'static str) {
    let target = c_type.strip_suffix('*').map(str::trim_end);
    let opaque = |target: &&str| {
        matches!(target.trim_start_matches("const "), "void" | "porolith_solver" | "porolith_accelerator")
    };
    let (value, attribute, shape) = match target.filter(|target| !opaque(target)) {
        None => (c_type.as_str(), "value", ""),
        Some(target) => match target.strip_prefix("const ") {
            Some(element) if !element.ends_with('*') => (element, "intent(in)", "(*)"),
            // Not intent(out): a call that fails leaves the variable as it was.
            _ => (target, "intent(inout)", if WRITTEN_ARRAYS.contains(&name.as_str()) { "(*)" } else { "" }),
        },
    };
    let (fortran_type, kind) = value_type(value);
    (format!("{fortran_type}, {attribute} :: {name}{shape}"), kind)
}

fn wrapped(statement: &str) -> String {
    let mut lines = vec![String::from("   ")];
    for word in statement.split(' ') {
        let line = lines.last_mut().unwrap();
        if line.len() + word.len() < LINE_WIDTH {
            *line += &format!(" {word}");
        } else {
            lines.push(format!("        {word}"));
        }
    }
    lines.join(" &\n")
}

fn interface_body(function: &Function) -> String {
    let name = &function.name;
    let arguments: Vec<_> = function.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    let procedure = if function.result == "void" { "subroutine" } else { "function" };
    let mut lines: Vec<_> = function.parameters.iter().map(dummy_argument).collect();
    let result = (procedure == "function").then(|| value_type(&function.result));
    lines.extend(result.map(|(result, kind)| (format!("{result} :: {name}"), kind)));
    let kinds: Vec<_> = lines.iter().map(|line| line.1).collect::<BTreeSet<_>>().into_iter().collect();
    let declarations: String = lines.iter().map(|line| format!("      {}\n", line.0)).collect();
    let opening = wrapped(&format!("{procedure} {name}({}) bind(C)", arguments.join(", ")));
    format!("{opening}\n      import :: {}\n{declarations}    end {procedure}\n", kinds.join(", "))
}

fn interface_bodies(functions: &[Function]) -> String {
    functions.iter().map(interface_body).collect::<Vec<_>>().join("\n")
}

#[test]
fn the_fortran_interfaces_are_current() {
    let constants: String = declarations::constants()
        .iter()
        .map(|(name, value)| format!("  integer(c_int32_t), parameter :: {name} = {value}\n"))
        .collect();
    let callbacks = interface_bodies(&declarations::callbacks());
    let functions = interface_bodies(&declarations::functions());
    let source = format!(
        "\
! The C API of Porolith, declared for Fortran; porolith.h documents it. Most hosts use the module porolith instead.
! SPDX-License-Identifier: MIT OR Apache-2.0
! Generated from src/ffi by scripts/regenerate. Do not edit.

module porolith_constants
  use, intrinsic :: iso_c_binding, only: c_int32_t
  implicit none
  private :: c_int32_t

{constants}end module porolith_constants

module porolith_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr
  use porolith_constants
  implicit none
  private :: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr

  abstract interface
{callbacks}  end interface

  interface
{functions}  end interface
end module porolith_c
"
    );
    expect_current("bindings/fortran/porolith_c.f90", &source);
}
