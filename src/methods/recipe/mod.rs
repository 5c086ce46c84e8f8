//! The language in which methods are written, by us and by the user: a tree of steps, each `word(arguments)`.

mod build;
mod parse;

use std::fmt;

pub use build::{Rock, assemble};
pub use parse::parse;

use super::{Block, Method};
use crate::compose::{Form, InverseKind};
use crate::inner::{InnerKind, InnerSettings, Keyed, Named, Word};
use crate::system::Group;

#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    step: Step,
    /// Whose options an inner solver takes. `None` leaves that to its unknowns.
    block: Option<Block>,
    group: Option<Group>,
    number: Option<f64>,
    members: Vec<Recipe>,
    /// Options that hold for this step alone, by their keys in the table.
    keys: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    /// What the roles and the options call for.
    Auto,
    Inner(InnerKind),
    Host,
    /// The sparse inverse from which the Schur complement was formed.
    Same,
    Split(Form),
    Condense,
    SparseFactors,
    Pivot,
    Decouple,
    Stages,
    Scale,
    Positive,
    Double,
    Method(Method),
    Schur(Complement),
}

/// The approximations of a Schur complement.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Complement {
    None,
    FixedStress,
    LocalBlocks,
    Commutator,
    Fsai,
    Exact,
    Penalty,
    By(InverseKind),
}

impl Named for Complement {
    const NAMES: &[(&str, Self)] = &[
        ("none", Self::None),
        ("fixed-stress", Self::FixedStress),
        ("local-blocks", Self::LocalBlocks),
        ("commutator", Self::Commutator),
        ("fsai", Self::Fsai),
        ("exact", Self::Exact),
        ("penalty", Self::Penalty),
        ("diagonal", Self::By(InverseKind::Point)),
        ("blocks", Self::By(InverseKind::Diagonal)),
        ("l1", Self::By(InverseKind::L1)),
        ("lumped", Self::By(InverseKind::Lumped)),
    ];
}

/// What an argument must be.
#[derive(Clone, Copy, PartialEq)]
enum Slot {
    Group,
    Number,
    Schur,
    Recipe,
    /// A recipe, or `same`.
    First,
    Inner,
}

const MOST_STAGES: usize = 16;

const WORDS: &[(&str, Step)] = &[
    ("auto", Step::Auto),
    ("host", Step::Host),
    ("same", Step::Same),
    ("condense", Step::Condense),
    ("sparse-factors", Step::SparseFactors),
    ("pivot", Step::Pivot),
    ("decouple", Step::Decouple),
    ("stages", Step::Stages),
    ("scale", Step::Scale),
    ("positive", Step::Positive),
    ("double", Step::Double),
];

