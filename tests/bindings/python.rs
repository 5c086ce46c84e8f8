//! Generates `bindings/python/src/porolith/_declarations.py`: the header's constants and functions, for ctypes.

use crate::declarations::{self, Function};
use crate::expect_current;

/// Longer lines are broken as `ruff format` would.
const LINE_WIDTH: usize = 120;

/// Every pointer but a string is passed as an address, so callbacks can be null too.
fn ctypes_type(c_type: &str) -> &'static str {
    match c_type {
        "void" => "None",
        "int" => "c_int",
        "int32_t" | "porolith_status" | "porolith_reason" => "c_int32",
        "int64_t" => "c_int64",
        "double" => "c_double",
        "const char *" => "c_char_p",
        pointer if pointer.ends_with('*') || declarations::is_callback(pointer) => "c_void_p",
        other => panic!("the Python generator does not know the C type {other}"),
    }
}

fn table(functions: &[Function]) -> String {
    let row = |function: &Function| {
        let types = [&function.result].into_iter().chain(function.parameters.iter().map(|parameter| &parameter.c_type));
        let types: Vec<_> = types.map(|c_type| ctypes_type(c_type)).collect();
        let line = format!("    \"{}\": [{}],\n", function.name, types.join(", "));
        if line.trim_end().len() <= LINE_WIDTH {
            return line;
        }
        format!("    \"{}\": [\n        {},\n    ],\n", function.name, types.join(",\n        "))
    };
    functions.iter().map(row).collect()
}

#[test]
fn the_python_declarations_are_current() {
    let constants: String = declarations::constants()
        .iter()
        .map(|(name, value)| format!("{} = {value}\n", name.trim_start_matches("POROLITH_")))
        .collect();
    let (callbacks, functions) = (table(&declarations::callbacks()), table(&declarations::functions()));
    let source = format!(
        "\
\"\"\"The C API, for ctypes. Generated from src/ffi by scripts/regenerate. Do not edit.\"\"\"

from ctypes import c_char_p, c_double, c_int, c_int32, c_int64, c_void_p
from typing import Any

{constants}
# The type of the result, then those of the parameters.
CALLBACKS: dict[str, list[Any]] = {{
{callbacks}}}
FUNCTIONS: dict[str, list[Any]] = {{
{functions}}}
"
    );
    expect_current("bindings/python/src/porolith/_declarations.py", &source);
}
