//! What the prover and the concrete search each say of a program, when asked alone.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

use crate::budget::Clock;
use crate::concrete::{budget, endless_run, search, with_known_results};
use crate::engine::{Placement, Scheme, Settings};
use crate::heap::Relating;
use crate::ir::{Checks, Program};
use crate::outcome::{Assumption, Cause, Proof, Trace, Verdict};
use crate::prover::{Start, prove, rank};

/// Budgets are in ticks, so that the counts do not depend on the machine.
const SEARCH_TICKS: u64 = 25_000;
const PROOF_TICKS: u64 = 200_000;
/// Some seeds get this many times as much, so that the prover's later plans have their turn.
const PATIENCE: u64 = 8;

#[derive(Default)]
pub struct Opinions {
    pub proved: bool,
    /// The lines on which the proof assumes that a counter does not overflow.
    pub counters: Vec<u32>,
    /// The search's run and the prover's, as far as they differ.
    pub traces: Vec<Trace>,
    /// What shows that the tool is wrong, with no need to run the program.
    pub complaint: Option<String>,
}

impl Opinions {
    /// The seed picks the abstraction, and whether the proof is checked.
    pub fn of(program: &Program, seed: u64) -> Self {
        let opinions = catch_unwind(AssertUnwindSafe(|| Self::ask(program, seed)));
        opinions.unwrap_or_else(|_| Self { complaint: Some("a panic".into()), ..Self::default() })
    }

    fn ask(program: &Program, seed: u64) -> Self {
        let patience = if seed % 19 == 1 { PATIENCE } else { 1 };
        let [searching, proving] = [SEARCH_TICKS, patience * PROOF_TICKS].map(|ticks| {
            let budget = budget();
            budget.settle(ticks);
            budget
        });
        let found = counterexample(program, &mut searching.clock());
        let mut all = Self { traces: Vec::from_iter(found), ..Self::default() };
        let line = |site| program.environment.sources.sites[site].line;
        match verdict(&with_known_results(program), &settings(seed), &mut proving.clock()) {
            Verdict::Safe(proof) => {
                let counters = proof.assumptions.iter().filter_map(|assumed| match *assumed {
                    Assumption::CounterFits(site) => Some(line(site)),
                    _ => None,
                });
                (all.proved, all.counters) = (true, counters.collect());
                let refutes = |trace: &&Trace| !overflows_counter(trace, &proof);
                all.complaint =
                    all.traces.iter().find(refutes).map(|Trace { fault, site, .. }| {
                        format!("safe, but the search finds {fault:?} on line {}", line(*site))
                    });
            }
            Verdict::Unsafe(trace) if !all.traces.iter().any(|found| is_same(found, &trace)) => {
                all.traces.push(trace);
            }
            Verdict::Unknown(unknown) if matches!(unknown.cause, Cause::Internal(_)) => {
                all.complaint = Some(format!("{:?}", unknown.cause));
            }
            _ => {}
        }
        all
    }
}

fn is_about_termination(program: &Program) -> bool {
    program.checks == Checks { termination: true, ..Checks::NONE }
}

fn counterexample(program: &Program, clock: &mut Clock) -> Option<Trace> {
    match is_about_termination(program) {
        // It bounds its own effort, and shortens what it finds for longer than `clock` allows.
        true => endless_run(program, SEARCH_TICKS / 2, &mut budget().clock()).ok()?,
        false => search(program, clock).ok()?,
    }
}

fn verdict(program: &Program, settings: &Settings, clock: &mut Clock) -> Verdict {
    if !is_about_termination(program) {
        return prove(program, settings, clock, &|_| ()).verdict;
    }
    let mut proof = Proof::default();
    let ranked = rank(program, settings, &mut proof, clock);
    ranked.map_or_else(Verdict::Unknown, |()| Verdict::Safe(proof))
}

/// Whether a run overflows where a proof assumes that none does.
fn overflows_counter(trace: &Trace, proof: &Proof) -> bool {
    trace.assumptions.iter().any(|assumed| {
        matches!(*assumed, Assumption::OverflowWraps(site)
            if proof.assumptions.contains(&Assumption::CounterFits(site)))
    })
}

fn is_same(one: &Trace, other: &Trace) -> bool {
    let [one, other] = [one, other].map(|trace| trace.steps.iter().map(|s| (s.edge, s.input)));
    one.eq(other)
}

fn settings(seed: u64) -> Settings {
    Settings {
        scheme: match seed % 16 {
            1 => Scheme::Height,
            2 => Scheme::Predicates,
            3 => Scheme::Neighbour,
            _ => Scheme::Auto,
        },
        placement: match seed % 13 {
            1 => Placement::Lines,
            _ => Placement::Loops,
        },
        start: match seed % 11 {
            1 | 2 => Start::Relating(Relating::Symbols),
            3 => Start::Relating(Relating::Cells),
            4 => Start::Unrolling,
            _ => Start::Coarse,
        },
        check_proof: seed.is_multiple_of(7),
        ..Settings::new(Instant::now() + std::time::Duration::from_secs(600), u64::MAX)
    }
}
