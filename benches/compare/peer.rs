//! Builds and runs the programs in `petsc/`, and writes their input in PETSc's binary form.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use porolith::io::read_vector;
use tempfile::TempDir;

use crate::Result;

const MATRIX_ID: usize = 1_211_216;
const VECTOR_ID: usize = 1_211_214;
/// Up to so many times the best time.
const CONTENDER: f64 = 1.5;

/// What a solve or a sequence took: the line that a peer prints.
pub struct Totals {
    pub converged: bool,
    pub applications: usize,
    pub seconds: f64,
    pub bytes: f64,
}

pub struct Peer {
    folder: TempDir,
    processes: usize,
    /// Each process's rows are adjacent in the peer's numbering. These go from it to ours, and back.
    order: Vec<usize>,
    place: Vec<usize>,
}

impl Peer {
    /// `positions` runs from 0 to 1 along the axis across which the rows are shared out.
    pub fn new(program: &str, processes: usize, positions: &[f64]) -> Result<Self> {
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/compare/petsc/{program}.c"));
        let flags = output(Command::new("pkg-config").args(["--cflags", "--libs", "PETSc"]))?;
        let mut compiler = Command::new("mpicc");
        compiler.args(["-O3", "-march=native", "-Wall", "-Wextra", "-o"]).arg(folder.path().join("peer")).arg(source);
        output(compiler.args(flags.split_whitespace()).arg("-lm"))?;

        let owner = |row: usize| owner(positions[row], processes);
        let mut order: Vec<_> = (0..positions.len()).collect();
        order.sort_by_key(|&row| owner(row));
        let (mut place, mut shares) = (vec![0; order.len()], vec![0; processes]);
        for (at, &row) in order.iter().enumerate() {
            place[row] = at;
            shares[owner(row)] += 1;
        }
        std::fs::write(
            folder.path().join("shares"),
            shares.iter().map(|rows| format!("{rows}\n")).collect::<String>(),
        )?;
        Ok(Self { folder, processes, order, place })
    }

    /// `row` gives a row's entries in our numbering, each column once.
    pub fn write_matrix<Row>(&self, name: &str, row: impl Fn(usize) -> Row) -> Result<()>
    where
        Row: IntoIterator<Item = (usize, f64)>,
    {
        let (mut lengths, mut entries) = (Vec::new(), Vec::new());
        for &ours in &self.order {
            let start = entries.len();
            entries.extend(row(ours).into_iter().map(|(column, value)| (self.place[column], value)));
            entries[start..].sort_by_key(|entry| entry.0);
            lengths.push(entries.len() - start);
        }
        let header = [MATRIX_ID, lengths.len(), lengths.len(), entries.len()];
        let integers = header.into_iter().chain(lengths).chain(entries.iter().map(|entry| entry.0));
        self.write(name, integers, entries.iter().map(|entry| entry.1))
    }

    pub fn write_vector(&self, name: &str, value: impl Fn(usize) -> f64) -> Result<()> {
        self.write(name, [VECTOR_ID, self.order.len()].into_iter(), self.order.iter().map(|&row| value(row)))
    }

    fn write(&self, name: &str, integers: impl Iterator<Item = usize>, reals: impl Iterator<Item = f64>) -> Result<()> {
        let mut out = BufWriter::new(File::create(self.folder.path().join(name))?);
        for integer in integers {
            out.write_all(&i32::try_from(integer)?.to_be_bytes())?;
        }
        for real in reals {
            out.write_all(&real.to_be_bytes())?;
        }
        Ok(out.flush()?)
    }

    /// A vector that the peer wrote, in our numbering.
    pub fn read_vector(&self, name: &str) -> Result<Vec<f64>> {
        let values = read_vector(self.folder.path().join(name), self.order.len())?;
        Ok(self.place.iter().map(|&at| values[at]).collect())
    }

    pub fn run(&self, options: &str) -> Result<Totals> {
        let text = output(mpirun(self.folder.path(), self.processes, "./peer").args(options.split_whitespace()))?;
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            [converged, applications, seconds, bytes] => Ok(Totals {
                converged: converged == "1",
                applications: applications.parse()?,
                seconds: seconds.parse()?,
                bytes: bytes.parse()?,
            }),
            _ => Err(format!("the peer printed: {text}").into()),
        }
    }

    /// Adds to `options` the fastest alternative of each choice in turn, and gives their names and all the options.
    /// Every trial goes to standard error.
    pub fn tune(&self, mut options: String, choices: &[Choice]) -> Result<(String, String)> {
        let (mut names, mut incumbent) = (Vec::new(), f64::INFINITY);
        for choice in choices {
            let mut best = (f64::INFINITY, None);
            for (name, more) in choice {
                let trial = format!("{options} {more}");
                // An alternative that adds nothing is the winner of the choice before.
                if more.is_empty() && incumbent < best.0 {
                    best = (incumbent, Some((name.as_str(), trial)));
                    continue;
                }
                let Totals { converged, applications, mut seconds, .. } = self.run(&trial)?;
                // A contender runs twice, so that one slow run does not cost the peer its best options.
                if converged && seconds < CONTENDER * best.0 {
                    seconds = seconds.min(self.run(&trial)?.seconds);
                }
                eprintln!(
                    "  {name}: {seconds:.2} s, {applications} applications{}",
                    if converged { "" } else { ", fails" }
                );
                if converged && seconds < best.0 {
                    best = (seconds, Some((name.as_str(), trial)));
                }
            }
            let (name, trial) = best.1.ok_or("the peer never converged")?;
            incumbent = best.0;
            names.push(name);
            options = trial;
        }
        Ok((names.join("; "), options))
    }
}

/// Alternatives, each a name and some options. Later options win over earlier ones.
pub type Choice = Vec<(String, String)>;

pub fn choice<const N: usize>(alternatives: [(&str, &str); N]) -> Choice {
    alternatives.map(|(name, options)| (name.to_owned(), options.to_owned())).into()
}

/// Which of `count` equal slices holds a position from 0 to 1.
pub fn owner(position: f64, count: usize) -> usize {
    ((position * count as f64) as usize).min(count - 1)
}

/// One thread for each process, on this machine only, also in a container.
pub fn mpirun(folder: &Path, processes: usize, program: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--timeout", "1200", "-n", &processes.to_string(), program]).current_dir(folder).envs([
        ("OMP_NUM_THREADS", "1"),
        ("OPENBLAS_NUM_THREADS", "1"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_oob_tcp_if_include", "lo"),
        ("OMPI_MCA_hwloc_base_use_hwthreads_as_cpus", "1"),
        ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ]);
    command
}

pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("cannot run {program} ({error}); is PETSc installed?"))?;
    if !output.status.success() {
        return Err(format!("{program} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Options of the BoomerAMG under `prefix`, from a list such as "P_max 4, no_CF".
pub fn boomer(prefix: &str, settings: &str) -> String {
    let settings = settings.split(", ").map(|setting| format!(" -{prefix}_pc_hypre_boomeramg_{setting}"));
    format!("-{prefix}_pc_type hypre{} ", settings.collect::<String>())
}

/// What hypre's authors advise for three dimensions.
pub const LOW_COMPLEXITY: &str = "coarsen_type HMIS, interp_type ext+i, P_max 4";
/// One sweep each way that converges however the rows are shared out.
pub const L1_SWEEPS: &str = "relax_type_down l1-Gauss-Seidel, relax_type_up backward-l1-Gauss-Seidel, no_CF";
