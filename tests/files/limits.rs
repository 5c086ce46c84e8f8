//! Input that passes a stated limit is refused early, with a short message.

use porolith::io::{LinearSystem, read_labels, read_vector};
use porolith::{Accelerator, Role, Solver};

use crate::{Scratch, assert_refused, gzip};

/// About a gigabyte of `line` after `head`, in a file of a megabyte or two.
fn bomb(head: &str, line: &str) -> Vec<u8> {
    [gzip(head), gzip(line.repeat((1 << 20) / line.len())).repeat(1000)].concat()
}

/// The line that the message names shows how little was read.
#[track_caller]
fn assert_refused_early(outcome: porolith::Result<LinearSystem>) {
    let error = outcome.unwrap_err();
    let (place, why) = error.message().rsplit_once(": ").unwrap();
    let line: usize = place.rsplit_once("line ").unwrap().1.parse().unwrap();
    assert!(why.contains("limit of 100 times") && line < 1_000_000, "{error}");
}

#[test]
fn a_file_that_expands_without_end_is_refused() {
    let scratch = Scratch::new();
    let market = "%%MatrixMarket matrix coordinate real general\n1 1 20000000\n";
    assert_refused_early(LinearSystem::read_matrix(scratch.file("market.gz", bomb(market, "1 1 1\n"))));
    assert_refused_early(LinearSystem::read_matrix(scratch.file("ij.00000.gz", bomb("0 0 0 0\n", "0 0 1\n"))));
    scratch.file("roles.txt.gz", bomb("0 pressure\n", "group 0\n"));
    assert_refused_early(LinearSystem::read(scratch.path("")));
    assert_refused(Solver::new().read_options(scratch.file("options.gz", bomb("", "threads=1\n"))), "limit of 1 MiB");
    assert_refused(read_vector(scratch.file("b.gz", bomb("", "1\n")), 3), "found more");
}

#[test]
fn vectors_and_labels_may_shrink_as_far_as_gzip_can() {
    let (scratch, rows) = (Scratch::new(), 200_000);
    let zeros = scratch.file("zeros.gz", gzip("0.000000000000000000e+00\n".repeat(rows)));
    assert_eq!(read_vector(&zeros, rows).unwrap(), vec![0.0; rows]);
    assert_eq!(read_labels(&zeros, rows).unwrap(), vec![0; rows]);
}

#[test]
fn endless_words_and_nesting_get_a_short_message() {
    let (word, nest) = ("é".repeat(1 << 18), "positive(".repeat(1 << 16));
    let texts = [word.clone(), format!("{word}=1"), format!("{word}=\""), format!("method={word}")];
    let recipes = [format!("recipe={word}"), format!("recipe=amg({word}=1)"), format!("recipe={nest}")];
    let errors = texts.iter().chain(&recipes).map(|text| Solver::new().set_options(text).unwrap_err());
    let errors = errors.chain(texts.iter().map(|text| Accelerator::new().set_options(text).unwrap_err()));
    for error in errors.chain(word.parse::<Role>().err()) {
        assert!(error.message().len() < 500, "{} bytes", error.message().len());
    }
    assert_refused(Solver::new().set_options(&recipes[2]), "nested 32 deep");
}
