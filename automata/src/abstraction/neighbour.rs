//! The neighbour scheme: a run of like nodes becomes a loop.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use super::{FiniteHeight, Interner, intern};
use crate::limits::unlimited;
use crate::{ClassId, Exhausted, Label, Limits, StateId, Store};

type Partition = IndexMap<StateId, ClassId, FxBuildHasher>;

/// Merges states that directly follow each other and accept equal labels.
///
/// Classes belong to one automaton, and are not finitely many: a fixpoint may diverge. To refine,
/// make a scheme of greater depth.
#[derive(Debug)]
pub struct Neighbour<L> {
    labels: FiniteHeight<L>,
}

impl<L: Label> Neighbour<L> {
    /// The scheme that compares labels down to `depth` levels, as [`FiniteHeight`] does. At depth
    /// one, neighbours merge if their trees have the same top labels.
    pub fn new(depth: u32) -> Self {
        Self { labels: FiniteHeight::new(depth) }
    }

    /// The class of each state below `roots`. Classes count from zero, breadth first.
    pub fn partition(
        &mut self,
        store: &Store<L>,
        roots: impl IntoIterator<Item = StateId>,
        colour: impl Fn(StateId) -> u32,
    ) -> Partition {
        unlimited(|limits| self.partition_within(store, roots, colour, limits))
    }

    /// [`Neighbour::partition`] under limits.
    ///
    /// # Errors
    /// The limit that was reached. The scheme stays usable.
    pub fn partition_within(
        &mut self,
        store: &Store<L>,
        roots: impl IntoIterator<Item = StateId>,
        colour: impl Fn(StateId) -> u32,
        limits: Limits,
    ) -> Result<Partition, Exhausted> {
        let mut classes = Partition::default();
        for state in store.states_under(roots) {
            classes.insert(state, self.labels.class_within(store, state, &colour, limits)?);
        }
        let mut merged = UnionFind::new(classes.len());
        for (parent, (&state, labels)) in classes.iter().enumerate() {
            let children = store.rules(state).iter().flat_map(|rule| &rule.children);
            for (child, _, theirs) in children.filter_map(|child| classes.get_full(child)) {
                if theirs == labels {
                    merged.union(parent, child);
                }
            }
        }
        let mut numbers = Interner::default();
        for (at, class) in classes.values_mut().enumerate() {
            *class = intern(&mut numbers, merged.find_mut(at));
        }
        Ok(classes)
    }
}
