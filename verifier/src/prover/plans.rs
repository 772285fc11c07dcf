//! The attempts that a program gets, in the order in which they are started.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use super::abstraction::ClassPrecision;
use super::context::{Precision, Strategy};
use super::survey::{Keep, Survey};
use super::widening::{Level, Widening};
use super::{Scheme, Start, selectors};
use crate::budget::{Clock, Stop};
use crate::heap::{Alphabet, Detail, Order, Relating};
use crate::ir::Op;
use crate::tuning::attempts::{ORDERS, PORTS, SAMPLING};
use crate::tuning::unrolling::{LONG, SHORT};

/// How an attempt starts.
#[derive(Clone)]
pub struct Plan {
    pub order: Order,
    pub port_limit: usize,
    pub strategy: Strategy,
    pub precision: Precision,
}

pub fn plans(survey: &Survey, scheme: Scheme, clock: &mut Clock) -> Result<VecDeque<Plan>, Stop> {
    let samples = crate::concrete::samples(survey.program, &survey.flow.loops, SAMPLING, clock)?;
    let samples: Vec<_> = samples.into_iter().map(|(_, snapshot)| snapshot).collect();
    let grouping = Rc::new(survey.grouping());
    let mut orders = selectors::orders(survey, &grouping, &samples).into_iter().take(ORDERS);
    let first = Plan {
        order: orders.next().expect("there is some order"),
        port_limit: PORTS,
        strategy: Strategy::Fixpoint,
        precision: Precision {
            classes: ClassPrecision::for_program(scheme, survey.program),
            widening: first_widening(survey),
            keep: Keep::initial(survey.program),
            kept_buffers: BTreeSet::new(),
            grouping: grouping.clone(),
            summarised: survey.procedures.local(),
        },
    };
    let with = |precision| Plan { precision, ..first.clone() };

    let mut plans = VecDeque::from([first.clone()]);
    if survey.start == Start::Unrolling {
        plans.push_front(unrolling(survey, &first));
    } else if scheme == Scheme::Auto {
        plans.push_back(unrolling(survey, &first));
    }
    plans.extend(
        (!first.precision.summarised.is_empty()).then(|| with(first.precision.with_frames())),
    );
    plans.push_back(careful(survey, &first));
    plans.extend(orders.map(|order| Plan { order, ..first.clone() }));
    if !grouping.is_empty() {
        let whole = with(Precision { grouping: Rc::default(), ..first.precision.clone() });
        if selectors::has_several_wide_cells(&grouping, &samples) {
            // There may be too many to keep explicit. Folded, their selectors need a place in the order.
            let order =
                selectors::orders(survey, &whole.precision.grouping, &samples).swap_remove(0);
            plans.insert(2, Plan { order, ..whole });
        } else {
            plans.push_back(whole);
        }
    }
    plans.push_back(Plan { port_limit: Alphabet::MOST_PORTS, ..first });
    Ok(plans)
}

fn ops<'a>(survey: &Survey<'a>) -> impl Iterator<Item = &'a Op> {
    survey.program.cfg.edge_weights().map(|instruction| &instruction.action)
}

/// The integers that are tracked before any alarm.
fn first_widening(survey: &Survey) -> Widening {
    let integers = &survey.integers;
    let mut widening = Widening::initial(integers);
    if survey.program.environment.guessed.is_some() {
        // An alarm comes late in a proof of order, so starting again costs more than these do.
        let is_flag = |class| integers.usage[class].switches && !integers.usage[class].counts;
        widening = widening.tracking(integers, is_flag);
    }
    if !survey.stated_counts().is_empty() {
        let stating = ops(survey).filter(|op| matches!(op, Op::Given(_) | Op::Conform { .. }));
        let stated: BTreeSet<_> = stating.flat_map(|op| integers.of_op(op)).collect();
        widening = widening.measuring(integers).tracking(integers, |class| stated.contains(&class));
        widening.relating = Relating::Cells;
    }
    if let Start::Relating(relating) = survey.start {
        widening = widening.tracking(integers, |_| true);
        widening.relating = widening.relating.max(relating);
    }
    widening
}

/// A unit test, or another program with few states, needs no abstraction at all.
fn unrolling(survey: &Survey, first: &Plan) -> Plan {
    let has_inputs = ops(survey).any(|op| matches!(op, Op::Input { .. } | Op::Given(_)));
    let strategy = Strategy::Unrolling { ticks: if has_inputs { SHORT } else { LONG } };
    let widening = first.precision.widening.with(&survey.integers, |_, _| Level::Exact);
    let widening = widening.listing(&survey.integers).unwrap_or(widening);
    let precision = Precision { widening, keep: Keep::All, ..first.precision.with_frames() };
    Plan { strategy, precision, ..first.clone() }
}

/// A coarse abstraction can run into heaps too tangled to encode before it raises any alarm.
fn careful(survey: &Survey, first: &Plan) -> Plan {
    let (integers, mut precision) = (&survey.integers, first.precision.clone());
    let tested = precision.widening.tracking(integers, |class| integers.usage[class].switches);
    precision.widening = tested.listing(integers).unwrap_or(tested);
    if precision.classes.scheme == Scheme::Auto {
        let variables = survey.program.environment.variables.iter();
        precision.classes.roots = variables.map(|(var, _)| Some(var)).chain([None]).collect();
    }
    let order = Order { detail: Detail::Full, ..first.order.clone() };
    Plan { order, precision, ..first.clone() }
}
