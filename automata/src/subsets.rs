//! The subset construction on demand: the set of all states that accept a tree, from the sets of
//! its subtrees. Determinisation, simulation and inclusion all run on it.
//!
//! Sets are interned bit sets. For each set and position we keep the rules of a symbol that it
//! enables, so a step is a few word-wide conjunctions, and each step is taken once.

use std::hash::{Hash, Hasher};

use bit_set::BitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::dense::Dense;
use crate::limits::Meter;
use crate::table::Table;
use crate::{Exhausted, StateId};

/// A set of states, numbered from zero in order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId(pub u32);

pub(crate) type SetIds = SmallVec<[SetId; 4]>;

/// A bit set that is compared and hashed by words, so only with others of its capacity.
#[derive(Debug)]
struct Key(BitSet);

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        words(&self.0) == words(&other.0)
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        words(&self.0).hash(hasher);
    }
}

fn words(set: &BitSet) -> &[u32] {
    set.get_ref().storage()
}

pub(crate) struct Subsets<'a> {
    automaton: &'a Dense,
    by_symbol: Table<u32>,
    sets: IndexSet<Key, FxBuildHasher>,
    /// Per symbol, position and set: the symbol's rules whose child there is in the set.
    enabled: IndexMap<(u32, u32, SetId), BitSet, FxBuildHasher>,
    steps: FxHashMap<(u32, SetIds), SetId>,
}

impl<'a> Subsets<'a> {
    pub fn new(automaton: &'a Dense, symbols: usize) -> Self {
        Self {
            automaton,
            by_symbol: automaton.edges_by(symbols, |edge| edge.symbol as usize),
            sets: IndexSet::default(),
            enabled: IndexMap::default(),
            steps: FxHashMap::default(),
        }
    }

    /// How many sets there are so far.
    pub fn count(&self) -> usize {
        self.sets.len()
    }

    pub fn set(&self, id: SetId) -> &BitSet {
        &self.sets[id.0 as usize].0
    }

    pub fn contains(&self, id: SetId, state: StateId) -> bool {
        self.set(id).contains(state.index())
    }

    pub fn is_subset(&self, a: SetId, b: SetId) -> bool {
        let mut pairs = words(self.set(a)).iter().zip(words(self.set(b)));
        a == b || pairs.all(|(a, b)| a & !b == 0)
    }

    pub fn accepts(&self, id: SetId) -> bool {
        self.automaton
            .finals
            .iter()
            .any(|&state| self.contains(id, state))
    }

    pub fn intersection(
        &mut self,
        a: SetId,
        b: SetId,
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        if self.is_subset(a, b) {
            return Ok(a);
        }
        let mut both = self.set(a).clone();
        both.intersect_with(self.set(b));
        self.intern(both, meter)
    }

    fn intern(&mut self, set: BitSet, meter: &mut Meter) -> Result<SetId, Exhausted> {
        let (id, new) = self.sets.insert_full(Key(set));
        meter.grow(usize::from(new) * (1 + self.automaton.states / 512))?;
        Ok(SetId(id as u32))
    }

    /// The rules of `symbol`, by their rank among those, whose child at `position` is in the set.
    pub fn enabled(
        &mut self,
        symbol: u32,
        position: usize,
        id: SetId,
        meter: &mut Meter,
    ) -> Result<&BitSet, Exhausted> {
        let key = (symbol, position as u32, id);
        if let Some(known) = self.enabled.get_index_of(&key) {
            return Ok(&self.enabled[known]);
        }
        let edges = &self.by_symbol[symbol as usize];
        meter.work(edges.len() / 16)?;
        meter.grow(1 + edges.len() / 512)?;
        let child = |at: usize| {
            self.automaton
                .children(self.automaton.edges[edges[at] as usize])[position]
        };
        let mut enabled = BitSet::with_capacity(edges.len());
        enabled.extend((0..edges.len()).filter(|&at| self.contains(id, child(at))));
        Ok(self.enabled.entry(key).or_insert(enabled))
    }

    /// The targets of some rules of `symbol`, given as [`Subsets::enabled`] does; `None` is all.
    pub fn targets(
        &mut self,
        symbol: u32,
        rules: Option<&BitSet>,
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        let edges = &self.by_symbol[symbol as usize];
        meter.work(edges.len() / 64)?;
        let target = |at: usize| self.automaton.edges[edges[at] as usize].target.index();
        let mut targets = BitSet::with_capacity(self.automaton.states);
        match rules {
            Some(rules) => targets.extend(rules.iter().map(target)),
            None => targets.extend((0..edges.len()).map(target)),
        }
        self.intern(targets, meter)
    }

    /// The states that accept `symbol` over trees that exactly the states of `below` accept.
    pub fn step(
        &mut self,
        symbol: u32,
        below: &[SetId],
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        meter.work(1 + below.len() / 4)?;
        let key = (symbol, SetIds::from_slice(below));
        if let Some(&known) = self.steps.get(&key) {
            return Ok(known);
        }
        let mut fitting: Option<BitSet> = None;
        for (position, &id) in below.iter().enumerate() {
            let enabled = self.enabled(symbol, position, id, meter)?;
            match &mut fitting {
                Some(fitting) => fitting.intersect_with(enabled),
                None => fitting = Some(enabled.clone()),
            }
        }
        let id = self.targets(symbol, fitting.as_ref(), meter)?;
        meter.grow(1 + below.len() / 16)?;
        self.steps.insert(key, id);
        Ok(id)
    }
}
