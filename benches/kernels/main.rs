//! Each hot kernel's share of the machine's memory bandwidth: `cargo bench --bench kernels`.
//!
//! The kernels are not public, so their layer is compiled into this program. Bytes are those that a kernel must move:
//! its matrix with indices, and each vector once for each pass.

#[allow(unused)]
#[path = "../../src/error.rs"]
mod error;
#[allow(unused)]
#[path = "../../src/sparse/mod.rs"]
mod sparse;

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use error::Result;
use sparse::{
    Basis, Buffer, Context, Elimination, Matrix, Pattern, Real, Schedule, Shape, Split, Triangles, Weights, vector,
};

/// Every operand is several times larger than a last-level cache.
const STREAM_LENGTH: usize = 30_000_000;
const REPEATS: usize = 15;

struct Bench {
    ctx: Context,
    stream: [Buffer<f64>; 2],
}

impl Bench {
    /// Times the kernel and a plain read in turn, so that both meet the same noise, and takes the best of each.
    fn report(&self, name: &str, bytes: usize, mut kernel: impl FnMut()) {
        let seconds = |work: &mut dyn FnMut()| {
            let start = Instant::now();
            work();
            start.elapsed().as_secs_f64()
        };
        let (mut own, mut read) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..REPEATS {
            read = read.min(seconds(&mut || _ = black_box(vector::dot(&self.ctx, &self.stream[0], &self.stream[1]))));
            own = own.min(seconds(&mut kernel));
        }
        let (rate, bandwidth) = (bytes as f64 / own / 1e9, (16 * STREAM_LENGTH) as f64 / read / 1e9);
        println!("| {name} | {} | {rate:.1} | {bandwidth:.1} | {:.0}% |", self.ctx.threads(), 100.0 * rate / bandwidth);
    }

    fn kernels(&self, name: &str, matrix: &Matrix, eliminate: bool) -> Result<()> {
        let (ctx, n, size) = (&self.ctx, matrix.scalar_rows(), matrix.shape().height);
        let [b, mut x, mut r] = [(); 3].map(|()| (0..n).map(vector::noise).collect::<Vec<_>>());
        let single = matrix.converted::<f32>(ctx)?;
        self.report(&format!("{name}: product, f64"), bytes_of(matrix) + 16 * n, || matrix.multiply(ctx, &b, &mut x));
        self.report(&format!("{name}: product, f32"), bytes_of(&single) + 16 * n, || single.multiply(ctx, &b, &mut x));

        let schedule = Schedule::for_factorization(ctx, matrix.pattern(), size * size)?;
        let mut triangles =
            Triangles::<f32>::zeros(ctx, &Arc::new(Split::new(ctx, matrix.pattern(), schedule)?), size)?;
        triangles.compute(ctx, matrix, Elimination { eliminate, shift: 0.0, definite: false, only: None })?;
        // A row has a second offset, two places in the order, and its diagonal block in f64 without an index.
        let bytes = bytes_of(&single) + matrix.rows() * (12 + 4 * size * size) + 32 * n;
        if eliminate {
            self.report(&format!("{name}: ILU(0) solve, f32"), bytes, || triangles.solve_factors(ctx, &b, &mut x));
        } else {
            let sweep = || triangles.relax_forward(ctx, &b, &mut x, Some(&mut r));
            self.report(&format!("{name}: Gauss-Seidel with residual, f32"), bytes, sweep);
        }
        Ok(())
    }

    fn orthogonalisation(&self) -> Result<()> {
        let (ctx, n, count) = (&self.ctx, 1_000_000, 24);
        let (mut basis, mut w) = (Basis::default(), (0..n).map(vector::noise).collect::<Vec<_>>());
        basis.reset(n);
        (0..count).try_for_each(|_| basis.push(ctx, 1.0, &mut w, None, false))?;
        let (weights, mut products) = (vec![1.0; n], vec![[0.0; 2]; count]);
        self.report("GMRES: orthogonalisation against 24 vectors", 8 * n * (2 * count + 5), || {
            basis.project(ctx, &mut w, Weights::Each(&weights), &mut products);
            basis.combine(ctx, &vec![1e-9; count], &mut w);
        });
        Ok(())
    }
}

fn bytes_of<T: Real>(matrix: &Matrix<T>) -> usize {
    size_of_val(matrix.values()) + 4 * matrix.pattern().entries() + 8 * matrix.rows()
}

/// A dominant matrix on a cube of `side`³ nodes, coupled to those that differ in at most `reach` coordinates.
fn stencil(ctx: &Context, side: usize, size: usize, reach: usize) -> Result<Matrix> {
    let n = side.pow(3);
    let pattern = Pattern::from_lists(ctx, n, n, 7 * n, |node, list| {
        let at = [node % side, node / side % side, node / side / side];
        for offset in (0..27).map(|k: usize| [k % 3, k / 3 % 3, k / 9]) {
            let other = [0, 1, 2].map(|axis| (at[axis] + offset[axis]).wrapping_sub(1));
            if other.iter().all(|&own| own < side) && offset.iter().filter(|&&step| step != 1).count() <= reach {
                list.push((other[0] + side * (other[1] + side * other[2])) as u32);
            }
        }
    })?;
    let mut matrix = Matrix::zeros(ctx, &pattern, Shape::square(size))?;
    matrix.fill_rows(ctx, |node, columns, values| {
        for (at, value) in values.iter_mut().enumerate() {
            let is_diagonal =
                columns[at / (size * size)] as usize == node && (at % (size * size)).is_multiple_of(size + 1);
            *value = if is_diagonal { (columns.len() * size) as f64 } else { vector::noise(node + at) };
        }
    });
    Ok(matrix)
}

fn main() -> Result<()> {
    // `cargo test` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    println!("| kernel | threads | GB/s | a plain read, GB/s | share |\n|---|---|---|---|---|");
    for threads in [1, 2] {
        let mut ctx = Context::serial();
        ctx.configure(threads, ctx.isa());
        let stream = [Buffer::filled(&ctx, STREAM_LENGTH, 1.0)?, Buffer::filled(&ctx, STREAM_LENGTH, 2.0)?];
        let bench = Bench { ctx, stream };
        bench.kernels("elasticity, 3 x 3", &stencil(&bench.ctx, 56, 3, 3)?, true)?;
        bench.kernels("two phases, 2 x 2", &stencil(&bench.ctx, 100, 2, 1)?, true)?;
        bench.kernels("pressure, 1 x 1", &stencil(&bench.ctx, 130, 1, 1)?, false)?;
        bench.orthogonalisation()?;
    }
    Ok(())
}
