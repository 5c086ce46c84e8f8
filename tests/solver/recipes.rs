//! The user's own recipes, and the resolved ones that the methods print.

use std::collections::BTreeSet;

use porolith::gallery::{Constraints, Discretization, Flow, Injector, Staircase, Thermal, TwoPhase};
use porolith::io::LinearSystem;
use porolith::{ErrorKind, Role, Solver, options};

use crate::support::*;

pub const TUNINGS: [&str; 5] = [
    "",
    "precision=double factorization=full inner=ilu ilu.level=1 fixed_stress=local fixed_stress.factor=0.7",
    "amg.smoother=fsai fsai.steps=3 amg.cycle=w flux.inner=chebyshev chebyshev.degree=3 components=separate",
    "rpf.alpha=single rpf.omega=3 rpf.steps=3 cpr.weights=sum cpr.temperature=yes cpr.hot_spots=yes condense.largest=50",
    "inverse.pattern=static inverse.power=2 inverse.drop=0 saddle.schur=product saddle.omega=0.1 fault.schur=fsai",
];

fn beam(flow: Flow, constraints: Constraints) -> LinearSystem {
    let mut form = Discretization::default();
    (form.dimension, form.flow, form.stabilized, form.constraints) = (2, flow, true, constraints);
    cantilever(4, 0.1, form)
}

/// The two-field beam with a pair of unknowns in this `role` at three of its nodes.
fn beam_with(role: Role) -> LinearSystem {
    let beam = beam(Flow::TwoPoint, Constraints::Rows);
    let (mut rows, mut labels) = (rows_of(&beam.matrix), beam.labels);
    for row in [22, 23, 24, 25, 26, 27] {
        let (own, stiffness) = (rows.len(), rows[row].iter().find(|entry| entry.0 == row).unwrap().1);
        let [coupling, diagonal] =
            if role == Role::Jump { [0.1 * stiffness, stiffness] } else { [1.0, -1.0 / stiffness] };
        rows[row].push((own, coupling));
        rows.push(vec![(row, coupling), (own, diagonal)]);
        labels.push(2);
    }
    let mut system = system_of(&rows, labels, &[Role::Displacement, Role::Pressure, role]);
    system.dimension = Some(2);
    system
}

/// One small system of each kind.
pub fn every_kind() -> Vec<LinearSystem> {
    let (mut flood, mut staircase, mut thermal) = (TwoPhase::default(), Staircase::default(), Thermal::default());
    (flood.cells, flood.injector, staircase.cells, thermal.cells) = ([4, 4, 2], Injector::Rate, 8, 2);
    let simulations = [flood.simulation(), staircase.simulation(), thermal.simulation()];
    let forms = [Flow::Mixed, Flow::TwoPoint, Flow::Hybrid, Flow::HybridWithFluxes];
    let mut systems = Vec::from(forms.map(|flow| beam(flow, Constraints::Rows)));
    systems.extend([beam_with(Role::Traction), beam_with(Role::Jump), field_alone(&systems[1], 0)]);
    systems.extend(simulations.map(|simulation| simulation.unwrap().system().unwrap().clone()));
    systems
}

/// The resolved recipe, and what the preconditioner makes of the right-hand side.
fn built(system: &LinearSystem, options: &str) -> porolith::Result<(String, Vec<f64>)> {
    let (mut solver, mut z) = (solver_with("direct_limit=10"), vec![0.0; system.rhs.len()]);
    solver.set_options(options)?;
    solver.load(system)?;
    solver.apply(&system.rhs, &mut z)?;
    Ok((solver.resolved_recipe().unwrap(), z))
}

#[track_caller]
fn assert_pastes_back(system: &LinearSystem, options: &str, (recipe, z): &(String, Vec<f64>)) {
    let (again, same) = built(system, &format!("recipe={recipe}")).unwrap_or_else(|error| panic!("{options}: {error}"));
    assert_eq!(&again, recipe, "{options}");
    assert!(same == *z && z.iter().all(|value| value.is_finite()), "{options} differs from {recipe}");
}

pub fn methods() -> Vec<&'static str> {
    options().into_iter().find(|option| option.key == "method").unwrap().values.split('|').collect()
}

#[test]
fn every_method_pasted_back_is_the_same_preconditioner_bit_for_bit() {
    let mut seen = BTreeSet::new();
    for system in every_kind() {
        for method in methods() {
            if built(&system, &format!("method={method}")).is_err_and(|error| error.message().contains("does not fit"))
            {
                continue;
            }
            for options in TUNINGS.map(|tuning| format!("method={method} {tuning}")) {
                let first = built(&system, &options).unwrap_or_else(|error| panic!("{options}: {error}"));
                assert_pastes_back(&system, &options, &first);
            }
            seen.insert(method);
        }
    }
    assert_eq!(seen, methods().into_iter().collect());
}

