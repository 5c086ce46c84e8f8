//! Turns a recipe into a tree of preconditioners for the parts of a system, and into its resolved form: the recipe
//! with every method written out and every option that it took stated.

use super::{Complement, Recipe, Step, parse};
use crate::compose::{
    ClosurePivots, Commutator, ContactDecoupling, Decoupled, Factorization, FixedStress, Form, FsaiSchur, InverseKind,
    Lasting, NoSchur, Penalty, Precise, Preconditioner, Regrouping, Restricted, Scaled, Scaling, Schur, Sequence,
    SparseSchur, Stages, Transformed, Weighting,
};
use crate::error::{Error, Result};
use crate::inner::{InnerKind, Named};
use crate::methods::settings::LeafPlan;
use crate::methods::{Block, Method, Settings, by_roles, describe, has, rpf};
use crate::sparse::{Context, Precision};
use crate::system::{Kind, Member, Part, Role};

/// The most coupled unknowns that are condensed together: in a flow alone, and beside mechanics, where a large set is
/// rather a field of its own, whose exact elimination would fill the stiffness.
const LARGEST_SETS: [usize; 2] = [400, 60];

/// From here on aggressive coarsening saves CPR more in set-up and in each cycle than its extra iterations cost.
const MANY_CELLS: usize = 50_000;

/// Of the springs that stand in for contacts. Stiffer ones are closer to the truth, and harder for multigrid.
const SOFTNESS: f64 = 0.5;

pub struct Assembled {
    pub preconditioner: Box<dyn Preconditioner>,
    pub resolved: Recipe,
    pub rock: Option<Rock>,
}

/// The solver of a faulted rock, which the next tree takes over if it would make the same one.
pub struct Rock {
    purpose: (LeafPlan, [usize; 2]),
    solver: Lasting,
}

/// Also says whether the `old` solver of the rock was taken over.
pub fn assemble(
    ctx: &Context,
    method: Method,
    parts: &[Part],
    settings: &Settings,
    old: Option<Rock>,
) -> Result<(Assembled, bool)> {
    let mut builder =
        Builder { ctx, whole: parts, hosts_taken: Default::default(), old, rock: None, is_inherited: false };
    let (preconditioner, mut resolved) = match &settings.recipe {
        Some(recipe) => builder.build(recipe, parts, settings)?,
        None => builder.method(method, parts, settings).map_err(|error| match method.fits(parts) {
            true if ctx.ranks().are_several() => error.within(format_args!("method={}", method.name())),
            _ => error,
        })?,
    };
    if settings.precision == Some(Precision::Double) && resolved.step != Step::Double {
        resolved = Recipe::new(Step::Double, vec![resolved]);
    }
    Ok((Assembled { preconditioner, resolved, rock: builder.rock }, builder.is_inherited))
}

/// A preconditioner with its resolved recipe.
type Built = (Box<dyn Preconditioner>, Recipe);

struct Builder<'a> {
    ctx: &'a Context,
    whole: &'a [Part],
    /// A host's solver holds one matrix, so it serves the first step that asks for its block.
    hosts_taken: [bool; Block::ALL.len()],
    old: Option<Rock>,
    rock: Option<Rock>,
    is_inherited: bool,
}

impl Recipe {
    fn misfit(&self, parts: &[Part], need: &str) -> Error {
        let group = self.group.as_ref().map_or_else(String::new, |group| format!("({group}, ...)"));
        let (word, has) = (self.step.word(), describe(parts));
        Error::bad_option(format!("recipe, at {word}{group}: {need}; the unknowns at this step are {has}"))
    }

    fn with_members(&self, members: Vec<Self>) -> Self {
        Self { members, ..self.clone() }
    }
}

