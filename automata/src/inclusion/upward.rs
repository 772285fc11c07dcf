//! Upward inclusion: every rule of the left automaton is applied to all minimal pairs, until no
//! new one appears.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::antichain::{Antichain, PairId, PairIds, Stop};
use crate::dense::Edge;
use crate::for_each_choice;
use crate::table::Table;

pub struct Upward {
    uses: Table<(u32, u32)>,
    /// Per state, those of its minimal pairs that have left the queue.
    done: Vec<Vec<PairId>>,
    /// Small sets first: they subsume most.
    queue: BinaryHeap<Reverse<(usize, PairId)>>,
    /// How many pairs have entered the queue.
    seen: usize,
    /// The pair in hand, and how many uses of its state are finished.
    current: Option<(PairId, usize)>,
}

impl Upward {
    pub fn new(trees: &mut Antichain<'_>) -> Result<Self, Stop> {
        let left = trees.left;
        for &edge in left.edges.iter().filter(|&&edge| left.children(edge).is_empty()) {
            trees.add(edge, &[])?;
        }
        Ok(Self {
            uses: left.uses(),
            done: vec![Vec::new(); left.states],
            queue: BinaryHeap::new(),
            seen: 0,
            current: None,
        })
    }

    /// Returns `Ok` when inclusion is proved.
    pub fn run(&mut self, trees: &mut Antichain<'_>) -> Result<(), Stop> {
        while let Some((pair, finished)) = self.current.or_else(|| self.next(trees)) {
            let uses = &self.uses[trees.pairs[pair].state.index()];
            for (at, &(edge, position)) in uses.iter().enumerate().skip(finished) {
                self.current = Some((pair, at));
                self.combine(trees, trees.left.edges[edge as usize], position as usize, pair)?;
            }
            self.current = None;
        }
        Ok(())
    }

    fn next(&mut self, trees: &Antichain<'_>) -> Option<(PairId, usize)> {
        let size = |pair: PairId| trees.subsets.set(trees.pairs[pair].set).len();
        self.queue.extend((self.seen..trees.pairs.len()).map(|pair| Reverse((size(pair), pair))));
        self.seen = trees.pairs.len();
        let mut queued = std::iter::from_fn(|| self.queue.pop()).map(|Reverse((_, pair))| pair);
        let pair = queued.find(|&pair| !trees.pairs[pair].subsumed)?;
        let done = &mut self.done[trees.pairs[pair].state.index()];
        done.retain(|&old| !trees.pairs[old].subsumed);
        done.push(pair);
        Some((pair, 0))
    }

    /// Applies `edge` to `pair` at `position` and to all finished pairs elsewhere.
    fn combine(
        &self,
        trees: &mut Antichain<'_>,
        edge: Edge,
        position: usize,
        pair: PairId,
    ) -> Result<(), Stop> {
        let children = trees.left.children(edge);
        trees.work(1 + children.len() / 8)?;
        let mut counts: SmallVec<[_; 4]> =
            children.iter().map(|q| self.done[q.index()].len()).collect();
        counts[position] = 1;
        for_each_choice(&counts, |choice| {
            let picks = children.iter().zip(choice);
            let mut below: PairIds = picks.map(|(q, &i)| self.done[q.index()][i]).collect();
            below[position] = pair;
            trees.work(1)?;
            trees.add(edge, &below)
        })
    }
}
