//! What hosts rely on for good. The library has all that the lists in `frozen/` hold, and regenerating appends to them.

use crate::{declarations, expect_current, read};

fn expect_frozen(list: &str, present: impl IntoIterator<Item = String>) {
    let path = format!("tests/bindings/frozen/{list}.txt");
    let committed = read(&path);
    let present: Vec<_> = present.into_iter().collect();
    assert!(!present.is_empty(), "no {list} were found");

    let lost: Vec<_> = committed.lines().filter(|&line| !present.iter().any(|entry| entry == line)).collect();
    assert!(lost.is_empty(), "hosts rely on these {list}, which were changed or removed: {lost:#?}");

    let added = present.iter().map(String::as_str).filter(|&entry| !committed.lines().any(|line| line == entry));
    expect_current(&path, &committed.lines().chain(added).flat_map(|line| [line, "\n"]).collect::<String>());
}

#[test]
fn functions_keep_their_signatures() {
    let all = declarations::callbacks().into_iter().chain(declarations::functions());
    expect_frozen("functions", all.map(|function| function.signature()));
}

#[test]
fn constants_keep_their_values() {
    let lasting = declarations::constants().into_iter().filter(|(name, _)| !name.starts_with("POROLITH_VERSION_"));
    expect_frozen("constants", lasting.map(|(name, value)| format!("{name} = {value}")));
}

#[test]
fn option_keys_stay() {
    expect_frozen("options", porolith::options().iter().map(|option| option.key.to_owned()));
}

#[test]
fn option_values_stay() {
    let pairs =
        |option: porolith::OptionInfo| option.values.split('|').map(move |word| format!("{}={word}", option.key));
    expect_frozen("values", porolith::options().into_iter().flat_map(pairs));
}

/// The accelerator lists its keys, and what each takes, only when it refuses something.
#[test]
fn accelerator_options_stay() {
    let listed = |text: &str, after: &str| {
        let error = porolith::Accelerator::new().set_options(text).unwrap_err();
        error.message().split_once(after).expect("the message lists what is known").1.to_owned()
    };
    let keys = listed("?=?", "of an accelerator are ");
    let pairs = |key| match listed(&format!("{key}=?"), "it takes ") {
        words if words.starts_with("one of ") => words[7..].split(", ").map(|word| format!("{key}={word}")).collect(),
        range => vec![format!("{key}={range}")],
    };
    expect_frozen("accelerator", keys.split(", ").flat_map(pairs));
}

/// These are written by hand, and use every word of the language.
#[test]
fn recipes_stay_readable() {
    for recipe in read("tests/bindings/frozen/recipes.txt").lines() {
        porolith::Solver::new().set_option("recipe", recipe).unwrap_or_else(|error| panic!("{recipe}: {error}"));
    }
}

#[test]
fn role_names_stay() {
    expect_frozen("roles", porolith::Role::ALL.iter().map(|role| role.name().to_owned()));
}
