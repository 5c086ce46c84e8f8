//! The table of options, its text form, and its page in the manual.

use porolith::gallery::Discretization;
use porolith::{ErrorKind, Solver, options};

use crate::support::*;

#[test]
fn every_word_in_the_table_is_accepted_and_means_something() {
    let system = mandel(10, 4.5, Discretization::default());
    for option in options() {
        let key = option.key.replace("BLOCK.", "mechanics.");
        assert_eq!(Solver::new().option(&key).unwrap(), option.default);
        for word in option.values.split('|').filter(|word| !["integer", "number", "path", "text"].contains(word)) {
            let mut solver = solver_with(&format!("{key}={word}"));
            solver.load(&system).unwrap();
            // A word that the solver does not know trips a debug assertion.
            let misfit = solver.setup().err();
            assert!(
                misfit.iter().all(|error| key == "method" && error.kind() == ErrorKind::BadOption),
                "{key}={word}: {misfit:?}"
            );
        }
    }
}

#[test]
fn text_is_read_as_people_write_it() {
    let mut solver = Solver::new();
    let text = "\u{feff}# tuned\r\nMethod = Fixed_Stress\ttolerance=1.0D-6  # loose\r\n\r\ninner=ic flux.inner=ilu save.folder=\"a b#c\"";
    solver.set_options(text).unwrap();
    let found =
        ["method", "tolerance", "mechanics.inner", "flux.inner", "save.folder"].map(|key| solver.option(key).unwrap());
    assert_eq!(found, ["fixed-stress", "1.0e-6", "ic", "ilu", "a b#c"]);
}

#[test]
fn a_mistake_is_named_and_changes_nothing() {
    let mut solver = Solver::new();
    for (text, words) in [
        ("method=rpf\ntolerence=1e-3", "line 2: unknown option 'tolerence'; the nearest is 'tolerance'"),
        ("method=rpf mechanic.amg.smoother=ilu", "the nearest is 'mechanics.amg.smoother'"),
        ("method=rpf flux.tolerance=1e-3", "unknown option"),
        ("method=rpf krylov=gmers", "one of gmres, fgmres"),
        ("method=rpf tolerance=nan", "a number from 0 to 1"),
        ("method=rpf threads=0", "an integer from 1"),
        ("method=rpf stop", "key=value"),
    ] {
        let error = solver.set_options(text).unwrap_err();
        assert!(error.kind() == ErrorKind::BadOption && error.message().contains(words), "{error}");
        assert_eq!(solver.option("method").unwrap(), "auto");
    }
}

#[test]
fn the_manual_lists_the_table() {
    const HEAD: &str = "| key | values | default | meaning |\n|---|---|---|---|\n";
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/options.md");
    let page = std::fs::read_to_string(path).unwrap();
    let mut expected = page[..page.find(HEAD).unwrap()].to_owned() + HEAD;
    for option in options() {
        expected += &format!(
            "| `{}` | {} | {} | {} |\n",
            option.key,
            option.values.replace('|', ", "),
            option.default,
            option.help
        );
    }
    if std::env::var_os("POROLITH_REGENERATE").is_some() {
        std::fs::write(path, &expected).unwrap();
    } else {
        assert!(page == expected, "docs/options.md is stale; run scripts/regenerate");
    }
}
