//! The spec language: input shapes and bad memory patterns, compiled to a harness in the IR.

mod error;

pub use error::Error;

use crate::c::Unit;
use crate::ir::{FunctionId, Module, Program};
use crate::outcome::Trace;

/// A parsed spec file.
#[derive(Debug)]
pub struct Spec {
    procedures: Vec<String>,
}

/// The check of one procedure, as added to a module.
#[derive(Debug)]
pub struct Harness {
    pub root: FunctionId,
}

impl Spec {
    /// `path` is only for messages.
    pub fn parse(_path: &str, _text: &str) -> Result<Self, Error> {
        todo!()
    }

    /// The names of the `proc` blocks, in order.
    pub fn procedures(&self) -> impl Iterator<Item = &str> {
        self.procedures.iter().map(String::as_str)
    }

    /// What to lower for `procedure`: itself, and those of the `globals` that its block names.
    /// Fails if the spec has no such block, or if it is none of the `functions` with a body.
    pub fn roots<'a>(
        &self,
        _procedure: &'a str,
        _unit: &'a Unit,
    ) -> Result<Vec<&'a str>, Error> {
        todo!()
    }

    pub fn harness(&self, _procedure: &str, _unit: &Unit, _module: &mut Module) -> Result<Harness, Error> {
        todo!()
    }

    /// The testers of `procedure`, as C in the extended dialect.
    pub fn tester(&self, _procedure: &str, _unit: &Unit, _module: &Module) -> Result<String, Error> {
        todo!()
    }
}

impl Harness {
    /// Checks a `bad-pattern` trace with the direct evaluator, and fills in the cells that match.
    /// Other traces pass. The error says what the evaluator did not find.
    pub fn confirm(&self, _program: &Program, _trace: &mut Trace) -> Result<(), String> {
        todo!()
    }
}

/// A spec to start from, for these functions of the module.
pub fn draft(_unit: &Unit) -> String {
    todo!()
}
