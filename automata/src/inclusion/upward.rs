//! Upward inclusion with antichains (Bouajjani, Habermehl, Holík, Touili and Vojnar, CIAA 2008).
//!
//! A *pair* is a state of the left automaton that accepts some tree, and the set of all states of
//! the right one that accept that tree. Per state only the minimal sets matter.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Nodes;
use crate::dense::{Dense, Edge};
use crate::limits::Meter;
use crate::subsets::{SetId, SetIds, Subsets};
use crate::{Exhausted, StateId, for_each_choice};

struct Pair {
    state: StateId,
    set: SetId,
    subsumed: bool,
}

enum Stop {
    Counterexample,
    Exhausted(Exhausted),
}

struct Search<'a> {
    left: &'a Dense,
    subsets: Subsets<'a>,
    pairs: Vec<Pair>,
    /// Per pair, its tree.
    nodes: Nodes,
    /// Per state, its minimal pairs.
    minimal: Vec<Vec<u32>>,
    /// Per state, those of its minimal pairs that have left the queue.
    done: Vec<Vec<u32>>,
    /// Small sets first: they subsume most.
    queue: BinaryHeap<Reverse<(usize, u32)>>,
    meter: &'a mut Meter,
}

pub fn search(
    left: &Dense,
    right: &Dense,
    symbols: usize,
    meter: &mut Meter,
) -> Result<Option<Nodes>, Exhausted> {
    let mut search = Search {
        left,
        subsets: Subsets::new(right, symbols),
        pairs: Vec::new(),
        nodes: Vec::new(),
        minimal: vec![Vec::new(); left.states],
        done: vec![Vec::new(); left.states],
        queue: BinaryHeap::new(),
        meter,
    };
    match search.run() {
        Ok(()) => Ok(None),
        Err(Stop::Counterexample) => Ok(Some(search.nodes)),
        Err(Stop::Exhausted(limit)) => Err(limit),
    }
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        let left = self.left;
        for &edge in left
            .edges
            .iter()
            .filter(|&&edge| left.children(edge).is_empty())
        {
            self.apply(edge, &[])?;
        }
        let uses = left.uses();
        while let Some(Reverse((_, pair))) = self.queue.pop() {
            let Pair {
                state, subsumed, ..
            } = self.pairs[pair as usize];
            if subsumed {
                continue;
            }
            let done = &mut self.done[state.index()];
            done.retain(|&old| !self.pairs[old as usize].subsumed);
            done.push(pair);
            for &(edge, position) in &uses[state.index()] {
                self.combine(left.edges[edge as usize], position as usize, pair)?;
            }
        }
        Ok(())
    }

    /// Applies `edge` to `pair` at `position` and to all finished pairs elsewhere.
    fn combine(&mut self, edge: Edge, position: usize, pair: u32) -> Result<(), Stop> {
        let children = self.left.children(edge);
        let mut counts: SmallVec<[_; 4]> = children
            .iter()
            .map(|q| self.done[q.index()].len())
            .collect();
        counts[position] = 1;
        for_each_choice(&counts, |choice| {
            let picks = children.iter().zip(choice);
            let mut below: SmallVec<[_; 4]> =
                picks.map(|(q, &i)| self.done[q.index()][i]).collect();
            below[position] = pair;
            self.apply(edge, &below)
        })
    }

    fn apply(&mut self, edge: Edge, below: &[u32]) -> Result<(), Stop> {
        let sets: SetIds = below
            .iter()
            .map(|&pair| self.pairs[pair as usize].set)
            .collect();
        let set = self
            .subsets
            .step(edge.symbol, &sets, self.meter)
            .map_err(Stop::Exhausted)?;
        let minimal = &mut self.minimal[edge.target.index()];
        if minimal
            .iter()
            .any(|&old| self.subsets.is_subset(self.pairs[old as usize].set, set))
        {
            return Ok(());
        }
        minimal.retain(|&old| {
            let old = &mut self.pairs[old as usize];
            old.subsumed = self.subsets.is_subset(set, old.set);
            !old.subsumed
        });
        let pair = self.pairs.len() as u32;
        minimal.push(pair);
        self.pairs.push(Pair {
            state: edge.target,
            set,
            subsumed: false,
        });
        self.nodes.push((edge.symbol, below.into()));
        self.queue
            .push(Reverse((self.subsets.set(set).len(), pair)));
        if self.left.finals.binary_search(&edge.target).is_ok() && !self.subsets.accepts(set) {
            return Err(Stop::Counterexample);
        }
        self.meter.grow(1).map_err(Stop::Exhausted)
    }
}
