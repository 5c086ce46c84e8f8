//! Iteration counts against the papers', and against those of an independent implementation of their algorithms.
//! `docs/papers.md` has the full tables.
#![cfg(feature = "gallery")]

#[path = "../../examples/paper_tables/answers.rs"]
mod answers;
#[path = "../../examples/paper_tables/beams.rs"]
mod beams;
#[path = "../../examples/paper_tables/counts.rs"]
mod counts;
#[path = "../../examples/paper_tables/faults.rs"]
mod faults;
#[path = "../../examples/paper_tables/growth.rs"]
#[expect(dead_code, reason = "tests do not look at times")]
mod growth;
#[path = "../../examples/paper_tables/inverses.rs"]
mod inverses;
#[path = "../../examples/paper_tables/spectrum.rs"]
mod spectrum;

mod approximate_inverse;
mod contact;
mod double_saddle;
mod every_form;
mod hybrid;
mod three_field;
