//! The solver of one block through its life: which inner solver it gets, and how much survives new values.

use std::sync::Arc;

use super::amg::{Amg, NearNull};
use super::chebyshev::{Chebyshev, Jacobi};
use super::direct::Direct;
use super::fsai::Fsai;
use super::gauss_seidel::GaussSeidel;
use super::ic::Ic;
use super::ilu::{Ilu, Pivots};
use super::symmetrize::row_weights;
use super::{Components, Host, Inner, InnerKind, InnerSettings};
use crate::error::Result;
use crate::sparse::{Buffer, Context, Matrix, Pattern, Precision, Shape, vector};

/// What kind of operator a block is, which decides its default solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Character {
    Elasticity,
    Diffusion,
    /// Well conditioned after scaling, such as the Darcy mass matrix.
    Mass,
    /// Neither symmetric nor definite, such as the cells of a multiphase flow.
    General,
}

/// How much of an earlier set-up may be kept when values have changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Renewal {
    /// As a refresh, but what has hardly changed may stay too.
    Follow,
    /// Orderings, aggregates and interpolation stay.
    Refresh,
    Rebuild,
}

struct Built {
    inner: Box<dyn Inner>,
    pattern: Arc<Pattern>,
    shape: Shape,
    /// The versions of the matrix at the last build and at the last refresh.
    built_for: u64,
    version: u64,
    near_null: Option<Arc<NearNull>>,
}

pub struct BlockSolver {
    pub(super) settings: InnerSettings,
    pub(super) character: Character,
    pub(super) host: Option<Host>,
    built: Option<Built>,
    /// Row factors that make the block positive and symmetric, where it needs and has them.
    weights: Option<Buffer<f64>>,
    weighted: Buffer<f64>,
}

impl BlockSolver {
    pub fn new(settings: InnerSettings, character: Character) -> Self {
        Self { settings, character, host: None, built: None, weights: None, weighted: Buffer::default() }
    }

    /// The host's solver, if there is one, overrides the settings.
    pub fn or_host(self, host: Option<Host>) -> Self {
        Self { host, ..self }
    }

    /// Does the least work that makes the solver fit `matrix`: none if it is unchanged.
    pub fn update(
        &mut self,
        ctx: &Context,
        matrix: &Matrix,
        near_null: Option<&Arc<NearNull>>,
        renewal: Renewal,
    ) -> Result<()> {
        self.update_along(ctx, matrix, None, near_null, renewal)
    }

    /// [`Self::update`], where a new multigrid hierarchy takes its transfers from a `guide` with the same unknowns.
    pub fn update_along(
        &mut self,
        ctx: &Context,
        matrix: &Matrix,
        guide: Option<&Matrix>,
        near_null: Option<&Arc<NearNull>>,
        renewal: Renewal,
    ) -> Result<()> {
        let version = matrix.version();
        // Contacts that start to slip add couplings across a fault, which the aggregates should not follow.
        let is_rock = self.character == Character::Elasticity;
        let is_widened = |old: &Pattern| is_rock && matrix.pattern().includes(old);
        let kept = self.built.take().filter(|built| {
            built.shape == matrix.shape()
                && built.near_null.as_ref().map(Arc::as_ptr) == near_null.map(Arc::as_ptr)
                && (renewal != Renewal::Rebuild || built.built_for == version)
                && (built.pattern.same_as(matrix.pattern()) || is_widened(&built.pattern))
        });
        if kept.as_ref().is_some_and(|built| built.version == version) {
            self.built = kept;
            return Ok(());
        }
        // A matrix that needed no weights is taken to need none after a small step. If it does, a rebuild follows.
        let stays_plain = kept.is_some() && renewal == Renewal::Follow && self.weights.is_none();
        self.weights =
            if self.character == Character::General || stays_plain { None } else { row_weights(ctx, matrix)? };
        let weighted = self.weights.as_ref().map(|weights| matrix.with_rows_scaled(ctx, weights)).transpose()?;
        self.weighted.fit(ctx, weighted.as_ref().map_or(0, Matrix::scalar_rows))?;
        let (pattern, shape) = (matrix.shared_pattern(), matrix.shape());
        let matrix = weighted.as_ref().unwrap_or(matrix);
        let is_separate = self.settings.components == Some(Components::Separate) && shape != Shape::SCALAR;
        let separate = is_separate.then(|| matrix.by_components(ctx)).transpose()?;
        let matrix = separate.as_ref().unwrap_or(matrix);
        // A refresh that fails may have been let down by what it kept.
        let refreshed = kept.and_then(|mut built| {
            let outcome = match renewal {
                _ if !built.pattern.same_as(&pattern) => built.inner.widen(ctx, matrix),
                Renewal::Follow => built
                    .inner
                    .follow(ctx, matrix, matrix.edits_since(built.version).filter(|_| self.settings.may_lag))
                    .map(|()| true),
                _ => built.inner.refresh(ctx, matrix).map(|()| true),
            };
            outcome.unwrap_or(false).then_some(built)
        });
        self.built = Some(match refreshed {
            Some(built) => Built { version, pattern, ..built },
            None => Built {
                inner: self.build(
                    ctx,
                    matrix,
                    guide.filter(|_| !is_separate),
                    near_null.map(Arc::as_ref).filter(|_| !is_separate),
                )?,
                pattern,
                shape,
                built_for: version,
                version,
                near_null: near_null.cloned(),
            },
        });
        Ok(())
    }

