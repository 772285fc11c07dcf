//! Remedies for alarms that come of what was forgotten about integers.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::budget::Clock;
use crate::heap::{Config, Relating};
use crate::ir::{Op, Operand, VarId};
use crate::prover::Interrupt;
use crate::prover::blame::Suffix;
use crate::prover::step::{Alarm, Machine};
use crate::prover::survey::Usage;
use crate::prover::widening::{Level, Widening};

/// The counters that are reason enough for linear relations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counters {
    /// Those that are tracked already, and lie outside the nodes of a structure. Relations on a
    /// field of every node are costly, and are lost when the node is folded.
    Likely,
    Any,
}

/// Relates numbers to each other and to the sizes of atoms, if the suffix tests a counter, or
/// strays from a block by one.
pub fn relate_integers(machine: &Machine, suffix: &Suffix, counters: Counters) -> Option<Widening> {
    let (integers, widening) = (&machine.survey.integers, machine.widening);
    let ops = suffix.path.iter().map(|&edge| &machine.survey.program.cfg[edge].action);
    let is_test = |op: &&Op| match op {
        Op::Offset { .. } => suffix.alarm == Alarm::Deref && widening.relating > Relating::Nothing,
        _ => matches!(op, Op::Assume { .. }),
    };
    let tested = ops.filter(is_test).flat_map(|op| integers.of_op(op));
    let is_counter = |&class: &_| {
        let usage: &Usage = &integers.usage[class];
        let is_listed = usage.indexes && widening.relating == Relating::Nothing;
        let is_likely = widening.tracks(Some(class)) && !is_listed && !usage.is_in_nodes;
        usage.counts && (is_likely || counters == Counters::Any)
    };
    let found: IndexSet<_> = tested.filter(is_counter).collect();
    (widening.relating < Relating::Cells && !found.is_empty()).then(|| {
        // Data that once blocked a path by chance would now keep its nodes from being folded.
        let lean = widening.with(integers, |class, level| {
            if integers.usage[class].is_payload() { Level::Dropped } else { level }
        });
        let mut related =
            lean.measuring(integers).tracking(integers, |class| found.contains(&class));
        related.relating = Relating::Cells;
        related
    })
}

/// Lets the numbers that the suffix tests tell entries apart, where relations have joined them.
pub fn list_integers(machine: &Machine, suffix: &Suffix) -> Option<Widening> {
    let (integers, widening) = (&machine.survey.integers, machine.widening);
    let ops = suffix.path.iter().map(|&edge| &machine.survey.program.cfg[edge].action);
    let tested = ops.filter(|op| matches!(op, Op::Assume { .. } | Op::Offset { .. }));
    let mut found: IndexSet<_> = tested.flat_map(|op| integers.of_op(op)).collect();
    found.retain(|&class| (Level::Constants..Level::Dense).contains(&widening.level(class)));
    let finer = |class, level: Level| {
        level.finer(&integers.usage[class]).filter(|_| found.contains(&class)).unwrap_or(level)
    };
    (!found.is_empty()).then(|| widening.with(integers, finer))
}

/// The buffers that the suffix uses after a head has forgotten their bytes, if it needs them.
pub fn missed_buffers(
    machine: &mut Machine,
    start: &Config,
    suffix: &Suffix,
    clock: &mut Clock,
) -> Result<BTreeSet<VarId>, Interrupt> {
    let (mut blurred, mut missed) = (BTreeSet::new(), BTreeSet::new());
    for edge in &suffix.path {
        let edge = &machine.survey.program.cfg.raw_edges()[edge.index()];
        let operands = edge.weight.action.operands();
        missed.extend(blurred.iter().filter(|&&var| operands.contains(&Operand::Var(var))));
        blurred.extend(machine.blurred_buffers(edge.target()));
    }
    // Following a path forgets no buffer.
    if !missed.is_empty()
        && machine.raises(start.clone(), suffix, machine.widening, clock)?.is_some()
    {
        missed.clear();
    }
    Ok(missed)
}

/// A finer widening for a suffix that is blocked when integers are exact, if there is one.
pub fn refine_integers(
    machine: &mut Machine,
    start: &Config,
    suffix: &Suffix,
    clock: &mut Clock,
) -> Result<Option<Widening>, Interrupt> {
    let (integers, usual) = (&machine.survey.integers, machine.widening.clone());
    let ops = suffix.path.iter().rev().map(|&edge| &machine.survey.program.cfg[edge].action);
    let (tests, others): (Vec<&Op>, _) = ops.partition(|op| matches!(op, Op::Assume { .. }));
    let mut classes: IndexSet<_> =
        tests.into_iter().chain(others).flat_map(|op| integers.of_op(op)).collect();
    classes.retain(|&class| usual.level(class).finer(&integers.usage[class]).is_some());

    // Start with all of them exact, and give back each one that is not needed.
    let mut needed = classes.clone();
    for class in classes.iter().rev() {
        let is_exact = |other| other != *class && needed.contains(&other);
        let trial =
            usual.with(integers, |other, level| if is_exact(other) { Level::Exact } else { level });
        if machine.raises(start.clone(), suffix, &trial, clock)?.is_none() {
            needed.shift_remove(class);
        }
    }
    if needed.is_empty() {
        // What was lost, the normal form lost; finer ranges may yet carry it across.
        needed = classes;
    }
    // Under relations, a class that is tracked at all is seldom the one to blame.
    if usual.relating > Relating::Nothing && needed.iter().any(|&class| !usual.tracks(Some(class)))
    {
        needed.retain(|&class| !usual.tracks(Some(class)));
    }
    let raised = |class, level: Level| {
        level.finer(&integers.usage[class]).filter(|_| needed.contains(&class)).unwrap_or(level)
    };
    Ok((!needed.is_empty()).then(|| usual.with(integers, raised)))
}
