//! Franceschini, Castelletto and Ferronato.

use crate::inverses::{EXPECTED, approximate_inverse};

#[test]
fn counts_are_within_15_percent_of_an_independent_implementation() {
    for (options, [expected, _]) in EXPECTED {
        let found = approximate_inverse(10, options).unwrap();
        let is_close = |(found, expected): (&usize, usize)| 100 * found.abs_diff(expected) <= 15 * expected;
        assert!(found.iter().zip(expected).all(is_close), "{options}: {found:?}, not {expected:?}");
    }
}

#[test]
fn counts_fall_as_patterns_grow() {
    for (pattern, key, values) in
        [("static", "power", [1, 2, 3]), ("dynamic", "steps", [2, 4, 8]), ("combined", "steps", [1, 3, 6])]
    {
        let options = values.map(|value| format!("inverse.pattern={pattern} inverse.{key}={value}"));
        let found = options.map(|options| approximate_inverse(10, &options).unwrap());
        let falls = |pair: &[Vec<usize>]| pair[0].iter().zip(&pair[1]).all(|(sparse, rich)| rich < sparse);
        assert!(found.windows(2).all(falls), "{pattern}: {found:?}");
    }
}