    fn build(
        &self,
        ctx: &Context,
        matrix: &Matrix,
        guide: Option<&Matrix>,
        near_null: Option<&NearNull>,
    ) -> Result<Box<dyn Inner>> {
        if let Some(mut host) = self.host.clone() {
            host.refresh(ctx, matrix)?;
            return Ok(Box::new(host));
        }
        let settings = &self.settings;
        let precision = settings.precision.unwrap_or(Precision::Single).for_range_of(matrix);
        let pivots = if self.character == Character::General { Pivots::Any } else { Pivots::Definite };
        Ok(match settings.kind_for(self.character, matrix.scalar_rows()) {
            InnerKind::Amg => {
                let weights = guide.map(|guide| row_weights(ctx, guide)).transpose()?.flatten();
                let weighted = guide.zip(weights).map(|(guide, own)| guide.with_rows_scaled(ctx, &own)).transpose()?;
                Box::new(Amg::new(ctx, matrix, weighted.as_ref().or(guide), near_null, self.character, settings)?)
            }
            InnerKind::Ic => Box::new(Ic::new(ctx, matrix, settings.ic_fill, precision)?),
            InnerKind::Ilu => Box::new(Ilu::new(ctx, matrix, settings.ilu_level, pivots, precision)?),
            InnerKind::GaussSeidel => Box::new(GaussSeidel::new(ctx, matrix, precision)?),
            InnerKind::Jacobi => Box::new(Jacobi::new(ctx, matrix)?),
            InnerKind::Chebyshev => {
                Box::new(Chebyshev::new(ctx, matrix, settings.chebyshev_degree.unwrap_or(4), false, precision)?)
            }
            InnerKind::Fsai => Box::new(Fsai::new(ctx, matrix, settings.fsai, precision)?),
            InnerKind::Direct => Box::new(Direct::new(ctx, matrix)?),
        })
    }

    pub fn apply(&mut self, ctx: &Context, r: &[f64], z: &mut [f64]) {
        let inner = &mut self.built.as_mut().expect("set-up comes before use").inner;
        match &self.weights {
            None => inner.apply(ctx, r, z),
            Some(weights) => {
                vector::update2(ctx, &mut self.weighted, r, weights, |_, r, weight| weight * r);
                inner.apply(ctx, &self.weighted, z);
            }
        }
    }

    /// As [`Inner::apply_in_place`].
    pub fn apply_in_place(&mut self, ctx: &Context, z: &mut [f64], spare: &mut [f64]) {
        self.weights.iter().for_each(|weights| vector::update(ctx, z, weights, |r, weight| weight * r));
        self.built.as_mut().expect("set-up comes before use").inner.apply_in_place(ctx, z, spare);
    }

    /// As [`Inner::rough_precision`]; a guess until it has been built.
    pub fn rough_precision(&self) -> Option<Precision> {
        let guess = self.settings.may_lag.then_some(Precision::Single);
        self.built.as_ref().map_or(guess, |built| built.inner.rough_precision())
    }

    pub fn describe(&self) -> String {
        self.built.as_ref().map_or_else(String::new, |built| built.inner.describe())
    }
}