#[test]
fn a_method_that_does_not_fit_is_refused_with_exactly_those_that_do() {
    for system in every_kind() {
        let outcome = |method: &&str| built(&system, &format!("method={method}"));
        let (fitting, others): (Vec<_>, Vec<_>) = methods().into_iter().partition(|method| outcome(method).is_ok());
        assert!(fitting.len() > 3 && others.len() > 3, "{fitting:?}");
        for method in others {
            let error = outcome(&method).unwrap_err();
            let (start, end) = (format!("method={method} does not fit"), format!("these do: {}", fitting.join(", ")));
            assert_eq!(error.kind(), ErrorKind::BadOption, "{error}");
            assert!(error.message().starts_with(&start) && error.message().ends_with(&end), "{error}");
        }
    }
}

/// The four forms with `S = D - C diag(A)⁻¹ B` and exact solves, by dense algebra.
fn block_factorization(system: &LinearSystem, form: &str, in_group: impl Fn(usize) -> bool) -> Vec<f64> {
    let (first, rest): (Vec<_>, Vec<_>) = (0..system.rhs.len()).partition(|&row| in_group(row));
    let rows = rows_of(&system.matrix);
    let entry = |row: usize, column: usize| rows[row].iter().find(|own| own.0 == column).map_or(0.0, |own| own.1);
    let schur = |i, j| entry(i, j) - first.iter().map(|&k| entry(i, k) * entry(k, j) / entry(k, k)).sum::<f64>();
    let mut z = vec![0.0; rows.len()];
    // Solves for the unknowns `own`, given those of `known`.
    let mut solve = |own: &[usize], matrix: &dyn Fn(usize, usize) -> f64, known: &[usize]| {
        let block = own.iter().map(|&i| own.iter().map(|&j| matrix(i, j)).enumerate().collect()).collect();
        let r = own.iter().map(|&i| system.rhs[i] - known.iter().map(|&j| entry(i, j) * z[j]).sum::<f64>());
        let solved = dense_solve(&matrix_of(&block), &Vec::from_iter(r)).unwrap();
        own.iter().zip(solved).for_each(|(&row, value)| z[row] = value);
    };
    solve(&first, &entry, &[]);
    solve(&rest, &schur, if matches!(form, "lower" | "full") { &first } else { &[] });
    solve(&first, &entry, if matches!(form, "upper" | "full") { &rest } else { &[] });
    z
}

#[test]
fn a_split_over_any_group_is_its_formula() {
    let system = beam(Flow::Mixed, Constraints::Eliminated);
    let label_of = |role: Role| system.roles.iter().find(|own| own.1 == role).unwrap().0;
    let [x, y, flux, pressure] = [Role::DisplacementX, Role::DisplacementY, Role::Flux, Role::Pressure].map(label_of);
    let groups = [
        ("mechanics".into(), vec![x, y]),
        ("displacement".into(), vec![x, y]),
        ("displacement_x".into(), vec![x]),
        (y.to_string(), vec![y]),
        (format!("{y}+{x}"), vec![x, y]),
        ("flux".into(), vec![flux]),
        (pressure.to_string(), vec![pressure]),
    ];
    for (group, labels) in groups {
        // Sealed and incompressible, the pressures' own block is singular.
        let system = if labels == [pressure] { &with_storage(&system, pressure) } else { &system };
        for form in ["lower", "upper", "full", "diagonal"] {
            let recipe = format!("recipe=double({form}({group}, diagonal, direct, direct))");
            let expected = block_factorization(system, form, |row| labels.contains(&system.labels[row]));
            let error = worst_error(system, &built(system, &recipe).unwrap().1, &expected);
            assert!(error < 1e-9, "{recipe}: {error:e}");
        }
    }
}

fn with_storage(system: &LinearSystem, pressure: i32) -> LinearSystem {
    let (mut system, mut rows) = (system.clone(), rows_of(&system.matrix));
    for (row, entries) in rows.iter_mut().enumerate().filter(|(row, _)| system.labels[*row] == pressure) {
        entries.iter_mut().filter(|entry| entry.0 == row).for_each(|entry| entry.1 *= 2.0);
    }
    system.matrix = matrix_of(&rows);
    system
}

