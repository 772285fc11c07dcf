//! Compares opinions with native runs, and counts.

use std::collections::BTreeMap;
use std::fmt;

use super::goal::Goal;
use super::native::{Answer, Ending};
use super::opinions::Opinions;
use crate::ir::Region;
use crate::outcome::{Assumption, BadPointer, Fault, Trace};

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub safe: usize,
    pub faulty: usize,
    pub unknown: usize,
    /// Mutants that are no valid C.
    pub invalid: usize,
    /// Of the unknown, those that are correct by construction.
    pub unproved: usize,
    /// Of the unknown, those in which a native run faults. Only some are run.
    pub missed: usize,
    /// Runs that showed their fault natively.
    pub reproduced: usize,
    /// Runs that did not, and need not: see [`is_excused`].
    pub excused: usize,
}

impl Counts {
    /// Counts a program, given its random runs and how the replay of each trace ended.
    /// Gives what shows that the tool is wrong.
    pub fn count(
        &mut self,
        goal: &Goal,
        opinions: &Opinions,
        sampled: Option<&Answer>,
        replays: &[Ending],
    ) -> Option<String> {
        let fault = sampled.filter(|answer| goal.faults().contains(&answer.ending));
        match (opinions.proved, opinions.traces.is_empty()) {
            (true, _) => self.safe += 1,
            (false, false) => self.faulty += 1,
            (false, true) => {
                self.unknown += 1;
                self.missed += usize::from(fault.is_some());
            }
        }
        let mut complaint = opinions.complaint.clone();
        if let Some(Answer { ending, choices }) = fault.filter(|_| opinions.proved) {
            complaint.get_or_insert(format!("safe, but natively {ending:?} after the {choices}"));
        }
        for (trace, &ending) in opinions.traces.iter().zip(replays) {
            complaint = complaint.or(self.compare(goal, trace, ending));
        }
        complaint
    }

    fn compare(&mut self, goal: &Goal, trace: &Trace, ending: Ending) -> Option<String> {
        // The sanitizer's `free` crashes as it reads the header of what is no block at all.
        let crashes =
            matches!(trace.fault, Fault::InvalidFree(BadPointer::Uninitialised | BadPointer::Wild));
        if ending == goal.ending(&trace.fault) || crashes && ending == Ending::Deref {
            self.reproduced += 1;
        } else if is_excused(trace, ending) {
            self.excused += 1;
        } else {
            let inputs = Vec::from_iter(trace.steps.iter().filter_map(|step| step.input));
            let (fault, bytes) = (&trace.fault, trace.feed().stdin.bytes);
            return Some(format!(
                "{fault:?} after the choices {inputs:?} and input {bytes:?}, but natively {ending:?}"
            ));
        }
        None
    }

    fn columns(&mut self) -> [(&'static str, &mut usize); 8] {
        [
            ("safe", &mut self.safe),
            ("unsafe", &mut self.faulty),
            ("unknown", &mut self.unknown),
            ("invalid", &mut self.invalid),
            ("unproved", &mut self.unproved),
            ("missed", &mut self.missed),
            ("reproduced", &mut self.reproduced),
            ("excused", &mut self.excused),
        ]
    }

    fn add(&mut self, mut other: Self) {
        for ((_, own), (_, more)) in self.columns().into_iter().zip(other.columns()) {
            *own += *more;
        }
    }
}

/// Whether a counterexample may be right though its native run ends in another way.
fn is_excused(trace: &Trace, ending: Ending) -> bool {
    let needs_garbage = trace.assumptions.contains(&Assumption::UninitialisedInteger);
    // After a leak the run goes on, and may go wrong while a stale pointer is still on its stack.
    let is_masked = matches!(trace.fault, Fault::Leak(_)) && ending != Ending::Clean;
    needs_garbage || is_masked || is_unwatched(trace) || ending == Ending::Cut
}

/// The sanitizer looks at the first eight aligned bytes of an access, and only near a block. On the
/// stack it watches 32 bytes on each side.
fn is_unwatched(trace: &Trace) -> bool {
    let Fault::InvalidDeref(BadPointer::OutOfBounds(cell, at, bytes)) = trace.fault else {
        return false;
    };
    let image = trace.steps.last().and_then(|step| step.after.cells.get(&cell));
    let is_past_stack_zone =
        image.is_some_and(|own| own.region == Region::Stack && at >= own.size as i64 + 32);
    !(-32..=256).contains(&at)
        || is_past_stack_zone
        || bytes <= 8 && at.rem_euclid(8) as u64 + bytes > 8
}

#[derive(Default)]
pub struct Tally {
    families: BTreeMap<String, Counts>,
    pub disagreements: Vec<String>,
}

impl Tally {
    pub fn family(&mut self, name: &str) -> &mut Counts {
        self.families.entry(name.into()).or_default()
    }

    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.families.values().for_each(|&counts| total.add(counts));
        total
    }

    pub fn add(&mut self, other: Self) {
        for (name, counts) in other.families {
            self.family(&name).add(counts);
        }
        self.disagreements.extend(other.disagreements);
    }

    #[track_caller]
    pub fn assert_agreement(&self) {
        assert!(self.disagreements.is_empty(), "{}", self.disagreements.join("\n"));
    }
}

/// A table, with a row for each family.
impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let headings = Counts::default().columns().map(|(name, _)| format!("{name:>11}"));
        writeln!(out, "{:26}{}", "", headings.concat())?;
        let rows = self.families.iter().map(|(name, &counts)| (name.as_str(), counts));
        for (name, mut counts) in rows.chain([("all", self.total())]) {
            let cells = counts.columns().map(|(_, count)| format!("{count:11}"));
            writeln!(out, "{name:26}{}", cells.concat())?;
        }
        write!(out, "{} disagreements", self.disagreements.len())
    }
}
