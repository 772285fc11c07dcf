//! Finite ordered trees.
//!
//! Equal subtrees are stored once, so a witness of exponential size stays small, and nothing here
//! recurses, so depth costs no stack.

use std::fmt;
use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Rule, StateId};

/// A finite ordered tree. It prints as a term: `f(a,g(b))`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tree<L> {
    /// The distinct subtrees in postorder, which is canonical. Children are positions in here.
    nodes: Vec<Rule<L>>,
}

impl<L> Tree<L> {
    /// The label of the top node.
    pub fn label(&self) -> &L {
        &self.nodes[self.nodes.len() - 1].label
    }

    /// Evaluates the tree bottom-up. `node` is called once for each distinct subtree.
    pub fn fold<T>(&self, mut node: impl FnMut(&L, &[&T]) -> T) -> T {
        let mut values: Vec<T> = Vec::with_capacity(self.nodes.len());
        for Rule { label, children } in &self.nodes {
            let below: Vec<_> = children.iter().map(|child| &values[child.index()]).collect();
            values.push(node(label, &below));
        }
        values.pop().expect("a tree has a node")
    }

    /// The number of nodes, or `usize::MAX` if there are more.
    pub fn size(&self) -> usize {
        self.fold(|_, below| below.iter().fold(1, |sum: usize, &&n| sum.saturating_add(n)))
    }

    /// The number of nodes on a longest branch.
    pub fn height(&self) -> usize {
        self.fold(|_, below: &[&usize]| 1 + below.iter().map(|&&n| n).max().unwrap_or(0))
    }

    pub(crate) fn nodes(&self) -> &[Rule<L>] {
        &self.nodes
    }
}

impl<L: Clone + Eq + Hash> Tree<L> {
    /// The tree with this label on top of these subtrees. Linear in their distinct nodes.
    pub fn new(label: L, children: &[Self]) -> Self {
        Self::unfold(None, |at: Option<(usize, usize)>| match at {
            None => {
                let tops = children.iter().enumerate().map(|(i, t)| Some((i, t.nodes.len() - 1)));
                (label.clone(), tops.collect())
            }
            Some((i, node)) => {
                let Rule { label, children } = &children[i].nodes[node];
                (label.clone(), children.iter().map(|c| Some((i, c.index()))).collect())
            }
        })
    }

    /// The subtrees of the top node, left to right.
    pub fn children(&self) -> Vec<Self> {
        let node = |at: StateId| {
            let Rule { label, children } = &self.nodes[at.index()];
            (label.clone(), children.to_vec())
        };
        let top = &self.nodes[self.nodes.len() - 1];
        top.children.iter().map(|&child| Self::unfold(child, node)).collect()
    }

    /// The tree that an acyclic graph spells out from `root`.
    pub(crate) fn unfold<N: Copy + Eq + Hash>(root: N, node: impl Fn(N) -> (L, Vec<N>)) -> Self {
        let mut nodes = IndexSet::<_, FxBuildHasher>::default();
        let mut done = FxHashMap::default();
        let mut stack = vec![(root, node(root), 0)];
        while let Some((at, (label, below), next)) = stack.pop() {
            if let Some(&child) = below.get(next) {
                stack.push((at, (label, below), next + 1));
                if !done.contains_key(&child) {
                    stack.push((child, node(child), 0));
                }
            } else {
                let children = below.iter().map(|child| done[child]).collect();
                done.insert(at, StateId::new(nodes.insert_full(Rule { label, children }).0));
            }
        }
        Self { nodes: nodes.into_iter().collect() }
    }
}

impl<L> Tree<L> {
    fn write(
        &self,
        out: &mut fmt::Formatter<'_>,
        label: fn(&L, &mut fmt::Formatter<'_>) -> fmt::Result,
    ) -> fmt::Result {
        let mut stack = vec![(self.nodes.len() - 1, 0)];
        while let Some((at, next)) = stack.pop() {
            let node = &self.nodes[at];
            if next == 0 {
                label(&node.label, out)?;
            }
            if let Some(child) = node.children.get(next) {
                out.write_str(if next == 0 { "(" } else { "," })?;
                stack.extend([(at, next + 1), (child.index(), 0)]);
            } else if next > 0 {
                out.write_str(")")?;
            }
        }
        Ok(())
    }
}

impl<L: fmt::Display> fmt::Display for Tree<L> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, L::fmt)
    }
}

impl<L: fmt::Debug> fmt::Debug for Tree<L> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(out, L::fmt)
    }
}
