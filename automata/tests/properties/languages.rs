//! The operations on automata.

use std::collections::BTreeSet;

use artmc_automata::{Automaton, Inclusion, Rule, StateId, Store, Tree};
use fastrand::Rng;

use crate::oracle::*;

const ALGORITHMS: [Inclusion; 3] = [Inclusion::Race, Inclusion::Upward, Inclusion::Downward];

#[test]
fn trees_are_equal_exactly_when_they_print_alike() {
    let printed: BTreeSet<_> = SMALL_TREES.iter().map(Tree::to_string).collect();
    assert_eq!(printed.len(), BTreeSet::from_iter(&*SMALL_TREES).len());
    assert_eq!(printed.len(), 2 + 4 + 12 + 48 + 208);
    for tree in &*SMALL_TREES {
        assert_eq!(&Tree::new(*tree.label(), &tree.children()), tree);
        assert_eq!(language(&Automaton::singleton(tree)), [tree.clone()].into());
    }
}

#[test]
fn membership_and_enumeration() {
    for_seeds(200, |rng| {
        let a = random(rng, 5);
        let expected = language(&a);
        assert!(SMALL_TREES.iter().all(|tree| a.accepts(tree) == expected.contains(tree)));
        let all = a.trees(SMALL_SIZE, usize::MAX);
        assert_eq!(all.len(), expected.len());
        assert!(all.iter().all(|tree| expected.contains(tree)) && all.is_sorted_by_key(Tree::size));
        let few = a.trees(SMALL_SIZE, 7);
        assert!(few.iter().map(Tree::size).eq(all.iter().take(7).map(Tree::size)));
        assert!(few.iter().all(|tree| expected.contains(tree)));
    });
}

#[test]
fn emptiness_and_trimming() {
    for_seeds(300, |rng| {
        let a = random(rng, 4);
        let accepted = representatives(&a).iter().any(|tree| accepts(&a, tree));
        assert_eq!((a.is_empty(), a.witness().is_some()), (!accepted, accepted));
        if let Some(witness) = a.witness() {
            assert!(accepts(&a, &witness));
            assert!(language(&a).iter().all(|tree| tree.height() >= witness.height()));
        }
        let trimmed = a.trim();
        assert_eq!(language(&trimmed), language(&a));
        let used = trimmed.store().states_under(trimmed.finals().iter().copied());
        assert_eq!(used.len(), trimmed.state_count());
        assert!(used.iter().all(|&state| !rooted(&trimmed, state).is_empty()));
    });
}

#[test]
fn boolean_operations() {
    for_seeds(200, |rng| {
        let (a, b) = (random(rng, 4), random(rng, 4));
        assert_eq!(language(&a.union(&b)), &language(&a) | &language(&b));
        assert_eq!(language(&a.intersection(&b)), &language(&a) & &language(&b));
        let all: BTreeSet<_> = SMALL_TREES.iter().cloned().collect();
        let complement = a.complement(&alphabet(), NONE).unwrap();
        assert_eq!(language(&complement), &all - &language(&a));
        assert!(complement.intersection(&a).is_empty());
        let within_b = a.complement(&b.alphabet(), NONE).unwrap();
        assert!(within_b.alphabet().is_subset(&b.alphabet()));
        assert_eq!(language(&within_b.intersection(&b)), &language(&b) - &language(&a));
    });
}

#[test]
fn automata_pass_through_a_shared_store() {
    let mut store = Store::default();
    for_seeds(50, |rng| {
        let a = random(rng, 5);
        let roots = a.copy_into(&mut store);
        let back = Automaton::under(&store, roots);
        assert_eq!(language(&back), language(&a));
        assert!(back.state_count() <= a.state_count());
    });
}

#[test]
fn determinisation_and_minimisation() {
    for_seeds(300, |rng| {
        let a = random(rng, 4);
        let (deterministic, minimal) = (a.determinise(NONE).unwrap(), a.minimise(NONE).unwrap());
        for result in [&deterministic, &minimal] {
            assert!(result.is_deterministic() && equivalent(result, &a));
            assert_eq!(language(result), language(&a));
            assert_eq!(&result.trim(), result);
        }
        for (p, q) in pairs(&minimal).filter(|(p, q)| p < q) {
            let merged = minimal.quotient(|state| if state == q { p } else { state });
            assert!(!merged.is_subset(&minimal), "two states are equivalent");
        }
    });
}

fn pairs(a: &Automaton<char>) -> impl Iterator<Item = (StateId, StateId)> {
    a.store().states().flat_map(|p| a.store().states().map(move |q| (p, q)))
}

