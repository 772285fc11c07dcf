//! The prover: abstract regular tree model checking of a linked program.
//!
//! `step` runs one statement on a configuration, `segment` runs from head to head, `calls` splits
//! the heap at a call, `fixpoint` abstracts and joins at the heads, `blame` and `remedies` answer
//! spurious alarms, and `portfolio` shares the time between the attempts that `plans` lists.

mod abstraction;
mod arrivals;
mod attempt;
mod blame;
mod calls;
mod checker;
mod clues;
mod context;
mod fixpoint;
mod heads;
mod loops;
pub mod order;
mod plans;
mod portfolio;
mod remedies;
mod segment;
mod selectors;
mod settings;
mod shortcuts;
mod step;
mod survey;
mod termination;
#[cfg(test)]
mod tests;
mod unrolling;
mod widening;

use rustc_hash::FxHashSet;

use attempt::{Attempt, End};
use checker::Flaw;
pub use settings::{Placement, Scheme, Settings, Start};
use survey::Survey;
pub use termination::rank;

use crate::budget::{Clock, Stop};
use crate::heap::TooWide;
use crate::invariants;
use crate::ir::Program;
use crate::outcome::{Assumption, Cause, Outcome, Proof, Stats, Unknown, Verdict};

/// Why an attempt cannot go on.
#[derive(Clone, Copy, Debug)]
enum Interrupt {
    TooWide(TooWide),
    Stop(Stop),
}

impl Interrupt {
    fn cause(self) -> Cause {
        match self {
            Self::TooWide(limit) => Cause::TooWide(limit),
            Self::Stop(Stop::Memory) => Cause::Memory,
            Self::Stop(Stop::Timeout | Stop::Overtaken) => Cause::Timeout,
        }
    }
}

impl From<TooWide> for Interrupt {
    fn from(limit: TooWide) -> Self {
        Self::TooWide(limit)
    }
}

impl From<Stop> for Interrupt {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

/// Tries to prove a program. The verdict is `unsafe` if the interpreter confirms an alarm.
pub fn prove(
    program: &Program,
    settings: &Settings,
    clock: &mut Clock,
    progress: &dyn Fn(&Stats),
) -> Outcome {
    let mut outcome = order::prove(program, clock, &mut |program, clock| {
        whole(program, settings, clock, progress)
    });
    if let Verdict::Safe(proof) = &mut outcome.verdict {
        let ops = proof.reached.iter().map(|edge| &program.cfg.raw_edges()[edge].weight.action);
        proof.assumptions.extend(Assumption::of(ops));
        proof.assumptions.sort();
        proof.assumptions.dedup();
        // Each inlined copy of a loop has its own invariant, and they are often the same.
        let mut seen = FxHashSet::default();
        proof
            .invariants
            .retain(|new| seen.insert((new.site, new.cases.clone(), new.shapes.clone())));
    }
    outcome
}

fn whole(
    program: &Program,
    settings: &Settings,
    clock: &mut Clock,
    progress: &dyn Fn(&Stats),
) -> Outcome {
    let survey = Survey {
        assumes_strings_fit: settings.assume_strings_fit,
        start: settings.start,
        ..Survey::new(program, settings.placement)
    };
    let mut stats = Stats::default();
    let (end, attempt) = portfolio::run(&survey, settings.scheme, clock, &mut |now| {
        progress(&now);
        stats = now;
    });
    let stats = attempt.as_ref().map_or(stats, Attempt::stats);
    let verdict = match end {
        End::Proved => conclude(attempt.expect("a proof has an attempt"), settings, clock),
        End::Refuted(trace) => Verdict::Unsafe(trace),
        End::Stuck(unknown) => Verdict::Unknown(unknown),
    };
    Outcome { verdict, stats }
}

/// The verdict of an attempt whose fixpoint is closed.
fn conclude(mut attempt: Attempt, settings: &Settings, clock: &mut Clock) -> Verdict {
    let assumptions = attempt.notes.assumptions.iter().cloned().collect();
    let warnings = attempt.notes.warnings.iter().copied().collect();
    let (mut machine, fixpoint) = attempt.parts();
    let mut proof =
        Proof { assumptions, warnings, reached: fixpoint.reached.clone(), ..Proof::default() };
    if settings.check_proof {
        let invariants = fixpoint.invariants(machine.heaps);
        let (cause, node) = match checker::check(&mut machine, &invariants, clock) {
            Ok(None) => (None, None),
            Ok(Some(Flaw::Fault(node))) => {
                (Some(Cause::Internal("the proof does not exclude a fault".into())), Some(node))
            }
            Ok(Some(Flaw::NotClosed(node))) => {
                (Some(Cause::Internal("the proof misses a state".into())), Some(node))
            }
            Err(interrupt) => (Some(interrupt.cause()), None),
        };
        if let Some(cause) = cause {
            let site = node.and_then(|node| attempt::site_of(machine.survey.program, node));
            return Verdict::Unknown(Unknown::new(cause, site));
        }
        proof.checked = true;
    }
    if settings.invariants {
        let entries = fixpoint.invariants(machine.heaps);
        let cases = loops::cases(&mut machine, entries);
        proof.invariants = invariants::describe(machine.survey.program, machine.heaps, cases);
    }
    Verdict::Safe(proof)
}
