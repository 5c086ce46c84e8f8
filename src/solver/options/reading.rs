//! Cuts the text of options into pairs.
//!
//! Pairs are parted by blanks, `#` starts a comment, and a value in double quotes may hold either. A recipe goes on
//! until its brackets close, over blanks, lines and comments.

use crate::error::{Error, Result, excerpt};

/// Calls `set` on each pair of `text`. An error names the line, if there are several.
pub fn read_pairs(text: &str, mut set: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
    let text = text.trim_start_matches('\u{feff}');
    let mut rest = skip_blanks(text);
    while !rest.is_empty() {
        let name_line = |error: Error| match text.lines().nth(1) {
            Some(_) => error.within(format_args!("line {}", 1 + text[..text.len() - rest.len()].matches('\n').count())),
            None => error,
        };
        let (key, value, after) = pair(rest).map_err(name_line)?;
        set(key, &value).map_err(name_line)?;
        rest = skip_blanks(after);
    }
    Ok(())
}

/// And comments.
fn skip_blanks(text: &str) -> &str {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').map_or("", |(_, next)| next.trim_start());
    }
    rest
}

/// The key and the value with which `text` starts, and the text after them.
fn pair(text: &str) -> Result<(&str, String, &str)> {
    let ends_word = |letter: char| letter.is_whitespace() || letter == '#';
    let is_blank = |letter: char| letter.is_whitespace() && letter != '\n';
    let (key, after) = text.split_at(text.find(|letter| ends_word(letter) || letter == '=').unwrap_or(text.len()));
    let after = after.trim_start_matches(is_blank).strip_prefix('=').map(|after| after.trim_start_matches(is_blank));
    let after = after.ok_or_else(|| Error::bad_option(format!("'{}' is not of the form key=value", excerpt(key))))?;
    let is_recipe = key.eq_ignore_ascii_case("recipe");
    if let Some(quoted) = after.strip_prefix('"') {
        let closed = quoted.split_once('"').filter(|(value, _)| is_recipe || !value.contains('\n'));
        let (value, after) =
            closed.ok_or_else(|| Error::bad_option(format!("the value of {} has no closing quote", excerpt(key))))?;
        return Ok((key, value.into(), after));
    }
    let (mut value, mut rest, mut depth) = (String::new(), after, 0_usize);
    loop {
        let (word, after) = rest.split_at(rest.find(ends_word).unwrap_or(rest.len()));
        value += word;
        depth = (depth + word.matches('(').count()).saturating_sub(word.matches(')').count());
        if !is_recipe || depth == 0 || after.is_empty() {
            return Ok((key, value, after));
        }
        value.push(' ');
        rest = skip_blanks(after);
    }
}
