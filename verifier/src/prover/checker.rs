//! Re-checks a proof by general inclusion of tree automata.
//!
//! It runs the statements as the fixpoint does, and trusts nothing else of it: no classes, no
//! collapsing, no join, no work list, no refinement. A calling context is only a label on cases: a
//! call may rely on each context whose cases at the callee's exit all return into the caller's
//! invariant.
//!
//! A proof with [no abstraction](super::unrolling) has no invariants, and is only run again.

use std::collections::BTreeMap;

use artmc_automata::{Automaton, Limits, Rule, StateId, Store};
use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Interrupt;
use super::calls::Call;
use super::fixpoint::{Case, ContextId};
use super::segment::Segment;
use super::step::Machine;
use crate::budget::{Clock, Stop};
use crate::heap::{Config, LabelId};

/// Why some invariants are no proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// A fault can be reached from the entry or the invariant at this node.
    Fault(NodeIndex),
    /// A state that is not in the invariant can come to this node.
    NotClosed(NodeIndex),
}

fn atoms(config: &Config) -> Vec<StateId> {
    config.atoms.iter().map(|atom| atom.state).collect()
}

/// The automaton for some equally long rows of states. Its top label is `None`.
fn automaton(store: &Store<LabelId>, rows: &[Vec<StateId>]) -> Automaton<Option<LabelId>> {
    let (mut joint, mut tops) = (Store::default(), Vec::new());
    let states = store.states_under(rows.iter().flatten().copied());
    let copies: FxHashMap<_, _> = states.iter().map(|&state| (state, joint.add_state())).collect();
    for state in states {
        let copy = |rule: &Rule<LabelId>| Rule {
            label: Some(rule.label),
            children: rule.children.iter().map(|q| copies[q]).collect(),
        };
        joint.set_rules(copies[&state], store.rules(state).iter().map(copy).collect());
    }
    for row in rows {
        tops.push(Rule { label: None, children: row.iter().map(|state| copies[state]).collect() });
    }
    let top = joint.add_state();
    joint.set_rules(top, tops);
    Automaton::new(joint, [top])
}

/// Whether each row of trees that `small` accepts, one of `large` does.
fn is_included(
    store: &Store<LabelId>,
    small: Vec<StateId>,
    large: &[Vec<StateId>],
    clock: &mut Clock,
) -> Result<bool, Stop> {
    let (small, large) = (automaton(store, &[small]), automaton(store, large));
    clock.tick(4 * (small.rule_count() + large.rule_count()) as u64)?;
    let missing = small.counterexample(&large, Limits::NONE.with_deadline(clock.deadline()));
    Ok(missing.map_err(|_| Stop::Timeout)?.is_none())
}

/// Whether each part of `large` includes that of `small`. `known` keeps the answers for single states.
fn has_parts_of(
    store: &Store<LabelId>,
    large: &Config,
    small: &Config,
    known: &mut FxHashMap<[StateId; 2], bool>,
    clock: &mut Clock,
) -> Result<bool, Stop> {
    let pairs = small.parts.iter().zip(&large.parts).map(|(own, theirs)| [own.state, theirs.state]);
    for pair @ [own, theirs] in pairs.filter(|[own, theirs]| own != theirs) {
        let holds = match known.get(&pair) {
            Some(&holds) => holds,
            None => is_included(store, vec![own], &[vec![theirs]], clock)?,
        };
        known.insert(pair, holds);
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}

type Context = Option<ContextId>;

struct Checker<'a, 'b, 'c> {
    machine: &'a mut Machine<'b>,
    clock: &'a mut Clock<'c>,
    /// By head and skeleton, and then by context.
    cases: FxHashMap<(NodeIndex, Config), BTreeMap<Context, Vec<&'a Config>>>,
    /// Per context, the cases that return from it.
    results: FxHashMap<Context, Vec<&'a Case>>,
    /// The arrivals that were found to be covered.
    covered: FxHashSet<(NodeIndex, Context, Config)>,
    inclusions: FxHashMap<[StateId; 2], bool>,
}

