//! Runs that build on earlier ones which got somewhere new, for programs that read their input.
//!
//! A fault behind a menu may need `push`, `drop` and `purge` in a row. Each is one of dozens of
//! ways for a line to be, so all runs in order take long to come to it, and a random walk rarely
//! does. Here the run that first got into the code of `push` is kept. Later runs repeat it, and then
//! go on at random, or with the last choices of the run that first got into `drop`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fastrand::Rng;
use petgraph::graph::NodeIndex;

use super::machine::{End, Machine};
use super::oracle::{Oracle, Question, Run};
use super::plan::Plan;
use super::state::State;
use crate::budget::{Clock, Stop};

const MOST_STEPS: usize = 20_000;
/// The most choices that a run adds to those that it repeats.
const MOST_NEW: usize = 32;
/// No more runs are kept.
const MOST_KEPT: usize = 2_000;

/// An answer, and where it was given.
type Choice = (NodeIndex, u32);

struct Mutant<'a> {
    rng: &'a mut Rng,
    /// The runs whose ends may be borrowed.
    pioneers: &'a [Vec<Choice>],
    /// What is being repeated.
    script: &'a [Choice],
    /// How many more choices may be made once the first script is over.
    allowance: usize,
    /// One text in so many is other than plain.
    odds: u32,
    is_repeating: bool,
    choices: Vec<Choice>,
}

impl<'a> Mutant<'a> {
    /// The end of some pioneer, from its last choice at this node, or the one before.
    fn borrow(&mut self, node: NodeIndex) -> Option<&'a [Choice]> {
        let run = self.rng.choice(self.pioneers)?;
        let mut starts = (0..run.len()).rev().filter(|&at| run[at].0 == node);
        Some(&run[starts.nth(self.rng.usize(..4) / 3)?..])
    }

    fn random(&mut self, question: Question) -> usize {
        let is_plain = match question {
            Question::Edge(_) | Question::Source(_) => false,
            Question::Text(4..) | Question::Number(_) => self.rng.u32(..3) == 0,
            _ => self.rng.u32(..self.odds) > 0,
        };
        if is_plain { 0 } else { self.rng.usize(..question.options()) }
    }
}

impl Oracle for Mutant<'_> {
    fn answer(&mut self, state: &State, question: Question) -> Option<usize> {
        if self.script.first().is_none_or(|&(node, _)| node != state.node) {
            self.is_repeating = false;
            let borrows = matches!(question, Question::Text(_)) && self.rng.bool();
            self.script = borrows.then(|| self.borrow(state.node)).flatten().unwrap_or_default();
        }
        if !self.is_repeating {
            if self.allowance == 0 && matches!(question, Question::Edge(_) | Question::Text(_)) {
                return None;
            }
            self.allowance = self.allowance.saturating_sub(1);
        }
        let answer = match self.script.split_off_first() {
            Some(&(_, answer)) => answer as usize % question.options(),
            None => self.random(question),
        };
        self.choices.push((state.node, answer as u32));
        Some(answer)
    }
}

pub struct Explorer<'a> {
    plan: &'a Plan<'a>,
    state: State,
    rng: Rng,
    /// The runs that got somewhere new, each up to there.
    /// The one on which the fewest ticks were spent is next.
    kept: BinaryHeap<Reverse<(u64, Vec<Choice>)>>,
    /// Those of them that were the first at a node.
    pioneers: Vec<Vec<Choice>>,
    /// Per node, a bit for each small number of heap blocks with which a run has been there.
    seen: Vec<u8>,
}

impl<'a> Explorer<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            state: State::new(plan.program),
            rng: Rng::with_seed(0),
            kept: BinaryHeap::from([Reverse((0, Vec::new()))]),
            pioneers: Vec::new(),
            seen: vec![0; plan.program.cfg.node_count()],
        }
    }

    /// A run that seems to fault, if there is one before the clock shows `until`.
    pub fn next(&mut self, until: u64, clock: &mut Clock) -> Result<Option<Run>, Stop> {
        while clock.now() < until
            && let Some(Reverse((spent, parent))) = self.kept.pop()
        {
            let start = clock.now();
            let found = self.attempt(&parent, clock)?;
            self.kept.push(Reverse((spent + clock.now() - start, parent)));
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn attempt(&mut self, parent: &[Choice], clock: &mut Clock) -> Result<Option<Run>, Stop> {
        let (plan, state, rng) = (self.plan, &mut self.state, &mut self.rng);
        let dropped = if rng.u32(..4) > 0 { 0 } else { rng.usize(..=parent.len().min(16)) };
        let mut mutant = Mutant {
            pioneers: &self.pioneers,
            script: &parent[..parent.len() - dropped],
            allowance: MOST_NEW >> rng.u32(..3),
            odds: 2 << rng.u32(..3),
            is_repeating: true,
            choices: Vec::new(),
            rng,
        };
        state.restart(plan.program.entry);
        // After how many choices the run got somewhere new, and whether that was a new node.
        let mut news = BTreeMap::<usize, bool>::new();
        let end = loop {
            let step = Machine::new(plan, state, &mut mutant).step();
            clock.tick(state.take_ticks())?;
            match step {
                Ok(()) if state.steps < MOST_STEPS => {}
                _ => break step,
            }
            let (seen, bit) = (&mut self.seen[state.node.index()], 1 << state.blocks.min(4));
            if *seen & bit == 0 {
                *news.entry(mutant.choices.len()).or_default() |= *seen == 0;
                *seen |= bit;
            }
        };
        let choices = mutant.choices;
        for (length, is_pioneer) in news.into_iter().take(MOST_KEPT.saturating_sub(self.kept.len()))
        {
            self.kept.push(Reverse((0, choices[..length].to_vec())));
            self.pioneers.extend(is_pioneer.then(|| choices[..length].to_vec()));
        }
        let faults =
            matches!(end, Err(End::Fault(_))) || plan.leaks_count() && !state.lost().is_empty();
        let choices = choices.into_iter().map(|(_, answer)| answer);
        Ok(faults.then(|| Run { choices: choices.collect(), steps: state.steps }))
    }
}
