//! Runs the prover beside the concrete search, and decides between them.

mod ending;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

use crate::budget::{Budget, Clock};
use crate::ir::Program;
use crate::outcome::{Assumption, Cause, Outcome, Proof, Stats, Trace, Unknown, Verdict};
pub use crate::prover::{Placement, Scheme, Settings};
use crate::tuning::engine::{AUDIT, PERSISTENCE, PREFERENCE};
use crate::{concrete, prover};

/// Decides a program. `progress` is called now and then.
pub fn decide(
    program: &Program,
    settings: &Settings,
    progress: &(dyn Fn(&Stats) + Sync),
) -> Outcome {
    let began = Instant::now();
    let mut outcome = match program.checks.termination {
        true => ending::decide(program, settings, progress),
        false => decide_faults(program, settings, progress),
    };
    outcome.stats.analysis = began.elapsed();
    outcome
}

/// Decides whether a run comes to a fault.
fn decide_faults(
    program: &Program,
    settings: &Settings,
    progress: &(dyn Fn(&Stats) + Sync),
) -> Outcome {
    let budget = Budget::new(settings.deadline, settings.memory_bytes);
    std::thread::scope(|scope| {
        let search = scope.spawn(|| {
            let mut clock = budget.clock();
            let trace = concrete::search(program, &mut clock).ok().flatten()?;
            let tick = if clock.now() <= PREFERENCE { 0 } else { clock.now() };
            budget.settle(tick.max(AUDIT));
            Some((trace, tick))
        });
        let mut clock = budget.clock();
        let proved = catch_unwind(AssertUnwindSafe(|| {
            prover::prove(&concrete::with_known_results(program), settings, &mut clock, progress)
        }));
        let mut proved = proved.unwrap_or_else(|panic| {
            budget.settle(0);
            resume_unwind(panic)
        });
        budget.settle(match &proved.verdict {
            // The search does check the bounds that were assumed on request.
            Verdict::Safe(proof) if assumes_strings_fit(proof) => PREFERENCE,
            Verdict::Safe(_) => AUDIT,
            Verdict::Unsafe(_) => clock.now().max(PREFERENCE),
            Verdict::Unknown(_) => clock.now() + PERSISTENCE,
        });
        if let Verdict::Unknown(unknown) = &mut proved.verdict {
            name_obstacle(program, unknown, &mut clock);
        }
        match search.join().unwrap_or_else(|panic| resume_unwind(panic)) {
            Some((_, tick))
                if matches!(proved.verdict, Verdict::Unsafe(_)) && clock.now() < tick =>
            {
                proved
            }
            Some((trace, _)) => overrule(&proved.verdict, trace),
            None => proved,
        }
    })
}

fn assumes_strings_fit(proof: &Proof) -> bool {
    proof.assumptions.iter().any(|assumption| matches!(assumption, Assumption::StringsFit(_)))
}

/// The outcome if the search has found a fault. How far the prover had come depends on the
/// scheduler, so its figures are left out.
fn overrule(proved: &Verdict, mut trace: Trace) -> Outcome {
    if let Verdict::Safe(proof) = proved {
        let is_broken = |assumption: &Assumption| {
            matches!(*assumption, Assumption::CounterFits(site)
                if trace.assumptions.contains(&Assumption::OverflowWraps(site)))
        };
        trace.refutes_proof =
            !assumes_strings_fit(proof) && !proof.assumptions.iter().any(is_broken);
    }
    Outcome { verdict: Verdict::Unsafe(trace), stats: Stats::default() }
}

/// Says of an alarm that was not reproduced which value was in the way, if one was.
fn name_obstacle(program: &Program, unknown: &mut Unknown, clock: &mut Clock) {
    if let (&Cause::Imprecise(kind), Some(alarm)) = (&unknown.cause, unknown.site)
        && let Some(origin) = concrete::obstacle(program, alarm, clock)
    {
        unknown.cause = Cause::Opaque { kind, origin };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Checks;

    #[test]
    fn a_fault_refutes_a_proof_unless_it_may_break_an_assumption() {
        let source = "void reach_error(void); int main(void) { int n = 65536; if (!(n * n)) reach_error(); }";
        let program = concrete::linked(source, "main", Checks::default()).unwrap();
        let trace = concrete::search(&program, &mut concrete::budget().clock()).unwrap().unwrap();
        let [Assumption::OverflowWraps(site)] = trace.assumptions[..] else { panic!() };
        let refutes = |assumptions| {
            let proved = Verdict::Safe(Proof { assumptions, ..Proof::default() });
            matches!(overrule(&proved, trace.clone()).verdict, Verdict::Unsafe(t) if t.refutes_proof)
        };
        assert!(refutes(vec![Assumption::AllocationSucceeds]));
        assert!(refutes(vec![Assumption::CounterFits(trace.site)]));
        assert!(!refutes(vec![Assumption::CounterFits(site)]));
        assert!(!refutes(vec![Assumption::StringsFit(site)]));
    }
}
