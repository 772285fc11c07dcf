//! The subset construction on demand: the set of all states that accept a tree, from the sets of
//! its subtrees. Determinisation, simulation and inclusion all run on it.
//!
//! Sets are interned bit sets. For each set and position we keep the rules of a symbol that it
//! enables, so a step is a few word-wide conjunctions, and each step is taken once.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::bits::Bits;
use crate::dense::{Dense, Symbols};
use crate::limits::Meter;
use crate::table::Table;
use crate::{Exhausted, StateId};

/// A set of states, numbered from zero in order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId(pub u32);

pub(crate) type SetIds = SmallVec<[SetId; 4]>;

pub(crate) struct Subsets<'a> {
    automaton: &'a Dense,
    /// Per symbol, the targets of its rules, and then their children at each position.
    columns: Table<u32>,
    first_column: Vec<usize>,
    sets: IndexSet<Bits, FxBuildHasher>,
    /// Per symbol, position and set: the symbol's rules whose child there is in the set.
    enabled: IndexMap<(u32, u32, SetId), Bits, FxBuildHasher>,
    steps: FxHashMap<(u32, SetIds), SetId>,
}

impl<'a> Subsets<'a> {
    pub fn new<L>(automaton: &'a Dense, symbols: &Symbols<'_, L>) -> Self {
        let mut count = 0;
        let first_column: Vec<_> = symbols
            .iter()
            .map(|(_, rank)| {
                let first = count;
                count += 1 + rank;
                first
            })
            .collect();
        let cells = automaton.edges.iter().flat_map(|edge| {
            let states = std::iter::once(&edge.target).chain(automaton.children(*edge));
            (first_column[edge.symbol as usize]..).zip(states.map(|state| state.index() as u32))
        });
        Self {
            automaton,
            columns: Table::new(count, cells),
            first_column,
            sets: IndexSet::default(),
            enabled: IndexMap::default(),
            steps: FxHashMap::default(),
        }
    }

    /// How many sets there are so far.
    pub fn count(&self) -> usize {
        self.sets.len()
    }

    pub fn set(&self, id: SetId) -> &Bits {
        &self.sets[id.0 as usize]
    }

    pub fn contains(&self, id: SetId, state: StateId) -> bool {
        self.set(id).contains(state.index())
    }

    pub fn is_subset(&self, a: SetId, b: SetId) -> bool {
        a == b || self.set(a).is_subset(self.set(b))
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
        self.intern(self.set(a).clone().intersection(self.set(b)), meter)
    }

    fn intern(&mut self, set: Bits, meter: &mut Meter) -> Result<SetId, Exhausted> {
        let (id, new) = self.sets.insert_full(set);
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
    ) -> Result<&Bits, Exhausted> {
        let key = (symbol, position as u32, id);
        if let Some(known) = self.enabled.get_index_of(&key) {
            return Ok(&self.enabled[known]);
        }
        let children = &self.columns[self.first_column[symbol as usize] + 1 + position];
        meter.work(children.len() / 64)?;
        meter.grow(1 + children.len() / 512)?;
        let enabled = self.set(id).gather(children);
        Ok(self.enabled.entry(key).or_insert(enabled))
    }

    /// The targets of some rules of `symbol`, given as [`Subsets::enabled`] does; `None` is all.
    pub fn targets(
        &mut self,
        symbol: u32,
        rules: Option<&Bits>,
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        let column = &self.columns[self.first_column[symbol as usize]];
        meter.work(column.len() / 128)?;
        let (states, target) = (self.automaton.states, |at: usize| column[at] as usize);
        let targets = match rules {
            Some(rules) => Bits::new(states, rules.iter().map(target)),
            None => Bits::new(states, (0..column.len()).map(target)),
        };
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
        let mut fitting: Option<Bits> = None;
        for (position, &id) in below.iter().enumerate() {
            let enabled = self.enabled(symbol, position, id, meter)?;
            fitting = Some(
                fitting.map_or_else(|| enabled.clone(), |so_far| so_far.intersection(enabled)),
            );
        }
        let id = self.targets(symbol, fitting.as_ref(), meter)?;
        meter.grow(1 + below.len() / 16)?;
        self.steps.insert(key, id);
        Ok(id)
    }
}
