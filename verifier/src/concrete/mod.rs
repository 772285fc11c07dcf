//! Runs programs on concrete heaps.

use bit_set::BitSet;
use petgraph::graph::{EdgeIndex, NodeIndex};

use crate::budget::{Clock, Stop};
use crate::ir::{Op, Program};
use crate::outcome::{Fault, Snapshot, Trace};

pub fn search(_program: &Program, _clock: &mut Clock) -> Result<Option<Trace>, Stop> {
    Ok(None)
}

pub fn follow(_: &Program, _path: &[EdgeIndex], _: &mut Clock) -> Result<Option<Trace>, Stop> {
    Ok(None)
}

pub fn samples(
    _program: &Program,
    _heads: &BitSet,
    _effort: u64,
    _clock: &mut Clock,
) -> Result<Vec<(NodeIndex, Snapshot)>, Stop> {
    Ok(Vec::new())
}

/// What one instruction can make of a heap, or the fault that it can commit.
#[cfg(test)]
pub fn successors(_: &Program, _from: &Snapshot, _op: &Op) -> Option<Vec<Result<Snapshot, Fault>>> {
    todo!()
}

/// The first fault of any run that starts at `node` with the heap `from`.
#[cfg(test)]
pub fn explore(_: &Program, _node: NodeIndex, _from: &Snapshot) -> Option<Fault> {
    todo!()
}
