//! One line of attack: fixpoints and refinements in turn, under one selector order.

use petgraph::graph::NodeIndex;

use super::abstraction::Abstraction;
use super::blame::{Culprit, Suffix, blame};
use super::context::{Context, Precision};
use super::fixpoint::{Fixpoint, Leg, Progress};
use super::plans::Plan;
use super::remedies::{self, Remedy};
use super::step::{Alarm, Machine, Notes};
use super::survey::Survey;
use super::{Interrupt, clues};
use crate::budget::{Clock, Stop};
use crate::heap::{Heaps, TooWide};
use crate::ir::SiteId;
use crate::outcome::{Cause, Clues, Loss, Stats, Trace, Unknown};

pub enum End {
    /// The fixpoint is closed and raised no alarm.
    Proved,
    Refuted(Trace),
    Stuck(Unknown),
}

pub struct Attempt<'a> {
    pub context: Context<'a>,
    heaps: Heaps,
    pub notes: Notes,
    fixpoint: Fixpoint,
    /// Those that alarms have led to.
    pub remedies: Vec<Remedy>,
    /// The last one that was answered.
    alarm: Option<(Loss, Suffix)>,
    refinements: usize,
    largest_automaton: usize,
}

impl<'a> Attempt<'a> {
    pub fn new(survey: &'a Survey<'a>, plan: Plan) -> Result<Self, TooWide> {
        let mut heaps = Heaps::new(plan.order, plan.port_limit);
        let context = Context::new(survey, &mut heaps, plan.strategy, plan.precision)?;
        let fixpoint = Fixpoint::new(Abstraction::new(&heaps, context.precision.classes.clone()));
        let notes = Notes::default();
        Ok(Self {
            context,
            heaps,
            notes,
            fixpoint,
            remedies: Vec::new(),
            alarm: None,
            refinements: 0,
            largest_automaton: 0,
        })
    }

    pub fn parts(&mut self) -> (Machine<'_>, &mut Fixpoint) {
        (Machine::new(&self.context, &mut self.heaps, &mut self.notes), &mut self.fixpoint)
    }

    /// Works until the attempt ends, or the clock passes `until`.
    pub fn advance(&mut self, clock: &mut Clock, until: u64) -> Result<Option<End>, Interrupt> {
        loop {
            let (mut machine, fixpoint) = self.parts();
            match fixpoint.run(&mut machine, clock, until)? {
                Progress::Paused => return Ok(None),
                Progress::Closed => return Ok(Some(End::Proved)),
                Progress::Restart(precision) => self.refine(*precision),
                Progress::Alarm(Alarm::Unrelated, _) => {
                    self.refine(self.context.precision.measuring(self.context.survey));
                }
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
        let (mut machine, fixpoint) = self.parts();
        let (culprit, suffix) = blame(&mut machine, fixpoint, alarm, leg, clock)?;
        if let Culprit::Nothing = culprit
            && let Some(trace) =
                crate::concrete::follow(machine.survey.program, &suffix.path, clock)?
        {
            return Ok(Some(End::Refuted(trace)));
        }
        let found = remedies::find(&mut machine, fixpoint, &culprit, &suffix, clock);
        let failure = self.failure(&suffix);
        self.alarm = Some((clues::loss(&culprit), suffix));
        let Some((remedy, precision)) = found? else {
            return Ok(Some(End::Stuck(Unknown { clues: self.clues(), ..failure })));
        };
        self.remedies.push(remedy);
        self.refine(precision);
        Ok(None)
    }

    /// Starts the fixpoint afresh, or as much of it as the change touches.
    fn refine(&mut self, precision: Precision) {
        self.refinements += 1;
        self.largest_automaton = self.largest_automaton.max(self.fixpoint.largest_automaton);
        let (old, new) = (&self.context.precision.classes, &precision.classes);
        let has_calls = self.context.survey.procedures.cycles.len() > 1;
        if new.roots != old.roots && new.features == old.features && !has_calls {
            self.fixpoint.add_roots(&self.context.survey.flow, new.roots.clone());
        } else {
            self.notes.assumptions.clear();
            self.notes.warnings.clear();
            self.fixpoint = Fixpoint::new(Abstraction::new(&self.heaps, new.clone()));
        }
        precision.install(self.context.survey, &mut self.heaps);
        self.context = self.context.refined(precision);
    }

    fn failure(&self, suffix: &Suffix) -> Unknown {
        let cause = match &suffix.alarm {
            Alarm::Deref | Alarm::Unrelated => Cause::Imprecise("invalid-deref"),
            Alarm::Free => Cause::Imprecise("invalid-free"),
            Alarm::Leak => Cause::Imprecise("leak"),
            Alarm::Assertion => Cause::Imprecise("assertion"),
            Alarm::Pattern => Cause::Imprecise("bad-pattern"),
            Alarm::Unsupported(what) => Cause::Unsupported(what.clone()),
        };
        let site = suffix.path.last().map(|&edge| self.context.survey.program.cfg[edge].site);
        Unknown::new(cause, site)
    }

    /// What there is to say of an attempt that must end here.
    pub fn interrupted(&mut self, interrupt: Interrupt) -> Unknown {
        let clues = match interrupt {
            // The search has the answer, and it should not wait.
            Interrupt::Stop(Stop::Overtaken) => Clues::default(),
            _ => self.clues(),
        };
        Unknown { cause: interrupt.cause(), site: self.site(), clues }
    }

    fn clues(&mut self) -> Clues {
        let program = self.context.survey.program;
        let alarm = self.alarm.as_ref();
        let alarm = alarm.and_then(|(loss, suffix)| clues::abstract_run(program, *loss, suffix));
        let crowd = clues::crowd(program, &mut self.heaps, &mut self.fixpoint);
        Clues { alarm: alarm.map(Box::new), crowd: crowd.map(Box::new) }
    }

    /// The loop that is being worked on.
    fn site(&self) -> Option<SiteId> {
        let program = self.context.survey.program;
        site_of(program, self.head())
    }

    /// The head that is being worked on.
    pub fn head(&self) -> NodeIndex {
        self.fixpoint.current.unwrap_or(self.context.survey.program.entry)
    }

    pub fn has_arrays(&self) -> bool {
        self.heaps.has_arrays
    }

    pub fn stats(&self) -> Stats {
        Stats {
            refinements: self.refinements,
            largest_automaton: self.largest_automaton.max(self.fixpoint.largest_automaton),
            entries: self.fixpoint.entry_count(),
            abstraction: self
                .context
                .precision
                .classes
                .describe(&self.context.survey.program.environment.types),
            ..Stats::default()
        }
    }
}

/// The place in the source of the code that starts at `node`.
pub fn site_of(program: &crate::ir::Program, node: NodeIndex) -> Option<SiteId> {
    program.cfg.edges(node).last().map(|edge| edge.weight().site)
}
