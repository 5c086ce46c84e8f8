//! Options as text: checked when they are set, and kept as given.

mod reading;
mod table;
mod typed;

use std::collections::BTreeMap;

pub(super) use reading::read_pairs;
use table::{BLOCK, TABLE};
pub(super) use table::{Entry, Values, entry};
pub use typed::{Config, KrylovKind, Policy, Save, Stop};

use crate::error::{Error, Result, excerpt};
use crate::inner::Named;
use crate::methods::{Block, parse};

/// One line of the table of options.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// In a key that starts with `BLOCK.`, that stands for `mechanics.`, `flux.`, `pressure.`, `flow.` or
    /// `traction.`, or is left out for all blocks.
    pub key: &'static str,
    /// Words with `|` between them, or the kind of number or text.
    pub values: &'static str,
    /// The value in effect until the option is set.
    pub default: &'static str,
    /// What it does.
    pub help: &'static str,
}

/// Every option, in the order of the manual.
pub fn options() -> Vec<OptionInfo> {
    let info = |&Entry { key, values, default, help }: &Entry| {
        let values = match (values, default == "auto") {
            (Values::Words(words), _) => words,
            (Values::Count(..), false) => "integer",
            (Values::Count(..), true) => "auto|integer",
            (Values::Number(..), false) => "number",
            (Values::Number(..), true) => "auto|number",
            (Values::Path, _) => "path",
            (Values::Recipe, _) => "auto|text",
        };
        OptionInfo { key, values, default, help }
    };
    TABLE.iter().map(info).collect()
}

#[derive(Clone, Default)]
pub struct Options {
    values: BTreeMap<String, String>,
}

/// Every key that an entry stands for.
fn spellings(entry: &Entry) -> Vec<String> {
    match entry.key.strip_prefix(BLOCK) {
        None => vec![entry.key.into()],
        Some(key) => {
            [key.into()].into_iter().chain(Block::ALL.map(|block| format!("{}.{key}", block.word()))).collect()
        }
    }
}

/// A key's entry, and the key without its block if it has one.
fn find(key: &str) -> Result<(&'static Entry, Option<&str>)> {
    let general = key.split_once('.').filter(|(prefix, _)| Block::ALL.iter().any(|block| block.word() == *prefix));
    let general = general.map(|(_, rest)| rest);
    let fits =
        |entry: &&Entry| entry.key.strip_prefix(BLOCK).map_or(entry.key == key, |own| own == general.unwrap_or(key));
    TABLE.iter().find(fits).map(|entry| (entry, general)).ok_or_else(|| {
        let key = &excerpt(key);
        let nearest = TABLE.iter().flat_map(spellings).min_by_key(|known| strsim::damerau_levenshtein(known, key));
        Error::bad_option(format!("unknown option '{key}'; the nearest is '{}'", nearest.unwrap_or_default()))
    })
}

/// The value in the form in which it is kept.
pub(super) fn checked(entry: &Entry, key: &str, value: &str) -> Result<String> {
    let word = value.to_ascii_lowercase();
    let (kept, wanted) = match entry.values {
        Values::Path => {
            (Some(value.into()).filter(|_| !value.is_empty() && !value.contains(['"', '\n'])), "a path".into())
        }
        _ if word == "auto" && entry.default == "auto" => return Ok(word),
        Values::Recipe => {
            return Ok(parse(value, &|key, value| checked(find(key)?.0, key, value))?.to_string());
        }
        Values::Words(words) => {
            let word = match word.as_str() {
                "true" | "on" | "1" => "yes",
                "false" | "off" | "0" => "no",
                word => word,
            };
            let found = words.split('|').find(|own| *own == word.replace('_', "-"));
            (found.map(String::from), format!("one of {}", words.replace('|', ", ")))
        }
        Values::Count(least, most) => {
            let count = word.parse().ok().filter(|count: &usize| (least..=most).contains(count));
            (count.map(|count| count.to_string()), format!("an integer from {least} to {most}"))
        }
        Values::Number(least, most) => {
            // Fortran writes 1.0D-8.
            let word = word.replace('d', "e");
            let fits = word.parse().is_ok_and(|number: f64| (least..=most).contains(&number));
            let short = |bound: f64| std::cmp::min_by_key(bound.to_string(), format!("{bound:e}"), String::len);
            (fits.then_some(word), format!("a number from {} to {}", short(least), short(most)))
        }
    };
    kept.ok_or_else(|| Error::bad_option(format!("option {key} cannot be '{}'; it takes {wanted}", excerpt(value))))
}

/// A method and a recipe both say what to build, so the later one holds.
fn displaces((key, value): (&String, &String), other: &str) -> bool {
    (key == "method" && other == "recipe") || (key == "recipe" && value != "auto" && other == "method")
}

impl Options {
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let key = key.trim().to_ascii_lowercase();
        let value = checked(find(&key)?.0, &key, value.trim())?;
        self.values.retain(|other, _| !displaces((&key, &value), other));
        self.values.insert(key, value);
        Ok(())
    }

    /// Takes all of the `key=value` pairs in `text`, or none.
    pub fn set_text(&mut self, text: &str) -> Result<()> {
        let mut changed = self.clone();
        read_pairs(text, |key, value| changed.set(key, value))?;
        *self = changed;
        Ok(())
    }

    /// The value in effect: the key's own, else that for all blocks, else the default.
    pub fn get(&self, key: &str) -> Result<&str> {
        let key = key.trim().to_ascii_lowercase();
        let (entry, general) = find(&key)?;
        let given = self.values.get(&key).or_else(|| self.values.get(general?));
        Ok(given.map_or(entry.default, String::as_str))
    }

    /// These options with `winner` laid over them. Its key for all blocks beats a single block's too.
    pub fn under(&self, winner: &Self) -> Self {
        let beaten = |key: &str| {
            find(key).ok().and_then(|(_, general)| general).is_some_and(|key| winner.values.contains_key(key))
                || winner.values.iter().any(|pair| displaces(pair, key))
        };
        let kept = self.values.iter().filter(|(key, _)| !beaten(key));
        Self { values: kept.chain(&winner.values).map(|(key, value)| (key.clone(), value.clone())).collect() }
    }

    /// Those that all ranks must have in common.
    pub fn common_text(mut self) -> String {
        self.values.retain(|key, _| !["threads", "simd"].contains(&key.as_str()));
        self.to_text()
    }

    /// The options that decide a solve, as the text of an options file.
    pub fn to_text(&self) -> String {
        let deciding = self.values.iter().filter(|(key, _)| !key.starts_with("save"));
        deciding.map(|(key, value)| format!("{key}={value}\n")).collect()
    }
}
