//! Random inputs, and the naive definitions that the library is held against.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use artmc_automata::timbuk::{Symbol, parse_automaton, parse_transducer};
use artmc_automata::{Alphabet, Automaton, Limits, Rule, RuleTransducer, StateId, Tree};
use fastrand::Rng;

pub const NONE: Limits = Limits::NONE;

/// `a` has two ranks.
pub const SYMBOLS: [(char, usize); 6] =
    [('a', 0), ('b', 0), ('a', 1), ('g', 1), ('f', 2), ('h', 3)];
pub const SMALL_SIZE: usize = 5;

/// Every tree of at most `SMALL_SIZE` nodes, smallest first.
pub static SMALL_TREES: LazyLock<Vec<Tree<char>>> = LazyLock::new(|| {
    let mut trees: Vec<Tree<char>> = Vec::new();
    for size in 1..=SMALL_SIZE {
        let smaller = trees.clone();
        for (label, rank) in SYMBOLS {
            let room: Vec<_> =
                smaller.iter().filter(|t| t.size() + rank <= size).cloned().collect();
            let tops = tuples(&vec![room; rank]).into_iter().map(|below| Tree::new(label, &below));
            trees.extend(tops.filter(|tree| tree.size() == size));
        }
    }
    trees
});

pub fn tuples<T: Clone>(options: &[Vec<T>]) -> Vec<Vec<T>> {
    options.iter().fold(vec![Vec::new()], |prefixes, options| {
        let longer = |prefix: &Vec<T>| -> Vec<_> {
            options.iter().map(|last| [&prefix[..], std::slice::from_ref(last)].concat()).collect()
        };
        prefixes.iter().flat_map(longer).collect()
    })
}

pub fn alphabet() -> Alphabet<char> {
    SYMBOLS.into()
}

/// Runs `test` on each seed, and names the one that fails.
pub fn for_seeds(count: u64, mut test: impl FnMut(&mut Rng)) {
    struct Seed(u64);
    impl Drop for Seed {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("seed {}", self.0);
            }
        }
    }
    for seed in (0..count).map(Seed) {
        test(&mut Rng::with_seed(seed.0));
    }
}

/// Random rules with labels from `label`, which also gives the rank.
pub fn random_over<L: artmc_automata::Label>(
    rng: &mut Rng,
    most_states: usize,
    mut label: impl FnMut(&mut Rng) -> (L, usize),
) -> Automaton<L> {
    let states = rng.usize(1..=most_states);
    let state = |rng: &mut Rng| StateId::new(rng.usize(..states));
    let rules = (0..rng.usize(2 * states..=6 * states)).map(|_| {
        let (label, rank) = label(rng);
        let children = (0..rank).map(|_| state(rng)).collect();
        (Rule { label, children }, state(rng))
    });
    let rules: Vec<_> = rules.collect();
    Automaton::from_rules(states, rules, [state(rng), state(rng)])
}

pub fn random(rng: &mut Rng, most_states: usize) -> Automaton<char> {
    random_over(rng, most_states, |rng| rng.choice(SYMBOLS).unwrap())
}

/// The states that accept `tree`.
pub fn run(automaton: &Automaton<char>, tree: &Tree<char>) -> BTreeSet<StateId> {
    tree.fold(|label, below: &[&BTreeSet<StateId>]| {
        let fitting = automaton.rules().filter(|(rule, _)| {
            (rule.label, rule.children.len()) == (*label, below.len())
                && rule.children.iter().zip(below).all(|(child, set)| set.contains(child))
        });
        fitting.map(|(_, target)| target).collect()
    })
}

pub fn accepts(automaton: &Automaton<char>, tree: &Tree<char>) -> bool {
    run(automaton, tree).iter().any(|state| automaton.finals().contains(state))
}

/// The small trees that are accepted.
pub fn language(automaton: &Automaton<char>) -> BTreeSet<Tree<char>> {
    SMALL_TREES.iter().filter(|tree| accepts(automaton, tree)).cloned().collect()
}

/// One tree for each set of states that some tree has, which settles questions about all trees.
pub fn representatives(automaton: &Automaton<char>) -> Vec<Tree<char>> {
    let mut found = BTreeMap::new();
    loop {
        let known: Vec<Tree<char>> = found.values().cloned().collect();
        for (label, rank) in automaton.alphabet() {
            for below in tuples(&vec![known.clone(); rank]) {
                let tree = Tree::new(label, &below);
                found.entry(run(automaton, &tree)).or_insert(tree);
            }
        }
        if found.len() == known.len() {
            return known;
        }
    }
}

pub fn rooted(automaton: &Automaton<char>, state: StateId) -> Automaton<char> {
    Automaton::new(automaton.store().clone(), [state])
}

pub fn equivalent<L: artmc_automata::Label>(a: &Automaton<L>, b: &Automaton<L>) -> bool {
    a.is_subset(b) && b.is_subset(a)
}

pub fn automaton(text: &str) -> Automaton<Symbol> {
    parse_automaton(text).unwrap().body
}

pub fn transducer(text: &str) -> RuleTransducer<Symbol> {
    parse_transducer(text).unwrap().body
}
