//! Abstraction: collapsing the states of an automaton by class.
//!
//! A [`Classifier`] gives each tree a class, from its state, its top label and the classes of its
//! subtrees. Collapsing rewrites every rule over classes, which can only add trees. An abstract
//! automaton is then a [`RuleSet`]: join is union and inclusion is subset, with no determinisation.

use std::hash::Hash;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::{Image, Questions, Rule, StateId, Store, Transducer};

/// A class of trees, numbered by a [`Classifier`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub u32);

/// Where in a tree a subtree stands, as far as a [`Classifier`] cares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PlaceId(pub u32);

/// Sorts trees into finitely many classes.
pub trait Classifier<L> {
    /// Why classification gave up.
    type Error;

    /// The class of the trees of `state` that have this label on top and these classes below.
    /// A scheme that merges whole states ignores all but `state`.
    fn class(
        &mut self,
        state: StateId,
        label: &L,
        below: &[ClassId],
    ) -> Result<ClassId, Self::Error>;

    /// The place of a child of `rule`. By default all places are alike.
    fn place(&mut self, _rule: &Rule<L>, _child: usize) -> PlaceId {
        PlaceId::default()
    }

    /// [`Classifier::class`] for a subtree in a given place.
    fn class_at(
        &mut self,
        _place: PlaceId,
        state: StateId,
        label: &L,
        below: &[ClassId],
    ) -> Result<ClassId, Self::Error> {
        self.class(state, label, below)
    }
}

/// A set of rules over classes, meaningful to the [`Collapse`] that made it. Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RuleSet(Rc<[u32]>);

impl RuleSet {
    /// Whether every rule of `self` is in `other`. Linear.
    pub fn is_subset(&self, other: &Self) -> bool {
        let mut rest = other.0.iter();
        self.0.len() <= other.0.len() && self.0.iter().all(|a| rest.find(|&b| b >= a) == Some(a))
    }

    /// The rules of both sets.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        if other.is_subset(self) {
            return self.clone();
        }
        Self::from_ids([&self.0[..], &other.0[..]].concat())
    }

    fn from_ids(mut ids: Vec<u32>) -> Self {
        ids.sort();
        ids.dedup();
        Self(ids.into())
    }
}

/// Per class of an automaton's trees, the rules over classes that they use.
pub type Parts = Rc<[(ClassId, RuleSet)]>;

type Classes = SmallVec<[ClassId; 4]>;
type ClassRules<L> = IndexSet<(ClassId, L, Classes), FxBuildHasher>;

/// Collapses states of one store under one classifier, and turns the results back into states.
#[derive(Debug)]
pub struct Collapse<L> {
    rules: ClassRules<L>,
    /// The input automata with each state split by class. A label here is an index into `rules`.
    split: Store<u32>,
    /// Per state of the input store, its copy in `split`, whose labels index `labels`.
    copies: FxHashMap<StateId, StateId>,
    labels: Vec<(StateId, Rule<L>)>,
    image: Image<PlaceId, ClassId>,
    collapsed: FxHashMap<(StateId, PlaceId), Parts>,
    states: FxHashMap<(ClassId, RuleSet), StateId>,
}

impl<L> Default for Collapse<L> {
    fn default() -> Self {
        Self {
            rules: IndexSet::default(),
            split: Store::default(),
            copies: FxHashMap::default(),
            labels: Vec::new(),
            image: Image::default(),
            collapsed: FxHashMap::default(),
            states: FxHashMap::default(),
        }
    }
}

/// Relabels each node with its rule over classes.
struct Split<'a, L, C> {
    classifier: &'a mut C,
    labels: &'a [(StateId, Rule<L>)],
    rules: &'a mut ClassRules<L>,
}

impl<L: Clone + Eq + Hash, C: Classifier<L>> Transducer<u32> for Split<'_, L, C> {
    type Question = PlaceId;
    type Answer = ClassId;
    type Plan = (u32, PlaceId);
    type Error = C::Error;

    fn ask(
        &mut self,
        _: StateId,
        &place: &PlaceId,
        rule: &Rule<u32>,
        plans: &mut Vec<(Self::Plan, Questions<PlaceId>)>,
    ) {
        let original = &self.labels[rule.label as usize].1;
        let children = rule.children.iter().enumerate();
        plans.push((
            (rule.label, place),
            children.map(|(at, &child)| (child, self.classifier.place(original, at))).collect(),
        ));
    }

    fn answer(
        &mut self,
        &(rule, place): &Self::Plan,
        below: &[(&ClassId, StateId)],
    ) -> Result<Option<(ClassId, Rule<u32>)>, C::Error> {
        let (state, Rule { label, .. }) = &self.labels[rule as usize];
        let classes: Classes = below.iter().map(|(class, _)| **class).collect();
        let class = self.classifier.class_at(place, *state, label, &classes)?;
        let label = self.rules.insert_full((class, label.clone(), classes)).0 as u32;
        Ok(Some((class, Rule { label, children: below.iter().map(|&(_, q)| q).collect() })))
    }
}

