//! Transducers given by rules.

use std::collections::BTreeSet;

use artmc_automata::timbuk::{Symbol, parse_tree};
use artmc_automata::{
    Automaton, ComposeError, InvalidRule, Rewrite, Rule, RuleTransducer, StateId, Term, Tree,
};
use fastrand::Rng;

use crate::oracle::*;

/// A linear term over some of the `unused` subtrees.
fn random_term(rng: &mut Rng, unused: &mut Vec<usize>, depth: u32) -> Term<char> {
    if (depth == 0 || rng.u8(..3) == 0) && !unused.is_empty() {
        return Term::Subtree(unused.swap_remove(rng.usize(..unused.len())));
    }
    let (label, rank) = SYMBOLS[rng.usize(..if depth == 0 { 2 } else { 5 })];
    Term::Node(label, (0..rank).map(|_| random_term(rng, unused, depth - 1)).collect())
}

/// Its ε-steps lead to later states only, so a tree has finitely many outputs.
pub fn random_transducer(rng: &mut Rng) -> RuleTransducer<char> {
    let runs = random_over(rng, 3, |rng| {
        let (label, rank) = SYMBOLS[rng.usize(..5)];
        let input = (rank != 1 || rng.bool()).then_some(label);
        let depth = rng.u32(1..=2);
        (Rewrite { input, output: random_term(rng, &mut (0..rank).collect(), depth) }, rank)
    });
    let acyclic =
        runs.rules().filter(|(r, target)| r.label.input.is_some() || r.children[0] < *target);
    let rules = acyclic.map(|(rule, target)| (rule.clone(), target));
    let runs = Automaton::from_rules(runs.state_count(), rules, runs.finals().iter().copied());
    RuleTransducer::new(runs).unwrap()
}

fn fill(term: &Term<char>, subtrees: &[Tree<char>]) -> Tree<char> {
    match term {
        Term::Subtree(at) => subtrees[*at].clone(),
        Term::Node(label, below) => {
            Tree::new(*label, &Vec::from_iter(below.iter().map(|t| fill(t, subtrees))))
        }
    }
}

fn outputs_in(
    step: &RuleTransducer<char>,
    state: StateId,
    tree: &Tree<char>,
) -> BTreeSet<Tree<char>> {
    let mut found = BTreeSet::new();
    for Rule { label, children } in step.runs().store().rules(state) {
        let inputs = if label.input.is_none() { vec![tree.clone()] } else { tree.children() };
        if label.input.is_none_or(|input| input == *tree.label()) && inputs.len() == children.len()
        {
            let below =
                children.iter().zip(&inputs).map(|(&q, t)| Vec::from_iter(outputs_in(step, q, t)));
            found.extend(
                tuples(&Vec::from_iter(below)).iter().map(|below| fill(&label.output, below)),
            );
        }
    }
    found
}

pub fn outputs(step: &RuleTransducer<char>, tree: &Tree<char>) -> BTreeSet<Tree<char>> {
    step.runs().finals().iter().flat_map(|&state| outputs_in(step, state, tree)).collect()
}

fn tiny_trees() -> impl Iterator<Item = &'static Tree<char>> {
    SMALL_TREES.iter().filter(|tree| tree.size() <= 3)
}

fn finite<'a>(trees: impl IntoIterator<Item = &'a Tree<char>>) -> Automaton<char> {
    let mut store = Default::default();
    let roots: Vec<_> =
        trees.into_iter().flat_map(|t| Automaton::singleton(t).copy_into(&mut store)).collect();
    Automaton::new(store, roots)
}

#[test]
fn images_and_preimages() {
    for_seeds(200, |rng| {
        let (step, a) = (random_transducer(rng), random(rng, 3));
        let inputs = a.intersection(&finite(tiny_trees()));
        let expected: BTreeSet<_> =
            language(&inputs).iter().flat_map(|t| outputs(&step, t)).collect();
        assert!(equivalent(&step.image(&inputs, NONE).unwrap(), &finite(&expected)));
        assert!(finite(&expected).is_subset(&step.image(&a, NONE).unwrap()));
        let (preimage, domain) = (step.preimage(&a, NONE).unwrap(), step.domain(NONE).unwrap());
        for tree in tiny_trees() {
            let outputs = outputs(&step, tree);
            assert_eq!(accepts(&preimage, tree), outputs.iter().any(|output| accepts(&a, output)));
            assert_eq!(accepts(&domain, tree), !outputs.is_empty());
        }
    });
}

#[test]
fn composition_is_one_after_the_other() {
    let mut related = 0;
    for_seeds(300, |rng| {
        let (first, second) = (random_transducer(rng), random_transducer(rng));
        let both = first.then(&second, NONE).unwrap();
        assert!(RuleTransducer::new(both.runs().clone()).is_ok());
        for tree in tiny_trees() {
            let expected = second.image(&finite(&outputs(&first, tree)), NONE).unwrap();
            assert!(equivalent(&both.apply(tree, NONE).unwrap(), &expected));
            related += usize::from(!expected.is_empty());
        }
    });
    assert!(related > 200, "{related}");
}

fn relates(step: &RuleTransducer<Symbol>, input: &str, output: &str) -> bool {
    let [input, output] = [input, output].map(|text| parse_tree(text).unwrap());
    let forward = step.apply(&input, NONE).unwrap().accepts(&output);
    let backward = step.preimage(&Automaton::singleton(&output), NONE).unwrap().accepts(&input);
    assert_eq!(forward, backward);
    forward
}

#[test]
fn cycles_of_epsilon_steps() {
    let pump = transducer("Final States q Transitions a -> q  f(q) -> q  q(x) -> q(g(x))");
    assert!(relates(&pump, "f(a)", "g(g(f(g(a))))") && !relates(&pump, "f(a)", "g(a)"));
    let twice = pump.then(&transducer("Final States q Transitions a/b -> q  g/h(q) -> q"), NONE);
    assert!(relates(&twice.unwrap(), "a", "h(h(b))"));

    let grow = transducer("Final States q Transitions a -> q(f(a))");
    assert_eq!(grow.then(&pump, NONE), Err(ComposeError::WritingCycle));
    let idle = "Final States q Transitions a/b -> p  f(q) -> q  p(x) -> q(x)  q(x) -> p(x)";
    assert!(relates(&grow.then(&transducer(idle), NONE).unwrap(), "a", "f(b)"));
}

#[test]
fn rules_must_be_linear() {
    let with = |input, output, rank| {
        let state = StateId::new(0);
        let rule = Rule { label: Rewrite { input, output }, children: vec![state; rank].into() };
        RuleTransducer::new(Automaton::from_rules(1, [(rule, state)], [state])).err()
    };
    let copy = Term::Node('f', vec![Term::Subtree(0), Term::Subtree(0)]);
    assert_eq!(with(Some('g'), copy, 1), Some(InvalidRule::NotLinear));
    assert_eq!(with(Some('g'), Term::Subtree(1), 1), Some(InvalidRule::NotLinear));
    assert_eq!(with(None, Term::Subtree(0), 2), Some(InvalidRule::EpsilonRank));
}
