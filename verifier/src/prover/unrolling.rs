//! Keeps the books of a run with no abstraction. That settles a program whose every run is short,
//! and one that has only a few states:
//!
//! ```c
//! while (any()) if (any()) insert(set, "a"); else remove(set, "a");
//! ```
//!
//! A configuration that has been at the head of such a loop before need not go round it again.

use petgraph::graph::NodeIndex;
use rustc_hash::FxHashSet;

use super::segment::Batch;
use crate::budget::Clock;
use crate::heap::{Config, TooWide};
use crate::tuning::unrolling::{CLOSED, MOST_STATES};

pub struct Unrolling {
    began: u64,
    /// How long it may take.
    ticks: u64,
    seen: FxHashSet<(NodeIndex, Config)>,
}

impl Unrolling {
    pub fn new(ticks: u64, clock: &Clock) -> Self {
        Self { began: clock.now(), ticks, seen: FxHashSet::default() }
    }

    pub fn check_time(&self, clock: &Clock) -> Result<(), TooWide> {
        let is_over = clock.now() > self.began + self.ticks;
        if is_over { Err(TooWide::RunLength(self.ticks)) } else { Ok(()) }
    }

    /// Drops the configurations of a merged batch that have been at this head before.
    pub fn keep_new(&mut self, head: NodeIndex, batch: &mut Batch) -> Result<(), TooWide> {
        batch.retain(|(config, _)| self.seen.insert((head, config.clone())));
        if batch.is_empty() {
            // The loop has closed, so the rest is worth its time.
            self.ticks = self.ticks.max(CLOSED);
        }
        if self.seen.len() > MOST_STATES { Err(TooWide::Runs(MOST_STATES)) } else { Ok(()) }
    }
}
