//! The finite-height scheme: only the top levels of a tree count.

use std::convert::Infallible;

use rustc_hash::FxHashMap;

use super::words::{Set, Words};
use super::{Interner, intern};
use crate::limits::{Meter, unlimited};
use crate::{ClassId, Classifier, Exhausted, Label, Limits, StateId, Store};

/// Merges states whose trees look the same down to a height.
///
/// The key of a state is its colour and the set of its trees' top `height` levels, where a subtree
/// that is cut off shows only the colour of its state. That also fixes the accepted trees of at
/// most this height. Classes are canonical across calls, and finitely many. To refine, make a
/// scheme of greater height. States that accept no tree should be trimmed first.
#[derive(Debug)]
pub struct FiniteHeight<L> {
    height: u32,
    letters: Interner<Letter<L>>,
    words: Words,
    tops: FxHashMap<(StateId, u32, Set), Set>,
    classes: Interner<(u32, Set)>,
}

/// A node of a tree's top in preorder.
#[derive(Debug, PartialEq, Eq, Hash)]
enum Letter<L> {
    Node(L, usize),
    Cut(u32),
}

impl<L: Label> FiniteHeight<L> {
    /// The scheme that looks at `height` levels. At height zero, only colours count.
    pub fn new(height: u32) -> Self {
        Self {
            height,
            letters: Interner::default(),
            words: Words::default(),
            tops: FxHashMap::default(),
            classes: Interner::default(),
        }
    }

    /// The class of `state`. Time and stack grow with the size of a top, so exponentially in the
    /// height where trees branch.
    pub fn class(
        &mut self,
        store: &Store<L>,
        state: StateId,
        colour: impl Fn(StateId) -> u32,
    ) -> ClassId {
        unlimited(|limits| self.class_within(store, state, colour, limits))
    }

    /// [`FiniteHeight::class`] under limits.
    ///
    /// # Errors
    /// The limit that was reached. The scheme stays usable.
    pub fn class_within(
        &mut self,
        store: &Store<L>,
        state: StateId,
        colour: impl Fn(StateId) -> u32,
        limits: Limits,
    ) -> Result<ClassId, Exhausted> {
        let meter = &mut limits.meter();
        let tops = self.tops(store, &colour, (state, self.height, Set::END), meter)?;
        Ok(intern(&mut self.classes, (colour(state), tops)))
    }

    /// The top `height` levels of the trees of `state` in preorder, each followed by all of `rest`.
    fn tops(
        &mut self,
        store: &Store<L>,
        colour: &impl Fn(StateId) -> u32,
        goal @ (state, height, rest): (StateId, u32, Set),
        meter: &mut Meter,
    ) -> Result<Set, Exhausted> {
        if height == 0 {
            return Ok(self.prefix(Letter::Cut(colour(state)), rest));
        }
        if let Some(&known) = self.tops.get(&goal) {
            return Ok(known);
        }
        let mut all = Set::EMPTY;
        for rule in store.rules(state) {
            meter.grow(1)?;
            let mut words = rest;
            for &child in rule.children.iter().rev() {
                words = self.tops(store, colour, (child, height - 1, words), meter)?;
            }
            words = self.prefix(Letter::Node(rule.label.clone(), rule.children.len()), words);
            all = self.words.union(all, words);
        }
        self.tops.insert(goal, all);
        Ok(all)
    }

    fn prefix(&mut self, letter: Letter<L>, rest: Set) -> Set {
        self.words.prefix(intern(&mut self.letters, letter).0, rest)
    }
}

/// Classifies a tree by its top levels. It ignores the state.
#[derive(Debug)]
pub struct TopLevels<L> {
    height: u32,
    /// `None` is a subtree that is cut off.
    tops: Interner<Option<(L, Vec<ClassId>)>>,
    cut: FxHashMap<(ClassId, u32), ClassId>,
}

impl<L: Label> TopLevels<L> {
    /// The classifier that keeps `height` levels. At height zero there is one class.
    pub fn new(height: u32) -> Self {
        Self { height, tops: Interner::default(), cut: FxHashMap::default() }
    }

    fn top(&mut self, label: &L, below: &[ClassId], height: u32) -> ClassId {
        let top = height.checked_sub(1).map(|lower| {
            (label.clone(), below.iter().map(|&class| self.shorten(class, lower)).collect())
        });
        intern(&mut self.tops, top)
    }

    fn shorten(&mut self, class: ClassId, height: u32) -> ClassId {
        if let Some(&known) = self.cut.get(&(class, height)) {
            return known;
        }
        let top = self.tops[class.0 as usize].clone();
        let short = top.map_or(class, |(label, below)| self.top(&label, &below, height));
        self.cut.insert((class, height), short);
        short
    }
}

impl<L: Label> Classifier<L> for TopLevels<L> {
    type Error = Infallible;

    fn class(&mut self, _: StateId, label: &L, below: &[ClassId]) -> Result<ClassId, Infallible> {
        Ok(self.top(label, below, self.height))
    }
}
