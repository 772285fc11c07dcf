//! Compares opinions with native runs, and counts.

use std::fmt;

use super::native::Ending;
use super::opinions::Opinions;
use crate::outcome::{Assumption, BadPointer, Fault, Trace};

#[derive(Default)]
pub struct Tally {
    pub safe: usize,
    pub faulty: usize,
    pub unknown: usize,
    /// Mutants that are no valid C.
    pub invalid: usize,
    /// Unknown, though a native run faults.
    pub missed: usize,
    /// Runs that showed their fault natively.
    pub reproduced: usize,
    /// Runs that need a certain value of an uninitialised integer, and did not get it natively.
    pub uninitialised: usize,
    /// Leaks after which the native run went wrong, while a stale pointer was still on its stack.
    pub masked: usize,
    pub disagreements: Vec<String>,
}

impl Tally {
    /// Counts a program, given how its random runs ended and how the replay of each trace did.
    /// Gives what shows that the tool is wrong.
    pub fn count(
        &mut self,
        opinions: &Opinions,
        sampled: Ending,
        replays: &[Ending],
    ) -> Option<String> {
        match (opinions.proved, opinions.traces.is_empty()) {
            (true, _) => self.safe += 1,
            (false, false) => self.faulty += 1,
            (false, true) => {
                self.unknown += 1;
                self.missed += usize::from(sampled.is_fault());
            }
        }
        let mut complaint = opinions.complaint.clone();
        if opinions.proved && sampled.is_fault() {
            complaint.get_or_insert(format!("safe, but a native run ends in {sampled:?}"));
        }
        for (trace, &ending) in opinions.traces.iter().zip(replays) {
            complaint = complaint.or(self.compare(trace, ending));
        }
        complaint
    }

    fn compare(&mut self, trace: &Trace, ending: Ending) -> Option<String> {
        // The sanitizer's `free` crashes as it reads the header of what is no block at all.
        let crashes =
            matches!(trace.fault, Fault::InvalidFree(BadPointer::Uninitialised | BadPointer::Wild));
        if ending == Ending::of(&trace.fault) || crashes && ending == Ending::Deref {
            self.reproduced += 1;
        } else if trace.assumptions.contains(&Assumption::UninitialisedInteger) {
            self.uninitialised += 1;
        } else if matches!(trace.fault, Fault::Leak(_)) && ending != Ending::Clean {
            self.masked += 1;
        } else {
            let inputs = Vec::from_iter(trace.steps.iter().filter_map(|step| step.input));
            let fault = &trace.fault;
            return Some(format!(
                "{fault:?} after the choices {inputs:?}, but natively {ending:?}"
            ));
        }
        None
    }

    #[track_caller]
    pub fn assert_agreement(&self) {
        assert!(self.disagreements.is_empty(), "{}", self.disagreements.join("\n"));
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let counts = [
            ("safe", self.safe),
            ("unsafe", self.faulty),
            ("unknown", self.unknown),
            ("invalid", self.invalid),
            ("missed", self.missed),
            ("reproduced", self.reproduced),
            ("uninitialised", self.uninitialised),
            ("masked", self.masked),
            ("disagreements", self.disagreements.len()),
        ];
        let words = counts.map(|(name, count)| format!("{name} {count}"));
        out.write_str(&words.join(", "))
    }
}
