//! The trees that the searches for a counterexample have found.
//!
//! A *pair* is a state of the left automaton that accepts some tree, and the set of all states of
//! the right one that accept that tree. Per state only the minimal sets matter.

use smallvec::SmallVec;

use crate::dense::{Dense, Edge, Symbols};
use crate::limits::Meter;
use crate::subsets::{SetId, SetIds, Subsets};
use crate::{Exhausted, Label, StateId, Tree};

/// A position in [`Antichain::pairs`].
pub type PairId = usize;
pub type PairIds = SmallVec<[PairId; 2]>;

pub struct Pair {
    pub state: StateId,
    pub set: SetId,
    pub subsumed: bool,
    symbol: u32,
    below: PairIds,
}

/// Why a search returned before it had proved inclusion.
pub enum Stop {
    Counterexample(PairId),
    Exhausted(Exhausted),
    /// The search can be resumed.
    TurnOver,
}

impl From<Exhausted> for Stop {
    fn from(limit: Exhausted) -> Self {
        Self::Exhausted(limit)
    }
}

pub struct Antichain<'a> {
    pub left: &'a Dense,
    pub right: &'a Dense,
    pub subsets: Subsets<'a>,
    pub meter: Meter,
    pub pairs: Vec<Pair>,
    /// Per state, its minimal sets.
    minimal: Vec<Vec<(SetId, PairId)>>,
    turn_ends: usize,
}

impl<'a> Antichain<'a> {
    pub fn new<L>(
        left: &'a Dense,
        right: &'a Dense,
        symbols: &Symbols<'_, L>,
        meter: Meter,
    ) -> Self {
        Self {
            left,
            right,
            subsets: Subsets::new(right, symbols),
            meter,
            pairs: Vec::new(),
            minimal: vec![Vec::new(); left.states],
            turn_ends: usize::MAX,
        }
    }

    pub fn start_turn(&mut self, steps: usize) {
        self.turn_ends = self.meter.steps().saturating_add(steps);
    }

    /// Counts `steps`, at a point where the search can be interrupted.
    pub fn work(&mut self, steps: usize) -> Result<(), Stop> {
        self.meter.work(steps)?;
        if self.meter.steps() > self.turn_ends { Err(Stop::TurnOver) } else { Ok(()) }
    }

    /// Records the tree that has `edge` on top of the trees `below`, unless one is better.
    pub fn add(&mut self, edge: Edge, below: &[PairId]) -> Result<(), Stop> {
        let sets: SetIds = below.iter().map(|&pair| self.pairs[pair].set).collect();
        let set = self.subsets.step(edge.symbol, &sets, &mut self.meter)?;
        let state = edge.target;
        let minimal = &mut self.minimal[state.index()];
        self.meter.work(minimal.len() / 8)?;
        if minimal.iter().any(|&(old, _)| self.subsets.is_subset(old, set)) {
            return Ok(());
        }
        minimal.retain(|&(old, pair)| {
            self.pairs[pair].subsumed = self.subsets.is_subset(set, old);
            !self.pairs[pair].subsumed
        });
        let pair = self.pairs.len();
        minimal.push((set, pair));
        self.pairs.push(Pair {
            state,
            set,
            subsumed: false,
            symbol: edge.symbol,
            below: below.into(),
        });
        if self.left.finals.binary_search(&state).is_ok() && !self.subsets.accepts(set) {
            return Err(Stop::Counterexample(pair));
        }
        Ok(self.meter.grow(1)?)
    }

    /// A known tree of `state` that none of `avoided` accepts.
    pub fn find(&self, state: StateId, avoided: &[StateId]) -> Option<PairId> {
        let avoids = |set| !avoided.iter().any(|&other| self.subsets.contains(set, other));
        self.minimal[state.index()].iter().find(|&&(set, _)| avoids(set)).map(|&(_, pair)| pair)
    }

    pub fn tree<L: Label>(&self, pair: PairId, symbols: &Symbols<'_, L>) -> Tree<L> {
        Tree::unfold(pair, |pair| {
            let Pair { symbol, below, .. } = &self.pairs[pair];
            (symbols[*symbol as usize].0.clone(), below.to_vec())
        })
    }
}