impl Builder<'_> {
    fn build(&mut self, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        if recipe.step == Step::SparseFactors {
            self.ctx.ranks().require_single(recipe.step.word())?;
        }
        let is_bare = recipe.block.is_none() && recipe.members.is_empty();
        match recipe.step {
            Step::Auto if is_bare && recipe.keys.is_empty() => self.text(&by_roles(parts, settings), parts, settings),
            Step::Auto | Step::Host | Step::Inner(_) => self.leaf(recipe, parts, settings),
            Step::Split(_) | Step::Condense | Step::SparseFactors => self.split(recipe, parts, settings),
            Step::Method(Method::Cpr) if parts.len() == 1 || !is_bare => self.cpr(recipe, parts, settings),
            Step::Method(method) if method.is_relaxed() && (rpf::fits(parts) || !is_bare) => {
                self.rpf(method, recipe, parts, settings)
            }
            Step::Method(method) => {
                self.method(method, parts, &recipe.over(settings)).map_err(|error| match &settings.recipe {
                    Some(_) if !method.fits(parts) => error.within("recipe"),
                    _ => error,
                })
            }
            _ => self.wrapper(recipe, parts, settings),
        }
    }

    fn method(&mut self, method: Method, parts: &[Part], settings: &Settings) -> Result<Built> {
        self.text(&method.recipe(parts, settings)?, parts, settings)
    }

    fn text(&mut self, text: &str, parts: &[Part], settings: &Settings) -> Result<Built> {
        self.build(&parse(text, &|_, value| Ok(value.into()))?, parts, settings)
    }

    /// The steps whose members get all of their unknowns.
    fn wrapper(&mut self, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        let built = recipe.members.iter().map(|member| self.build(member, parts, settings));
        let (mut members, mut resolved): (Vec<_>, Vec<_>) = built.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        if recipe.step == Step::Stages {
            return Ok((Sequence::new(members), recipe.with_members(resolved)));
        }
        let (inner, kinds) = (members.remove(0), parts.iter().map(|part| part.kind).collect::<Vec<_>>());
        let wrapped: Box<dyn Preconditioner> = match (recipe.step, &kinds[..]) {
            (Step::Pivot, [Kind::Local, ..]) => Transformed::new(ClosurePivots::default(), inner),
            (Step::Decouple, [Kind::Traction, Kind::Mechanics, ..]) => {
                Transformed::new(ContactDecoupling::new(), inner)
            }
            (Step::Pivot, _) if !has(parts, Kind::Local) => return Ok((inner, resolved.remove(0))),
            (Step::Decouple, _) if !has(parts, Kind::Traction) => return Ok((inner, resolved.remove(0))),
            (Step::Pivot, _) => return Err(recipe.misfit(parts, "the local unknowns must come first")),
            (Step::Decouple, _) => return Err(recipe.misfit(parts, "tractions must come first, then displacements")),
            (Step::Double, _) => Box::new(Precise(inner)),
            _ => Scaled::new(recipe.number.map_or(Scaling::Positive, Scaling::By), inner),
        };
        Ok((wrapped, recipe.with_members(resolved)))
    }

    /// The steps that part a group from the rest.
    fn split(&mut self, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        let group = recipe.group.as_ref().expect("the parser asks for a group");
        let regrouping = Regrouping::new(self.ctx, parts, group)?;
        let (firsts, others) = regrouping.parts.split_at(regrouping.leading);
        // Contacts open and wells are shut, and a recipe must outlast both.
        let faults = parts[0].faults;
        let comes_and_goes = |member: &Member| match member {
            Member::Part(Kind::Local) | Member::Role(Role::Well) => true,
            Member::Part(Kind::Traction) | Member::Role(Role::Jump) => faults.any(),
            _ => false,
        };
        match (firsts, others, &recipe.members[..]) {
            ([], _, [.., rest]) if group.0.iter().all(comes_and_goes) => return self.build(rest, parts, settings),
            ([], ..) => return Err(recipe.misfit(parts, "the group has no unknowns")),
            (_, [], [.., first, _]) if faults.any() && first.step != Step::Same => {
                return self.build(first, parts, settings);
            }
            (_, [], _) => return Err(recipe.misfit(parts, "the group leaves no unknowns for the rest")),
            _ => {}
        }
        let (preconditioner, resolved) = match recipe.step {
            Step::Split(form) => self.factorization(form, recipe, [firsts, others], settings)?,
            Step::Condense => {
                let (own, (rest, resolved)) =
                    (recipe.over(settings), self.build(&recipe.members[0], others, settings)?);
                let condensed = firsts
                    .iter()
                    .fold(rest, |rest, _| Factorization::new(Form::Full, 1, None, Box::new(exact(others, &own)), rest));
                (condensed, recipe.with_members(vec![resolved]).stating(&own))
            }
            _ if firsts.len() > 1 => return Err(recipe.misfit(parts, "the group must lie within one part")),
            _ => {
                let first = self.build(&recipe.members[0], firsts, settings)?;
                let (own, rest) = (recipe.over(settings), self.build(&recipe.members[1], others, settings)?);
                let resolved = recipe.with_members(vec![first.1, rest.1]).stating(&own);
                (Decoupled::new(own.inverse.decoupling(), first.0, rest.0) as _, resolved)
            }
        };
        Ok((regrouping.around(preconditioner), resolved))
    }

    fn factorization(
        &mut self,
        form: Form,
        recipe: &Recipe,
        [firsts, others]: [&[Part]; 2],
        settings: &Settings,
    ) -> Result<Built> {
        let [complement, first, rest] = &recipe.members[..] else { unreachable!("the parser counts the arguments") };
        let Step::Schur(kind) = complement.step else { unreachable!("the parser checks the arguments") };
        let misfit = |need: &str| recipe.misfit(&[firsts, others].concat(), need);
        if matches!(kind, Complement::Commutator | Complement::Fsai) {
            self.ctx.ranks().require_single(format_args!("the Schur complement by {}", kind.word()))?;
        }
        let own = complement.over(settings);
        let mut stated = complement.clone().stating(&own);
        let schur: Box<dyn Schur> = match kind {
            Complement::None => Box::new(NoSchur),
            Complement::FixedStress if !has(others, Kind::Cell) => {
                return Err(misfit("fixed-stress needs cells among the rest"));
            }
            Complement::FixedStress => Box::new(FixedStress::new(own.stress, own.stress_factor.unwrap_or(1.0))),
            Complement::LocalBlocks => Box::new(FixedStress::local_to(others[0].kind)),
            Complement::Commutator if others.len() > 1 => return Err(misfit("commutator needs a rest of one part")),
            Complement::Commutator => Box::new(Commutator::new()),
            Complement::Fsai => {
                let fsai = complement.over(&settings.inner[Block::of(&firsts[firsts.len() - 1..]) as usize].fsai);
                stated = stated.stating(&fsai);
                Box::new(FsaiSchur::new(fsai))
            }
            Complement::Exact => Box::new(exact(others, &own)),
            Complement::Penalty
                if [firsts[firsts.len() - 1].kind, others[0].kind] != [Kind::Traction, Kind::Mechanics] =>
            {
                return Err(misfit("penalty needs tractions in the group, and displacements next"));
            }
            Complement::Penalty => Box::new(Penalty::new(complement.number.unwrap_or(SOFTNESS))),
            Complement::By(kind) => Box::new(SparseSchur::new(kind).times(complement.number.unwrap_or(1.0))),
        };
        let (solver, first) = match (first.step, kind, firsts) {
            (Step::Same, Complement::Exact | Complement::Penalty | Complement::By(_), [_]) => (None, first.clone()),
            (Step::Same, _, [_]) => {
                return Err(misfit("same goes with diagonal, blocks, l1, lumped, penalty or exact"));
            }
            (Step::Same, ..) => return Err(misfit("same needs a group within one part")),
            _ => self.build(first, firsts, settings).map(|(solver, first)| (Some(solver), first))?,
        };
        let (others, rest) = self.build(rest, others, settings)?;
        let resolved = recipe.with_members(vec![stated, first, rest]);
        Ok((Factorization::new(form, firsts.len(), solver, schur, others), resolved))
    }

    /// The inner solver of so many rows. `block` stands in where the recipe names none.
    fn plan(&mut self, recipe: &Recipe, block: Block, rows: usize, settings: &Settings) -> Result<(LeafPlan, Recipe)> {
        let block = recipe.block.unwrap_or(block);
        let (mut inner, is_taken) =
            (recipe.over(&settings.inner[block as usize]), &mut self.hosts_taken[block as usize]);
        let is_ours = *is_taken || matches!(recipe.step, Step::Inner(_));
        let host = settings.hosts[block as usize].clone().filter(|_| !is_ours);
        *is_taken |= host.is_some();
        let step = match recipe.step {
            _ if host.is_some() => Step::Host,
            Step::Host => {
                let why = if *is_taken { "serves another step already" } else { "has not been set" };
                return Err(Error::bad_option(format!("recipe: the host's solver for {} {why}", block.word())));
            }
            Step::Inner(kind) => Step::Inner(*inner.kind.insert(kind)),
            _ => Step::Inner(*inner.kind.insert(inner.kind_for(block.character(), rows))),
        };
        let resolved = Recipe { block: Some(block), ..Recipe::new(step, Vec::new()) }.stating(&inner);
        Ok((LeafPlan { block, inner, host }, resolved))
    }

    fn leaf(&mut self, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        let (mut plan, resolved) =
            self.plan(recipe, Block::of(parts), parts.iter().map(Part::total_rows).sum(), settings)?;
        plan.inner.has_contacts = plan.block == Block::Mechanics && parts[0].faults.any();
        if plan.block == Block::Flow && parts == self.whole {
            return Ok((Box::new(plan.named("all rows")), resolved));
        }
        match parts {
            [rock]
                if rock.kind == Kind::Mechanics
                    && rock.faults.any()
                    && rock.spread.is_none()
                    && self.rock.is_none() =>
            {
                let purpose = (plan, [rock.nodes, rock.size()]);
                let kept = self.old.take().filter(|old| old.purpose == purpose);
                self.is_inherited = kept.is_some();
                let solver = kept.map_or_else(|| Lasting::new(purpose.0.leaf()), |kept| kept.solver);
                Ok((Box::new(self.rock.insert(Rock { purpose, solver }).solver.clone()), resolved))
            }
            _ => Ok((Box::new(plan.leaf()), resolved)),
        }
    }

    /// Constrained pressure residual (Wallis, Kendall and Little, "Constrained residual acceleration of conjugate
    /// residual methods"): multigrid on a pressure equation, then a local solver on all unknowns.
    fn cpr(&mut self, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        let [cells] = parts else { return Err(recipe.misfit(parts, "all but the cells must have been eliminated")) };
        let auto = Recipe::new(Step::Auto, Vec::new());
        let [first, second, last] = match &recipe.members[..] {
            [] => [&auto; 3],
            [first] => [first, first, &auto],
            [first, last] => [first, first, last],
            [first, second, .., last] => [first, second, last],
        };
        let mut settings = recipe.over(settings);
        // Beside mechanics each iteration pays for that too, so a cheaper pressure cycle is not worth more of them.
        if cells.total_nodes() >= MANY_CELLS && !has(self.whole, Kind::Mechanics) {
            settings.inner[Block::Pressure as usize].amg.aggressive.get_or_insert(true);
        }
        let has_hot_spots = cells.spread.is_none() && settings.hot_spots.unwrap_or(cells.nodes >= MANY_CELLS);
        let position = |role: Role| cells.roles.iter().position(|&own| own == role);
        let (mut pressure, first) = self.plan(first, Block::Pressure, cells.total_nodes(), &settings)?;
        let may_lag = pressure.inner.kind == Some(InnerKind::Amg) && pressure.inner.amg.aggressive == Some(true);
        pressure.inner.may_lag = may_lag;
        let mut stages = vec![Restricted::new(position(Role::Pressure), settings.weighting, pressure.leaf())];
        let mut resolved = vec![first];
        if let (Some(temperature), None | Some(true)) = (position(Role::Temperature), settings.temperature_stage) {
            let second = if second.step == Step::Host && recipe.members.len() < 3 { &auto } else { second };
            let (plan, second) = self.plan(second, Block::Pressure, cells.total_nodes(), &settings)?;
            let stage = Restricted::new(Some(temperature), Some(Weighting::QuasiImpes), plan.leaf());
            stages.push(stage.optional(settings.temperature_stage.is_none()));
            resolved.push(second);
        }
        let (mut all, last) = self.plan(last, Block::Flow, cells.total_rows(), &settings)?;
        all.inner.may_lag = may_lag;
        resolved.push(last);
        Ok((Stages::new(has_hot_spots, stages, all.leaf()), recipe.with_members(resolved).stating(&settings)))
    }

    fn rpf(&mut self, method: Method, recipe: &Recipe, parts: &[Part], settings: &Settings) -> Result<Built> {
        if !rpf::fits(parts) {
            return Err(recipe.misfit(parts, "it needs displacements, fluxes and one pressure, in that order"));
        }
        let (auto, settings) = (Recipe::new(Step::Auto, Vec::new()), recipe.over(settings));
        let mut plan = |at: usize| {
            self.plan(
                recipe.members.get(at).unwrap_or(&auto),
                Block::of(&parts[at..=at]),
                parts[at].total_rows(),
                &settings,
            )
        };
        let (mechanics, flux, pressure) = (plan(0)?, plan(1)?, plan(2)?);
        let resolved = recipe.with_members(vec![mechanics.1, flux.1, pressure.1]).stating(&settings);
        Ok((rpf::build(method, [mechanics.0, flux.0, pressure.0], &settings), resolved))
    }
}

fn exact(others: &[Part], settings: &Settings) -> SparseSchur {
    let is_solid = others.iter().any(|part| matches!(part.kind, Kind::Traction | Kind::Mechanics));
    SparseSchur::new(InverseKind::Exact(settings.largest_set.unwrap_or(LARGEST_SETS[usize::from(is_solid)])))
}
