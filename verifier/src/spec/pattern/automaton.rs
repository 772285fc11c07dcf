//! Testers as word automata over their steps, where they can be made small.
//!
//! Each loop of a tester costs the prover a fixpoint. Merging states with the same past lets the
//! patterns of a procedure share the walk that they start with; merging those with the same
//! future removes the copies that `+` and disjunctions make.

use std::collections::{BTreeMap, BTreeSet};

use super::tester::{Code, Step};
use crate::spec::error::Result;
use crate::spec::limits::Meter;
use crate::spec::source::Span;

pub const START: usize = 0;

/// Per state, its moves. `None` is a move that does nothing.
pub struct Automaton<Label> {
    pub moves: Vec<Vec<(Option<Label>, usize)>>,
}

impl<Label> Automaton<Label> {
    pub fn new() -> Self {
        Self { moves: vec![Vec::new()] }
    }

    pub fn state(&mut self) -> usize {
        self.moves.push(Vec::new());
        self.moves.len() - 1
    }

    /// Adds code from the start, and gives the state at its end. A step may have several labels,
    /// as alternatives.
    pub fn add<'a>(
        &mut self,
        code: &'a Code,
        mut labels: impl FnMut(&'a Step) -> Vec<Label>,
    ) -> usize {
        let end = self.state();
        let mut pending = vec![(code, START, end)];
        while let Some((code, mut from, to)) = pending.pop() {
            match code {
                Code::Step(step) => {
                    self.moves[from]
                        .extend(labels(step).into_iter().map(|label| (Some(label), to)));
                }
                Code::Choice(options) => {
                    pending.extend(options.iter().rev().map(|code| (code, from, to)))
                }
                Code::Sequence(steps) => {
                    for code in steps {
                        let next = self.state();
                        pending.push((code, std::mem::replace(&mut from, next), next));
                    }
                    self.moves[from].push((None, to));
                }
                Code::Loop(body) => {
                    let head = self.state();
                    self.moves[from].push((None, head));
                    self.moves[head].push((None, to));
                    pending.push((body, head, head));
                }
            }
        }
        end
    }
}

/// A state, a label, and the next state.
pub type Edges = BTreeSet<(usize, usize, usize)>;

impl Automaton<usize> {
    /// An automaton with the same words, no idle moves, and mostly far fewer states.
    pub fn reduced(&self, fuel: &mut Meter, span: Span) -> Result<Edges> {
        let reversed =
            |edges: Edges| edges.into_iter().map(|(a, label, b)| (b, label, a)).collect();
        let by_future = merged(self.without_idle_moves(fuel, span)?);
        Ok(merged(reversed(merged(reversed(by_future)))))
    }

    fn without_idle_moves(&self, fuel: &mut Meter, span: Span) -> Result<Edges> {
        let mut edges = Edges::new();
        let (mut reached, mut pending) = (BTreeSet::from([START]), vec![START]);
        while let Some(state) = pending.pop() {
            let (mut seen, mut idle) = (BTreeSet::from([state]), vec![state]);
            while let Some(from) = idle.pop() {
                for &(label, to) in &self.moves[from] {
                    let Some(label) = label else {
                        idle.extend(seen.insert(to).then_some(to));
                        continue;
                    };
                    fuel.spend(1, span)?;
                    edges.insert((state, label, to));
                    pending.extend(reached.insert(to).then_some(to));
                }
            }
        }
        Ok(edges)
    }
}

/// The quotient by bisimulation, with the start kept apart. Merging is only an economy, so it is
/// given up where it would take long.
fn merged(edges: Edges) -> Edges {
    const ROUNDS: usize = 64;
    let states = edges.iter().map(|&(from, _, to)| from.max(to) + 1).max().unwrap_or(0);
    let mut class: Vec<usize> = (0..states).map(|state| usize::from(state != START)).collect();
    for _ in 0..ROUNDS {
        let mut futures = vec![BTreeSet::new(); states];
        for &(from, label, to) in &edges {
            futures[from].insert((label, class[to]));
        }
        let mut numbers = BTreeMap::new();
        let number = |key| {
            let next = numbers.len();
            *numbers.entry(key).or_insert(next)
        };
        let finer: Vec<_> = class.iter().zip(futures).map(number).collect();
        if finer == class {
            return edges
                .iter()
                .map(|&(from, label, to)| (class[from], label, class[to]))
                .collect();
        }
        class = finer;
    }
    edges
}
