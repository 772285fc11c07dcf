//! Loop heads and the order of work, from Bourdoncle's weak topological order of each procedure.

use bit_set::BitSet;
use petgraph::Direction::Incoming;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef};
use rustc_hash::FxHashMap;

use super::Procedures;
use crate::ir::{Op, Program};
use crate::prover::Placement;
use crate::tuning::survey::SPACING;

pub struct Flow {
    /// The heads of loops, and the entries of recursive procedures. A run that never ends passes
    /// one of them again and again.
    pub loops: BitSet,
    /// Where configurations are abstracted and stored: those, and both ends of each callee.
    pub heads: BitSet,
    /// The heads of the loops that take an input in some round.
    pub choosing: BitSet,
    /// The nodes with several ways in.
    pub joins: BitSet,
    /// Evenly spaced joins in long stretches without a loop. Runs that start at different places
    /// meet there, where each would otherwise be abstracted at a join of its own.
    pub checkpoints: BitSet,
    /// Per node; rises along every edge within a procedure that does not lead back to a loop head.
    /// Callees come before their callers.
    ranks: Vec<u32>,
    /// Per node, the last rank in the loop that it heads, or else its own.
    ends: Vec<u32>,
    /// Per node, the first rank in the outermost loop around it, or else its own.
    starts: Vec<u32>,
}

impl Flow {
    pub fn new(program: &Program, procedures: &Procedures, placement: Placement) -> Self {
        let (cfg, graph) = (&program.cfg, &procedures.graph);
        let is_join = |node: &NodeIndex| cfg.edges_directed(*node, Incoming).nth(1).is_some();
        let mut flow = Self {
            loops: BitSet::new(),
            heads: BitSet::new(),
            choosing: BitSet::new(),
            joins: cfg.node_indices().filter(is_join).map(NodeIndex::index).collect(),
            checkpoints: BitSet::new(),
            ranks: vec![0; cfg.node_count()],
            ends: vec![0; cfg.node_count()],
            starts: vec![u32::MAX; cfg.node_count()],
        };
        let (mut search, mut todo) = (Dfs::empty(graph), Vec::new());
        for (_, cycle) in procedures.cycles.iter().rev() {
            for &entry in &cycle.entries {
                search.move_to(entry);
                let nodes: Vec<_> = std::iter::from_fn(|| search.next(graph)).collect();
                todo.extend(components(graph, &nodes));
            }
        }
        // Per node, the most joins on a path to it from a loop head.
        let (mut rank, mut depths) = (0, vec![0; cfg.node_count()]);
        while let Some(component) = todo.pop() {
            let head = component[0];
            flow.ranks[head.index()] = rank;
            flow.ends[head.index()] = rank + component.len() as u32 - 1;
            for node in &component {
                flow.starts[node.index()] = rank.min(flow.starts[node.index()]);
            }
            rank += 1;
            if component.len() > 1 || graph.contains_edge(head, head) {
                flow.loops.insert(head.index());
                let mut edges = component.iter().flat_map(|&node| cfg.edges(node));
                if edges.any(|edge| matches!(edge.weight().action, Op::Input { .. })) {
                    flow.choosing.insert(head.index());
                }
                todo.extend(components(graph, &component[1..]));
            } else {
                let before =
                    graph.neighbors_directed(head, Incoming).map(|node| depths[node.index()]).max();
                depths[head.index()] = before.unwrap_or(0) + usize::from(is_join(&head));
                if is_join(&head) && depths[head.index()] % SPACING == 0 {
                    flow.checkpoints.insert(head.index());
                }
            }
        }
        for (_, cycle) in procedures.cycles.iter().filter(|(_, cycle)| cycle.is_recursive) {
            flow.loops.extend(cycle.entries.iter().map(|entry| entry.index()));
        }
        flow.heads = flow.loops.clone();
        flow.heads.extend(cfg.raw_edges().iter().filter_map(|edge| match edge.weight.action {
            Op::Push(_) => Some(edge.target().index()),
            Op::Pop(_) => Some(edge.source().index()),
            _ => None,
        }));
        if placement == Placement::Lines {
            let line = |edge: petgraph::graph::EdgeReference<'_, crate::ir::Instruction>| {
                let site = &program.environment.sources.sites[edge.weight().site];
                (site.file, site.line)
            };
            let starts_line =
                |edge: &_| cfg.edges(EdgeRef::target(edge)).any(|next| line(next) != line(*edge));
            flow.heads.extend(
                cfg.edge_references().filter(starts_line).map(|edge| edge.target().index()),
            );
        }
        flow
    }

    pub fn rank(&self, node: NodeIndex) -> u32 {
        self.ranks[node.index()]
    }

    pub fn outermost(&self, node: NodeIndex) -> u32 {
        self.starts[node.index()]
    }

    /// Heads are worked on in this order: an inner loop settles before the one around it.
    pub fn priority(&self, node: NodeIndex) -> u32 {
        self.ends[node.index()]
    }
}

/// The strongly connected components among `nodes`, last first. Each keeps the order of `nodes`.
fn components(whole: &DiGraph<(), ()>, nodes: &[NodeIndex]) -> Vec<Vec<NodeIndex>> {
    let mut graph = DiGraph::<NodeIndex, ()>::with_capacity(nodes.len(), nodes.len() * 2);
    let inner: FxHashMap<_, _> = nodes.iter().map(|&node| (node, graph.add_node(node))).collect();
    for node in nodes {
        for target in whole.neighbors(*node).filter_map(|target| inner.get(&target)) {
            graph.add_edge(inner[node], *target, ());
        }
    }
    let mut components = kosaraju_scc(&graph);
    for component in &mut components {
        component.sort_unstable();
        component.iter_mut().for_each(|node| *node = graph[*node]);
    }
    components
}
