//! The configurations that a run has brought to heads, until they are absorbed.
//!
//! A run over a thousand parts makes thousands of them, and each has changed a part or two. So the
//! parts that one shares with the first are kept as a bit each.

use bit_set::BitSet;
use petgraph::graph::NodeIndex;

use super::segment::PathId;
use crate::heap::{Config, Part};

/// A configuration in normal form, the head that it came to, and how.
pub type Arrival = (NodeIndex, Config, PathId);

#[derive(Default)]
pub struct Arrivals {
    /// The parts of the first one, sorted.
    common: Vec<Part>,
    /// Each without the common parts that it has, and the positions of those.
    waiting: Vec<(Arrival, BitSet)>,
}

impl Arrivals {
    pub fn push(&mut self, head: NodeIndex, mut config: Config, path: PathId) {
        if self.waiting.is_empty() {
            self.common.clone_from(&config.parts);
        }
        let (mut shared, mut at) = (BitSet::with_capacity(self.common.len()), 0);
        config.parts.retain(|part| {
            at += self.common[at..].iter().take_while(|&common| common < part).count();
            let is_shared = self.common.get(at) == Some(part);
            shared.extend(is_shared.then_some(at));
            !is_shared
        });
        config.parts.shrink_to_fit();
        self.waiting.push(((head, config, path), shared));
    }

    pub fn heads(&self) -> impl Iterator<Item = NodeIndex> {
        self.waiting.iter().map(|((head, ..), _)| *head)
    }

    /// All of them, whole again and in order.
    pub fn take(&mut self) -> impl Iterator<Item = Arrival> + use<> {
        let Self { common, waiting } = std::mem::take(self);
        waiting.into_iter().map(move |((head, mut config, path), shared)| {
            config.parts.extend(shared.iter().map(|at| common[at]));
            config.parts.sort();
            (head, config, path)
        })
    }
}
