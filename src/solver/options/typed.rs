//! The options in effect, as types.

use std::path::PathBuf;
use std::str::FromStr;

use super::Options;
use crate::compose::{Form, StressSource, Weighting};
use crate::inner::{AmgSettings, Coarsening, Cycle, Host, InnerKind, InnerSettings, SmootherKind};
use crate::methods::{Block, Method, RpfSettings, Settings};
use crate::sparse::{Isa, Precision};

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

const YES_OR_NO: &[(&str, bool)] = &[("yes", true), ("no", false)];
const PRECISIONS: &[(&str, Precision)] = &[("single", Precision::Single), ("double", Precision::Double)];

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

    pub fn config(&self, hosts: &[Option<Host>; 4]) -> Config {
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
            threads: self.number("threads").unwrap_or_else(default_threads),
            isa: *named.unwrap_or(&available[available.len() - 1]),
            save: self.word("save", &saves).unwrap_or(Save::Never),
            save_folder: self.text("save.folder").into(),
        }
    }

    fn preconditioner(&self, hosts: &[Option<Host>; 4], symmetric: bool) -> Settings {
        let forms =
            [("lower", Form::Lower), ("upper", Form::Upper), ("full", Form::Full), ("diagonal", Form::Diagonal)];
        let sources = [
            ("host", StressSource::Host),
            ("local", StressSource::Local),
            ("probed", StressSource::Probed),
            ("none", StressSource::None),
        ];
        let weightings = [
            ("quasi-impes", Weighting::QuasiImpes),
            ("true-impes", Weighting::TrueImpes),
            ("sum", Weighting::Sum),
            ("dynamic", Weighting::Dynamic),
            ("host", Weighting::Host),
        ];
        Settings {
            method: self.word("method", Method::NAMES),
            inner: Block::ALL.map(|block| self.inner(block, symmetric)),
            hosts: hosts.clone(),
            precision: self.word("precision", PRECISIONS),
            form: self.word("factorization", &forms),
            stress: self.word("fixed_stress", &sources),
            stress_factor: self.number("fixed_stress.factor"),
            rpf: RpfSettings {
                per_cell: self.text("rpf.alpha") == "cell",
                omega: self.required("rpf.omega"),
                bounded: self.text("rpf.bounded") == "yes",
                steps: self.required("rpf.steps"),
            },
            weighting: self.word("cpr.weights", &weightings),
            temperature_stage: self.word("cpr.temperature", YES_OR_NO),
        }
    }

    fn inner(&self, block: Block, symmetric: bool) -> InnerSettings {
        let key = |key: &str| format!("{}.{key}", block.name());
        let kinds = [
            ("amg", InnerKind::Amg),
            ("ic", InnerKind::Ic),
            ("ilu", InnerKind::Ilu),
            ("gauss-seidel", InnerKind::GaussSeidel),
            ("jacobi", InnerKind::Jacobi),
            ("chebyshev", InnerKind::Chebyshev),
            ("direct", InnerKind::Direct),
        ];
        let smoothers = [
            ("ilu", SmootherKind::Ilu),
            ("gauss-seidel", SmootherKind::GaussSeidel),
            ("chebyshev", SmootherKind::Chebyshev),
            ("jacobi", SmootherKind::Jacobi),
        ];
        let coarsenings = [("aggregation", Coarsening::Aggregation), ("classical", Coarsening::Classical)];
        let applies = |kind: &InnerKind| {
            let suits_any_matrix = matches!(kind, InnerKind::Ilu | InnerKind::GaussSeidel | InnerKind::Direct);
            block != Block::Flow || suits_any_matrix || self.values.contains_key(&key("inner"))
        };
        InnerSettings {
            kind: self.word(&key("inner"), &kinds).filter(applies),
            direct_limit: self.required("direct_limit"),
            precision: self.word(&key("precision"), PRECISIONS),
            ilu_level: self.required(&key("ilu.level")),
            ic_fill: self.required(&key("ic.fill")),
            chebyshev_degree: self.number(&key("chebyshev.degree")),
            amg: AmgSettings {
                coarsening: self.word(&key("amg.coarsening"), &coarsenings),
                smoother: self.word(&key("amg.smoother"), &smoothers),
                sweeps: self.number(&key("amg.sweeps")),
                cycle: self.word(&key("amg.cycle"), &[("v", Cycle::V), ("w", Cycle::W)]),
                threshold: self.number(&key("amg.threshold")),
                aggressive: self.word(&key("amg.aggressive"), YES_OR_NO),
                rigid_body_modes: self.word(&key("amg.rigid_body_modes"), YES_OR_NO),
            },
            symmetric,
        }
    }
}

fn default_threads() -> usize {
    // OpenMP lists a count for each level of nesting.
    let openmp = std::env::var("OMP_NUM_THREADS").ok().and_then(|list| list.split(',').next()?.trim().parse().ok());
    openmp.filter(|&count| count > 0).unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}