impl Checker<'_, '_, '_> {
    /// Whether the cases at a head in some contexts cover `config`.
    fn covers(
        &mut self,
        head: NodeIndex,
        contexts: &[Context],
        config: &Config,
    ) -> Result<bool, Stop> {
        let Some(cases) = self.cases.get(&(head, config.skeleton())) else { return Ok(false) };
        let (heaps, mut rows) = (&mut *self.machine.heaps, Vec::new());
        for case in contexts.iter().filter_map(|context| cases.get(context)).flatten() {
            let has_numbers =
                config.numbers.implies_over_integers(&case.numbers, &mut heaps.alphabet);
            if has_numbers
                && has_parts_of(&heaps.store, case, config, &mut self.inclusions, self.clock)?
            {
                rows.push(atoms(case));
            }
        }
        is_included(&heaps.store, atoms(config), &rows, self.clock)
    }

    /// What is wrong with a segment that starts at a node and ends in a context.
    fn flaw(
        &mut self,
        start: NodeIndex,
        context: Context,
        mut segment: Segment,
    ) -> Result<Option<Flaw>, Interrupt> {
        if segment.alarm.is_some() {
            return Ok(Some(Flaw::Fault(start)));
        }
        for (head, config, _) in segment.arrivals.take() {
            let arrival = (head, context, config);
            if !self.covered.contains(&arrival) && !self.covers(head, &[context], &arrival.2)? {
                return Ok(Some(Flaw::NotClosed(head)));
            }
            self.covered.insert(arrival);
        }
        for (call, _) in segment.calls {
            let cases = self.cases.get(&(call.entry, call.local.skeleton()));
            let contexts = cases.into_iter().flat_map(BTreeMap::keys).copied();
            let mut usable = Vec::new();
            for callee in contexts.filter(Option::is_some).collect::<Vec<_>>() {
                if self.returns_into(&call, callee, context)? {
                    usable.push(callee);
                }
            }
            if !self.covers(call.entry, &usable, &call.local)? {
                return Ok(Some(Flaw::NotClosed(call.entry)));
            }
        }
        Ok(None)
    }

    /// Whether the caller's invariant has all that a context's results make of a call.
    fn returns_into(
        &mut self,
        call: &Call,
        callee: Context,
        caller: Context,
    ) -> Result<bool, Interrupt> {
        for result in self.results.get(&callee).cloned().unwrap_or_default() {
            let segment = self.machine.resume(call, result.config.clone(), self.clock)?;
            if self.flaw(result.head, caller, segment)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Checks that the invariants hold what the program's entry leads to, are closed under every
/// statement, and exclude every fault.
pub fn check(
    machine: &mut Machine,
    invariants: &[Case],
    clock: &mut Clock,
) -> Result<Option<Flaw>, Interrupt> {
    let mut cases = FxHashMap::<_, BTreeMap<_, Vec<_>>>::default();
    let mut results = FxHashMap::<_, Vec<_>>::default();
    for case @ Case { head, context, config } in invariants {
        let alike = cases.entry((*head, config.skeleton())).or_default();
        alike.entry(*context).or_default().push(config);
        if machine.is_returning(*head, config) {
            results.entry(*context).or_default().push(case);
        }
    }
    let head = machine.survey.program.entry;
    let initial = Case { head, context: None, config: machine.initial() };
    let (covered, inclusions) = (FxHashSet::default(), FxHashMap::default());
    let mut checker = Checker { machine, clock, cases, results, covered, inclusions };
    for Case { head, context, config } in std::iter::once(&initial).chain(invariants) {
        let segment = checker.machine.explore(*head, config.clone(), checker.clock)?;
        if let Some(flaw) = checker.flaw(*head, *context, segment)? {
            return Ok(Some(flaw));
        }
    }
    Ok(None)
}
