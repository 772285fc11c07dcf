//! Proves independent structures one at a time, since together their cases multiply.
//!
//! A slice keeps the instructions of one group of variables, and skips the rest, tests included.
//! Each run of the program is thus a run of every slice, and its first fault is a fault of the
//! slice that owns that instruction. So the program is safe if every slice is.

mod groups;

use std::ops::Range;

use bit_set::BitSet;
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::{Dfs, EdgeFiltered, EdgeRef};

use groups::{Groups, Owner};

use crate::ir::{Instruction, Op, Program};

/// With fewer slices than this, the whole program is cheap enough.
const FEWEST: usize = 5;

/// A control-flow graph that starts at node 0. Each edge is one of the program's, and is either
/// kept or skipped.
type Sketch = DiGraph<(), (EdgeIndex, Fate)>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Kept,
    Skipped,
}

pub struct Slicer<'a> {
    program: &'a Program,
    groups: Groups,
    /// The slice in hand.
    slice: Program,
    /// The edges of the program that their owner's proof reached.
    taken: BitSet,
}

impl<'a> Slicer<'a> {
    /// `None` unless slicing is likely to pay.
    pub fn new(program: &'a Program) -> Option<Self> {
        let groups = Groups::new(program);
        let is_worthwhile = groups.count >= FEWEST && program.environment.preserved.is_none();
        is_worthwhile.then(|| Self {
            program,
            groups,
            slice: program.clone(),
            taken: BitSet::new(),
        })
    }

    /// Hands each slice to `prove`, which gives the edges that it reached if it is safe. If all
    /// are, gives the edges of the program that may be reached.
    pub fn prove(mut self, prove: &mut impl FnMut(&Program) -> Option<BitSet>) -> Option<BitSet> {
        let (cfg, entry) = (&self.program.cfg, self.program.entry);
        self.halve(
            &cfg.map(|_, ()| (), |edge, _| (edge, Fate::Kept)),
            entry,
            0..self.groups.count,
            prove,
        )?;
        let is_open = |edge: EdgeIndex| {
            self.taken.contains(edge.index())
                || !matches!(self.groups.edges[edge.index()], Owner::One(_))
        };
        let open = EdgeFiltered::from_fn(cfg, |edge| is_open(edge.id()));
        let mut search = Dfs::new(&open, entry);
        let edges = std::iter::from_fn(|| search.next(&open))
            .flat_map(|node| cfg.edges(node))
            .map(|edge| edge.id());
        Some(edges.filter(|&edge| is_open(edge)).map(EdgeIndex::index).collect())
    }

    /// Halving shrinks the graph as it goes, so `n` slices cost `n log n` and not `n * n`.
    fn halve(
        &mut self,
        sketch: &Sketch,
        entry: NodeIndex,
        slices: Range<usize>,
        prove: &mut impl FnMut(&Program) -> Option<BitSet>,
    ) -> Option<()> {
        let keeps = |owner| match owner {
            Owner::One(slice) => slices.contains(&slice),
            _ => owner == Owner::All,
        };
        let is_kept = |edge: EdgeIndex| match &self.program.cfg[edge].action {
            Op::Kill(vars) => vars.iter().any(|&var| keeps(self.groups.variables[var])),
            _ => keeps(self.groups.edges[edge.index()]),
        };
        let fate = |_, &(edge, fate): &(EdgeIndex, Fate)| {
            (edge, if is_kept(edge) { fate } else { Fate::Skipped })
        };
        let (sketch, entry) = (contract(&sketch.map(|_, ()| (), fate), entry), NodeIndex::new(0));
        if slices.len() > 1 {
            let middle = slices.start.midpoint(slices.end);
            self.halve(&sketch, entry, slices.start..middle, prove)?;
            return self.halve(&sketch, entry, middle..slices.end, prove);
        }
        let instruction = |_, &(edge, fate): &(EdgeIndex, Fate)| match fate {
            Fate::Kept => self.program.cfg[edge].clone(),
            Fate::Skipped => Instruction { action: Op::Skip, site: self.program.cfg[edge].site },
        };
        (self.slice.cfg, self.slice.entry) = (sketch.map(|_, ()| (), instruction), entry);
        let reached = prove(&self.slice)?;
        let kept = reached
            .iter()
            .map(|edge| sketch[EdgeIndex::new(edge)])
            .filter(|&(_, fate)| fate == Fate::Kept);
        self.taken.extend(kept.map(|(edge, _)| edge.index()));
        Some(())
    }
}

/// Removes the loops, chains and diamonds of skipped edges.
fn contract(sketch: &Sketch, entry: NodeIndex) -> Sketch {
    let skips =
        sketch.filter_map(|_, ()| Some(()), |_, &(_, fate)| (fate == Fate::Skipped).then_some(()));
    let components = kosaraju_scc(&skips);
    let leaving =
        |component: usize| components[component].iter().flat_map(|&node| sketch.edges(node));
    // Per node, the component that stands for it; none if no kept edge lies ahead.
    let mut stand_in = vec![None; sketch.node_count()];
    for (at, component) in components.iter().enumerate() {
        let ahead: IndexSet<usize> =
            leaving(at).filter_map(|edge| stand_in[edge.target().index()]).collect();
        let is_needed = ahead.len() > 1 || leaving(at).any(|edge| edge.weight().1 == Fate::Kept);
        component.iter().for_each(|node| {
            stand_in[node.index()] = if is_needed { Some(at) } else { ahead.first().copied() }
        });
    }

    let (mut nodes, mut edges) = (IndexSet::from([stand_in[entry.index()]]), Vec::new());
    let mut next = 0;
    while let Some(&node) = nodes.get_index(next) {
        let mut skipped = IndexSet::from([node, None]);
        let mut own: Vec<_> = node.into_iter().flat_map(leaving).collect();
        own.sort_by_key(EdgeRef::id);
        for edge in own {
            let target = stand_in[edge.target().index()];
            if edge.weight().1 == Fate::Kept || skipped.insert(target) {
                edges.push((next as u32, nodes.insert_full(target).0 as u32, *edge.weight()));
            }
        }
        next += 1;
    }
    let mut contracted = Sketch::default();
    contracted.add_node(());
    contracted.extend_with_edges(edges);
    contracted
}
