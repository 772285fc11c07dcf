//! The inputs and the outputs of a transducer, as automata.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{RuleTransducer, Term};
use crate::{Automaton, Exhausted, Label, Limits, Rule, StateId};

impl<L: Label> RuleTransducer<L> {
    /// Accepts the trees that have an output.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn domain(&self, limits: Limits) -> Result<Automaton<L>, Exhausted> {
        let mut draft = Draft::new(self.runs.state_count());
        for (Rule { label, children }, target) in self.runs.rules() {
            let input = match &label.input {
                Some(label) => Term::relabel(label.clone(), children.len()),
                None => Term::Subtree(0),
            };
            draft.add(&input, children, target);
        }
        draft.finish(self.runs.finals(), limits)
    }

    /// Accepts the outputs.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn range(&self, limits: Limits) -> Result<Automaton<L>, Exhausted> {
        // A subtree that is dropped must exist all the same.
        let runs = self.runs.trim();
        let mut draft = Draft::new(runs.state_count());
        for (rule, target) in runs.rules() {
            draft.add(&rule.label.output, &rule.children, target);
        }
        draft.finish(runs.finals(), limits)
    }
}

/// An automaton with ε-steps.
struct Draft<L> {
    /// Per state, its rules, and the states whose trees it accepts too.
    states: Vec<(Vec<Rule<L>>, Vec<StateId>)>,
}

impl<L: Label> Draft<L> {
    fn new(states: usize) -> Self {
        Self { states: vec![Default::default(); states] }
    }

    /// Lets `target` accept `term` over trees of `subtrees`.
    fn add(&mut self, term: &Term<L>, subtrees: &[StateId], target: StateId) {
        match term {
            Term::Subtree(at) => self.states[target.index()].1.push(subtrees[*at]),
            Term::Node(label, below) => {
                let children = below.iter().map(|term| self.state(term, subtrees)).collect();
                self.states[target.index()].0.push(Rule { label: label.clone(), children });
            }
        }
    }

    fn state(&mut self, term: &Term<L>, subtrees: &[StateId]) -> StateId {
        if let Term::Subtree(at) = term {
            return subtrees[*at];
        }
        let state = StateId::new(self.states.len());
        self.states.push(Default::default());
        self.add(term, subtrees, state);
        state
    }

    /// Replaces the ε-steps by copies of rules.
    fn finish(self, finals: &[StateId], limits: Limits) -> Result<Automaton<L>, Exhausted> {
        let (mut rules, mut meter) = (Vec::new(), limits.meter());
        for target in (0..self.states.len()).map(StateId::new) {
            let mut sources = IndexSet::<_, FxBuildHasher>::from_iter([target]);
            let mut next = 0;
            while let Some(source) = sources.get_index(next) {
                next += 1;
                let (own, steps) = &self.states[source.index()];
                meter.work(1 + steps.len())?;
                meter.grow(own.len())?;
                rules.extend(own.iter().map(|rule| (rule.clone(), target)));
                sources.extend(steps);
            }
        }
        Ok(Automaton::from_rules(self.states.len(), rules, finals.iter().copied()).trim())
    }
}
