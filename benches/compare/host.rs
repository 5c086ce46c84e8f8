//! Porolith on MPI ranks: builds and runs the host of `tests/mpi`, and writes its input.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use porolith::io::LinearSystem;
use tempfile::TempDir;

use crate::Result;
use crate::peer::{mpirun, output};
use crate::problems::entries;

const SOURCES: [&str; 5] = [
    "tests/mpi/host.c",
    "tests/mpi/traffic.c",
    "adapters/mpi/attach.c",
    "adapters/mpi/boomeramg.c",
    "adapters/mpi/communicator.c",
];

pub struct Host {
    folder: TempDir,
}

/// A system dealt out to ranks.
pub struct Dealt {
    folder: PathBuf,
    /// The rows of the whole that each rank has.
    pub rows: Vec<Vec<usize>>,
}

pub struct Outcome {
    pub x: Vec<f64>,
    /// Of each figure that the host writes, the largest on any rank.
    pub largest: BTreeMap<String, f64>,
}

impl Host {
    pub fn new() -> Result<Self> {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let library = folder.path().join("libporolith.so.1");
        fs::copy(std::env::current_exe()?.with_file_name("libporolith.so"), &library)?;
        let mut compiler = Command::new("mpicc");
        compiler.current_dir(env!("CARGO_MANIFEST_DIR")).args(SOURCES).arg(library);
        compiler.args(["-O2", "-Iinclude", "-Iadapters/mpi", "-I/usr/include/hypre", "-Wl,-rpath,$ORIGIN"]);
        output(compiler.args(["-lHYPRE", "-lm", "-o"]).arg(folder.path().join("host")))?;
        Ok(Self { folder })
    }

    /// Replaces what was dealt under that `name` before.
    pub fn deal(&self, name: &str, system: &LinearSystem, owners: &[usize]) -> Result<Dealt> {
        let mut rows = vec![Vec::new(); owners.iter().max().map_or(1, |last| last + 1)];
        owners.iter().enumerate().for_each(|(row, &owner)| rows[owner].push(row));
        let mut numbers = vec![0; owners.len()];
        rows.iter().flatten().enumerate().for_each(|(number, &row)| numbers[row] = number);

        let folder = self.folder.path().join(name);
        fs::create_dir_all(&folder)?;
        let roles: Vec<_> = system.roles.iter().map(|(label, role)| format!("{label} {role}\n")).collect();
        fs::write(folder.join("roles.txt"), roles.concat() + "dimension 3\n")?;
        for (rank, own) in rows.iter().enumerate() {
            fs::write(folder.join(format!("share.{rank}")), share(system, own, &numbers))?;
        }
        Ok(Dealt { folder, rows })
    }

    /// Solves them in turn, with one thread on each rank. A system that comes twice in a row keeps its solver.
    pub fn solve<const N: usize>(&self, systems: [&Dealt; N], options: &str) -> Result<[Outcome; N]> {
        let mut command = mpirun(self.folder.path(), systems[0].rows.len(), "./host");
        for (job, dealt) in systems.iter().enumerate() {
            command.args((job > 0 && systems[job - 1].folder == dealt.folder).then_some("--same-solver"));
            command.arg(&dealt.folder).arg(format!("threads=1 {options}"));
        }
        output(&mut command)?;
        let outcomes = (0..N).map(|job| self.outcome(job, systems[job])).collect::<Result<Vec<_>>>()?;
        outcomes.try_into().map_err(|_| "an outcome is missing".into())
    }

    /// Not converging is an error.
    fn outcome(&self, job: usize, dealt: &Dealt) -> Result<Outcome> {
        let folder = self.folder.path();
        let (mut x, mut largest) = (vec![0.0; dealt.rows.iter().map(Vec::len).sum()], BTreeMap::new());
        for (rank, rows) in dealt.rows.iter().enumerate() {
            read_figures(&folder.join(format!("result.{job}.{rank}")), &mut largest)?;
            let bytes = fs::read(folder.join(format!("x.{job}.{rank}")))?;
            rows.iter().zip(bytes.as_chunks().0).for_each(|(&row, &value)| x[row] = f64::from_ne_bytes(value));
        }
        Ok(Outcome { x, largest })
    }
}

fn read_figures(path: &Path, largest: &mut BTreeMap<String, f64>) -> Result<()> {
    let text = fs::read_to_string(path)?;
    if !text.starts_with("status ok\n") {
        return Err(text.into());
    }
    for (name, value) in text.lines().filter_map(|line| line.split_once(' ')) {
        if let Ok(value) = value.parse::<f64>() {
            largest.entry(name.to_owned()).and_modify(|old| *old = old.max(value)).or_insert(value);
        }
    }
    Ok(())
}

/// In the form of `tests/mpi/share.h`.
fn share(system: &LinearSystem, rows: &[usize], numbers: &[usize]) -> Vec<u8> {
    let all = || rows.iter().flat_map(|&row| entries(&system.matrix, row));
    let mut integers = vec![rows.len(), all().count(), system.fixed_stress.is_some().into(), 0];
    for &row in rows {
        integers.push(integers[integers.len() - 1] + entries(&system.matrix, row).count());
    }
    integers.extend(all().map(|(column, _)| numbers[column]));
    integers.extend(rows.iter().map(|&row| system.labels[row] as usize));
    let vectors = [&system.rhs].into_iter().chain(&system.fixed_stress);
    let reals = all().map(|entry| entry.1).chain(vectors.flat_map(|vector| rows.iter().map(|&row| vector[row])));
    integers.iter().flat_map(|&it| (it as i64).to_ne_bytes()).chain(reals.flat_map(f64::to_ne_bytes)).collect()
}