#[test]
fn exact_recipes_give_the_solution_at_once() {
    for (flow, recipe) in [
        (Flow::HybridWithFluxes, "condense(flux, direct)"),
        (Flow::Mixed, "full(flux, exact, same, direct)"),
        (Flow::Mixed, "full(mechanics, fsai(steps=50, tolerance=0), direct, direct)"),
        (Flow::TwoPoint, "sparse-factors(mechanics, direct, direct, pattern=static, power=6, drop=0)"),
        (Flow::Hybrid, "stages(scale(0.5, direct), scale(-1, direct), direct)"),
        (Flow::Hybrid, "stages(hybrid, direct)"),
    ] {
        let system = beam(flow, Constraints::Rows);
        let z = built(&system, &format!("recipe=double({recipe})")).unwrap().1;
        let error = worst_error(&system, &z, system.solution.as_ref().unwrap());
        assert!(error < 1e-8, "{recipe}: {error:e}");
    }
}

fn random_recipe(random: &mut fastrand::Rng, depth: usize) -> String {
    let groups = "mechanics mechanics flux cells cells face_pressure traction local jump pressure transport temperature \
                  displacement_x 0 1 2 flux+cells cells+mechanics traction+mechanics pressure+face_pressure";
    let schurs = "none fixed-stress fixed-stress(source=probed) fixed-stress(source=diagonal) local-blocks commutator \
                  fsai(steps=2) exact diagonal blocks(0.5) l1 lumped penalty";
    let inners = "auto auto auto amg ic ilu gauss-seidel jacobi chebyshev fsai(power=1) direct mechanics:amg flow:ilu";
    let mut word = |words: &'static str| random.choice(Vec::from_iter(words.split_whitespace())).unwrap();
    let (group, schur, inner) = (word(groups), word(schurs), word(inners));
    let (form, wrapper) = (word("lower upper full diagonal"), word("pivot decouple positive double"));
    let (method, choice) = (random.choice(methods()).unwrap(), random.usize(..if depth == 0 { 3 } else { 13 }));
    let mut member = || random_recipe(random, depth - 1);
    match choice {
        0 | 1 => inner.into(),
        2 => method.into(),
        3 => format!("{wrapper}({})", member()),
        4 => format!("stages({}, {})", member(), member()),
        5 => format!("condense({group}, {})", member()),
        6 => format!("sparse-factors({group}, {inner}, {}, steps=1)", member()),
        7 => format!("{form}({group}, {schur}, same, {})", member()),
        8 => format!("{form}({group}, {schur}, {}, {inner})", member()),
        _ => format!("{form}({group}, {schur}, {inner}, {})", member()),
    }
}

#[test]
fn any_recipe_is_built_or_refused_and_follows_new_values() {
    let (systems, mut random, mut accepted) = (every_kind(), fastrand::Rng::with_seed(3), 0);
    for draw in 0..2000 {
        let (system, options) = (&systems[draw % systems.len()], format!("recipe={}", random_recipe(&mut random, 2)));
        let first = match std::panic::catch_unwind(|| built(system, &options)) {
            Ok(Ok(first)) => first,
            Ok(Err(error)) if matches!(error.kind(), ErrorKind::BadOption | ErrorKind::Numerical) => continue,
            failure => panic!("draw {draw}, {options}: {failure:?}"),
        };
        assert_pastes_back(system, &options, &first);
        // A power of two changes no choice and no rounding.
        let (mut solver, mut z) = (solver_with(&format!("direct_limit=10 reuse=rebuild {options}")), first.1.clone());
        let mut scaled = system.clone();
        scaled.matrix.values.iter_mut().chain(scaled.fixed_stress.iter_mut().flatten()).for_each(|value| *value *= 4.0);
        for system in [&scaled, system] {
            solver.load(system).and_then(|()| solver.apply(&system.rhs, &mut z)).unwrap();
        }
        assert!(z == first.1, "draw {draw}, {options}: something is left of the old values");
        accepted += 1;
    }
    assert!(accepted > 400, "{accepted}");
}

#[test]
fn a_recipe_may_run_over_lines_and_comments() {
    let mut solver = Solver::new();
    let text =
        "recipe = Upper(mechanics,  # the rock\n  Fixed_Stress(factor=5D-1), amg(amg.sweeps=2),\n auto) tolerance=0.5";
    solver.set_options(text).unwrap();
    let expected = "upper(mechanics, fixed-stress(factor=5e-1), amg(sweeps=2), auto)";
    assert_eq!([solver.option("recipe").unwrap(), solver.option("tolerance").unwrap()], [expected, "0.5"]);
}