/// The largest relation in which every pair is `justified` by the relation.
fn largest(
    a: &Automaton<char>,
    justified: impl Fn(&BTreeSet<(StateId, StateId)>, StateId, StateId) -> bool,
) -> BTreeSet<(StateId, StateId)> {
    let mut relation: BTreeSet<_> = pairs(a).collect();
    while let Some(&pair) = relation.iter().find(|&&(p, q)| !justified(&relation, p, q)) {
        relation.remove(&pair);
    }
    relation
}

fn same_symbol(a: &Rule<char>, b: &Rule<char>) -> bool {
    a.label == b.label && a.children.len() == b.children.len()
}

#[test]
fn simulations_are_the_largest() {
    for_seeds(400, |rng| {
        let a = random(rng, 6).trim();
        let downward = largest(&a, |relation, p, q| {
            a.store().rules(p).iter().all(|ours| {
                a.store().rules(q).iter().filter(|r| same_symbol(r, ours)).any(|theirs| {
                    ours.children
                        .iter()
                        .zip(&theirs.children)
                        .all(|(&p, &q)| relation.contains(&(p, q)))
                })
            })
        });
        let upward = largest(&a, |relation, p, q| {
            let matched = |(ours, above): (&Rule<char>, StateId)| {
                (0..ours.children.len()).filter(|&at| ours.children[at] == p).all(|at| {
                    let mut wanted = ours.clone();
                    wanted.children[at] = q;
                    a.rules().any(|(rule, target)| {
                        *rule == wanted && relation.contains(&(above, target))
                    })
                })
            };
            (!a.finals().contains(&p) || a.finals().contains(&q)) && a.rules().all(matched)
        });
        let found = [a.downward_simulation(NONE), a.upward_simulation(NONE)].map(Result::unwrap);
        for (found, expected) in found.iter().zip([downward, upward]) {
            assert_eq!(
                BTreeSet::from_iter(pairs(&a).filter(|&(p, q)| found.holds(p, q))),
                expected
            );
        }
    });
}

#[test]
fn reduction_keeps_the_language_and_merges_copies() {
    for_seeds(500, |rng| {
        let a = random(rng, 6);
        let reduced = a.reduce(NONE).unwrap();
        assert_eq!(language(&reduced), language(&a));
        assert!(equivalent(&reduced, &a));
        assert!(reduced.rule_count() <= a.rule_count());
        assert_eq!(a.union(&a).reduce(NONE).unwrap().state_count(), reduced.state_count());
    });
}

/// Whether all algorithms find inclusion. They must agree, and their trees must be right.
fn included(a: &Automaton<char>, b: &Automaton<char>) -> bool {
    let found = ALGORITHMS.map(|algorithm| a.counterexample_by(b, algorithm, NONE).unwrap());
    assert!(found.iter().flatten().all(|tree| accepts(a, tree) && !accepts(b, tree)));
    assert!(found.iter().all(|tree| tree.is_some() == found[0].is_some()));
    found[0].is_none()
}

#[test]
fn inclusion_agrees_with_the_full_subset_construction() {
    let mut answers = [0, 0];
    for_seeds(400, |rng| {
        let (a, b) = (random(rng, 2), random(rng, 3));
        let trees = representatives(&a.union(&b));
        let expected = trees.iter().all(|tree| !accepts(&a, tree) || accepts(&b, tree));
        assert_eq!(included(&a, &b), expected);
        answers[usize::from(expected)] += 1;
    });
    assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
}

fn without_a_rule(rng: &mut Rng, a: &Automaton<char>) -> Automaton<char> {
    let dropped = rng.usize(..=a.rule_count());
    let kept = a.rules().enumerate().filter(|&(at, _)| at != dropped);
    let rules = kept.map(|(_, (rule, target))| (rule.clone(), target));
    Automaton::from_rules(a.state_count(), rules, a.finals().iter().copied())
}

/// An automaton and its determinisation are where simulation does not help, and races run long.
#[test]
fn inclusion_of_nearly_equal_languages() {
    for_seeds(300, |rng| {
        let a = random(rng, 6);
        let deterministic = a.determinise(NONE).unwrap();
        if deterministic.rule_count() > 2000 {
            return;
        }
        assert!(included(&a, &deterministic) && included(&deterministic, &a));
        let smaller = without_a_rule(rng, &deterministic);
        assert_eq!(included(&a, &smaller), smaller == deterministic);
        let smaller = without_a_rule(rng, &a);
        assert_eq!(included(&deterministic, &smaller), included(&a, &smaller));
    });
}
