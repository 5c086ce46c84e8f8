//! Solves with `[C F; G α]`, where `α` is diagonal and `C - F α⁻¹ G` is an augmented block `C + β F Fᵀ` (Frigo,
//! Castelletto and Ferronato, "Enhanced relaxed physical factorization preconditioner for coupled poromechanics").

use super::{Derived, Leaf, Preconditioner, Setup, outline};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Precision, StoredMatrix, Update, vector};
use crate::system::Part;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Treatment {
    /// Solves with the augmented block itself.
    Assembled,
    /// Solves with the block whose `α` is raised to its bound, as if it were the true one.
    Bounded,
    /// ERPF1: so many steps of the stationary iteration that the bounded block preconditions.
    Iterated(usize),
    /// ERPF2: eliminates `C` instead of `α`, so that nothing is augmented.
    Factorized,
}

/// The system to solve with.
#[derive(Clone, Copy)]
pub struct Bordered<'a> {
    pub parts: [&'a Part; 2],
    pub c: &'a Matrix,
    pub f: &'a Matrix,
    pub g: &'a Matrix,
    pub alpha: &'a Matrix,
    /// A sparse stand-in for `-G C⁻¹ F`.
    pub complement: &'a Matrix,
    /// The diagonal from which `complement` was formed, if it is to replace `C⁻¹` throughout.
    pub lumped: Option<&'a Matrix>,
    /// By how much `α` must grow to reach its bound.
    pub shortfall: f64,
}

pub struct Augmented {
    treatment: Treatment,
    /// Of `C`, augmented or not.
    first: Leaf,
    /// Of `α + complement`.
    second: Leaf,
    matrix: Derived,
    inverse_alpha: Derived,
    inverse_bound: Derived,
    shortfall: f64,
    /// `C` for the stationary iteration, or the lumped inverse.
    c: Option<StoredMatrix>,
    f: StoredMatrix,
    g: StoredMatrix,
    work: [Buffer<f64>; 2],
    narrow: Buffer<f64>,
    parts: Vec<Part>,
}

impl Augmented {
    pub fn new(first: Leaf, second: Leaf) -> Self {
        let (matrix, inverse_alpha, inverse_bound, f, g, work, narrow, parts) = Default::default();
        let (treatment, shortfall) = (Treatment::Assembled, 1.0);
        Self {
            treatment,
            first,
            second,
            matrix,
            inverse_alpha,
            inverse_bound,
            shortfall,
            c: None,
            f,
            g,
            work,
            narrow,
            parts,
        }
    }

    pub fn update(&mut self, setup: &Setup<'_>, system: &Bordered<'_>, treatment: Treatment) -> Result<()> {
        let (ctx, Bordered { c, f, g, alpha, complement, .. }) = (setup.ctx, *system);
        let is_bounded = matches!(treatment, Treatment::Bounded | Treatment::Iterated(_));
        let shortfall = if is_bounded { system.shortfall } else { 1.0 };
        if (self.treatment, self.shortfall) != (treatment, shortfall) {
            (self.matrix, self.inverse_bound) = Default::default();
        }
        (self.treatment, self.shortfall) = (treatment, shortfall);
        let inverse =
            |factor: f64| Matrix::from_diagonal(ctx, alpha.rows(), 1, |row| 1.0 / (factor * alpha.values()[row]));
        let copied = if treatment == Treatment::Factorized {
            let sum = self.matrix.update(&[Some(complement), Some(alpha)], |_| complement.plus(ctx, 1.0, alpha))?;
            self.second.update_on(setup, system.parts[1], sum)?;
            if system.lumped.is_none() {
                self.first.update_on(setup, system.parts[0], c)?;
            }
            system.lumped
        } else {
            self.inverse_alpha.update(&[Some(alpha)], |_| inverse(1.0))?;
            let bound = self.inverse_bound.update(&[Some(alpha)], |_| inverse(shortfall))?;
            self.first.update_on(setup, system.parts[0], self.matrix.complement(ctx, Some(c), [f, bound, g])?)?;
            matches!(treatment, Treatment::Iterated(_)).then_some(c)
        };
        // Dividing by a small α magnifies rounding errors, so these stay in double precision.
        match copied {
            Some(matrix) => self.c.get_or_insert_default().follow(ctx, matrix, Precision::Double)?,
            None => self.c = None,
        }
        self.parts = system.parts.map(Part::clone).into();
        self.f.follow(ctx, f, Precision::Double)?;
        self.g.follow(ctx, g, Precision::Double)?;
        self.work.iter_mut().try_for_each(|vector| vector.fit(ctx, c.scalar_rows()))?;
        self.narrow.fit(ctx, alpha.rows())
    }

    /// `[t; s] = [C F; G α]⁻¹ [r; y]`. The ghosts of `y` must be exact.
    pub fn solve(&mut self, ctx: &Context, (r, y): (&[f64], &[f64]), (t, s): (&mut [f64], &mut [f64])) {
        let Self { first, second, c, f, g, work: [load, step], narrow, parts, .. } = self;
        if self.treatment == Treatment::Factorized {
            let mut solve_first = |r: &[f64], t: &mut [f64]| match c {
                Some(lumped) => {
                    lumped.multiply_with(ctx, 1.0, r, Update::Replace, t);
                    parts[0].refresh(ctx, t);
                }
                None => first.apply(ctx, r, t),
            };
            solve_first(r, t);
            g.residual(ctx, y, t, narrow);
            second.apply(ctx, narrow, s);
            f.residual(ctx, r, s, load);
            return solve_first(load, t);
        }
        // With s = α⁻¹ (y - G t), the residual of the augmented system is r - F s - C t.
        let inverse_alpha = self.inverse_alpha.get();
        inverse_alpha.multiply(ctx, y, s);
        let steps = if let Treatment::Iterated(steps) = self.treatment { steps } else { 1 };
        for k in 0..steps {
            f.residual(ctx, r, s, load);
            match c {
                None => first.apply(ctx, load, t),
                Some(c) => {
                    if k > 0 {
                        c.multiply_with(ctx, -1.0, t, Update::Add, load);
                    }
                    first.apply(ctx, load, step);
                    let damping = 1.0 / self.shortfall;
                    vector::update(ctx, t, step, |t, step| if k > 0 { t + damping * step } else { damping * step });
                }
            }
            g.residual(ctx, y, t, narrow);
            inverse_alpha.multiply(ctx, narrow, s);
            parts[1].refresh(ctx, s);
        }
    }

    pub fn describe(&self) -> String {
        let title = match self.treatment {
            Treatment::Assembled => "augmented block".into(),
            Treatment::Bounded => format!("augmented block, with alpha raised {:.1} times", self.shortfall),
            Treatment::Iterated(steps) => {
                format!("{steps} steps with alpha raised {:.1} times (ERPF1)", self.shortfall)
            }
            Treatment::Factorized => "Schur complement (ERPF2)".into(),
        };
        let factorized = self.treatment == Treatment::Factorized;
        let first = (!factorized || self.c.is_none()).then(|| self.first.describe());
        outline(&title, first.into_iter().chain(factorized.then(|| self.second.describe())))
    }
}
