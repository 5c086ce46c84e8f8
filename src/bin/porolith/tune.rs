//! `porolith tune`: a search through the options, one key at a time, that keeps each change that saves time.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Report, StopReason};

use crate::failure::{Failure, Result};
use crate::input::{Description, Settings, solve_loaded};
use crate::progress::Bar;
use crate::table::Table;
use crate::{say, write_file};

/// The options that change the way to an answer but not its accuracy, the most decisive first.
const KEYS: [&str; 13] = [
    "method",
    "fault.schur",
    "cpr.weights",
    "cpr.temperature",
    "cpr.hot_spots",
    "BLOCK.amg.rigid_body_modes",
    "BLOCK.amg.smoother",
    "fixed_stress",
    "factorization",
    "krylov",
    "BLOCK.amg.coarsening",
    "BLOCK.amg.cycle",
    "BLOCK.inner",
];
const BLOCKS: [&str; 5] = ["mechanics", "pressure", "flux", "flow", "traction"];
/// A change must bring the time below this share, since a smaller gain may be noise.
const WORTHWHILE: f64 = 0.9;
/// A trial is stopped at this many times the best.
const PATIENCE: f64 = 1.5;
/// A trial is repeated until it has run so often or so long.
const MOST_REPEATS: usize = 5;
const SETTLED_SECONDS: f64 = 1.0;
/// A factorisation cannot be stopped, so it is tried only on systems up to this size.
const DIRECT_ROWS: usize = 30_000;

#[derive(Args)]
pub struct Tune {
    /// A system folder, or a matrix in Matrix Market, PETSc binary or hypre IJ form
    system: PathBuf,
    /// The time to spend on trials
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = duration)]
    budget: Duration,
    /// Where to write the winning options [default: only print them]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    description: Description,
    #[command(flatten)]
    settings: Settings,
}

fn duration(text: &str) -> std::result::Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a positive number of seconds")
}

type Changes = Vec<(String, String)>;

struct Trial {
    report: Report,
    seconds: f64,
}

struct Search<'a> {
    system: &'a LinearSystem,
    settings: &'a Settings,
    deadline: Instant,
    /// The changes that have been kept, and what they gave if the solve converged.
    changes: Changes,
    best: Option<Trial>,
    log: Table,
}

impl Tune {
    pub fn run(self) -> Result<()> {
        self.description.check_count(1)?;
        self.settings.solver()?;
        let system = Bar::during("reading", || self.description.read(&self.system, 0))?;
        let (start, bar) = (Instant::now(), Bar::new());
        let mut search = Search {
            system: &system,
            settings: &self.settings,
            deadline: start + self.budget,
            changes: Changes::new(),
            best: None,
            log: Table::new(&["trial", "method", "applications", "seconds", "result"]),
        };
        bar.show(0.0, "the given options".to_owned());
        search.attempt(None).map_err(Failure::in_system(&self.system))?;
        let first_seconds = search.best.as_ref().map(|best| best.seconds);

        let mut is_complete = true;
        for (key, value) in candidates(&self.settings, system.rhs.len()) {
            if Instant::now() >= search.deadline {
                is_complete = false;
                break;
            }
            if search.best.as_ref().is_none_or(|best| may_help(&key, &value, &best.report)) {
                bar.show(start.elapsed().div_duration_f64(self.budget), format!("{key}={value}"));
                search.attempt(Some((key, value))).map_err(Failure::in_system(&self.system))?;
            }
        }
        bar.clear();
        say(format!("{}\n", search.log))?;
        if !is_complete {
            say("The budget ran out, with options still untried.\n")?;
        }
        let best = search.best.ok_or_else(|| Failure::not_solved("no trial converged within the budget"))?;
        let before = first_seconds.map_or("no convergence".to_owned(), |seconds| format!("{seconds:.3} s"));
        let mut text = format!("# porolith tune: {:.3} s, against {before} at the start\n", best.seconds);
        text += &self.settings.text()?;
        text.extend(search.changes.iter().map(|(key, value)| format!("{key}={value}\n")));
        say(text.trim_end())?;
        self.out.iter().try_for_each(|path| write_file(path, &text))
    }
}

/// Every value of the keys that the command line leaves open.
fn candidates(settings: &Settings, rows: usize) -> Changes {
    let (options, mut candidates) = (porolith::options(), Changes::new());
    for option in KEYS.iter().filter_map(|&key| options.iter().find(|option| option.key == key)) {
        let mut keys = BLOCKS.map(|block| option.key.replace("BLOCK", block)).to_vec();
        keys.dedup();
        for key in keys.iter().filter(|&key| settings.pairs.iter().all(|(fixed, _)| fixed != key)) {
            let values = option.values.split('|').filter(|&value| value != "direct" || rows <= DIRECT_ROWS);
            candidates.extend(values.map(|value| (key.clone(), value.to_owned())));
        }
    }
    candidates
}

