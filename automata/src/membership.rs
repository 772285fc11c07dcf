//! Running an automaton on one tree, and listing the small trees that it accepts.

use std::collections::{BTreeMap, BTreeSet};

use bit_set::BitSet;

use crate::{Automaton, Label, Rule, Tree, for_each_choice};

/// Per state, its trees by size, with no empty entry.
type BySize<L> = Vec<BTreeMap<usize, Vec<Tree<L>>>>;

impl<L: Label> Automaton<L> {
    /// Whether `tree` is accepted. Each distinct subtree costs the rules with its label.
    pub fn accepts(&self, tree: &Tree<L>) -> bool {
        let mut by_symbol = BTreeMap::<_, Vec<_>>::new();
        for (Rule { label, children }, target) in self.rules() {
            by_symbol.entry(label).or_default().push((children, target));
        }
        let states = tree.fold(|label, below: &[&BitSet]| {
            let rules = by_symbol.get(label).into_iter().flatten();
            let fitting = rules.filter(|(children, _)| {
                children.len() == below.len()
                    && children.iter().zip(below).all(|(q, set)| set.contains(q.index()))
            });
            fitting.map(|(_, target)| target.index()).collect()
        });
        self.finals().iter().any(|state| states.contains(state.index()))
    }

    /// The accepted trees of at most `max_size` nodes, smallest first and without repeats. If there
    /// are more than `max_count`, that many of the smallest.
    pub fn trees(&self, max_size: usize, max_count: usize) -> Vec<Tree<L>> {
        self.trim().trees_of_trimmed(max_size, max_count)
    }

    fn trees_of_trimmed(&self, max_size: usize, max_count: usize) -> Vec<Tree<L>> {
        let mut known: BySize<L> = vec![BTreeMap::new(); self.state_count()];
        let mut accepted = Vec::new();
        let widest = self.rules().map(|(rule, _)| rule.children.len()).max().unwrap_or(0);
        let mut largest = 0;
        for size in 1..=max_size {
            if accepted.len() >= max_count || size > 1 + widest * largest {
                break;
            }
            for state in self.store().states() {
                let mut trees = BTreeSet::new();
                for rule in self.store().rules(state) {
                    add_trees(rule, size, &known, max_count, &mut trees);
                }
                if !trees.is_empty() {
                    largest = size;
                    known[state.index()].insert(size, trees.into_iter().collect());
                }
            }
            let new = self.finals().iter().filter_map(|state| known[state.index()].get(&size));
            accepted.extend(new.flatten().collect::<BTreeSet<_>>().into_iter().cloned());
        }
        accepted.truncate(max_count);
        accepted
    }
}

/// Adds the trees of exactly `size` nodes that have `rule` on top, until there are `most`.
fn add_trees<L: Label>(
    rule: &Rule<L>,
    size: usize,
    known: &BySize<L>,
    most: usize,
    trees: &mut BTreeSet<Tree<L>>,
) {
    let sums = reachable_sums(rule, size - 1, known);
    let mut splits: Vec<(usize, Vec<&[Tree<L>]>)> = vec![(size - 1, Vec::new())];
    while let Some((left, options)) = splits.pop() {
        if !sums[options.len()].contains(left) {
            continue;
        }
        if let Some(child) = rule.children.get(options.len()) {
            for (used, subtrees) in known[child.index()].range(..=left) {
                splits.push((left - used, [&options[..], &[&subtrees[..]]].concat()));
            }
        } else {
            let counts: Vec<_> = options.iter().map(|subtrees| subtrees.len()).collect();
            let full = for_each_choice(&counts, |choice| {
                let below: Vec<_> =
                    options.iter().zip(choice).map(|(o, &i)| o[i].clone()).collect();
                trees.insert(Tree::new(rule.label.clone(), &below));
                if trees.len() < most { Ok(()) } else { Err(()) }
            });
            if full.is_err() {
                return;
            }
        }
    }
}

/// Per position, the total sizes up to `most` that the children from there on can have.
fn reachable_sums<L>(rule: &Rule<L>, most: usize, known: &BySize<L>) -> Vec<BitSet> {
    let mut sums = vec![BitSet::from_iter([0])];
    for child in rule.children.iter().rev() {
        let sizes = &known[child.index()];
        let with_child = |rest| sizes.range(..=most - rest).map(move |(size, _)| rest + size);
        sums.push(sums[sums.len() - 1].iter().flat_map(with_child).collect());
    }
    sums.reverse();
    sums
}
