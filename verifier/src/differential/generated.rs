//! Generated programs, before the prover, the search and the C compiler.

use std::ops::Range;

use super::generate::{DECLARATIONS, generate};
use super::native::{Batch, Ending};
use super::opinions::Opinions;
use super::tally::Tally;
use crate::concrete::parsed;
use crate::ir::Checks;
use crate::link;

const RUNS: usize = 100;

/// A program that waits for its native runs.
struct Pending {
    title: String,
    opinions: Opinions,
    correct: bool,
    sample: Option<usize>,
    replays: Vec<usize>,
}

/// Checks the programs of some seeds, in one compilation.
pub fn check(seeds: Range<u64>, tally: &mut Tally) {
    let (mut batch, mut pending) = (Batch::default(), Vec::new());
    for seed in seeds {
        let generated = generate(seed);
        let source = DECLARATIONS.to_owned() + &generated.source.replace('@', "");
        let (mut module, main) = match parsed(&source, "main") {
            Ok(parsed) => parsed,
            Err(error) => {
                assert!(generated.mutated, "seed {seed}: {error}\n{source}");
                tally.invalid += 1;
                continue;
            }
        };
        let root = link::harness(&mut module, main).unwrap();
        let checks = Checks { leak: generated.leaks, ..Checks::default() };
        let opinions = Opinions::of(&link::flatten(module, root, checks).unwrap(), seed);
        batch.add(&format!("{DECLARATIONS}{}", generated.source));
        pending.push(Pending {
            title: format!("seed {seed}, leaks count: {}\n{source}", generated.leaks),
            sample: (opinions.traces.is_empty()).then(|| batch.sample(generated.leaks, RUNS)),
            replays: opinions.traces.iter().map(|t| batch.replay(t)).collect(),
            correct: generated.correct,
            opinions,
        });
    }
    let endings = batch.run(&[]).unwrap_or_else(|error| panic!("{error}"));
    for program in pending {
        let sampled = program.sample.map_or(Ending::Cut, |index| endings[index]);
        let replays: Vec<_> = program.replays.iter().map(|&i| endings[i]).collect();
        let is_accused = sampled.is_fault() || !replays.is_empty();
        let slander =
            (program.correct && is_accused).then(|| "a fault in a correct program".into());
        if let Some(complaint) = tally.count(&program.opinions, sampled, &replays).or(slander) {
            (tally.disagreements).push(format!("== {complaint}: {}", program.title));
        }
    }
}
