//! The options in effect, as types.

use std::path::PathBuf;
use std::str::FromStr;

use super::Options;
use crate::inner::{Character, Host, InnerKind, InnerSettings, Keyed, Named, Word};
use crate::methods::{Block, Method, Settings, parse};
use crate::sparse::Isa;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KrylovKind {
    Gmres,
    Fgmres,
    BiCgStab,
    Cg,
    Minres,
    Richardson,
}

impl KrylovKind {
    pub fn name(self) -> &'static str {
        ["gmres", "fgmres", "bicgstab", "cg", "minres", "richardson"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Balanced,
    Plain,
}

/// What new values do to the preconditioner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Auto,
    Keep,
    Refresh,
    Rebuild,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Save {
    Never,
    Failed,
    Always,
}

#[derive(Clone)]
pub struct Config {
    pub preconditioner: Settings,
    pub krylov: KrylovKind,
    pub tolerance: f64,
    pub stop: Stop,
    pub max_iterations: usize,
    pub restart: Option<usize>,
    pub reuse: Policy,
    pub threads: usize,
    pub isa: Isa,
    pub save: Save,
    pub save_folder: PathBuf,
}

impl Options {
    fn text(&self, key: &str) -> &str {
        self.get(key).expect("the key is in the table")
    }

    /// `None` for `auto`.
    fn number<T: FromStr>(&self, key: &str) -> Option<T> {
        self.text(key).parse().ok()
    }

    fn required<T: FromStr>(&self, key: &str) -> T {
        self.number(key).expect("the table allows only numbers")
    }

    /// `None` for `auto`.
    fn word<T: Copy>(&self, key: &str, meanings: &[(&str, T)]) -> Option<T> {
        let text = self.text(key);
        let meaning = meanings.iter().find(|(word, _)| *word == text).map(|(_, meaning)| *meaning);
        debug_assert!(meaning.is_some() || text == "auto", "{key}={text} is in the table but means nothing");
        meaning
    }

    pub fn config(&self, hosts: &[Option<Host>; Block::ALL.len()], sharing: usize) -> Config {
        use KrylovKind::{BiCgStab, Cg, Fgmres, Gmres, Minres, Richardson};
        let krylovs = [Gmres, Fgmres, BiCgStab, Cg, Minres, Richardson].map(|kind| (kind.name(), kind));
        let krylov = self.word("krylov", &krylovs).unwrap_or(Gmres);
        let policies = [("keep", Policy::Keep), ("refresh", Policy::Refresh), ("rebuild", Policy::Rebuild)];
        let saves = [("never", Save::Never), ("failed", Save::Failed), ("always", Save::Always)];
        let available = Isa::available();
        let named = available.iter().find(|isa| isa.name() == self.text("simd"));
        Config {
            preconditioner: self.preconditioner(hosts, matches!(krylov, Cg | Minres)),
            krylov,
            tolerance: self.required("tolerance"),
            stop: if self.text("stop") == "plain" { Stop::Plain } else { Stop::Balanced },
            max_iterations: self.required("max_iterations"),
            restart: self.number("restart"),
            reuse: self.word("reuse", &policies).unwrap_or(Policy::Auto),
            threads: self.number("threads").unwrap_or_else(|| default_threads(sharing)),
            isa: *named.unwrap_or(&available[available.len() - 1]),
            save: self.word("save", &saves).unwrap_or(Save::Never),
            save_folder: self.text("save.folder").into(),
        }
    }

    fn preconditioner(&self, hosts: &[Option<Host>; Block::ALL.len()], symmetric: bool) -> Settings {
        let (inner, hosts) = (Block::ALL.map(|block| self.inner(block, symmetric)), hosts.clone());
        let settings = Settings { inner, hosts, ..Settings::default() }.with(|key| Some(self.text(key)));
        match self.text("recipe") {
            "auto" => settings,
            text => {
                let recipe = parse(text, &|_, value| Ok(value.into())).expect("it was checked when it was set");
                Settings { method: Some(Method::Own), recipe: Some(recipe), ..settings }
            }
        }
    }

    fn inner(&self, block: Block, symmetric: bool) -> InnerSettings {
        let own = |key: &str| format!("{}.{key}", block.word());
        let applies = |kind: &InnerKind| {
            let suits_any_matrix = matches!(kind, InnerKind::Ilu | InnerKind::GaussSeidel | InnerKind::Direct);
            block.character() != Character::General || suits_any_matrix || self.values.contains_key(&own("inner"))
        };
        let (kind, direct_limit) = (InnerKind::read(self.text(&own("inner"))), self.required("direct_limit"));
        InnerSettings { kind: kind.filter(applies), direct_limit, symmetric, ..InnerSettings::default() }
            .with(|key| Some(self.text(&own(key))))
    }
}

/// `sharing` ranks run on the same cores.
fn default_threads(sharing: usize) -> usize {
    // OpenMP lists a count for each level of nesting.
    let openmp = std::env::var("OMP_NUM_THREADS").ok().and_then(|list| list.split(',').next()?.trim().parse().ok());
    openmp
        .filter(|&count| count > 0)
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, |cores| cores.get() / sharing))
}
