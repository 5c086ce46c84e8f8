//! Settings as the words of the options, so that one list of keys serves both reading and printing.

use crate::sparse::Precision;

/// A value that has a spelling.
pub trait Word: Sized {
    fn read(text: &str) -> Option<Self>;

    fn text(&self) -> String;
}

/// A choice among a few words.
pub trait Named: Copy + PartialEq + 'static {
    const NAMES: &[(&str, Self)];

    fn word(self) -> &'static str {
        Self::NAMES.iter().find(|(_, own)| *own == self).map_or("auto", |(name, _)| name)
    }
}

impl<T: Named> Word for T {
    fn read(text: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(name, _)| *name == text).map(|(_, value)| *value)
    }

    fn text(&self) -> String {
        self.word().into()
    }
}

impl Named for bool {
    const NAMES: &[(&str, Self)] = &[("no", false), ("yes", true)];
}

impl Named for Precision {
    const NAMES: &[(&str, Self)] = &[("single", Self::Single), ("double", Self::Double)];
}

impl Word for usize {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn text(&self) -> String {
        self.to_string()
    }
}

impl Word for f64 {
    fn read(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    /// The shortest that reads back as the same bits.
    fn text(&self) -> String {
        format!("{self:?}").trim_end_matches(".0").into()
    }
}

impl<T: Word> Word for Option<T> {
    fn read(text: &str) -> Option<Self> {
        if text == "auto" { Some(None) } else { T::read(text).map(Some) }
    }

    fn text(&self) -> String {
        self.as_ref().map_or_else(|| "auto".into(), T::text)
    }
}

/// The place of a [`Word`] of any type.
pub trait Setting {
    /// `text` has been checked against the table of options.
    fn set(&mut self, text: &str);

    fn get(&self) -> String;
}

impl<T: Word> Setting for T {
    fn set(&mut self, text: &str) {
        *self = T::read(text).expect("every word in the table means something");
    }

    fn get(&self) -> String {
        self.text()
    }
}

/// Settings that go by keys.
pub trait Keyed: Clone {
    fn slots(&mut self) -> Vec<(&'static str, &mut dyn Setting)>;

    fn entries(mut self) -> Vec<(&'static str, String)> {
        self.slots().into_iter().map(|(key, slot)| (key, slot.get())).collect()
    }

    /// With those settings changed for whose key there is a `text`.
    fn with<'a>(mut self, text: impl Fn(&str) -> Option<&'a str>) -> Self {
        for (key, slot) in self.slots() {
            text(key).into_iter().for_each(|text| slot.set(text));
        }
        self
    }
}
