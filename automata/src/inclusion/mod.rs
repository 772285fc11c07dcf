//! Language inclusion, with a counterexample where it fails.

mod upward;

use crate::dense::{Dense, Symbols};
use crate::limits::unlimited;
use crate::{Automaton, Exhausted, Label, Limits, Tree};

impl<L: Label> Automaton<L> {
    /// Whether `other` accepts every tree that `self` does. It runs on the calling thread and is
    /// cheap on small automata, but exponential at worst.
    pub fn is_subset(&self, other: &Self) -> bool {
        unlimited(|limits| self.counterexample(other, limits)).is_none()
    }

    /// A tree that `self` accepts and `other` does not, if there is one. The same every time.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn counterexample(
        &self,
        other: &Self,
        limits: Limits,
    ) -> Result<Option<Tree<L>>, Exhausted> {
        let mut symbols = Symbols::default();
        let (left, right) = (
            Dense::new(self, &mut symbols),
            Dense::new(other, &mut symbols),
        );
        let found = upward::search(&left, &right, symbols.len(), &mut limits.meter())?;
        Ok(found.map(|nodes| {
            Tree::unfold(nodes.len() - 1, |at| {
                let (symbol, below) = &nodes[at];
                (
                    symbols[*symbol as usize].0.clone(),
                    below.iter().map(|&n| n as usize).collect(),
                )
            })
        }))
    }
}

/// Trees as symbols over earlier entries. The last is the counterexample.
type Nodes = Vec<(u32, smallvec::SmallVec<[u32; 4]>)>;
