//! A host that keeps separate flow and mechanics codes, and the problems of the table in `docs/coupling.md`.

use std::ops::Range;

use porolith::gallery::{Discretization, Flow, Layered, Mandel};
use porolith::io::{CsrMatrix, LinearSystem};
use porolith::{Accelerator, Result, Role, Solver};

/// What the flow code adds to its storage term.
#[derive(Clone, Copy, Debug)]
pub enum Term {
    /// The fixed-strain split.
    None,
    /// A cell's volume over the drained bulk modulus.
    Bulk,
    /// From [`Solver::fixed_stress`].
    Local,
}

/// The first step of the layered block, whose rock is up to 100 times as compressible as its fluid.
pub fn layered(cells: usize, dt: f64) -> Result<LinearSystem> {
    let mut block = Layered::default();
    block.cells = cells;
    block.model(two_fields())?.first_step(dt)
}

/// The first step of Mandel's slab, whose fluid is incompressible.
pub fn mandel(cells: usize, dt: f64) -> Result<LinearSystem> {
    let mut slab = Mandel::default();
    slab.cells = cells;
    slab.model(two_fields())?.first_step(dt)
}

fn two_fields() -> Discretization {
    let mut form = Discretization::default();
    form.flow = Flow::TwoPoint;
    form
}

fn direct_solver() -> Result<Solver> {
    let mut solver = Solver::new();
    solver.set_options("method=direct tolerance=1e-12 threads=1")?;
    Ok(solver)
}

fn entries(matrix: &CsrMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> {
    (matrix.offsets[row]..matrix.offsets[row + 1]).map(|at| (matrix.columns[at] as usize, matrix.values[at]))
}

/// One of the two codes: its rows of the system, and a solver for its own block.
struct Code {
    rows: Range<usize>,
    solver: Solver,
}

impl Code {
    fn new(matrix: &CsrMatrix, rows: Range<usize>, role: Role, term: &[f64]) -> Result<Self> {
        let mut block = CsrMatrix { offsets: vec![0], ..CsrMatrix::default() };
        for row in rows.clone() {
            let own = entries(matrix, row).filter(|(column, _)| rows.contains(column));
            for (column, value) in own.chain([(row, term[row])]) {
                block.columns.push((column - rows.start) as u32);
                block.values.push(value);
            }
            block.offsets.push(block.values.len());
        }
        let mut solver = direct_solver()?;
        solver.set_role(0, role)?;
        solver.set_dimension(3)?;
        solver.set_matrix(block.view())?;
        Ok(Self { rows, solver })
    }

    /// Solves for its own unknowns, with the other code's held.
    fn update(&mut self, system: &LinearSystem, x: &mut [f64]) -> Result<()> {
        let product = |row| entries(&system.matrix, row).map(|(column, value)| value * x[column]).sum::<f64>();
        let residual: Vec<_> = self.rows.clone().map(|row| system.rhs[row] - product(row)).collect();
        let mut change = vec![0.0; residual.len()];
        self.solver.solve(&residual, &mut change)?;
        x[self.rows.clone()].iter_mut().zip(change).for_each(|(x, change)| *x += change);
        Ok(())
    }
}

pub struct Host<'a> {
    system: &'a LinearSystem,
    /// The flow, then the mechanics.
    codes: [Code; 2],
    monolithic: Vec<f64>,
}

impl<'a> Host<'a> {
    pub fn new(system: &'a LinearSystem, term: Term) -> Result<Self> {
        let (rows, first_cell) = (system.rhs.len(), system.labels.partition_point(|&label| label == 0));
        let (mut whole, mut monolithic, mut diagonal) = (direct_solver()?, vec![0.0; rows], vec![0.0; rows]);
        whole.load(system)?;
        whole.solve(&system.rhs, &mut monolithic)?;
        whole.set_options(match term {
            Term::None => "fixed_stress=none",
            Term::Bulk => "fixed_stress=host",
            Term::Local => "fixed_stress=local",
        })?;
        whole.fixed_stress(&mut diagonal)?;
        let flow = Code::new(&system.matrix, first_cell..rows, Role::Pressure, &diagonal)?;
        let mechanics = Code::new(&system.matrix, 0..first_cell, Role::Displacement, &diagonal)?;
        Ok(Self { system, codes: [flow, mechanics], monolithic })
    }

    pub fn sweep(&mut self, x: &mut [f64]) -> Result<()> {
        self.codes.iter_mut().try_for_each(|code| code.update(self.system, x))
    }

    /// Runs an accelerator from zero. Also returns the larger of the fields' errors against the monolithic solution.
    pub fn iterate(&mut self, options: &str) -> Result<(Accelerator, f64)> {
        let (mut accelerator, mut x) = (Accelerator::new(), vec![0.0; self.monolithic.len()]);
        accelerator.set_options("max_evaluations=5000")?;
        accelerator.set_options(options)?;
        accelerator.set_labels(&self.system.labels)?;
        accelerator.start(&x)?;
        while accelerator.is_running() {
            self.sweep(&mut x)?;
            accelerator.step(&mut x)?;
        }
        let error = |Code { rows, .. }: &Code| {
            let norm = |of: &dyn Fn(usize) -> f64| rows.clone().map(of).fold(0.0, f64::hypot);
            norm(&|row| x[row] - self.monolithic[row]) / norm(&|row| self.monolithic[row])
        };
        Ok((accelerator, self.codes.iter().map(error).fold(0.0, f64::max)))
    }
}
