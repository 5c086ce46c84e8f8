//! Prints the tables of `docs/papers.md` and `docs/faults.md`: our iteration counts, with the papers' in brackets.
//!
//! `cargo run --release --example paper_tables -- 80` goes up to a/h = 80. The default is 20. Names after the
//! number, such as `80 erpf2-amg staircase`, choose among the tables.

mod answers;
mod beams;
mod checked_tables;
mod counts;
mod fault_tables;
mod faults;
mod growth;
mod inverses;
mod sequential;
mod spectrum;
mod table;

use counts::{BLOCK_TRIANGULAR, Result, consolidation, random_solution, staircase};
use porolith::io::LinearSystem;
use table::{beside, heading, row, shown};

const POISSON: [f64; 5] = [0.0, 0.1, 0.2, 0.3, 0.4];
/// Castelletto, White and Ferronato, Table 4: by a/h, for each of `POISSON`.
const CONSOLIDATION: [(usize, [f64; 5]); 2] = [(10, [11.9, 10.0, 10.0, 8.6, 8.0]), (20, [13.4, 12.3, 11.1, 9.8, 9.0])];

/// Frigo, Castelletto and Ferronato, Table 4: by a/h and dt/t_c, for 1 to 5 inner steps.
const ERPF1: [(usize, f64, &[usize]); 14] = [
    (10, 5.6e-7, &[12, 9, 7, 5, 3]),
    (10, 3.4e-6, &[10, 7, 4, 3, 3]),
    (10, 1.7e-4, &[7, 4, 4, 3, 3]),
    (10, 1e-3, &[8]),
    (10, 0.5, &[14, 10, 8, 8, 8]),
    (10, 1.7, &[22, 12, 10, 9, 8]),
    (10, 5.6, &[24, 15, 11, 11, 10]),
    (20, 5.6e-7, &[12, 9, 6, 4, 3]),
    (20, 3.4e-6, &[9, 7, 4, 3, 2]),
    (20, 1.7e-4, &[7, 4, 3, 3, 3]),
    (20, 1e-3, &[7]),
    (20, 0.5, &[17, 12, 12, 11, 11]),
    (20, 1.7, &[29, 16, 13, 13, 12]),
    (20, 5.6, &[38, 22, 16, 14, 13]),
];

const STEPS: [f64; 6] = [1e-8, 1e-7, 1e-6, 1e2, 1e3, 1e4];
/// Their Tables 5 and 6: by a/h, for each of `STEPS`.
const ERPF2_DIRECT: [(usize, [usize; 6]); 4] =
    [(10, [6, 6, 5, 8, 8, 7]), (20, [6, 6, 6, 8, 7, 7]), (40, [6, 6, 5, 9, 7, 7]), (80, [6, 6, 6, 11, 8, 7])];
const ERPF2_AMG: [(usize, [usize; 6]); 4] = [
    (10, [14, 14, 14, 12, 14, 14]),
    (20, [19, 19, 19, 13, 12, 14]),
    (40, [17, 19, 22, 11, 12, 11]),
    (80, [19, 19, 12, 16, 14, 11]),
];

/// White and others, Table 2: the cells along x, the unknowns, and the count.
const STAIRCASE: [(usize, usize, f64); 2] = [(32, 88_307, 13.5), (64, 680_419, 14.4)];

/// Prints a table, up to the given a/h.
type Table = fn(usize);

const TABLES: [(&str, Table); 18] = [
    ("triangular", triangular),
    ("erpf1", erpf1),
    ("erpf2", |finest| erpf2(finest, "ERPF2, direct inner solves", "", ERPF2_DIRECT)),
    ("erpf2-amg", |finest| erpf2(finest, "ERPF2, AMG", "inner=amg direct_limit=100", ERPF2_AMG)),
    ("methods", all_methods),
    ("staircase", two_stage),
    ("hybrid", checked_tables::hybrid),
    ("mimetic", checked_tables::mimetic),
    ("inverse", checked_tables::inverse),
    ("double-saddle", checked_tables::double_saddle),
    ("eigenvalues", checked_tables::eigenvalues),
    ("growth", checked_tables::growth),
    ("sequential", accelerators),
    ("single-fault", fault_tables::single_fault),
    ("cube", fault_tables::cube),
    ("injection", fault_tables::injection),
    ("cracks", fault_tables::cracks),
    ("two-fractures", fault_tables::two_fractures),
];

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let finest: usize = arguments.next().map_or(Ok(20), |cells| cells.parse())?;
    let (chosen, names) = (Vec::from_iter(arguments), TABLES.map(|(name, _)| name));
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!("there is no table {unknown}; the tables are {}", names.join(", ")).into());
    }
    for (name, print) in TABLES {
        if chosen.is_empty() || chosen.iter().any(|it| it == name) {
            print(finest);
        }
    }
    Ok(())
}

