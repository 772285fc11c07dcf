//! What the user can ask of the prover.

use std::time::Instant;

use crate::heap::Relating;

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

/// How a proof starts. It ends at its first real alarm, so tests start further on than users do, to
/// confront the later steps with faults too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(test), expect(dead_code, reason = "users always start the same way"))]
pub enum Start {
    Coarse,
    Relating(Relating),
    Unrolling,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub start: Start,
    pub scheme: Scheme,
    pub placement: Placement,
    pub deadline: Instant,
    pub memory_bytes: u64,
    pub check_proof: bool,
    /// Whether the bounds of a string may be assumed where they cannot be proved.
    pub assume_strings_fit: bool,
    /// Whether a proof is to carry its invariants.
    pub invariants: bool,
}

impl Settings {
    /// The defaults, within these limits.
    pub fn new(deadline: Instant, memory_bytes: u64) -> Self {
        Self {
            start: Start::Coarse,
            scheme: Scheme::default(),
            placement: Placement::default(),
            deadline,
            memory_bytes,
            check_proof: false,
            assume_strings_fit: false,
            invariants: false,
        }
    }
}
