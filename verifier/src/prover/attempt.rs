//! One line of attack: fixpoints and refinements in turn, under one selector order.

use petgraph::graph::NodeIndex;

use super::abstraction::{Abstraction, Precision};
use super::blame::{Culprit, Suffix, blame};
use super::fixpoint::{Fixpoint, Leg, Progress};
use super::refine::{Trial, refine_integers, wants_relations};
use super::step::{Alarm, Machine};
use super::survey::{Keep, Survey};
use super::widening::Widening;
use super::{Interrupt, knob};
use crate::budget::Clock;
use crate::heap::{Heaps, Order};
use crate::ir::{Op, SiteId};
use crate::outcome::{Cause, Stats, Trace, Unknown};

/// How an attempt starts.
#[derive(Clone)]
pub struct Plan {
    pub order: Order,
    pub port_limit: usize,
    pub precision: Precision,
    pub widening: Widening,
    /// See [`Fixpoint::watched`].
    pub watched: Option<usize>,
}

pub enum End {
    /// The fixpoint is closed and raised no alarm.
    Proved,
    Refuted(Trace),
    Stuck(Unknown),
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
        let keep = if keeps_all { Keep::All } else { Keep::Globals };
        let machine = Machine::new(
            survey,
            Heaps::new(plan.order, plan.port_limit),
            plan.widening,
            keep,
        )?;
        let mut fixpoint = Fixpoint::new(Abstraction::new(&machine.heaps, plan.precision));
        fixpoint.watched = plan.watched;
        Ok(Self {
            machine,
            fixpoint,
            refinements: 0,
            largest_automaton: 0,
        })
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

    /// Refines and starts afresh, or ends the attempt.
    fn answer(
        &mut self,
        alarm: Alarm,
        leg: Leg,
        clock: &mut Clock,
    ) -> Result<Option<End>, Interrupt> {
        let (machine, fixpoint) = (&mut self.machine, &mut self.fixpoint);
        let before = clock.now();
        let (culprit, suffix) = blame(machine, fixpoint, alarm, leg, clock)?;
        let mut precision = fixpoint.abstraction.precision.clone();
        let (mut watched, is_join) = (fixpoint.watched, matches!(culprit, Culprit::Join(_)));
        let related = machine.widening.relates;
        match culprit {
            Culprit::Nothing | Culprit::Integers(_) if let Alarm::Wide(ports) = suffix.alarm => {
                let finer = if let Culprit::Integers(start) = culprit {
                    refine_integers(machine, &start, &suffix, clock)?
                } else {
                    None
                };
                match finer {
                    Some(widening) => machine.widening = widening,
                    None => watched = Some(ports + 1),
                }
            }
            Culprit::Join(_) | Culprit::Integers(_) if wants_relations(machine, &suffix) => {
                machine.widening.relates = true
            }
            Culprit::Join(version) => {
                precision = Trial::new(machine, fixpoint, version, &suffix, clock).refine()?
            }
            Culprit::Integers(start) => match refine_integers(machine, &start, &suffix, clock)? {
                Some(widening) => machine.widening = widening,
                None => return Ok(Some(self.stuck(suffix))),
            },
            Culprit::Nothing => {
                if let Some(trace) =
                    crate::concrete::follow(machine.survey.program, &suffix.path, clock)?
                {
                    return Ok(Some(End::Refuted(trace)));
                }
                machine.keep = match (&suffix.alarm, machine.keep) {
                    (Alarm::Leak, Keep::Globals) => Keep::Lasting,
                    (Alarm::Leak, Keep::Lasting) => Keep::All,
                    _ => return Ok(Some(self.stuck(suffix))),
                };
            }
        }
        if knob("V") > 0 {
            let env = &machine.survey.program.environment;
            let line = |e: &petgraph::graph::EdgeIndex| {
                env.sources.sites[machine.survey.program.cfg[*e].site].line
            };
            eprintln!(
                "  t={} (+{}) {:?} lines {}..{} len {} entries {} -> {} {:?}",
                before / 10000,
                (clock.now() - before) / 10000,
                suffix.alarm,
                line(&suffix.path[0]),
                line(suffix.path.last().unwrap()),
                suffix.path.len(),
                fixpoint.entry_count(),
                precision.describe(&env.types),
                precision
                    .roots
                    .iter()
                    .map(
                        |v| v.map_or("-", |v| if v == machine.survey.liveness.frame() {
                            "frame"
                        } else {
                            &env.variables[v].name
                        })
                    )
                    .collect::<Vec<_>>()
            );
        }
        self.refinements += 1;
        self.largest_automaton = self.largest_automaton.max(fixpoint.largest_automaton);
        let old = &fixpoint.abstraction.precision;
        if is_join
            && related == machine.widening.relates
            && precision.roots != old.roots
            && precision.features == old.features
        {
            fixpoint.add_roots(&machine.survey.flow, precision.roots);
        } else {
            machine.assumptions.clear();
            *fixpoint = Fixpoint::new(Abstraction::new(&machine.heaps, precision));
            fixpoint.watched = watched;
        }
        Ok(None)
    }

    fn stuck(&self, suffix: Suffix) -> End {
        let cause = match suffix.alarm {
            Alarm::Deref => Cause::Imprecise("invalid-deref"),
            Alarm::Free => Cause::Imprecise("invalid-free"),
            Alarm::Leak => Cause::Imprecise("leak"),
            Alarm::Assertion => Cause::Imprecise("assertion"),
            Alarm::Pattern => Cause::Imprecise("bad-pattern"),
            Alarm::Wide(ports) => Cause::TooWide { ports },
            Alarm::Unsupported(what) => Cause::Unsupported(what),
        };
        End::Stuck(Unknown {
            cause,
            site: suffix
                .path
                .last()
                .map(|&edge| self.machine.survey.program.cfg[edge].site),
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
    program
        .cfg
        .edges(node)
        .last()
        .map(|edge| edge.weight().site)
}
