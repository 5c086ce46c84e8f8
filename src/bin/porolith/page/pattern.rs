//! A picture of the matrix, with its rows and columns gathered by label.

use std::collections::BTreeMap;

use porolith::io::LinearSystem;

use crate::input::entries;

/// The squares along each side, at most.
const SQUARES: usize = 100;
const SIDE: f64 = 400.0;
const MARGIN: f64 = 24.0;
/// The opacity of the smallest entry.
const FAINTEST: f64 = 0.2;

pub fn figure(system: &LinearSystem) -> String {
    let rows = system.matrix.rows();
    let label = |row: usize| system.labels.get(row).copied().unwrap_or(0);
    let mut order: Vec<_> = (0..rows).collect();
    order.sort_by_key(|&row| label(row));
    let squares = SQUARES.min(rows);
    let mut square_of = vec![0; rows];
    order.iter().enumerate().for_each(|(place, &row)| square_of[row] = place * squares / rows);

    let mut largest = BTreeMap::new();
    for row in 0..rows {
        for (column, value) in entries(&system.matrix, row).filter(|&(_, value)| value != 0.0) {
            let magnitude = largest.entry((square_of[row], square_of[column])).or_insert(0f64);
            *magnitude = magnitude.max(value.abs());
        }
    }
    let (least, greatest) = largest.values().fold((f64::MAX, 0f64), |(low, high), &at| (low.min(at), high.max(at)));
    let size = SIDE / squares as f64;
    let mut shapes = String::new();
    for ((row, column), magnitude) in largest {
        let strength =
            if greatest > least { (magnitude.ln() - least.ln()) / (greatest.ln() - least.ln()) } else { 1.0 };
        let (x, y, opacity) = (column as f64 * size, row as f64 * size, FAINTEST + (1.0 - FAINTEST) * strength);
        shapes +=
            &format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{size:.1}" height="{size:.1}" opacity="{opacity:.2}"/>"#);
    }

    let mut start = 0.0;
    for field in order.chunk_by(|&a, &b| label(a) == label(b)) {
        let length = SIDE * field.len() as f64 / rows as f64;
        let (middle, name) = (start + length / 2.0, label(field[0]));
        shapes += &format!(r#"<path class="grid" d="M{start:.1} 0V{SIDE}M0 {start:.1}H{SIDE}"/>"#);
        // A narrow field has no room for its label.
        if length > MARGIN / 2.0 {
            shapes +=
                &format!(r#"<text x="{middle:.1}" y="-10">{name}</text><text x="-12" y="{middle:.1}">{name}</text>"#);
        }
        start += length;
    }
    let whole = SIDE + MARGIN + 1.0;
    format!(
        r#"<figure><svg class="pattern" role="img" aria-label="Block pattern" viewBox="-{MARGIN} -{MARGIN} {whole} {whole}">{shapes}<path class="grid" d="M{SIDE} 0V{SIDE}H0"/></svg>
<figcaption>Rows and columns by label. A square's largest entry sets its shade, from {least:.0e} to {greatest:.0e}.</figcaption></figure>"#
    )
}
