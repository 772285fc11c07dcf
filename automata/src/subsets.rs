//! The subset construction on demand: the set of all states that accept a tree, from the sets of
//! its subtrees.
//!
//! Sets are interned bit sets. For each set and position we keep the rules of a symbol that it
//! enables, so a step is a few word-wide conjunctions, and each step is taken once.

use bit_set::BitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::Exhausted;
use crate::dense::Dense;
use crate::limits::Meter;
use crate::table::Table;

/// A set of states, numbered from zero in order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId(pub u32);

pub(crate) type SetIds = SmallVec<[SetId; 4]>;

pub(crate) struct Subsets<'a> {
    automaton: &'a Dense,
    by_symbol: Table<u32>,
    sets: IndexSet<BitSet, FxBuildHasher>,
    /// Per symbol, position and set: the symbol's rules whose child there is in the set.
    enabled: FxHashMap<(u32, usize, SetId), BitSet>,
    steps: FxHashMap<(u32, SetIds), SetId>,
}

impl<'a> Subsets<'a> {
    pub fn new(automaton: &'a Dense, symbols: usize) -> Self {
        Self {
            automaton,
            by_symbol: automaton.edges_by(symbols, |edge| edge.symbol as usize),
            sets: IndexSet::default(),
            enabled: FxHashMap::default(),
            steps: FxHashMap::default(),
        }
    }

    pub fn set(&self, id: SetId) -> &BitSet {
        &self.sets[id.0 as usize]
    }

    pub fn is_subset(&self, a: SetId, b: SetId) -> bool {
        a == b || self.set(a).is_subset(self.set(b))
    }

    pub fn accepts(&self, id: SetId) -> bool {
        self.automaton
            .finals
            .iter()
            .any(|state| self.set(id).contains(state.index()))
    }

    /// The states that accept `symbol` over trees that exactly the states of `below` accept.
    pub fn step(
        &mut self,
        symbol: u32,
        below: &[SetId],
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        meter.work(1)?;
        let key = (symbol, SetIds::from_slice(below));
        if let Some(&known) = self.steps.get(&key) {
            return Ok(known);
        }
        let automaton = self.automaton;
        let edges = &self.by_symbol[symbol as usize];
        let edge = |at: usize| automaton.edges[edges[at] as usize];
        let mut fitting: Option<BitSet> = None;
        for (position, &id) in below.iter().enumerate() {
            let set = &self.sets[id.0 as usize];
            let holds = |&at: &usize| set.contains(automaton.children(edge(at))[position].index());
            let enabled = self
                .enabled
                .entry((symbol, position, id))
                .or_insert_with(|| {
                    let mut enabled = BitSet::with_capacity(edges.len());
                    enabled.extend((0..edges.len()).filter(holds));
                    enabled
                });
            match &mut fitting {
                Some(fitting) => fitting.intersect_with(enabled),
                None => fitting = Some(enabled.clone()),
            }
        }
        let mut targets = BitSet::with_capacity(automaton.states);
        let fitting = fitting.unwrap_or_else(|| (0..edges.len()).collect());
        targets.extend(fitting.iter().map(|at| edge(at).target.index()));
        meter.grow(1 + automaton.states / 512)?;
        let id = SetId(self.sets.insert_full(targets).0 as u32);
        self.steps.insert(key, id);
        Ok(id)
    }
}
