//! Markdown tables.

use std::fmt::Display;

use crate::counts::Result;

pub fn heading(title: &str, corner: &str, columns: impl IntoIterator<Item = impl Display>) {
    let columns: Vec<_> = columns.into_iter().collect();
    println!("\n## {title}\n");
    row(corner, &columns);
    println!("|{}", "---|".repeat(columns.len() + 1));
}

pub fn row(name: impl Display, cells: impl IntoIterator<Item = impl Display>) {
    println!("| {name} |{}", cells.into_iter().map(|cell| format!(" {cell} |")).collect::<String>());
}

/// A mean gets one decimal, and a whole number none.
pub fn shown(count: Result<impl Display>) -> String {
    count.map_or_else(|error| error.to_string(), |count| format!("{count:.1}"))
}

pub fn beside(count: Result<impl Display>, published: impl Display) -> String {
    format!("{} ({published:.1})", shown(count))
}
