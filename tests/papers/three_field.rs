//! The block triangular, relaxed and two-stage preconditioners.

use crate::counts::{BLOCK_TRIANGULAR, consolidation, random_solution, staircase};

#[test]
fn the_block_triangular_counts_are_those_of_castelletto_white_and_ferronato() {
    for (cells, published) in [(10, 10.0), (20, 11.1)] {
        let found = consolidation(cells, 0.2).unwrap();
        assert!((found - published).abs() <= 1.0, "a/h = {cells}: {found} against {published}");
    }
}

/// `expected` is at a/h = 10 and 20. Counts vary with the random solution by 2 iterations or 30%, and those above 20
/// so much that they only show a method to be at its limit.
fn assert_counts(options: &str, expected: [[usize; 2]; 6]) {
    let mut misses = Vec::new();
    for (dt, expected) in [1e-8, 1e-6, 1e-3, 1.0, 1e2, 1e4].into_iter().zip(expected) {
        for (cells, expected) in [10, 20].into_iter().zip(expected).filter(|&(_, expected)| expected <= 20) {
            let found = random_solution(cells, dt, options).unwrap();
            if found.abs_diff(expected) > (3 * expected / 10).max(2) {
                misses.push(format!("a/h = {cells}, dt/t_c = {dt:e}: {found} against {expected}"));
            }
        }
    }
    assert!(misses.is_empty(), "{options}: {misses:#?}");
}

#[test]
fn rpf_over_twelve_orders_of_the_time_step() {
    assert_counts("method=rpf", [[2, 3], [3, 5], [5, 6], [7, 7], [3, 4], [2, 2]]);
}

#[test]
fn erpf1_over_twelve_orders_of_the_time_step() {
    assert_counts("method=erpf1", [[15, 32], [10, 7], [5, 6], [8, 15], [27, 65], [39, 164]]);
}

#[test]
fn erpf2_over_twelve_orders_of_the_time_step() {
    assert_counts("method=erpf2", [[13, 30], [13, 21], [5, 6], [9, 12], [6, 8], [6, 6]]);
}

#[test]
fn block_triangular_over_twelve_orders_of_the_time_step() {
    assert_counts(BLOCK_TRIANGULAR, [[11, 27], [11, 20], [5, 6], [7, 6], [6, 6], [6, 6]]);
}

#[test]
fn erpf2_takes_at_most_the_11_iterations_of_frigo_castelletto_and_ferronato_at_large_steps() {
    for (cells, dt) in [10, 20].into_iter().flat_map(|cells| [1e2, 1e3, 1e4].map(|dt| (cells, dt))) {
        let found = random_solution(cells, dt, "method=erpf2").unwrap();
        assert!(found <= 11, "a/h = {cells}, dt/t_c = {dt:e}: {found}");
    }
}

#[test]
fn the_staircase_takes_at_most_14_iterations_where_white_and_others_took_13_5() {
    let found = staircase(32).unwrap();
    assert!(found <= 14.0, "{found}");
}
