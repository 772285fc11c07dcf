//! Ranks by cells: finds a dereference that comes to each cell only a few times.
//!
//! Each candidate is first put to the concrete search, which refutes most wrong ones at once. The
//! prover then takes the others in turn, with more time in each round.

use std::collections::BTreeMap;

use super::aliases::Aliases;
use super::{Argument, Failure, monitor, monitor::Claim, within, words};
use crate::budget::{Clock, Stop};
use crate::ir::{Op, Operand, Program, Role};
use crate::outcome::{Cause, Unknown, Verdict};
use crate::prover::{self, Settings};
use crate::spine::{Arc, Component, Move, Spine};
use crate::tuning::termination::{FIRST_EFFORT, MOST_VISITS, SCREENING};

pub struct Cells<'a> {
    pub spine: &'a Spine<'a>,
    pub aliases: &'a Aliases,
    pub settings: Settings,
}

enum Trial {
    Proved(Argument),
    Refuted,
    /// The claim needs more time.
    Open,
    Failed,
}

impl Cells<'_> {
    pub fn rank(
        &self,
        component: &Component,
        clock: &mut Clock,
    ) -> Result<Option<Argument>, Failure> {
        let arcs = self.spine.with_callees(&component.arcs);
        // An input shape makes cells that the monitor cannot watch.
        if arcs.iter().any(|&arc| matches!(self.spine.op(arc), Op::Given(_))) {
            return Ok(None);
        }
        // A claim that allows more visits takes larger heaps to refute, so it waits for the others.
        let claims = self.claims(component).into_iter().enumerate();
        let mut waiting: BTreeMap<_, _> =
            claims.map(|(promise, claim)| ((FIRST_EFFORT, claim.most, promise), claim)).collect();
        while let Some(((effort, most, promise), claim)) = waiting.pop_first() {
            let (effort, most) = match self.try_claim(component, claim, effort, clock)? {
                Trial::Proved(argument) => return Ok(Some(argument)),
                Trial::Refuted if most < MOST_VISITS => (effort, most + 1),
                Trial::Open => (effort.saturating_mul(4), most),
                Trial::Refuted | Trial::Failed => continue,
            };
            waiting.insert((effort, most, promise), Claim { most, ..claim });
        }
        Ok(None)
    }

    /// The dereferences, and last the claims that the loop only goes round a few times.
    fn claims(&self, component: &Component) -> Vec<Claim> {
        let spine = self.spine;
        let visits = spine.by_promise(component, |arc| self.cursor(arc).is_some()).into_iter();
        let visits = visits.filter_map(|arc| Some((arc, self.cursor(arc)?)));
        let rounds = component.arcs.iter().filter(|&&arc| spine.target(arc) == component.head);
        let all = visits.chain(rounds.map(|&arc| (arc, Operand::NULL)));
        all.map(|(arc, cursor)| Claim { arc, cursor, most: 1 }).collect()
    }

    /// The pointer that an arc dereferences, unless it is bound to be the same as just before.
    fn cursor(&self, arc: Arc) -> Option<Operand> {
        let spine = self.spine;
        let base = |arc| spine.op(arc).place().map(|place| place.base);
        let cursor @ Operand::Var(var) = base(arc)? else { return None };
        let is_straight = |&arc: &Arc| {
            spine.kind(arc) == Move::Step
                && spine.op(arc).target() != Some(var)
                && spine.leaving(spine.target(arc)).count() == 1
        };
        let repeats = spine.before(arc).take_while(is_straight).any(|a| base(a) == Some(cursor));
        let is_fixed = spine.program.environment.variables[var].role == Role::Address;
        (!repeats && !is_fixed).then_some(cursor)
    }

    fn try_claim(
        &self,
        component: &Component,
        claim: Claim,
        effort: u64,
        clock: &mut Clock,
    ) -> Result<Trial, Failure> {
        let program = monitor::program(self.spine, self.aliases, component, claim);
        if is_refuted(&program, clock)? {
            return Ok(Trial::Refuted);
        }
        let prove = |clock: &mut Clock| {
            let outcome = prover::prove(&program, &self.settings, clock, &|_| {});
            match outcome.verdict {
                Verdict::Unknown(Unknown { cause: Cause::Timeout, .. }) => {
                    Err(Stop::Timeout.into())
                }
                Verdict::Unknown(Unknown { cause: Cause::Memory, .. }) => Err(Stop::Memory.into()),
                verdict => Ok(verdict),
            }
        };
        Ok(match within(clock, effort, prove)? {
            Some(Verdict::Safe(proof)) => Trial::Proved(Argument {
                arc: claim.arc,
                reason: words::visits(self.spine, claim),
                assumptions: proof.assumptions,
            }),
            Some(Verdict::Unsafe(_)) => Trial::Refuted,
            Some(Verdict::Unknown(_)) => Trial::Failed,
            None => Trial::Open,
        })
    }
}

fn is_refuted(program: &Program, clock: &mut Clock) -> Result<bool, Stop> {
    clock.tick(program.cfg.edge_count() as u64)?;
    crate::concrete::seems_to_fault(program, SCREENING, clock)
}
