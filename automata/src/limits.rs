//! Bounds on the operations whose cost can be exponential or quadratic in memory.

use std::time::Instant;

/// How much time and space an operation may take. The default sets no bound.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    size: Option<usize>,
}

/// The limit that ended an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exhausted {
    /// The deadline passed.
    #[error("the time limit was reached")]
    Time,
    /// A structure outgrew this many items.
    #[error("the size limit of {0} was reached")]
    Size(usize),
}

impl Limits {
    /// No bounds.
    pub const NONE: Self = Self { deadline: None, size: None };

    /// Gives up soon after `deadline`.
    #[must_use]
    pub fn with_deadline(self, deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..self }
    }

    /// Gives up when one structure outgrows `items`. An item is a rule, a state or a few words of a
    /// set of states, and takes up to about a hundred bytes.
    #[must_use]
    pub fn with_size(self, items: usize) -> Self {
        Self { size: Some(items), ..self }
    }

    pub(crate) fn meter(self) -> Meter {
        Meter { limits: self, work: 0, next_look: 0, items: 0 }
    }
}

/// Counts the work and the items of one operation. It reads the clock only now and then.
#[derive(Debug)]
pub(crate) struct Meter {
    limits: Limits,
    work: usize,
    next_look: usize,
    items: usize,
}

impl Meter {
    /// Records `steps` small steps.
    #[inline]
    pub fn work(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.work += steps;
        if self.work < self.next_look {
            return Ok(());
        }
        self.next_look = self.work + 4096;
        match self.limits.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Exhausted::Time),
            _ => Ok(()),
        }
    }

    /// The steps so far: a clock that reads the same on every run.
    pub fn steps(&self) -> usize {
        self.work
    }

    /// Records that `items` more are held.
    pub fn grow(&mut self, items: usize) -> Result<(), Exhausted> {
        self.items = self.items.saturating_add(items);
        match self.limits.size {
            Some(most) if self.items > most => Err(Exhausted::Size(most)),
            _ => self.work(items),
        }
    }
}

/// Runs an operation with no limits, so that it cannot fail.
pub(crate) fn unlimited<T>(operation: impl FnOnce(Limits) -> Result<T, Exhausted>) -> T {
    operation(Limits::NONE).expect("no limit was set")
}
