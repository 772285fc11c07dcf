//! The generic loop: every verdict carries evidence, which is checked here.

use artmc_automata::{Automaton, Model, Scheme, Verdict};

use crate::oracle::*;
use crate::transducers::{outputs, random_transducer};

const SCHEMES: [Scheme; 3] = [Scheme::Predicates, Scheme::Height, Scheme::Neighbour];

#[test]
fn verdicts_on_random_systems_hold() {
    let (mut proofs, mut runs, mut refined) = (0, 0, 0);
    for_seeds(400, |rng| {
        let initial = Automaton::singleton(&SMALL_TREES[rng.usize(..18)]);
        let (step, bad) = (random_transducer(rng), random(rng, 3));
        let model = Model { initial: &initial, step: &step, bad: &bad };
        for report in SCHEMES.iter().flat_map(|&scheme| model.check(scheme, NONE.with_size(3000))) {
            refined += usize::from(report.refinements > 0);
            match report.verdict {
                Verdict::Safe(invariant) => {
                    assert!(
                        initial.is_subset(&invariant) && invariant.intersection(&bad).is_empty()
                    );
                    assert!(step.image(&invariant, NONE).unwrap().is_subset(&invariant));
                    proofs += 1;
                }
                Verdict::Unsafe(run) => {
                    assert!(accepts(&initial, &run[0]) && accepts(&bad, &run[run.len() - 1]));
                    assert!(run.windows(2).all(|pair| outputs(&step, &pair[0]).contains(&pair[1])));
                    runs += usize::from(run.len() > 1);
                }
            }
        }
    });
    assert!(proofs > 100 && runs > 30 && refined > 5, "{proofs} {runs} {refined}");
}

#[test]
fn every_scheme_refines_until_it_counts_far_enough() {
    let counter = "z -> n0  s(n0) -> n1  s(n1) -> n2  s(n2) -> n3  s(n3) -> n4  s(n4) -> n5";
    let number = |state| automaton(&format!("Final States {state} Transitions {counter}"));
    let step = transducer("Final States q Transitions z -> q(s(z))  s(q) -> q");
    for scheme in SCHEMES {
        let check = |initial, bad| Model { initial, step: &step, bad }.check(scheme, NONE).unwrap();
        let (four, five) = (number("n4"), number("n5"));
        let report = check(&five, &four);
        assert!(matches!(report.verdict, Verdict::Safe(_)) && report.refinements > 0, "{scheme:?}");
        assert!(matches!(check(&four, &five).verdict, Verdict::Unsafe(run) if run.len() == 2));
    }
}
