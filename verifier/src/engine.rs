//! Runs the prover beside the concrete search, and decides between them.

use std::time::Instant;

use crate::ir::Program;
use crate::outcome::{Cause, Outcome, Stats, Unknown, Verdict};

/// How the states of automata are merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    /// Signatures, refined by features, then predicates, then height.
    #[default]
    Auto,
    Height,
    Predicates,
    Neighbour,
}

/// Where automata are abstracted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Placement {
    #[default]
    Loops,
    Lines,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub scheme: Scheme,
    pub placement: Placement,
    pub deadline: Instant,
    pub memory_bytes: u64,
    pub check_proof: bool,
    /// Whether a proof is to carry its invariants.
    pub invariants: bool,
}

/// Decides a program. `progress` is called now and then, from any thread.
pub fn decide(
    _program: &Program,
    _settings: &Settings,
    _progress: &(dyn Fn(&Stats) + Sync),
) -> Outcome {
    let cause = Cause::Unsupported("the prover is not joined yet".into());
    Outcome {
        verdict: Verdict::Unknown(Unknown { cause, site: None }),
        stats: Stats::default(),
    }
}
