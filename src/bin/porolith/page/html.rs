//! Pieces of HTML.

use crate::table::Table;

/// Text that stays text, in an element or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")]
        .iter()
        .fold(text.to_owned(), |text, &(special, entity)| text.replace(special, entity))
}

pub fn table(table: &Table) -> String {
    let mut rows = vec![String::new(); table.len() + 1];
    for column in table.columns() {
        let class = if column.is_numeric { r#" class="number""# } else { "" };
        rows[0] += &format!("<th{class}>{}</th>", escaped(column.title));
        for (row, cell) in rows[1..].iter_mut().zip(column.cells) {
            *row += &format!("<td{class}>{}</td>", escaped(cell));
        }
    }
    format!(r#"<div class="table"><table><tr>{}</tr></table></div>"#, rows.join("</tr>\n<tr>"))
}

/// A bar for each name, with its length and its caption.
pub fn bars(items: &[(&str, f64, String)]) -> String {
    let longest = items.iter().map(|item| item.1).fold(f64::MIN_POSITIVE, f64::max);
    let bar = |(name, length, caption): &(&str, f64, String)| {
        let (name, caption, percent) = (escaped(name), escaped(caption), 100.0 * length / longest);
        format!(
            r#"<span>{name}</span><span><i style="width:{percent:.1}%"></i></span><span class="number">{caption}</span>"#
        )
    };
    format!(r#"<div class="bars">{}</div>"#, items.iter().map(bar).collect::<String>())
}
