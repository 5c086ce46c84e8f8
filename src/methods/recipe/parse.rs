//! Reads a recipe, and checks all that does not depend on the system.
//!
//! ```text
//! recipe   = [block ":"] word ["(" [argument {"," argument}] ")"]
//! argument = recipe | group | number | key "=" value
//! group    = name {"+" name}
//! ```

use super::{Recipe, Slot, Step};
use crate::error::{Error, Result, excerpt};
use crate::inner::Named;
use crate::methods::Block;
use crate::system::{Group, Member};

/// Bounds the recursion here and in all that walks the tree. The deepest named method has 12 levels.
const DEEPEST: usize = 32;

/// So much of the text before a mistake is quoted.
const QUOTED: usize = 24;

/// `check(key, value)` gives an option's value in the form in which it is kept.
pub fn parse(text: &str, check: &dyn Fn(&str, &str) -> Result<String>) -> Result<Recipe> {
    let mut parser = Parser { text, rest: text.trim_start(), check };
    let recipe = parser.recipe(Slot::Recipe, 1)?;
    if parser.rest.is_empty() { Ok(recipe) } else { Err(parser.error("there is more text after its end")) }
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    text: &'a str,
    /// Never starts with a blank.
    rest: &'a str,
    check: &'a dyn Fn(&str, &str) -> Result<String>,
}

fn plain(word: &str) -> String {
    word.to_ascii_lowercase().replace('_', "-")
}

impl<'a> Parser<'a> {
    fn error(&self, message: impl std::fmt::Display) -> Error {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let count = before.chars().count();
        let quoted: String = before.chars().skip(count.saturating_sub(QUOTED)).collect();
        let quoted = quoted.split_whitespace().collect::<Vec<_>>().join(" ");
        let after = if quoted.is_empty() { quoted } else { format!(", after '{quoted}'") };
        Error::bad_option(format!("recipe, character {}{after}: {message}", count + 1))
    }

    fn skip(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    /// Up to the next blank or one of `ends`.
    fn token(&mut self, ends: &str) -> &'a str {
        let end = self.rest.find(|letter: char| letter.is_whitespace() || ends.contains(letter));
        let (token, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        token
    }

    fn word(&mut self) -> &'a str {
        self.token("(),:=+")
    }

    fn is_before_word_and(&self, sign: char) -> bool {
        let mut ahead = *self;
        !ahead.word().is_empty() && ahead.skip(sign)
    }

    /// The meaning of the next word among those that are `known` here.
    fn choice<T: Copy>(&mut self, what: &str, known: &[(impl AsRef<str>, T)]) -> Result<T> {
        let (start, word) = (*self, self.word());
        if let Some((_, meaning)) = known.iter().find(|(name, _)| plain(name.as_ref()) == plain(word)) {
            return Ok(*meaning);
        }
        let word = excerpt(word);
        let names = known.iter().map(|(name, _)| name.as_ref());
        Err(start.error(match names.min_by_key(|name| strsim::damerau_levenshtein(name, &word)) {
            Some(nearest) if !word.is_empty() => format!("'{word}' is not {what}; the nearest is '{nearest}'"),
            None => format!("'{word}' is not {what}, which takes none"),
            _ => format!("{what} is missing"),
        }))
    }

    fn recipe(&mut self, slot: Slot, depth: usize) -> Result<Recipe> {
        if depth > DEEPEST {
            return Err(self.error(format_args!("steps may be nested {DEEPEST} deep")));
        }
        let has_block = slot != Slot::Schur && self.is_before_word_and(':');
        let block = has_block.then(|| self.choice("a block", Block::NAMES)).transpose()?;
        let slot = if has_block && self.skip(':') { Slot::Inner } else { slot };
        let what = match slot {
            Slot::Schur => "a Schur approximation",
            Slot::Inner => "an inner solver",
            _ => "a step",
        };
        let step = self.choice(what, &Step::all().filter(|(_, step)| step.suits(slot)).collect::<Vec<_>>())?;
        let (mut recipe, mut given) = (Recipe { block, ..Recipe::new(step, Vec::new()) }, 0);
        let (slots, needed, spelling) = step.signature();
        let usage = || format!("the form is {}({spelling})", step.word());
        let is_open = self.skip('(');
        let mut has_more = is_open && !self.rest.starts_with(')');
        while has_more {
            if self.is_before_word_and('=') {
                recipe.keys.push(self.key(step)?);
            } else {
                match slots.get(given) {
                    None => return Err(self.error(format_args!("one argument too many; {}", usage()))),
                    Some(Slot::Group) => recipe.group = Some(self.group()?),
                    Some(Slot::Number) => recipe.number = Some(self.number()?),
                    Some(&slot) => recipe.members.push(self.recipe(slot, depth + 1)?),
                }
                given += 1;
            }
            has_more = self.skip(',');
        }
        let end = *self;
        if is_open && !self.skip(')') {
            return Err(self.error(format_args!("',' or the ')' of {} is missing", step.word())));
        }
        if given < needed {
            return Err(end.error(format_args!("an argument is missing; {}", usage())));
        }
        Ok(recipe)
    }

    fn key(&mut self, step: Step) -> Result<(&'static str, String)> {
        let spellings: Vec<_> = step.keys().into_iter().flat_map(|key| [(step.short(key), key), (key, key)]).collect();
        let key = self.choice(&format!("a key of {}", step.word()), &spellings)?;
        self.skip('=');
        let start = *self;
        Ok((key, (self.check)(key, self.token("(),")).map_err(|error| start.error(error))?))
    }

    fn number(&mut self) -> Result<f64> {
        let start = *self;
        let number = self.token("(),").to_ascii_lowercase().replace('d', "e").parse().ok();
        number.filter(|number: &f64| number.is_normal()).ok_or_else(|| start.error("a number other than 0 is missing"))
    }

    fn group(&mut self) -> Result<Group> {
        let names: Vec<_> = Member::named().map(|member| (member.to_string(), member)).collect();
        let mut members = Vec::new();
        while members.is_empty() || self.skip('+') {
            let mut ahead = *self;
            members.push(match ahead.word().parse() {
                Ok(label) => {
                    *self = ahead;
                    Member::Label(label)
                }
                Err(_) => self.choice("a role, a label or a part", &names)?,
            });
        }
        Ok(Group(members))
    }
}
