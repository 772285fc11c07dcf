//! The linked program: one control-flow graph, with calls inlined.

use petgraph::graph::{DiGraph, NodeIndex};

use super::{CallId, Environment, FunctionId, Instruction, VarId, Violation};
use crate::ids::Table;

pub type Cfg = DiGraph<(), Instruction>;

/// Which faults count.
///
/// A run that commits an invalid access or `free` that does not count ends there. So does one that
/// reaches an assertion or error call that does not count; an `ERROR` label that does not count is
/// passed. Leaked cells that do not count are dropped, unless `cleanup` is set: then they are
/// a leak at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checks {
    pub deref: bool,
    pub free: bool,
    pub leak: bool,
    /// Every heap cell that is live at [`super::Op::Halt`] is a leak.
    pub cleanup: bool,
    /// `assert` and the label `ERROR`.
    pub assertions: bool,
    pub error_calls: bool,
}

impl Default for Checks {
    fn default() -> Self {
        Self {
            deref: true,
            free: true,
            leak: true,
            cleanup: false,
            assertions: true,
            error_calls: true,
        }
    }
}

impl Checks {
    pub fn counts(self, violation: Violation) -> bool {
        match violation {
            Violation::Assertion | Violation::ErrorLabel => self.assertions,
            Violation::ErrorCall => self.error_calls,
            Violation::BadCall => self.deref,
            Violation::Pattern(_) => true,
        }
    }
}

/// A run starts at `entry` with every variable undefined. A heap cell is leaked as soon as no
/// variable and no stack frame reaches it.
#[derive(Clone, Debug)]
pub struct Program {
    pub environment: Environment,
    pub function_names: Table<FunctionId, String>,
    /// Per recursive call, the variables that its frame holds.
    pub saved: Table<CallId, Vec<VarId>>,
    pub cfg: Cfg,
    pub entry: NodeIndex,
    pub checks: Checks,
}
