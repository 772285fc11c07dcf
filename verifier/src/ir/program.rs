//! The linked program: one control-flow graph, with calls inlined.

use petgraph::graph::{DiGraph, NodeIndex};

use super::{CallId, Ending, Environment, FunctionId, Instruction, Op, SiteId, VarId, Violation};
use crate::ids::Table;

pub type Cfg = DiGraph<(), Instruction>;

/// Which faults count.
///
/// A run that commits an invalid access or `free` that does not count ends there. For other
/// violations, see [`Self::outcome`]. Leaked cells that do not count are dropped, unless `cleanup`
/// is set: then they are a leak at once.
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
    /// A run that never ends.
    pub termination: bool,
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
            termination: false,
        }
    }
}

impl Checks {
    pub const NONE: Self = Self {
        deref: false,
        free: false,
        leak: false,
        cleanup: false,
        assertions: false,
        error_calls: false,
        termination: false,
    };

    /// What a linked program does at a violation. A failed assertion that does not count still
    /// aborts the program, and what is allocated then may count.
    pub fn outcome(self, violation: Violation) -> Op {
        let abort = Op::Halt(Ending::Abort);
        match violation {
            Violation::ErrorLabel if !self.assertions => Op::Skip,
            Violation::Assertion if !self.assertions => abort,
            Violation::ErrorCall if !self.error_calls => abort,
            Violation::Condition if !self.assertions && !self.error_calls => abort,
            _ => Op::Fail(violation),
        }
    }
}

/// A run starts at `entry` with every variable undefined. A heap cell is leaked as soon as no
/// variable and no stack frame reaches it.
#[derive(Clone, Debug)]
pub struct Program {
    pub environment: Environment,
    pub function_names: Table<FunctionId, String>,
    /// Per call that is not inlined, the variables that its frame holds.
    pub saved: Table<CallId, Vec<VarId>>,
    pub cfg: Cfg,
    pub entry: NodeIndex,
    pub checks: Checks,
}

impl Program {
    /// Whether some instructions do something, and all that do stand outside the C functions.
    pub fn is_harness<'a>(&self, instructions: impl Iterator<Item = &'a Instruction>) -> bool {
        let sites = &self.environment.sources.sites;
        let acts = |own: &&Instruction| !matches!(own.action, Op::Skip | Op::Kill(_));
        let mut acting = instructions.filter(acts).peekable();
        acting.peek().is_some() && acting.all(|own| sites[own.site].function.is_empty())
    }

    /// Where a loop with these instructions, from its head on, is said to be: at the first one of the
    /// user's own that does something, as far as there is one.
    pub fn start_of_round<'a>(
        &self,
        instructions: impl Iterator<Item = &'a Instruction>,
    ) -> Option<SiteId> {
        let sources = &self.environment.sources;
        let is_system = |own: &Instruction| sources.files[sources.sites[own.site].file].system;
        let first =
            instructions.min_by_key(|own| (is_system(own), matches!(own.action, Op::Kill(_))));
        first.map(|own| own.site)
    }
}
