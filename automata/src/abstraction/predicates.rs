//! The predicate-language scheme: only the predicates that a tree satisfies count.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::{Interner, intern};
use crate::intersection::{Pair, product};
use crate::limits::unlimited;
use crate::{Children, ClassId, Classifier, Exhausted, Label, Limits, StateId, Store};

/// Merges states whose languages meet the same predicates.
///
/// A predicate is a state of the same store. Classes are canonical across calls, and finitely
/// many. To refine, add predicates; the classes given before that no longer hold.
#[derive(Debug, Default)]
pub struct PredicateLanguages {
    predicates: Interner<StateId>,
    meet: FxHashMap<Pair, bool>,
    known: FxHashMap<StateId, ClassId>,
    classes: Interner<(u32, Vec<StateId>)>,
}

impl PredicateLanguages {
    /// Makes every state below `roots` a predicate, and tells whether one of them is new.
    pub fn add<L>(&mut self, store: &Store<L>, roots: impl IntoIterator<Item = StateId>) -> bool {
        let before = self.predicates.len();
        self.predicates.extend(store.states_under(roots));
        self.known.clear();
        self.predicates.len() > before
    }

    /// The predicates, oldest first.
    pub fn predicates(&self) -> impl ExactSizeIterator<Item = StateId> {
        self.predicates.iter().copied()
    }

    /// The class of `state`. Each pair of a state and a predicate is decided once.
    pub fn class<L: Label>(
        &mut self,
        store: &Store<L>,
        state: StateId,
        colour: impl Fn(StateId) -> u32,
    ) -> ClassId {
        unlimited(|limits| self.class_within(store, state, colour, limits))
    }

    /// [`PredicateLanguages::class`] under limits.
    ///
    /// # Errors
    /// The limit that was reached. The scheme stays usable.
    pub fn class_within<L: Label>(
        &mut self,
        store: &Store<L>,
        state: StateId,
        colour: impl Fn(StateId) -> u32,
        limits: Limits,
    ) -> Result<ClassId, Exhausted> {
        if let Some(&class) = self.known.get(&state) {
            return Ok(class);
        }
        let known = |pair| self.meet.get(&pair).copied();
        let open = self.predicates().map(|p| (state, p)).filter(|&pair| known(pair).is_none());
        let (product, pairs) = product(store, store, open, known, &mut limits.meter())?;
        let meet = product.lowest_rules().into_iter().map(|rule| rule.is_some());
        self.meet.extend(pairs.into_iter().zip(meet));
        let met = self.predicates().filter(|&p| self.meet[&(state, p)]).collect();
        let class = intern(&mut self.classes, (colour(state), met));
        self.known.insert(state, class);
        Ok(class)
    }
}

/// Classifies a tree by the set of predicates that accept it. It ignores the state.
#[derive(Debug)]
pub struct PredicateSets<L> {
    rules: FxHashMap<L, Vec<(Children, StateId)>>,
    sets: Interner<Vec<StateId>>,
}

impl<L: Label> PredicateSets<L> {
    /// The classifier whose predicates are the states below `roots`. It keeps a copy of their rules.
    pub fn new(store: &Store<L>, roots: impl IntoIterator<Item = StateId>) -> Self {
        let mut predicates = store.states_under(roots);
        predicates.sort_unstable();
        let mut rules = FxHashMap::<_, Vec<_>>::default();
        for state in predicates {
            for rule in store.rules(state) {
                rules.entry(rule.label.clone()).or_default().push((rule.children.clone(), state));
            }
        }
        Self { rules, sets: Interner::default() }
    }

    /// The predicates that accept the trees of `class`, in order.
    pub fn members(&self, class: ClassId) -> &[StateId] {
        &self.sets[class.0 as usize]
    }
}

impl<L: Label> Classifier<L> for PredicateSets<L> {
    type Error = Infallible;

    fn class(&mut self, _: StateId, label: &L, below: &[ClassId]) -> Result<ClassId, Infallible> {
        let holds = |(child, &class)| self.members(class).binary_search(child).is_ok();
        let rules = self.rules.get(label).into_iter().flatten();
        let fitting = rules.filter(|(children, _)| {
            children.len() == below.len() && children.iter().zip(below).all(holds)
        });
        let mut set: Vec<_> = fitting.map(|&(_, target)| target).collect();
        set.dedup();
        Ok(intern(&mut self.sets, set))
    }
}