impl<L: Clone + Ord + Hash> Collapse<L> {
    /// For each class that a tree of `root` has in `place`, the rules over classes that such trees use.
    /// Memoised, so pass the same store and classifier every time.
    ///
    /// # Errors
    /// The classifier's.
    pub fn collapse<C: Classifier<L>>(
        &mut self,
        store: &Store<L>,
        classifier: &mut C,
        root: StateId,
        place: PlaceId,
    ) -> Result<Parts, C::Error> {
        if let Some(known) = self.collapsed.get(&(root, place)) {
            return Ok(known.clone());
        }
        let copy = self.copy(store, root);
        let mut split = Split { classifier, labels: &self.labels, rules: &mut self.rules };
        let parts = self.image.apply(&mut self.split, &mut split, copy, place)?;
        let used = |part| {
            let states = self.split.states_under([part]);
            RuleSet::from_ids(
                states.iter().flat_map(|&q| self.split.rules(q)).map(|rule| rule.label).collect(),
            )
        };
        let result: Rc<[_]> = parts.iter().map(|&(class, part)| (class, used(part))).collect();
        self.collapsed.insert((root, place), result.clone());
        Ok(result)
    }

    fn copy(&mut self, store: &Store<L>, root: StateId) -> StateId {
        let mut todo = Vec::new();
        let mut copy_of = |state, split: &mut Store<u32>, todo: &mut Vec<_>| {
            *self.copies.entry(state).or_insert_with(|| {
                let copy = split.add_state();
                todo.push((state, copy));
                copy
            })
        };
        let top = copy_of(root, &mut self.split, &mut todo);
        while let Some((state, copy)) = todo.pop() {
            for rule in store.rules(state) {
                let children =
                    rule.children.iter().map(|&q| copy_of(q, &mut self.split, &mut todo)).collect();
                self.split.add_rule(copy, Rule { label: self.labels.len() as u32, children });
                self.labels.push((state, rule.clone()));
            }
        }
        top
    }

    /// The state that accepts what `rules` accept in class `root`. Equal sub-automata become one
    /// state, across calls too. `created` is told of each new state and its class.
    pub fn state(
        &mut self,
        store: &mut Store<L>,
        root: ClassId,
        rules: &RuleSet,
        mut created: impl FnMut(StateId, ClassId),
    ) -> StateId {
        if let Some(&known) = self.states.get(&(root, rules.clone())) {
            return known;
        }
        let mut by_class: FxHashMap<ClassId, Vec<u32>> = FxHashMap::default();
        for &id in rules.0.iter() {
            by_class.entry(self.rules[id as usize].0).or_default().push(id);
        }
        let own = |class| by_class.get(&class).map_or(&[][..], Vec::as_slice);
        let under = |top| {
            let mut classes = IndexSet::<_, FxBuildHasher>::from_iter([top]);
            let mut next = 0;
            while let Some(&class) = classes.get_index(next) {
                next += 1;
                classes.extend(own(class).iter().flat_map(|&id| &self.rules[id as usize].2));
            }
            classes
        };
        let (mut state_of, mut new) = (FxHashMap::default(), Vec::new());
        for class in under(root) {
            let reached =
                RuleSet::from_ids(under(class).into_iter().flat_map(own).copied().collect());
            let state = *self.states.entry((class, reached)).or_insert_with(|| {
                new.push(class);
                store.add_state()
            });
            state_of.insert(class, state);
        }
        for class in new {
            created(state_of[&class], class);
            let rule = |&id: &u32| {
                let (_, label, below) = &self.rules[id as usize];
                Rule { label: label.clone(), children: below.iter().map(|c| state_of[c]).collect() }
            };
            store.set_rules(state_of[&class], own(class).iter().map(rule).collect());
        }
        self.states.insert((root, rules.clone()), state_of[&root]);
        state_of[&root]
    }
}
