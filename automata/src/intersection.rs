//! The product of two automata, built top-down from the pairs that are asked for.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::limits::{Meter, unlimited};
use crate::{Automaton, Exhausted, Label, Limits, Rule, StateId, Store};

pub(crate) type Pair = (StateId, StateId);

impl<L: Label> Automaton<L> {
    /// Accepts the trees of both automata. Trimmed. At worst quadratic.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        unlimited(|limits| self.intersection_within(other, limits))
    }

    /// [`Automaton::intersection`] under limits.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn intersection_within(&self, other: &Self, limits: Limits) -> Result<Self, Exhausted> {
        let meter = &mut limits.meter();
        meter.grow(self.finals().len().saturating_mul(other.finals().len()))?;
        let roots = self.finals().iter().flat_map(|&p| other.finals().iter().map(move |&q| (p, q)));
        let (product, _) = product(self.store(), other.store(), roots, |_| None, meter)?;
        Ok(product.trim())
    }
}

/// The product below `roots`, and the pair that each of its states stands for. Where `known` says
/// whether a pair accepts a tree, the pair is not explored: if it does, it is left out of its
/// parents' children, which keeps emptiness but not the language.
pub(crate) fn product<L: Label>(
    left: &Store<L>,
    right: &Store<L>,
    roots: impl Iterator<Item = Pair>,
    known: impl Fn(Pair) -> Option<bool>,
    meter: &mut Meter,
) -> Result<(Automaton<L>, IndexSet<Pair, FxBuildHasher>), Exhausted> {
    let mut pairs: IndexSet<_, FxBuildHasher> = roots.collect();
    let finals = (0..pairs.len()).map(StateId::new);
    let mut store = Store::default();
    while let Some(&(p, q)) = pairs.get_index(store.state_count()) {
        let mut rules = Vec::new();
        for ours in left.rules(p) {
            let theirs = with_label(right.rules(q), &ours.label);
            meter.work(1 + theirs.len())?;
            for theirs in theirs.iter().filter(|r| r.children.len() == ours.children.len()) {
                let below = ours.children.iter().copied().zip(theirs.children.iter().copied());
                if below.clone().any(|pair| known(pair) == Some(false)) {
                    continue;
                }
                meter.grow(1 + ours.children.len() / 2)?;
                let open = below.filter(|&pair| known(pair).is_none());
                let children = open.map(|pair| StateId::new(pairs.insert_full(pair).0)).collect();
                rules.push(Rule { label: ours.label.clone(), children });
            }
        }
        let state = store.add_state();
        store.set_rules(state, rules);
    }
    Ok((Automaton::new(store, finals), pairs))
}

/// Those of a state's sorted rules that have `label`.
pub(crate) fn with_label<'a, L: Ord>(rules: &'a [Rule<L>], label: &L) -> &'a [Rule<L>] {
    let rest = &rules[rules.partition_point(|rule| rule.label < *label)..];
    &rest[..rest.partition_point(|rule| rule.label == *label)]
}
