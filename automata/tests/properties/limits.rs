//! Inputs that blow up end at a limit, and long or wide ones need no stack.

use std::time::Instant;

use artmc_automata::timbuk::{Symbol, parse_tree};
use artmc_automata::{Automaton, Exhausted, Inclusion, Model, RuleTransducer, Scheme};

use crate::oracle::*;

/// The words with an `a` at some distance from the top. Determinised, it is exponential.
fn distant_letter(distance: usize) -> Automaton<Symbol> {
    let steps = (0..distance).map(|n| format!("a({n}) -> {m}  b({n}) -> {m}\n", m = n + 1));
    let start = "end -> any  a(any) -> any  b(any) -> any  a(any) -> 0";
    automaton(&format!("Final States {distance} Transitions {start} {}", String::from_iter(steps)))
}

/// One tree: `levels` nodes above a leaf, with `rank` equal children each.
fn tower(levels: usize, rank: usize) -> Automaton<Symbol> {
    let steps =
        (0..levels).map(|n| format!("f({}) -> {}\n", vec![n.to_string(); rank].join(","), n + 1));
    automaton(&format!("Final States {levels} Transitions a -> 0 {}", String::from_iter(steps)))
}

#[test]
fn every_costly_operation_stops_at_either_limit() {
    let a = distant_letter(60);
    let step = RuleTransducer::identity(&a);
    let model = Model { initial: &a, step: &step, bad: &Automaton::default() };
    let (late, tight) = (NONE.with_deadline(Instant::now()), NONE.with_size(50));
    for (limits, expected) in [(late, Exhausted::Time), (tight, Exhausted::Size(50))] {
        let errors = [
            a.determinise(limits).err(),
            a.minimise(limits).err(),
            a.complement(&a.alphabet(), limits).err(),
            a.intersection_within(&a, limits).err(),
            a.reduce(limits).err(),
            a.counterexample_by(&a, Inclusion::Upward, limits).err(),
            a.counterexample_by(&a, Inclusion::Downward, limits).err(),
            step.image(&a, limits).err(),
            step.preimage(&a, limits).err(),
            model.check(Scheme::Height, limits).err(),
        ];
        assert_eq!(errors, [Some(expected); 10]);
    }
}

#[test]
fn the_race_is_won_by_the_search_that_does_not_blow_up() {
    let steps = (0..40).map(|n| {
        format!("a({n}) -> {m}  b({n}) -> {m}  a(_{n}) -> _{m}  b(_{n}) -> _{m}\n", m = n + 1)
    });
    let start = "end -> any  a(any) -> any  b(any) -> any  a(any) -> 0  b(any) -> _0";
    let either =
        automaton(&format!("Final States 40 _40 Transitions {start} {}", String::from_iter(steps)));
    let long = either.reduce(NONE).unwrap();
    let limits = NONE.with_size(20_000);
    assert!(long.counterexample_by(&either, Inclusion::Upward, limits).is_err());
    assert_eq!(long.counterexample(&either, limits), Ok(None));
}

#[test]
fn a_deep_tree_needs_no_stack() {
    let deep = tower(20_000, 1);
    let tree = deep.counterexample(&tower(3, 1), NONE).unwrap().unwrap();
    assert_eq!((tree.height(), deep.witness()), (20_001, Some(tree.clone())));
    assert_eq!(parse_tree(&tree.to_string()), Ok(tree));
    let downward = deep.counterexample_by(&tower(3, 1), Inclusion::Downward, NONE);
    assert_eq!(downward, Ok(deep.witness()));
}

#[test]
fn a_witness_of_exponential_size_stays_small() {
    let full = tower(200, 2);
    let tree = full.witness().unwrap();
    assert_eq!((tree.size(), tree.height()), (usize::MAX, 201));
    assert!(full.accepts(&tree) && !tower(199, 2).accepts(&tree));
}

#[test]
fn wide_symbols_do_not_list_every_tuple() {
    let (wide, limits) = (tower(5, 30), NONE.with_size(100_000));
    assert_eq!(wide.minimise(limits).unwrap().state_count(), 6);
    let others = wide.complement(&wide.alphabet(), limits).unwrap();
    assert!(others.accepts(&tower(4, 30).witness().unwrap()));
    assert!(!others.accepts(&wide.witness().unwrap()));
}

#[test]
fn listing_a_finite_language_ends() {
    assert_eq!(tower(3, 2).trees(usize::MAX, usize::MAX).len(), 1);
    assert_eq!(Automaton::<char>::default().trees(usize::MAX, 1), []);
}