fn triangular(finest: usize) {
    heading("Block triangular", "a/h", POISSON.map(|poisson| format!("nu = {poisson}")));
    for (cells, published) in CONSOLIDATION.into_iter().filter(|row| row.0 <= finest) {
        row(cells, POISSON.iter().zip(published).map(|(&poisson, paper)| beside(consolidation(cells, poisson), paper)));
    }
}

fn erpf1(finest: usize) {
    heading("ERPF1, direct inner solves", "a/h, dt/t_c", (1..=5).map(|steps| format!("rpf.steps={steps}")));
    for (cells, dt, published) in ERPF1.into_iter().filter(|row| row.0 <= finest) {
        let count = |steps| random_solution(cells, dt, &format!("method=erpf1 rpf.steps={steps}"));
        row(format!("{cells}, {dt:e}"), (1..).zip(published).map(|(steps, paper)| beside(count(steps), paper)));
    }
}

fn erpf2(finest: usize, title: &str, inner: &str, table: [(usize, [usize; 6]); 4]) {
    heading(title, "a/h", STEPS.map(|dt| format!("dt/t_c = {dt:e}")));
    for (cells, published) in table.into_iter().filter(|row| row.0 <= finest) {
        let count = |dt| random_solution(cells, dt, &format!("method=erpf2 {inner}"));
        row(cells, STEPS.iter().zip(published).map(|(&dt, paper)| beside(count(dt), paper)));
    }
}

fn all_methods(finest: usize) {
    let (cells, sweep) = (finest.min(20), [1e-8, 1e-6, 1e-3, 1.0, 1e2, 1e4]);
    let title = format!("All methods, direct inner solves, a/h = {cells}");
    heading(&title, "options", sweep.map(|dt| format!("dt/t_c = {dt:e}")));
    for options in ["method=rpf", "method=erpf1", "method=erpf2", BLOCK_TRIANGULAR] {
        row(format!("`{options}`"), sweep.map(|dt| shown(random_solution(cells, dt, options))));
    }
}

fn two_stage(finest: usize) {
    heading("Staircase", "unknowns", ["GMRES iterations for each Newton iteration"]);
    for (cells, unknowns, paper) in STAIRCASE.into_iter().filter(|row| row.0 <= finest) {
        row(unknowns, [beside(staircase(cells), paper)]);
    }
}

/// The table of `docs/coupling.md`.
fn accelerators(finest: usize) {
    use sequential::{Host, Term, layered, mandel};
    const METHODS: [&str; 3] = ["plain", "anderson", "newton-krylov"];
    let print = |name: &str, system: porolith::Result<LinearSystem>, terms: &[Term]| -> Result<()> {
        let system = system?;
        for &term in terms {
            let mut host = Host::new(&system, term)?;
            let count = |method| -> Result<String> {
                let (run, error) = host.iterate(&format!("method={method}"))?;
                Ok(if run.converged() { format!("{} ({error:.0e})", run.evaluations()) } else { run.summary() })
            };
            let counts = METHODS.map(count).map(|count| count.unwrap_or_else(|error| error.to_string()));
            row(format!("{name} | {} | {term:?}", system.rhs.len()), counts);
        }
        Ok(())
    };
    heading("Sequential coupling: sweeps (error)", "problem", ["unknowns", "term"].iter().chain(&METHODS));
    let printed = print("layered, 100 s", layered(finest * 2 / 5, 100.0), &[Term::None, Term::Bulk, Term::Local])
        .and_then(|()| print("Mandel, 10 s", mandel(finest, 10.0), &[Term::None]))
        .and_then(|()| print("Mandel, 0.01 s", mandel(finest, 0.01), &[Term::Bulk, Term::Local]));
    printed.unwrap_or_else(|error| println!("{error}"));
}
