//! The one table of option keys, with their values, defaults and help.

/// What an option accepts.
#[derive(Clone, Copy)]
pub enum Values {
    /// Words with `|` between them.
    Words(&'static str),
    /// An integer in this closed range.
    Count(usize, usize),
    /// A number in this closed range.
    Number(f64, f64),
    Path,
    Recipe,
}

pub struct Entry {
    /// A key that starts with `BLOCK.` takes the name of a block there, or nothing for all blocks.
    pub key: &'static str,
    pub values: Values,
    /// A number whose default is `auto` accepts that word too.
    pub default: &'static str,
    pub help: &'static str,
}

pub const BLOCK: &str = "BLOCK.";

const MANY: usize = 1 << 31;

pub const fn entry(key: &'static str, values: Values, default: &'static str, help: &'static str) -> Entry {
    Entry { key, values, default, help }
}

use Values::{Count, Number, Path, Recipe, Words};

#[rustfmt::skip]
pub const TABLE: &[Entry] = &[
    entry("method", Words("auto|fixed-stress|rpf|erpf1|erpf2|erpf|hybrid|mimetic|approximate-inverse|double-saddle|\
        cpr|contact|fault|t-u-p|t-p-u|embedded|amg|ilu|direct"), "auto",
        "The preconditioner. auto chooses by the roles, and steps to a sturdier one after a failure."),
    entry("recipe", Recipe, "auto",
        "A preconditioner of your own, in place of a method. Of the two options, the one set last holds."),
    entry("krylov", Words("gmres|fgmres|bicgstab|cg|minres|richardson"), "gmres",
        "The outer iteration. cg and minres need a symmetric matrix, and fgmres allows a host's solver that varies."),
    entry("tolerance", Number(0.0, 1.0), "1e-8",
        "The residual at which to stop, relative to the right-hand side."),
    entry("stop", Words("balanced|plain"), "balanced",
        "balanced weighs the rows so that units do not matter, and checks the error of every field. plain is \
         the 2-norm, with the host's residual weights if it set any."),
    entry("max_iterations", Count(0, MANY), "1000",
        "The most iterations of one solve, recoveries included."),
    entry("restart", Count(1, 10_000), "auto",
        "The most GMRES iterations between restarts. auto takes up to 200, as memory allows."),
    entry("reuse", Words("auto|keep|refresh|rebuild"), "auto",
        "What new values do to the preconditioner: nothing, new values on the old hierarchy, or a new one. auto \
         refreshes, and rebuilds once extra iterations have cost as much. Unchanged blocks are always left alone."),
    entry("threads", Count(1, 256), "auto",
        "auto takes OMP_NUM_THREADS, or else the cores that the process may use."),
    entry("simd", Words("auto|portable|avx2|avx512"), "auto",
        "The widest instruction set to use, if the processor has it."),
    entry("direct_limit", Count(0, MANY), "1000",
        "No block with more rows is factored directly, unless a direct solver is asked for by name."),
    entry("save", Words("never|failed|always"), "never",
        "Which solves are written as system folders, to be replayed with the porolith program."),
    entry("save.folder", Path, "porolith-systems",
        "Where they go, each into a new numbered folder."),
    entry("factorization", Words("auto|lower|upper|full|diagonal"), "auto",
        "Which triangles of the block factorization are applied. auto takes those of the method's paper."),
    entry("fixed_stress", Words("auto|host|local|probed|diagonal|none"), "auto",
        "The source of the fixed-stress term: the host, a small solve for each cell, one solve for a uniform \
         pressure, or the diagonal of the stiffness. auto scales the host's to the size of the local one, or takes \
         that one if the host has none; hybrid and mimetic take the diagonal one."),
    entry("fixed_stress.factor", Number(0.0, 1e6), "auto",
        "Multiplies the fixed-stress term. The papers use 1."),
    entry("rpf.alpha", Words("cell|single"), "cell",
        "The relaxation parameter of (E)RPF: one for each cell, or the paper's one for all."),
    entry("rpf.omega", Number(1.001, 1e12), "10",
        "By how much augmenting a block may raise its condition number. It sets the bounds on alpha."),
    entry("rpf.bounded", Words("no|yes"), "no",
        "Whether method=rpf builds its blocks with alpha raised to those bounds."),
    entry("rpf.steps", Count(1, 100), "2",
        "The inner steps of ERPF1."),
    entry("cpr.weights", Words("auto|quasi-impes|true-impes|sum|dynamic|host"), "auto",
        "How a cell's equations are summed into its pressure equation. auto takes the host's weights if it set any, true-impes with faults, and else quasi-impes."),
    entry("cpr.temperature", Words("auto|no|yes"), "auto",
        "Whether temperature gets a multigrid stage too. auto gives it one where conduction dominates."),
    entry("cpr.hot_spots", Words("auto|no|yes"), "auto",
        "Whether CPR first solves closely around wells and fast fronts, on a single rank. auto does so from 50,000 cells."),
    entry("inverse.pattern", Words("combined|static|dynamic"), "combined",
        "The pattern of the factors of approximate-inverse: that of a matrix power, one that grows where the \
         residual is largest, or the first and then the second."),
    entry("inverse.power", Count(1, 10), "1",
        "A static pattern is that of the coupling block, times the stiffness one time less than this."),
    entry("inverse.steps", Count(1, 600), "auto",
        "How often a pattern grows: 5 times if dynamic, and twice if combined."),
    entry("inverse.width", Count(1, 600), "10",
        "The entries that each step adds to a column."),
    entry("inverse.drop", Number(0.0, 1.0), "1e-3",
        "The pressure's matrix is formed without the entries below this share of their column."),
    entry("saddle.schur", Words("fixed-stress|product"), "fixed-stress",
        "The first Schur complement of double-saddle: a diagonal, or the product with the stiffness's diagonal."),
    entry("saddle.omega", Number(1e-6, 1e6), "1",
        "Multiplies the inverse of that Schur complement."),
    entry("fault.schur", Words("auto|local-blocks|commutator|fsai"), "auto",
        "The Schur complement of method=fault; fsai takes the options mechanics.fsai. auto takes the commutator, or \
         local blocks under minres."),
    entry("condense.largest", Count(1, 10_000), "auto",
        "The most coupled unknowns that are condensed exactly: 400, or 60 beside mechanics. Of a larger set only the \
         diagonal is inverted."),
    entry("BLOCK.inner", Words("auto|amg|ic|ilu|gauss-seidel|jacobi|chebyshev|fsai|direct"), "auto",
        "The solver of a block. Without a prefix, only ilu, gauss-seidel and direct apply to flow and traction."),
    entry("BLOCK.precision", Words("auto|single|double"), "auto",
        "How the preconditioner stores its values. auto takes single unless range or conditioning forbids it."),
    entry("BLOCK.components", Words("auto|coupled|separate"), "auto",
        "Whether the solver sees the couplings between different components. auto keeps them."),
    entry("BLOCK.ilu.level", Count(0, 1000), "0",
        "The level of fill k in ILU(k), as a solver or a smoother."),
    entry("BLOCK.ic.fill", Count(0, MANY), "0",
        "The entries rho that IC(rho) keeps in each column beyond those of the matrix."),
    entry("BLOCK.chebyshev.degree", Count(1, 100), "auto",
        "The degree of the polynomial: 4 as a solver and 2 as a smoother."),
    entry("BLOCK.fsai.power", Count(0, 10), "0",
        "FSAI starts from the pattern of this power of the matrix; 0 is the diagonal."),
    entry("BLOCK.fsai.steps", Count(0, 600), "auto",
        "How often each row of FSAI then grows: 20 times from the diagonal, and else not at all."),
    entry("BLOCK.fsai.width", Count(1, 600), "auto",
        "The entries that each step adds; auto is 1."),
    entry("BLOCK.fsai.tolerance", Number(0.0, 1.0), "auto",
        "A row stops growing once its Schur complement is below this share of its diagonal; auto is 0.01."),
    entry("BLOCK.amg.coarsening", Words("auto|aggregation|classical"), "auto",
        "auto takes classical coarsening for scalar blocks. Vector blocks are always aggregated."),
    entry("BLOCK.amg.aggressive", Words("auto|no|yes"), "auto",
        "Whether classical coarsening skips its first coarse level: less memory and cheaper cycles, but more of \
         them. auto does so in CPR without mechanics, from 50,000 cells."),
    entry("BLOCK.amg.smoother", Words("auto|ilu|gauss-seidel|chebyshev|jacobi|fsai"), "auto",
        "The smoother on every level."),
    entry("BLOCK.amg.sweeps", Count(1, 100), "auto",
        "Smoothing steps on each side of the coarse correction."),
    entry("BLOCK.amg.cycle", Words("auto|v|w"), "auto",
        "The shape of the cycle."),
    entry("BLOCK.amg.threshold", Number(0.0, 1.0), "auto",
        "A coupling is strong if it is at least this share of the largest in its row."),
    entry("BLOCK.amg.rigid_body_modes", Words("auto|no|yes"), "auto",
        "Whether coarse levels hold the rotations, or the host's near-null vectors, beside the translations."),
];
