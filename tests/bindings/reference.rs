//! Generates `docs/reference.md` from the comments and declarations of the header.

use crate::expect_current;
use crate::header::HEADER;

/// The first declaration of each section, and the section's title.
const SECTIONS: [(&str, &str); 12] = [
    ("POROLITH_GENERAL", "Constants and types"),
    ("porolith_version", "Creating and destroying"),
    ("porolith_set_matrix_i32", "One matrix"),
    ("porolith_set_block_i32", "Separate blocks"),
    ("porolith_set_labels_i32", "Fields and roles"),
    ("porolith_set_dimension", "Optional data"),
    ("porolith_set_option", "Options"),
    ("porolith_set_monitor", "Callbacks"),
    ("porolith_setup", "Solving"),
    ("porolith_get_rows", "Results"),
    ("porolith_set_communicator", "Several ranks"),
    ("porolith_accelerator_create", "The accelerator"),
];

fn without_stars(comment: &str) -> Vec<&str> {
    let lines = comment.trim().lines().map(|line| line.trim_start().trim_start_matches('*'));
    lines.map(|line| line.strip_prefix(' ').unwrap_or(line)).collect()
}

/// The rules at the top of the header, each of which starts with its subject.
fn conventions() -> String {
    let comment = &HEADER[HEADER.find(" * Failure").unwrap()..HEADER.find("*/").unwrap()];
    let line = |line: &str| match line.split_once(' ').unwrap() {
        ("", rest) => format!("  {}\n", rest.trim()),
        (subject, rest) => format!("- **{subject}.** {}\n", rest.trim()),
    };
    without_stars(comment).into_iter().map(line).collect()
}

/// The name that `code` declares, and the Markdown that shows it.
fn declaration(code: &str) -> (&str, String) {
    if let Some(body) = code.strip_prefix("enum ") {
        let row = |enumerator: &str| {
            let (comment, rest) = enumerator.split_once("*/").unwrap();
            let (name, value) = rest.split_once(',').unwrap().0.trim().split_once(" = ").unwrap();
            format!("| `{name}` | {value} | {} |\n", without_stars(comment).join(" "))
        };
        let rows: String = body.split("/**").skip(1).map(row).collect();
        return (body.split_whitespace().next().unwrap(), format!("| Name | Value | Meaning |\n|---|---|---|\n{rows}"));
    }
    let code = code.split("\n\n").next().unwrap().trim_end();
    let mut words = code.split(|character: char| !character.is_alphanumeric() && character != '_');
    let name = words.find(|word| word.to_lowercase().starts_with("porolith_") && *word != "porolith_status").unwrap();
    (name, format!("```c\n{code}\n```\n"))
}

#[test]
fn the_reference_is_current() {
    let mut page = format!(
        "# C API reference\n\n<!-- Generated from src/ffi by scripts/regenerate. Do not edit. -->\n\n\
         The [Fortran](fortran.md), [C++](cpp.md) and [Python](python.md) methods have the same names, without the \
         prefix.\n\n{}",
        conventions()
    );
    for item in HEADER.split("\n/**\n").skip(1) {
        let (comment, code) = item.split_once("*/\n").unwrap();
        let (name, shown) = declaration(code);
        if let Some((_, title)) = SECTIONS.iter().find(|(first, _)| *first == name) {
            page += &format!("\n## {title}\n");
        }
        page += &format!("\n### `{name}`\n\n{}\n\n{shown}", without_stars(comment).join("\n"));
    }
    assert_eq!(page.matches("\n## ").count(), SECTIONS.len());
    expect_current("docs/reference.md", &page);
}