/// Whether a change applies to the preconditioner at all, which saves a set-up to find that it does not.
fn may_help(key: &str, value: &str, report: &Report) -> bool {
    match key.split_once('.') {
        None if key == "krylov" && matches!(value, "cg" | "minres") => report.method == "amg",
        Some(("fault", _)) => report.method == "fault",
        Some((block, rest)) if BLOCKS.contains(&block) => {
            report.recipe.contains(&format!("{block}: {}", if rest.starts_with("amg.") { "amg" } else { "" }))
        }
        _ => true,
    }
}

impl Search<'_> {
    /// Tries one more change, or none. An error means that no option can help.
    fn attempt(&mut self, change: Option<(String, String)>) -> porolith::Result<()> {
        let name = change.as_ref().map_or("as given".to_owned(), |(key, value)| format!("{key}={value}"));
        let trial = match self.measure(change.as_ref()) {
            Ok(Some(trial)) => trial,
            Ok(None) => return Ok(()),
            Err(error) if error.kind() == ErrorKind::BadOption && change.is_some() => return Ok(()),
            Err(error) if matches!(error.kind(), ErrorKind::Numerical | ErrorKind::OutOfMemory) => {
                self.log.push([&name, "", "", "", error.message()]);
                return Ok(());
            }
            Err(error) => return Err(error),
        };
        let Trial { report, seconds } = &trial;
        let is_best = report.converged() && *seconds < self.seconds_to_beat();
        let result = match report.reason {
            _ if is_best => "best so far",
            StopReason::Monitor => "stopped",
            reason => reason.name(),
        };
        self.log.push([&name, &report.method, &report.applications.to_string(), &format!("{seconds:.3}"), result]);
        if is_best {
            self.changes.retain(|(key, _)| change.as_ref().is_none_or(|(changed, _)| changed != key));
            self.changes.extend(change);
            self.best = Some(trial);
        }
        Ok(())
    }

    fn seconds_to_beat(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| WORTHWHILE * best.seconds)
    }

    /// The fastest of a few solves, or nothing if the change makes no difference.
    fn measure(&self, change: Option<&(String, String)>) -> porolith::Result<Option<Trial>> {
        let Some(mut fastest) = self.solve(change)? else { return Ok(None) };
        let mut spent = fastest.seconds;
        for _ in 1..MOST_REPEATS {
            if !fastest.report.converged() || spent > SETTLED_SECONDS || Instant::now() >= self.deadline {
                break;
            }
            let Some(trial) = self.solve(change)?.filter(|trial| trial.report.converged()) else { break };
            spent += trial.seconds;
            fastest.seconds = fastest.seconds.min(trial.seconds);
        }
        Ok(Some(fastest))
    }

    fn solve(&self, change: Option<&(String, String)>) -> porolith::Result<Option<Trial>> {
        let (start, mut solver) = (Instant::now(), self.settings.solver()?);
        self.settings.load(&mut solver, self.system)?;
        self.changes.iter().try_for_each(|(key, value)| solver.set_option(key, value))?;
        if let Some((key, value)) = change {
            let before = solver.option(key)?;
            solver.set_option(key, value)?;
            if solver.option(key)? == before {
                return Ok(None);
            }
        }
        solver.setup()?;
        // An option of another method, or a value that `auto` had chosen anyway.
        if let (Some(best), Some((key, value))) = (&self.best, change)
            && solver.recipe().is_some_and(|recipe| recipe == best.report.recipe)
            && (key != "krylov" || *value == best.report.krylov)
        {
            return Ok(None);
        }
        // Until something has converged, one trial may take only a part of what is left.
        let allowed = self.best.as_ref().map(|best| Duration::from_secs_f64(PATIENCE * best.seconds));
        let left = self.deadline.saturating_duration_since(start);
        let stop = start + allowed.unwrap_or(left / 2).min(left);
        solver.set_monitor(
            move |_| if Instant::now() < stop { ControlFlow::Continue(()) } else { ControlFlow::Break(()) },
        );
        let (report, _) = solve_loaded(&mut solver, self.system)?;
        Ok(Some(Trial { report, seconds: start.elapsed().as_secs_f64() }))
    }
}
