//! Bergamaschi, Ferronato and Martínez.

use crate::beams::double_saddle;
use crate::spectrum::{VARIANTS, diagonal, triangular};

#[test]
fn the_triangular_preconditioners_eigenvalues_lie_within_the_bounds() {
    for options in VARIANTS {
        let [complex, real] = triangular(8, options).unwrap();
        assert!(complex.holds() && real.holds(), "{options}: {complex:?}, {real:?}");
        // The bounds are close enough to say something, and the recommended variant has complex eigenvalues.
        assert!(30.0 * real.bound.low > real.found.low && real.bound.high < 3.0 * real.found.high, "{real:?}");
        assert!(!options.contains("fixed-stress") || complex.found.high > 0.1, "{complex:?}");
    }
}

#[test]
fn the_diagonal_preconditioners_eigenvalues_lie_within_the_corrected_bounds() {
    for options in VARIANTS {
        let [negative, positive] = diagonal(8, options).unwrap();
        assert!(negative.holds() && positive.holds(), "{options}: {negative:?}, {positive:?}");
        // The corrected bound is sharp.
        assert!(negative.found.high > 1.5 * negative.bound.high, "{options}: {negative:?}");
    }
}

#[test]
fn gmres_counts_on_the_hybrid_cube_are_flat_and_at_most_the_papers_47() {
    let found @ [coarse, fine] = [10, 20].map(|cells| double_saddle(cells, "tolerance=1e-13").unwrap());
    assert!(coarse.max(fine) <= 47 && fine <= coarse + 3, "{found:?}");
}

#[test]
fn minres_takes_more_iterations_than_gmres_and_at_most_the_papers_111() {
    let [gmres, minres] =
        ["gmres", "minres"].map(|it| double_saddle(10, &format!("krylov={it} tolerance=1e-10")).unwrap());
    assert!(gmres < minres && minres <= 111, "{gmres} and {minres}");
}
