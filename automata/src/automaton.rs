//! Nondeterministic bottom-up tree automata: building them and taking them apart.

use std::collections::BTreeSet;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{Rule, StateId, Store, Tree};

/// What the operations need of a label. A label with two ranks is two symbols.
pub trait Label: Clone + Ord + Hash {}

impl<L: Clone + Ord + Hash> Label for L {}

/// Labels, each with its rank.
pub type Alphabet<L> = BTreeSet<(L, usize)>;

/// A nondeterministic bottom-up tree automaton: a [`Store`] and its final states.
///
/// `==` compares states and rules. For languages, see [`Automaton::is_subset`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton<L> {
    store: Store<L>,
    finals: Vec<StateId>,
}

impl<L> Default for Automaton<L> {
    /// The automaton that accepts nothing.
    fn default() -> Self {
        Self::new(Store::default(), [])
    }
}

impl<L> Automaton<L> {
    /// The automaton that accepts the trees of `finals`, which must be states of `store`.
    pub fn new(store: Store<L>, finals: impl IntoIterator<Item = StateId>) -> Self {
        let mut finals: Vec<_> = finals.into_iter().collect();
        finals.sort_unstable();
        finals.dedup();
        Self { store, finals }
    }

    /// The states and their rules.
    pub fn store(&self) -> &Store<L> {
        &self.store
    }

    /// The final states, in order.
    pub fn finals(&self) -> &[StateId] {
        &self.finals
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.store.state_count()
    }

    /// The number of rules.
    pub fn rule_count(&self) -> usize {
        self.store.states().map(|state| self.store.rules(state).len()).sum()
    }

    /// Every rule with its target, by target.
    pub fn rules(&self) -> impl Iterator<Item = (&Rule<L>, StateId)> + Clone {
        let states = (0..self.state_count()).map(StateId::new);
        states.flat_map(|state| self.store.rules(state).iter().map(move |rule| (rule, state)))
    }
}

impl<L: Label> Automaton<L> {
    /// The automaton with the states below `states` and these rules, each with its target.
    ///
    /// # Panics
    /// If a target is not below `states`.
    pub fn from_rules(
        states: usize,
        rules: impl IntoIterator<Item = (Rule<L>, StateId)>,
        finals: impl IntoIterator<Item = StateId>,
    ) -> Self {
        let mut by_target = vec![Vec::new(); states];
        for (rule, target) in rules {
            by_target[target.index()].push(rule);
        }
        let mut store = Store::default();
        for rules in by_target {
            let state = store.add_state();
            store.set_rules(state, rules);
        }
        Self::new(store, finals)
    }

    /// A copy of the part of a shared store that lies below `roots`, which become the final states.
    /// State `i` is the `i`th of [`Store::states_under`]. The cost is that of the part.
    pub fn under(store: &Store<L>, roots: impl IntoIterator<Item = StateId>) -> Self {
        let roots: Vec<_> = roots.into_iter().collect();
        let states = store.states_under(roots.iter().copied());
        let new: FxHashMap<_, _> = states.iter().copied().zip((0..).map(StateId::new)).collect();
        let rules = states.iter().flat_map(|state| {
            store.rules(*state).iter().map(|rule| (renamed(rule, |q| new[&q]), new[state]))
        });
        Self::from_rules(states.len(), rules, roots.iter().map(|root| new[root]))
    }

    /// Adds a copy of all states to `store`, in order, and gives the copies of the final ones.
    pub fn copy_into(&self, store: &mut Store<L>) -> Vec<StateId> {
        let offset = store.state_count();
        let shifted = |state: StateId| StateId::new(offset + state.index());
        for state in self.store.states() {
            let copy = store.add_state();
            let rules = self.store.rules(state).iter().map(|rule| renamed(rule, shifted));
            store.set_rules(copy, rules.collect());
        }
        self.finals.iter().copied().map(shifted).collect()
    }

    /// The automaton that accepts `tree` alone.
    pub fn singleton(tree: &Tree<L>) -> Self {
        let nodes = tree.nodes();
        let rules = nodes.iter().cloned().zip((0..).map(StateId::new));
        Self::from_rules(nodes.len(), rules, [StateId::new(nodes.len() - 1)])
    }

    /// The symbols that the rules use.
    pub fn alphabet(&self) -> Alphabet<L> {
        let mut alphabet = Alphabet::new();
        alphabet.extend(self.rules().map(|(rule, _)| (rule.label.clone(), rule.children.len())));
        alphabet
    }

    /// The automaton with each label replaced.
    pub fn map_labels<M: Label>(&self, mut map: impl FnMut(&L) -> M) -> Automaton<M> {
        let rules = self.rules().map(|(Rule { label, children }, target)| {
            (Rule { label: map(label), children: children.clone() }, target)
        });
        Automaton::from_rules(self.state_count(), rules, self.finals.iter().copied())
    }

    /// Accepts the trees of either automaton. Linear.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        let mut store = self.store.clone();
        let finals = other.copy_into(&mut store);
        Self::new(store, self.finals.iter().copied().chain(finals))
    }

    /// Merges the states that have equal keys. The result accepts at least the same trees.
    #[must_use]
    pub fn quotient<K: Eq + Hash>(&self, mut key: impl FnMut(StateId) -> K) -> Self {
        let mut classes = FxHashMap::default();
        let mut class_of = |state| {
            let next = StateId::new(classes.len());
            Some(*classes.entry(key(state)).or_insert(next))
        };
        self.renumber(&self.store.states().map(&mut class_of).collect::<Vec<_>>())
    }

    /// Renames each state, and drops those with no new name together with their rules.
    pub(crate) fn renumber(&self, new: &[Option<StateId>]) -> Self {
        let count = new.iter().flatten().max().map_or(0, |last| last.index() + 1);
        let rules = self.rules().filter_map(|(rule, target)| {
            let target = new[target.index()]?;
            let children = rule.children.iter().map(|q| new[q.index()]).collect::<Option<_>>()?;
            Some((Rule { label: rule.label.clone(), children }, target))
        });
        Self::from_rules(count, rules, self.finals.iter().filter_map(|q| new[q.index()]))
    }
}

fn renamed<L: Clone>(rule: &Rule<L>, new: impl Fn(StateId) -> StateId) -> Rule<L> {
    Rule { label: rule.label.clone(), children: rule.children.iter().map(|&q| new(q)).collect() }
}
