//! The schemes: classes are equal exactly when the definition says, across automata of one store.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;

use artmc_automata::abstraction::{
    FiniteHeight, Neighbour, PredicateLanguages, PredicateSets, TopLevels,
};
use artmc_automata::{Automaton, ClassId, Classifier, StateId, Store, Tree};

use crate::oracle::*;

fn colour(state: StateId) -> u32 {
    u32::from(state.index() % 5 == 4)
}

/// Asserts that classes and keys make the same partition, and that it merges something.
fn assert_same_partition<K: Ord>(found: Vec<(ClassId, K)>) {
    let classes: BTreeSet<_> = found.iter().map(|(class, _)| class).collect();
    let keys: BTreeSet<_> = found.iter().map(|(_, key)| key).collect();
    let both: BTreeSet<_> = found.iter().collect();
    assert_eq!((classes.len(), keys.len()), (both.len(), both.len()));
    assert!(both.len() < found.len());
}

/// Grows a store by random automata, and calls `visit` on each new state.
fn for_new_states(store: &mut Store<char>, mut visit: impl FnMut(&Store<char>, StateId)) {
    for_seeds(150, |rng| {
        let old = store.state_count();
        random_over(rng, 3, |rng| SYMBOLS[rng.usize(1..5)]).trim().copy_into(store);
        store.states().skip(old).for_each(|state| visit(store, state));
    });
}

fn tops(store: &Store<char>, state: StateId, height: u32) -> BTreeSet<String> {
    let Some(lower) = height.checked_sub(1) else {
        return [colour(state).to_string()].into();
    };
    let with_rule = store.rules(state).iter().flat_map(|rule| {
        let below: Vec<_> =
            rule.children.iter().map(|&q| Vec::from_iter(tops(store, q, lower))).collect();
        tuples(&below).into_iter().map(|below| format!("{}({})", rule.label, below.join(",")))
    });
    with_rule.collect()
}

#[test]
fn finite_height_compares_the_sets_of_tops() {
    for height in 0..=3 {
        let (mut scheme, mut found) = (FiniteHeight::new(height), Vec::new());
        for_new_states(&mut Store::default(), |store, state| {
            found.push((
                scheme.class(store, state, colour),
                (colour(state), tops(store, state, height)),
            ));
        });
        assert_same_partition(found);
    }
}

#[test]
fn predicate_languages_compare_the_predicates_that_are_met() {
    let (mut scheme, mut store) = (PredicateLanguages::default(), Store::default());
    for_seeds(3, |rng| {
        let roots = random(rng, 4).copy_into(&mut store);
        assert!(scheme.add(&store, roots.clone()) && !scheme.add(&store, roots));
        let mut found = Vec::new();
        let mut visit = |store: &Store<char>, state| {
            let own = Automaton::under(store, [state]);
            let meets = |p| !own.intersection(&Automaton::under(store, [p])).is_empty();
            let met: Vec<_> = scheme.predicates().map(meets).collect();
            found.push((scheme.class(store, state, colour), (colour(state), met)));
        };
        store.states().for_each(|state| visit(&store, state));
        for_new_states(&mut store, visit);
        assert_same_partition(found);
    });
}

#[test]
fn neighbours_merge_only_along_runs_of_like_nodes() {
    let list = automaton(
        "States 0 1 2 3 4 5 6 Final States 0 Transitions
         a(1) -> 0  a(2) -> 1  a(3) -> 2  b(4) -> 3  a(5) -> 4  a(6) -> 5  end -> 6",
    );
    let classes = |depth, colour: fn(StateId) -> u32| -> Vec<_> {
        let partition = Neighbour::new(depth).partition(list.store(), [list.finals()[0]], colour);
        list.store().states().map(|state| partition[&state].0).collect()
    };
    assert_eq!(classes(1, |_| 0), [0, 0, 0, 1, 2, 2, 3]);
    assert_eq!(classes(2, |_| 0), [0, 0, 1, 2, 3, 4, 5]);
    assert_eq!(classes(1, |state| u32::from(state.index() == 0)), [0, 1, 1, 2, 3, 3, 4]);
}

pub fn classify(
    classifier: &mut impl Classifier<char, Error = Infallible>,
    tree: &Tree<char>,
) -> ClassId {
    tree.fold(|label, below: &[&ClassId]| {
        let below: Vec<_> = below.iter().map(|&&class| class).collect();
        classifier.class(StateId::new(0), label, &below).unwrap()
    })
}

fn top(tree: &Tree<char>, height: u32) -> String {
    let Some(lower) = height.checked_sub(1) else {
        return "_".into();
    };
    let below: Vec<_> = tree.children().iter().map(|child| top(child, lower)).collect();
    format!("{}({})", tree.label(), below.join(","))
}

#[test]
fn top_levels_classify_by_the_top() {
    for height in 0..=3 {
        let mut levels = TopLevels::new(height);
        let found = SMALL_TREES.iter().map(|tree| (classify(&mut levels, tree), top(tree, height)));
        assert_same_partition(found.collect());
    }
}

#[test]
fn predicate_sets_classify_by_the_accepting_states() {
    for_seeds(50, |rng| {
        let a = random(rng, 5);
        let mut sets = PredicateSets::new(a.store(), a.store().states());
        let mut classes = BTreeMap::new();
        for tree in &*SMALL_TREES {
            let class = classify(&mut sets, tree);
            assert_eq!(sets.members(class), Vec::from_iter(run(&a, tree)));
            assert_eq!(*classes.entry(run(&a, tree)).or_insert(class), class);
        }
    });
}
