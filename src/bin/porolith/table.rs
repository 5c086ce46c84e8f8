//! Text in aligned columns.

use std::fmt;

pub struct Table {
    header: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

pub struct Column<'a> {
    pub title: &'a str,
    pub cells: Vec<&'a str>,
    pub is_numeric: bool,
}

impl Table {
    pub fn new(header: &'static [&'static str]) -> Self {
        Self { header, rows: Vec::new() }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(cells.into_iter().map(Into::into).collect());
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The columns that have anything in them.
    pub fn columns(&self) -> Vec<Column<'_>> {
        let columns = self.header.iter().enumerate().map(|(at, title)| {
            let cells: Vec<_> = self.rows.iter().map(|row| row[at].as_str()).collect();
            let is_numeric = cells.iter().all(|cell| cell.is_empty() || cell.parse::<f64>().is_ok());
            Column { title, cells, is_numeric }
        });
        columns.filter(|column| column.cells.iter().any(|cell| !cell.is_empty())).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![String::new(); self.len() + 1];
        for Column { title, cells, is_numeric } in self.columns() {
            let width = cells.iter().map(|cell| cell.chars().count()).fold(title.len(), usize::max);
            for (line, cell) in lines.iter_mut().zip([title].into_iter().chain(cells)) {
                *line += &if is_numeric { format!("{cell:>width$}  ") } else { format!("{cell:width$}  ") };
            }
        }
        out.write_str(&lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n"))
    }
}
