//! Shares the time between attempts, so that one that stalls does not hold up the others.

use std::collections::VecDeque;

use super::abstraction::Precision;
use super::attempt::{Attempt, End, Plan};
use super::survey::Survey;
use super::widening::{Level, Widening};
use super::{Interrupt, knob, selectors};
use crate::budget::{Clock, Stop};
use crate::engine::Scheme;
use crate::heap::Alphabet;
use crate::outcome::{Stats, Unknown};

/// The ticks spent on sample heaps.
const SAMPLING: u64 = 10_000;
/// The ticks of an attempt's turn.
const TURN: u64 = 500_000;
/// How many orders are tried.
const ORDERS: usize = 4;
/// How many attempts are under way at once.
const AT_ONCE: usize = 3;
/// The most ports of a subtree, except in the last plan.
const PORTS: usize = 12;

fn plans(survey: &Survey, scheme: Scheme, clock: &mut Clock) -> Result<VecDeque<Plan>, Stop> {
    let samples = crate::concrete::samples(survey.program, &survey.flow.loops, SAMPLING, clock)?;
    let samples: Vec<_> = samples.into_iter().map(|(_, snapshot)| snapshot).collect();
    let orders = selectors::orders(survey.program, &samples);
    if knob("V") > 0 {
        eprintln!(
            "{} samples; orders {:?}",
            samples.len(),
            &orders[..orders.len().min(3)]
        );
    }
    let (precision, widening) = (
        Precision::initial(scheme),
        Widening::initial(&survey.integers),
    );
    let (watched, port_limit) = (Some(orders[0].1.max(2) + knob("SLACK")), PORTS);
    let plan = |(order, _)| Plan {
        order,
        port_limit,
        precision: precision.clone(),
        widening: widening.clone(),
        watched: None,
    };
    let mut plans: VecDeque<Plan> = orders.into_iter().take(ORDERS).map(plan).collect();

    // A coarse abstraction can run into heaps too tangled to encode before it raises any alarm.
    let careful = Plan {
        watched,
        ..plans[0].clone()
    };
    plans.insert(1 - knob("CAREFUL"), careful);
    plans.push_back(Plan {
        port_limit: Alphabet::MOST_PORTS,
        ..plans[0].clone()
    });
    Ok(plans)
}

/// The first attempt to prove or refute the program, or else why none did.
pub fn run<'a>(
    survey: &'a Survey<'a>,
    scheme: Scheme,
    clock: &mut Clock,
    report: &mut dyn FnMut(Stats),
) -> (End, Option<Attempt<'a>>) {
    let stopped = |stop, site| {
        End::Stuck(Unknown {
            cause: Interrupt::Stop(stop).cause(),
            site,
        })
    };
    let mut plans = match plans(survey, scheme, clock) {
        Ok(plans) => plans,
        Err(stop) => return (stopped(stop, None), None),
    };
    // Each with the ticks that it has had, scaled so that earlier plans get a larger share.
    let mut running: Vec<(u64, Attempt)> = Vec::new();
    let mut failure = Unknown {
        cause: Interrupt::TooWide.cause(),
        site: None,
    };
    loop {
        let least = running.iter().map(|(spent, _)| *spent).min();
        if least.is_none_or(|spent| {
            running.len() < AT_ONCE && spent >= (4 * TURN) << (2 * running.len())
        }) && knob("ONE") * running.len() == 0
            && let Some(plan) = plans.pop_front()
        {
            running.extend(
                Attempt::new(survey, plan)
                    .ok()
                    .map(|attempt| (least.unwrap_or(0), attempt)),
            );
            continue;
        }
        let Some(at) = running.iter().position(|(spent, _)| Some(*spent) == least) else {
            return (End::Stuck(failure), None);
        };
        let (spent, attempt) = &mut running[at];
        let began = clock.now();
        let result = attempt.advance(clock, began + TURN);
        *spent += (clock.now() - began) << at;
        report(attempt.stats());
        if knob("MAX") > 0 && clock.now() > knob("MAX") as u64 * 10000 {
            return (stopped(Stop::Timeout, None), None);
        }
        if knob("V") > 0 {
            eprintln!(
                "t={} attempt {at}: {:?} line {:?} states {} {}",
                clock.now() / 10000,
                attempt.stats(),
                attempt
                    .site()
                    .map(|s| survey.program.environment.sources.sites[s].line),
                attempt.machine.heaps.store.state_count(),
                if result.is_err() { "FAILED" } else { "" }
            );
        }
        match result {
            Ok(None) => {}
            Ok(Some(end)) => return (end, Some(running.swap_remove(at).1)),
            Err(Interrupt::TooWide) => failure.site = failure.site.or(running.remove(at).1.site()),
            Err(Interrupt::Stop(stop)) => {
                let (_, first) = running.swap_remove(0);
                return (stopped(stop, first.site()), Some(first));
            }
        }
    }
}
