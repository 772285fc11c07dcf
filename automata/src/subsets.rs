//! The subset construction on demand: the set of all states that accept a tree, from the sets of
//! its subtrees. Determinisation, simulation and inclusion all run on it.
//!
//! Sets are interned bit sets. For each set and position we keep the left sides of a symbol that
//! it enables, so a step is a few word-wide conjunctions, and each step is taken once.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::bits::{Bits, Block, blocks};
use crate::dense::{Dense, Edge, Symbols};
use crate::limits::Meter;
use crate::table::Table;
use crate::{Exhausted, StateId};

/// A set of states, numbered from zero in order of discovery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId(pub u32);

pub(crate) type SetIds = SmallVec<[SetId; 4]>;

pub(crate) struct Subsets<'a> {
    automaton: &'a Dense,
    /// Per symbol, its distinct left sides, and then their children at each position.
    columns: Table<u32>,
    first_column: Vec<usize>,
    /// Per left side, the targets of its rules.
    targets: Table<Block>,
    sets: IndexSet<Bits, FxBuildHasher>,
    /// Per symbol, position and set: the symbol's left sides whose child there is in the set.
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
        let mut sides = IndexSet::<_, FxBuildHasher>::default();
        let with_side = |&edge: &Edge| {
            let side = sides.insert_full((edge.symbol, automaton.children(edge))).0;
            (side, edge.target.index() as u32)
        };
        let targets: Vec<_> = automaton.edges.iter().map(with_side).collect();
        let targets = Table::new(sides.len(), targets.iter().copied());
        let packed = |side| blocks(&targets[side]).map(move |block| (side, block));
        let targets: Vec<_> = (0..sides.len()).flat_map(packed).collect();
        let cells = sides.iter().zip(0..).flat_map(|(&(symbol, children), side)| {
            let children = children.iter().map(|state| state.index() as u32);
            (first_column[symbol as usize]..).zip(std::iter::once(side).chain(children))
        });
        Self {
            automaton,
            columns: Table::new(count, cells),
            first_column,
            targets: Table::new(sides.len(), targets.iter().copied()),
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
        self.automaton.finals.iter().any(|&state| self.contains(id, state))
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

    /// The left sides of `symbol`, by their rank among those, whose child at `position` is in the set.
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
        meter.work(children.len() / 32)?;
        meter.grow(1 + children.len() / 512)?;
        let enabled = self.set(id).gather(children);
        Ok(self.enabled.entry(key).or_insert(enabled))
    }

    /// The targets of some left sides of `symbol`, given as [`Subsets::enabled`] does; `None` is all.
    pub fn targets(
        &mut self,
        symbol: u32,
        sides: Option<&Bits>,
        meter: &mut Meter,
    ) -> Result<SetId, Exhausted> {
        let column = &self.columns[self.first_column[symbol as usize]];
        meter.work(column.len() / 64)?;
        let mut targets = Bits::empty(self.automaton.states);
        let add = |at: usize| targets.insert(&self.targets[column[at] as usize]);
        match sides {
            Some(sides) => sides.for_each(add),
            None => (0..column.len()).for_each(add),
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