#[test]
fn of_a_method_and_a_recipe_the_later_holds() {
    let system = beam(Flow::Mixed, Constraints::Rows);
    for (options, method) in
        [("method=rpf recipe=erpf2", "recipe"), ("recipe=erpf2 method=rpf", "rpf"), ("method=rpf recipe=auto", "rpf")]
    {
        assert_eq!(assert_solves(&system, options).method, method);
    }
}

#[test]
fn a_mistake_in_the_text_is_placed_and_changes_nothing() {
    let mut solver = Solver::new();
    for (recipe, words) in [
        ("lowr(flux, lumped, ilu, amg)", "character 1: 'lowr' is not a step; the nearest is 'lower'"),
        ("lower(flux, lumpd, ilu, amg)", "character 13, after 'lower(flux,': 'lumpd' is not a Schur approximation"),
        ("lower(fluxes, lumped, ilu, amg)", "'fluxes' is not a role, a label or a part; the nearest is 'flux'"),
        ("lower(flux+, lumped, ilu, amg)", "character 12, after 'lower(flux+': a role, a label or a part is missing"),
        ("lower(flux, lumped, ilu)", "an argument is missing; the form is lower(GROUP, SCHUR, FIRST, REST)"),
        ("lower(flux, lumped, ilu, amg, amg)", "one argument too many"),
        ("lower(flux, lumped, ilu, same)", "'same' is not a step"),
        ("lower(flux, lumped, ilu, amg", "',' or the ')' of lower is missing"),
        ("amg)", "character 4, after 'amg': there is more text after its end"),
        ("amg(sweps=2)", "'sweps' is not a key of amg; the nearest is 'sweeps'"),
        ("amg(sweeps=0)", "character 12, after 'amg(sweeps=': option amg.sweeps cannot be '0'"),
        ("double(amg, sweeps=1)", "'sweeps' is not a key of double, which takes none"),
        ("rock:amg", "'rock' is not a block"),
        ("flow:cpr", "'cpr' is not an inner solver"),
        ("scale(0, amg)", "a number other than 0 is missing"),
        ("scale(nan, amg)", "a number other than 0 is missing"),
        ("ämg", "'ämg' is not a step; the nearest is 'amg'"),
        ("", "a step is missing"),
    ] {
        let error = solver.set_option("recipe", recipe).unwrap_err();
        assert!(error.kind() == ErrorKind::BadOption && error.message().contains(words), "{recipe}: {error}");
        assert_eq!(solver.option("recipe").unwrap(), "auto");
    }
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    let nested = |depth: usize| format!("recipe={}ilu{}", "double(".repeat(depth - 1), ")".repeat(depth - 1));
    let system = beam(Flow::Mixed, Constraints::Rows);
    assert_pastes_back(&system, "32 deep", &built(&system, &nested(32)).unwrap());
    for depth in [33, 100_000] {
        let error = Solver::new().set_options(&nested(depth)).unwrap_err();
        assert!(error.message().contains("may be nested 32 deep") && error.message().len() < 200, "{error}");
    }
}

#[test]
fn a_step_that_does_not_fit_is_named_at_the_set_up() {
    let system = beam(Flow::Mixed, Constraints::Rows);
    for (recipe, words) in [
        ("lower(temperature, none, ilu, ilu)", "at lower(temperature, ...): the group has no unknowns"),
        ("lower(0+1+2, none, ilu, ilu)", "the group leaves no unknowns for the rest"),
        ("lower(cells, fixed-stress, ilu, ilu)", "fixed-stress needs cells among the rest"),
        ("lower(mechanics, fixed-stress, same, auto)", "same goes with diagonal, blocks, l1, lumped, penalty or exact"),
        ("lower(mechanics, fixed-stress, amg, hybrid)", "recipe: method=hybrid does not fit a system of flux"),
        ("lower(mechanics, fixed-stress, host, auto)", "the host's solver for mechanics has not been set"),
    ] {
        let error = built(&system, &format!("recipe={recipe}")).unwrap_err();
        assert!(error.kind() == ErrorKind::BadOption && error.message().contains(words), "{recipe}: {error}");
    }
}

#[test]
fn the_manuals_recipes_solve_the_mixed_beam() {
    let page = include_str!("../../docs/recipes.md");
    let blocks = page.split("```ini\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let system = layered(6, 1e4, Discretization::default());
    assert!(
        blocks.map(|options| assert_solves(&system, options)).filter(|report| report.method == "recipe").count() > 2
    );
}
