//! Automata as flat arrays of numbers, for the algorithms that need speed.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::table::Table;
use crate::{Automaton, Label, StateId};

/// Numbers the symbols, which are labels with a rank, across the automata of one operation.
pub(crate) type Symbols<'a, L> = IndexSet<(&'a L, usize), FxBuildHasher>;

/// A rule of a [`Dense`] automaton.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub symbol: u32,
    pub target: StateId,
    start: u32,
    end: u32,
}

/// The rules that accepting runs use. States keep their ids.
#[derive(Debug)]
pub(crate) struct Dense {
    pub states: usize,
    pub finals: Vec<StateId>,
    pub edges: Vec<Edge>,
    children: Vec<StateId>,
}

impl Dense {
    pub fn new<'a, L: Label>(automaton: &'a Automaton<L>, symbols: &mut Symbols<'a, L>) -> Self {
        Self::restricted(automaton, symbols, &automaton.useful())
    }

    /// Keeps the rules among the `useful` states, each of which must accept a tree.
    pub fn restricted<'a, L: Label>(
        automaton: &'a Automaton<L>,
        symbols: &mut Symbols<'a, L>,
        useful: &[bool],
    ) -> Self {
        let is_useful = |state: &StateId| useful[state.index()];
        let (mut edges, mut children) = (Vec::new(), Vec::new());
        let mut last = None;
        for (rule, target) in automaton.rules() {
            if is_useful(&target) && rule.children.iter().all(is_useful) {
                let key = (&rule.label, rule.children.len());
                let symbol = match last {
                    Some((same, symbol)) if same == key => symbol,
                    _ => symbols.insert_full(key).0 as u32,
                };
                last = Some((key, symbol));
                let start = children.len() as u32;
                children.extend_from_slice(&rule.children);
                edges.push(Edge { symbol, target, start, end: children.len() as u32 });
            }
        }
        let finals = automaton.finals().iter().copied().filter(is_useful).collect();
        Self { states: automaton.state_count(), finals, edges, children }
    }

    #[inline]
    pub fn children(&self, edge: Edge) -> &[StateId] {
        &self.children[edge.start as usize..edge.end as usize]
    }

    /// The indices of the edges, in the rows that `row` gives them.
    pub fn edges_by(&self, rows: usize, row: impl Fn(&Edge) -> usize) -> Table<u32> {
        Table::new(rows, self.edges.iter().map(&row).zip(0..))
    }

    /// Per state, the edges that have it as a child, each with the position.
    pub fn uses(&self) -> Table<(u32, u32)> {
        let uses = self.edges.iter().zip(0..).flat_map(|(&edge, id)| {
            self.children(edge)
                .iter()
                .zip(0..)
                .map(move |(q, position)| (q.index(), (id, position)))
        });
        Table::new(self.states, uses)
    }
}
