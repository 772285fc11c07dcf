//! Limits on the size of a spec. They keep compiling it quick, and its recursion shallow.

use super::error::{Problem, Result};
use super::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    most: usize,
    what: &'static str,
}

const fn limit(most: usize, what: &'static str) -> Limit {
    Limit { most, what }
}

pub const NAME: Limit = limit(256, "characters in a name or selector");
pub const NESTING: Limit = limit(64, "levels of nesting");
pub const ITEMS: Limit = limit(1_000, "definitions in a file");
pub const CLAUSES: Limit = limit(256, "lines in a `proc` or `property`");
pub const TOKENS: Limit = limit(2_000, "tokens in one shape, pattern or line");
pub const PARAMETERS: Limit = limit(32, "parameters");

pub const VARIABLES: Limit = limit(64, "variables in a formula");
pub const FORMULA: Limit = limit(4_000, "parts in the expanded formulae of a `proc`");
pub const DISJUNCTS: Limit = limit(1_024, "alternatives once `||` is multiplied out");
pub const TESTER: Limit = limit(20_000, "steps in compiling the testers of a `proc`");

pub const INSTANCES: Limit = limit(256, "uses of shapes with different selectors or types");
pub const CASE: Limit = limit(128, "cells and shapes side by side");
pub const GRAMMAR: Limit = limit(200_000, "steps in compiling the shapes of a `proc`");
pub const PRODUCTIONS: Limit = limit(10_000, "cases in the expanded shapes of a `proc`");
pub const NAMES: Limit = limit(255, "named cells in one case of a shape");

impl Limit {
    pub fn check(self, count: usize, span: Span) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        let Self { most, what } = self;
        Err(Problem::new(span, format!("the spec is too large: the limit is {most} {what}")))
    }

    pub fn meter(self) -> Meter {
        Meter { limit: self, used: 0 }
    }
}

/// A running count against a limit.
#[derive(Debug)]
pub struct Meter {
    limit: Limit,
    used: usize,
}

impl Meter {
    pub fn spend(&mut self, amount: usize, span: Span) -> Result<()> {
        self.used += amount;
        self.limit.check(self.used, span)
    }
}
