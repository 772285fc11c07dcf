//! The arena that holds states and their rules.
//!
//! Any state of a store is the root of an automaton, so automata in one store share structure and
//! results can be memoised per state. Rules are indexed by their target: reading an automaton
//! top-down is cheap, and bottom-up algorithms build their own index.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// A state of a [`Store`]. Ids are dense and count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(u32);

impl StateId {
    /// The state with this position in its store.
    ///
    /// # Panics
    /// If `index` does not fit 32 bits.
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).expect("a store holds fewer than 2^32 states"))
    }

    /// The position of this state in its store.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The states of a rule's subtrees, left to right.
pub type Children = SmallVec<[StateId; 4]>;

/// The left side of a rule `label(children) -> state`. A label's rank is its number of children.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rule<L> {
    /// The label of the tree's top node.
    pub label: L,
    /// The states that accept the subtrees.
    pub children: Children,
}

/// States, each with the rules that lead to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Store<L> {
    rules: Vec<Vec<Rule<L>>>,
}

impl<L> Default for Store<L> {
    fn default() -> Self {
        Self { rules: Vec::new() }
    }
}

impl<L> Store<L> {
    /// Adds a state that accepts nothing yet.
    pub fn add_state(&mut self) -> StateId {
        self.rules.push(Vec::new());
        StateId::new(self.rules.len() - 1)
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.rules.len()
    }

    /// Every state, in order of creation.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + use<L> {
        (0..self.rules.len()).map(StateId::new)
    }

    /// The rules that lead to `state`, sorted and without repeats.
    pub fn rules(&self, state: StateId) -> &[Rule<L>] {
        &self.rules[state.index()]
    }

    /// The roots and all states below them, breadth first.
    pub fn states_under(&self, roots: impl IntoIterator<Item = StateId>) -> Vec<StateId> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<_> = roots.into_iter().filter(|&q| seen.insert(q)).collect();
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            next += 1;
            let children = self.rules(state).iter().flat_map(|rule| &rule.children);
            found.extend(children.filter(|&&q| seen.insert(q)));
        }
        found
    }
}

impl<L: Ord> Store<L> {
    /// Adds `rule -> state` and tells whether it is new. Linear in the state's rules: for many
    /// rules at once, use [`Store::set_rules`].
    pub fn add_rule(&mut self, state: StateId, rule: Rule<L>) -> bool {
        let rules = &mut self.rules[state.index()];
        let Err(at) = rules.binary_search(&rule) else {
            return false;
        };
        if rules.is_empty() {
            rules.reserve_exact(1);
        }
        rules.insert(at, rule);
        true
    }

    /// Replaces the rules that lead to `state`.
    pub fn set_rules(&mut self, state: StateId, mut rules: Vec<Rule<L>>) {
        rules.sort_unstable();
        rules.dedup();
        self.rules[state.index()] = rules;
    }
}
