//! The minimal deterministic automaton, by Hopcroft's refinement over one-level contexts.

use std::ops::Range;

use crate::table::Table;
use crate::{Automaton, Exhausted, Label, Limits};

impl<L: Label> Automaton<L> {
    /// The bottom-up deterministic automaton with the same language and the fewest states. It has
    /// no sink. After determinisation, which is exponential at worst, it costs `m log m`.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn minimise(&self, limits: Limits) -> Result<Self, Exhausted> {
        let automaton = if self.is_deterministic() {
            self.trim()
        } else {
            self.reduce(limits)?.determinise(limits)?
        };
        let meter = &mut limits.meter();
        let steps = automaton.context_steps(meter)?;
        let incoming =
            steps.iter().map(|s| (s.target.index(), (s.context, s.child.index() as u32)));
        let incoming = Table::new(automaton.state_count(), incoming);
        let mut partition = Partition::new(automaton.state_count());
        partition.split(automaton.finals().iter().map(|state| state.index()));
        // The smaller half of a split comes last, so every block is a splitter once.
        let mut splitter = 0;
        while let Some(block) = partition.blocks.get(splitter) {
            splitter += 1;
            let members = &partition.order[block.clone()];
            let mut sources: Vec<_> = members.iter().flat_map(|&q| &incoming[q]).copied().collect();
            meter.work(sources.len())?;
            sources.sort_unstable();
            for group in sources.chunk_by(|a, b| a.0 == b.0) {
                partition.split(group.iter().map(|&(_, child)| child as usize));
            }
        }
        Ok(automaton.quotient(|state| partition.block_of[state.index()]))
    }
}

/// A partition of the numbers below some bound, whose blocks are ranges of one ordering.
struct Partition {
    order: Vec<usize>,
    position: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Range<usize>>,
    /// Per block, how many members at its front are being split off.
    marked: Vec<usize>,
}

impl Partition {
    fn new(size: usize) -> Self {
        Self {
            order: (0..size).collect(),
            position: (0..size).collect(),
            block_of: vec![0; size],
            blocks: std::iter::once(0..size).collect(),
            marked: vec![0],
        }
    }

    /// Separates `members`, which are distinct, from the rest of their blocks. Linear in them.
    fn split(&mut self, members: impl Iterator<Item = usize>) {
        let mut touched = Vec::new();
        for member in members {
            let block = self.block_of[member];
            if self.marked[block] == 0 {
                touched.push(block);
            }
            let (from, to) = (self.position[member], self.blocks[block].start + self.marked[block]);
            self.order.swap(from, to);
            self.position[self.order[from]] = from;
            self.position[member] = to;
            self.marked[block] += 1;
        }
        for block in touched {
            let Range { start, end } = self.blocks[block];
            let middle = start + std::mem::take(&mut self.marked[block]);
            if middle == end {
                continue;
            }
            let mut halves = [start..middle, middle..end];
            halves.sort_by_key(Range::len);
            let [smaller, larger] = halves;
            for &member in &self.order[smaller.clone()] {
                self.block_of[member] = self.blocks.len();
            }
            self.blocks[block] = larger;
            self.blocks.push(smaller);
            self.marked.push(0);
        }
    }
}