impl Step {
    /// An inner solver comes before the method of the same name.
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        fn named<T: Named>(step: fn(T) -> Step) -> impl Iterator<Item = (&'static str, Step)> {
            T::NAMES.iter().map(move |&(word, own)| (word, step(own)))
        }
        let steps = WORDS.iter().copied().chain(named(Self::Inner)).chain(named(Self::Split));
        steps.chain(named(Self::Method)).chain(named(Self::Schur))
    }

    fn word(self) -> &'static str {
        Self::all().find(|(_, step)| *step == self).map_or("", |(word, _)| word)
    }

    fn is_inner(self) -> bool {
        matches!(self, Self::Auto | Self::Host | Self::Inner(_))
    }

    fn suits(self, slot: Slot) -> bool {
        match self {
            Self::Schur(_) => slot == Slot::Schur,
            Self::Same => slot == Slot::First,
            _ => matches!(slot, Slot::Recipe | Slot::First) || slot == Slot::Inner && self.is_inner(),
        }
    }

    /// Its arguments, how many of them it needs, and how the manual writes them.
    fn signature(self) -> (&'static [Slot], usize, &'static str) {
        use Slot::{First, Group, Inner, Number, Recipe, Schur};
        match self {
            Self::Split(_) => (&[Group, Schur, First, Recipe], 4, "GROUP, SCHUR, FIRST, REST"),
            Self::Condense => (&[Group, Recipe], 2, "GROUP, REST"),
            Self::SparseFactors => (&[Group, Recipe, Recipe], 3, "GROUP, FIRST, REST"),
            Self::Pivot | Self::Decouple | Self::Positive | Self::Double => (&[Recipe], 1, "RECIPE"),
            Self::Scale => (&[Number, Recipe], 2, "NUMBER, RECIPE"),
            Self::Stages => (&[Recipe; MOST_STAGES], 2, "RECIPE, RECIPE, up to 16"),
            Self::Method(Method::Cpr) => (&[Inner; 3], 0, "PRESSURE, [TEMPERATURE,] ALL"),
            Self::Method(method) if method.is_relaxed() => (&[Inner; 3], 0, "MECHANICS, FLUX, PRESSURE"),
            Self::Schur(Complement::By(_) | Complement::Penalty) => (&[Number], 0, "NUMBER"),
            _ => (&[], 0, ""),
        }
    }

    /// The options that it takes as keys.
    fn keys(self) -> Vec<&'static str> {
        let inner = |applies: &dyn Fn(&str) -> bool| {
            InnerSettings::default().entries().into_iter().map(|(key, _)| key).filter(|key| applies(key)).collect()
        };
        match self {
            Self::Auto | Self::Inner(InnerKind::Amg) => inner(&|_| true),
            Self::Host => vec!["components"],
            Self::Inner(kind) => inner(&|key| key.split_once('.').is_none_or(|(own, _)| own == kind.word())),
            Self::Schur(Complement::Fsai) => inner(&|key| key.starts_with("fsai.")),
            Self::Schur(Complement::FixedStress) => vec!["fixed_stress", "fixed_stress.factor"],
            Self::Condense | Self::Schur(Complement::Exact) => vec!["condense.largest"],
            Self::SparseFactors => {
                vec!["inverse.pattern", "inverse.power", "inverse.steps", "inverse.width", "inverse.drop"]
            }
            Self::Method(Method::Cpr) => vec!["cpr.weights", "cpr.temperature", "cpr.hot_spots"],
            Self::Method(method) if method.is_relaxed() => {
                vec!["rpf.alpha", "rpf.omega", "rpf.bounded", "rpf.steps", "fixed_stress", "fixed_stress.factor"]
            }
            _ => Vec::new(),
        }
    }

    /// A key as this step spells it: without a prefix that the step makes plain.
    fn short(self, key: &'static str) -> &'static str {
        match key.split_once('.') {
            None if key == "fixed_stress" => "source",
            Some((prefix, rest)) if !self.is_inner() || prefix == self.word() => rest,
            _ => key,
        }
    }
}

impl Recipe {
    fn new(step: Step, members: Vec<Self>) -> Self {
        Self { step, block: None, group: None, number: None, members, keys: Vec::new() }
    }

    /// Whether this method is one of its steps.
    pub fn uses(&self, method: Method) -> bool {
        self.step == Step::Method(method) || self.members.iter().any(|member| member.uses(method))
    }

    /// `settings` under this step's keys.
    fn over<T: Keyed>(&self, settings: &T) -> T {
        settings.clone().with(|key| self.keys.iter().rfind(|own| own.0 == key).map(|own| own.1.as_str()))
    }

    /// With the keys that it would take to arrive at `settings` from the default options.
    fn stating(mut self, settings: &impl Keyed) -> Self {
        let (wanted, defaults) = (self.step.keys(), InnerSettings::default().entries());
        self.keys = settings.clone().entries();
        self.keys.retain(|entry| wanted.contains(&entry.0) && entry.1 != "auto" && !defaults.contains(entry));
        self
    }
}

impl fmt::Display for Recipe {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.block.iter().try_for_each(|block| write!(out, "{}:", block.word()))?;
        out.write_str(self.step.word())?;
        let keys = self.keys.iter().map(|(key, value)| format!("{}={value}", self.step.short(key)));
        let leading = self.group.iter().map(Group::to_string).chain(self.number.map(|number| number.text()));
        let arguments: Vec<_> = leading.chain(self.members.iter().map(Self::to_string)).chain(keys).collect();
        if arguments.is_empty() { Ok(()) } else { write!(out, "({})", arguments.join(", ")) }
    }
}
