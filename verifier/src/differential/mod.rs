//! Tests the prover, the concrete search and the C compiler against each other.
//!
//! A program that is proved safe must meet no fault in the search or in native runs, and each
//! counterexample must show its fault natively. The native runs matter because the prover and the
//! search share the front end.

mod examples;
mod generate;
mod generated;
mod mutate;
mod native;
mod opinions;
mod reproducers;
mod tally;

use std::ops::Range;

use tally::Tally;

#[test]
fn generated_programs_agree() {
    let mut tally = Tally::default();
    generated::check(0..150, &mut tally);
    tally.assert_agreement();
    assert!(tally.safe >= 40 && tally.reproduced >= 40, "{tally}");
}

#[test]
fn mutants_of_the_examples_agree() {
    let mut tally = Tally::default();
    examples::check(0..16, &mut tally);
    tally.assert_agreement();
    assert!(tally.safe > 0 && tally.reproduced > 0, "{tally}");
}

/// Checks the seeds in `SEEDS`, such as `0..1000`, and prints the counts as it goes.
fn campaign(batch: u64, check: fn(Range<u64>, &mut Tally)) {
    let seeds = std::env::var("SEEDS").expect("SEEDS is set, as to 0..1000");
    let (first, end) = seeds.split_once("..").expect("SEEDS is a range");
    let (first, end): (u64, u64) = (first.parse().unwrap(), end.parse().unwrap());
    let mut tally = Tally::default();
    for start in (first..end).step_by(batch as usize) {
        let (stop, known) = (end.min(start + batch), tally.disagreements.len());
        check(start..stop, &mut tally);
        println!("{}{first}..{stop}: {tally}", tally.disagreements[known..].concat());
    }
    assert_eq!(tally.disagreements.len(), 0);
}

#[test]
#[ignore = "long"]
fn campaign_of_generated_programs() {
    campaign(200, generated::check);
}

#[test]
#[ignore = "long"]
fn campaign_of_mutants() {
    campaign(50, examples::check);
}
