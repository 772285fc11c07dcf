//! One line of attack: fixpoints and refinements in turn, under one selector order.

use std::collections::BTreeSet;

use petgraph::graph::NodeIndex;

use super::Interrupt;
use super::abstraction::{Abstraction, Precision};
use super::blame::{Culprit, Suffix, blame};
use super::fixpoint::{Fixpoint, Leg, Progress};
use super::refine::{Counters, Trial, refine_integers, relate_integers};
use super::step::{Alarm, Machine};
use super::survey::{Keep, Survey};
use super::widening::Widening;
use crate::budget::Clock;
use crate::heap::{Heaps, Order, SelectorKey};
use crate::ir::{Op, SiteId};
use crate::outcome::{Cause, Stats, Trace, Unknown};

/// How an attempt starts.
#[derive(Clone)]
pub struct Plan {
    pub order: Order,
    pub port_limit: usize,
    pub precision: Precision,
    pub widening: Widening,
    /// See [`super::step::Traffic`].
    pub ignored: BTreeSet<SelectorKey>,
    /// See [`Machine::unrolling`].
    pub unrolling: Option<u64>,
}

pub enum End {
    /// The fixpoint is closed and raised no alarm.
    Proved,
    Refuted(Trace),
    Stuck(Unknown),
}

enum Remedy {
    Classes(Precision),
    Integers(Widening),
    Keep(Keep),
}

pub struct Attempt<'a> {
    pub machine: Machine<'a>,
    pub fixpoint: Fixpoint,
    refinements: usize,
    largest_automaton: usize,
}

impl<'a> Attempt<'a> {
    pub fn new(survey: &'a Survey<'a>, plan: Plan) -> Result<Self, Interrupt> {
        // Where garbage is dropped, forgetting a variable would hide cells from these two.
        let sees_garbage = |op: &Op| matches!(op, Op::Back { .. } | Op::Preserved { .. });
        let (checks, mut ops) = (survey.program.checks, survey.program.cfg.edge_weights());
        let keeps_all = !checks.leak
            && !checks.cleanup
            && ops.any(|instruction| sees_garbage(&instruction.action));
        let keep = if keeps_all || plan.unrolling.is_some() { Keep::All } else { Keep::Results };
        let mut machine =
            Machine::new(survey, Heaps::new(plan.order, plan.port_limit), plan.widening, keep)?;
        (machine.traffic.ignored, machine.unrolling) = (plan.ignored, plan.unrolling);
        let fixpoint = Fixpoint::new(Abstraction::new(&machine.heaps, plan.precision));
        Ok(Self { machine, fixpoint, refinements: 0, largest_automaton: 0 })
    }

    /// Works until the attempt ends, or the clock passes `until`.
    pub fn advance(&mut self, clock: &mut Clock, until: u64) -> Result<Option<End>, Interrupt> {
        loop {
            match self.fixpoint.run(&mut self.machine, clock, until)? {
                Progress::Paused => return Ok(None),
                Progress::Closed => return Ok(Some(End::Proved)),
                Progress::Alarm(alarm, leg) => {
                    if let Some(end) = self.answer(alarm, leg, clock)? {
                        return Ok(Some(end));
                    }
                }
            }
        }
    }

    /// Refines and goes on, or ends the attempt.
    fn answer(
        &mut self,
        alarm: Alarm,
        leg: Leg,
        clock: &mut Clock,
    ) -> Result<Option<End>, Interrupt> {
        let (culprit, suffix) = blame(&mut self.machine, &mut self.fixpoint, alarm, leg, clock)?;
        let remedy = match culprit {
            Culprit::Nothing => {
                match crate::concrete::follow(self.machine.survey.program, &suffix.path, clock)? {
                    Some(trace) => return Ok(Some(End::Refuted(trace))),
                    None => {
                        let keep = self.machine.keep.more().filter(|_| suffix.alarm == Alarm::Leak);
                        let related = || relate_integers(&self.machine, &suffix, Counters::Any);
                        keep.map(Remedy::Keep).or_else(|| related().map(Remedy::Integers))
                    }
                }
            }
            Culprit::Integers(start) => {
                match relate_integers(&self.machine, &suffix, Counters::Likely) {
                    None => refine_integers(&mut self.machine, &start, &suffix, clock)?,
                    related => related,
                }
                .or_else(|| relate_integers(&self.machine, &suffix, Counters::Any))
                .map(Remedy::Integers)
            }
            Culprit::Join(version) => {
                let related = relate_integers(&self.machine, &suffix, Counters::Likely);
                let mut trial =
                    Trial::new(&mut self.machine, &mut self.fixpoint, version, &suffix, clock);
                Some(match (trial.by_roots()?, related) {
                    (Some(precision), _) => Remedy::Classes(precision),
                    (None, Some(widening)) => Remedy::Integers(widening),
                    (None, None) => Remedy::Classes(trial.refine()?),
                })
            }
        };
        let Some(remedy) = remedy else {
            return Ok(Some(self.stuck(suffix)));
        };
        self.apply(remedy);
        Ok(None)
    }

    /// Starts the fixpoint afresh, or as much of it as the remedy touches.
    fn apply(&mut self, remedy: Remedy) {
        self.refinements += 1;
        self.largest_automaton = self.largest_automaton.max(self.fixpoint.largest_automaton);
        let mut precision = self.fixpoint.abstraction.precision.clone();
        match remedy {
            Remedy::Classes(new)
                if new.roots != precision.roots && new.features == precision.features =>
            {
                return self.fixpoint.add_roots(&self.machine.survey.flow, new.roots);
            }
            Remedy::Classes(new) => precision = new,
            Remedy::Integers(widening) => self.machine.widening = widening,
            Remedy::Keep(keep) => self.machine.keep = keep,
        }
        self.machine.assumptions.clear();
        self.fixpoint = Fixpoint::new(Abstraction::new(&self.machine.heaps, precision));
    }

    fn stuck(&self, suffix: Suffix) -> End {
        let cause = match suffix.alarm {
            Alarm::Deref => Cause::Imprecise("invalid-deref"),
            Alarm::Free => Cause::Imprecise("invalid-free"),
            Alarm::Leak => Cause::Imprecise("leak"),
            Alarm::Assertion => Cause::Imprecise("assertion"),
            Alarm::Pattern => Cause::Imprecise("bad-pattern"),
            Alarm::Unsupported(what) => Cause::Unsupported(what),
        };
        End::Stuck(Unknown {
            cause,
            site: suffix.path.last().map(|&edge| self.machine.survey.program.cfg[edge].site),
        })
    }

    /// The loop that is being worked on.
    pub fn site(&self) -> Option<SiteId> {
        let program = self.machine.survey.program;
        site_of(program, self.fixpoint.current.unwrap_or(program.entry))
    }

    pub fn stats(&self) -> Stats {
        Stats {
            refinements: self.refinements,
            largest_automaton: self.largest_automaton.max(self.fixpoint.largest_automaton),
            entries: self.fixpoint.entry_count(),
            abstraction: self
                .fixpoint
                .abstraction
                .precision
                .describe(&self.machine.survey.program.environment.types),
            ..Stats::default()
        }
    }
}

/// The place in the source of the code that starts at `node`.
pub fn site_of(program: &crate::ir::Program, node: NodeIndex) -> Option<SiteId> {
    program.cfg.edges(node).last().map(|edge| edge.weight().site)
}
