//! Shares the time between attempts, so that one that stalls does not hold up the others.

use std::collections::VecDeque;

use super::attempt::{Attempt, End};
use super::context::{Precision, Strategy};
use super::plans::{Plan, plans};
use super::survey::{Survey, unread_fields};
use super::{Interrupt, Scheme};
use crate::budget::{Clock, Stop};
use crate::outcome::{Cause, Stats, Unknown};
use crate::tuning::attempts::{
    AT_ONCE, HEAD_START, HEAD_START_TICKS, LONGEST_GUESSING_TURN, TICKS_PER_PART, TURN,
};

/// An attempt under way.
struct Runner<'a> {
    attempt: Attempt<'a>,
    /// The ticks that it has had, scaled so that later plans get a smaller share.
    spent: u64,
    /// The same, not scaled.
    used: u64,
}

impl Runner<'_> {
    /// A refinement cannot be paused. One that takes long ends a guess that is not the last hope.
    fn longest_turn(&self, at: usize) -> u64 {
        match self.attempt.context.strategy {
            Strategy::Ignoring(_) | Strategy::Forgetting(_) if at > 0 => LONGEST_GUESSING_TURN,
            _ => u64::MAX,
        }
    }

    /// Counts a turn of the attempt that is at this place among those under way.
    fn charge(&mut self, at: usize, ticks: u64) {
        self.spent += match self.attempt.context.strategy.is_general() {
            // With fewer pointers an attempt is often much quicker. If not, it must not starve the rest.
            false if self.used < HEAD_START_TICKS => ticks / HEAD_START,
            true if at > 0 => ticks << (at + 1),
            _ => ticks,
        };
        self.used += ticks;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    Slow,
    TooWide,
}

struct Portfolio<'a> {
    survey: &'a Survey<'a>,
    plans: VecDeque<Plan>,
    /// The first plan, until it has been considered for doing without some pointers.
    first: Option<Plan>,
    running: Vec<Runner<'a>>,
    /// The unit of the ticks after which attempts count as slow.
    patience: u64,
    /// Why the last attempt gave up.
    failure: Option<Unknown>,
}

impl Portfolio<'_> {
    /// Starts the next plan if the others have failed or are taking long, and picks whose turn it is.
    fn schedule(&mut self) -> Option<usize> {
        loop {
            if self.running.first().is_some_and(|runner| runner.spent >= TURN) {
                self.plan_with_fewer_pointers(0, Trouble::Slow);
            }
            let least =
                self.running.iter().enumerate().map(|(at, runner)| (runner.spent, at)).min();
            let is_special = self.plans.front().is_some_and(|plan| !plan.strategy.is_general());
            let wait = if is_special { TURN } else { self.patience << (2 * self.running.len()) };
            let is_due = |(spent, _)| self.running.len() < AT_ONCE && spent >= wait;
            let Some(plan) = least.is_none_or(is_due).then(|| self.plans.pop_front()).flatten()
            else {
                return least.map(|(_, at)| at);
            };
            let spent = least.map_or(0, |(spent, _)| spent.saturating_sub(1));
            match Attempt::new(self.survey, plan) {
                Ok(attempt) => self.running.push(Runner { attempt, spent, used: 0 }),
                Err(limit) => {
                    self.failure.get_or_insert(Unknown::new(Cause::TooWide(limit), None));
                }
            }
        }
    }

    /// Puts first the plans that do without the pointers which an attempt in trouble has no use for.
    fn plan_with_fewer_pointers(&mut self, at: usize, trouble: Trouble) {
        let (program, attempt) = (self.survey.program, &self.running[at].attempt);
        // A backward step must see every pointer.
        let Some(first) = self.first.take().filter(|_| program.environment.selectors.len() == 0)
        else {
            return;
        };
        let unread = unread_fields(program, &self.survey.flow.heads);
        if unread.contains_key(&attempt.head())
            || trouble == Trouble::TooWide && attempt.has_arrays()
        {
            self.plans.push_front(Plan { strategy: Strategy::Forgetting(unread), ..first.clone() });
        }
        let ignored = attempt.notes.traffic.unread();
        if !ignored.is_empty() {
            self.plans.push_front(Plan { strategy: Strategy::Ignoring(ignored), ..first });
        }
    }
}

/// With n parts, even an attempt that goes well takes n runs over n of them.
fn patience(plan: &Plan) -> u64 {
    let parts = plan.precision.grouping.group_count() as u64;
    TURN.max(TICKS_PER_PART * parts * parts)
}

/// The first attempt to prove or refute the program, or else why none did.
pub fn run<'a>(
    survey: &'a Survey<'a>,
    scheme: Scheme,
    clock: &mut Clock,
    report: &mut dyn FnMut(Stats),
) -> (End, Option<Attempt<'a>>) {
    let mut portfolio = match plans(survey, scheme, clock) {
        Ok(plans) => Portfolio {
            survey,
            first: plans.iter().find(|plan| plan.strategy.is_general()).cloned(),
            patience: patience(&plans[0]),
            plans,
            running: Vec::new(),
            failure: None,
        },
        Err(stop) => return (End::Stuck(Unknown::new(Interrupt::Stop(stop).cause(), None)), None),
    };
    while let Some(at) = portfolio.schedule() {
        let (runner, began) = (&mut portfolio.running[at], clock.now());
        let limit = began.saturating_add(runner.longest_turn(at));
        let result = clock.limited(limit, |clock| runner.attempt.advance(clock, began + TURN));
        // The work of an operation that failed counts too.
        let result = runner.attempt.parts().0.pay(clock, 0).and(result);
        runner.charge(at, clock.now() - began);
        let attempt = &runner.attempt;
        let is_general = attempt.context.strategy.is_general();
        if is_general {
            report(attempt.stats());
        }
        match result {
            Ok(None) => {}
            Err(Interrupt::Stop(Stop::Timeout)) if clock.now() > limit => {
                drop(portfolio.running.remove(at))
            }
            Ok(Some(End::Stuck(_))) | Err(Interrupt::TooWide(_)) if !is_general => {
                drop(portfolio.running.remove(at))
            }
            // Another order or a finer start would be stuck in the same place.
            Ok(Some(End::Stuck(unknown))) => {
                let summarises = !attempt.context.precision.summarised.is_empty();
                let may_help = |strategy: &Strategy, precision: &Precision| {
                    matches!(strategy, Strategy::Unrolling { .. })
                        || summarises && precision.summarised.is_empty()
                };
                portfolio.failure = Some(unknown);
                portfolio.running.retain(|Runner { attempt: Attempt { context, .. }, .. }| {
                    may_help(&context.strategy, &context.precision)
                });
                portfolio.plans.retain(|plan| may_help(&plan.strategy, &plan.precision));
            }
            Ok(Some(end)) => return (end, Some(portfolio.running.swap_remove(at).attempt)),
            Err(limit @ Interrupt::TooWide(_)) => {
                portfolio.plan_with_fewer_pointers(at, Trouble::TooWide);
                let mut attempt = portfolio.running.remove(at).attempt;
                portfolio.failure = Some(attempt.interrupted(limit));
            }
            Err(stop) => {
                let mut first = portfolio.running.swap_remove(0).attempt;
                return (End::Stuck(first.interrupted(stop)), Some(first));
            }
        }
    }
    (End::Stuck(portfolio.failure.expect("the first plan has failed")), None)
}
