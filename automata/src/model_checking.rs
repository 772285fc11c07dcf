//! Abstract regular tree model checking: can a transducer lead from an initial tree to a bad one?
//!
//! The reachable trees are over-approximated by collapsing the automaton before each step. If a
//! bad tree turns up, a backward pass either finds a real run to it, or finds the trees that the
//! collapse added wrongly, and the abstraction is refined against them.

use crate::abstraction::{FiniteHeight, Neighbour, PredicateLanguages};
use crate::{Automaton, Exhausted, Label, Limits, RuleTransducer, StateId, Store, Tree};

/// A system whose configurations are trees, and a safety property.
#[derive(Clone, Copy, Debug)]
pub struct Model<'a, L> {
    /// The configurations in which the system may start.
    pub initial: &'a Automaton<L>,
    /// One step. It need not contain the identity.
    pub step: &'a RuleTransducer<L>,
    /// The configurations that must not be reached.
    pub bad: &'a Automaton<L>,
}

/// Which states [`Model::check`] merges. See [`abstraction`](crate::abstraction).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Predicate languages: none at first, then the states of each spurious set of trees.
    #[default]
    Predicates,
    /// Finite height: one at first, and one more at each refinement.
    Height,
    /// Neighbours with equal labels: to depth one at first, and one more at each refinement.
    Neighbour,
}

/// The answer of [`Model::check`], with its evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict<L> {
    /// An invariant: it holds the initial trees and no bad one, and no step leaves it.
    Safe(Automaton<L>),
    /// A run: an initial tree, each next one a step from the last, and a bad one at the end.
    Unsafe(Vec<Tree<L>>),
}

/// What [`Model::check`] found, and what that took.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report<L> {
    /// The answer.
    pub verdict: Verdict<L>,
    /// How many spurious counterexamples were met.
    pub refinements: u32,
    /// The most states of a minimal automaton on the way.
    pub largest_automaton: usize,
}

/// One step of the forward pass.
struct Stage<L> {
    reached: Automaton<L>,
    collapsed: Automaton<L>,
}

enum Round<L> {
    Decided(Verdict<L>),
    /// Trees that lead to a bad one, and that only a collapse let in.
    Spurious(Automaton<L>),
}

impl<L: Label> Model<'_, L> {
    /// Decides whether a bad tree is reachable. The question is undecidable, so set a deadline.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn check(&self, scheme: Scheme, limits: Limits) -> Result<Report<L>, Exhausted> {
        let mut abstraction =
            Abstraction { scheme, refinements: 0, predicates: Automaton::default() };
        let mut largest_automaton = 0;
        loop {
            match self.round(&abstraction, &mut largest_automaton, limits)? {
                Round::Spurious(trees) => abstraction.refine(&trees, limits)?,
                Round::Decided(verdict) => {
                    let refinements = abstraction.refinements;
                    return Ok(Report { verdict, refinements, largest_automaton });
                }
            }
        }
    }

    fn round(
        &self,
        abstraction: &Abstraction<L>,
        largest: &mut usize,
        limits: Limits,
    ) -> Result<Round<L>, Exhausted> {
        let mut meter = limits.meter();
        let mut stages: Vec<Stage<L>> = Vec::new();
        let mut reached = self.initial.minimise(limits)?;
        loop {
            *largest = reached.state_count().max(*largest);
            let bad = reached.intersection_within(self.bad, limits)?;
            if !bad.is_empty() {
                return self.backward(&stages, bad, limits);
            }
            if let Some(last) = stages.last()
                && reached.counterexample(&last.collapsed, limits)?.is_none()
            {
                return Ok(Round::Decided(Verdict::Safe(reached)));
            }
            let collapsed = abstraction.collapse(&reached, limits)?;
            meter.grow(reached.rule_count() + collapsed.rule_count())?;
            let next = self.step.image(&collapsed, limits)?.union(&collapsed);
            stages.push(Stage { reached, collapsed });
            reached = next.minimise(limits)?;
        }
    }

    /// Follows the `bad` trees back through the stages.
    fn backward(
        &self,
        stages: &[Stage<L>],
        bad: Automaton<L>,
        limits: Limits,
    ) -> Result<Round<L>, Exhausted> {
        let (mut later, mut doomed) = (Vec::new(), bad);
        for stage in stages.iter().rev() {
            let before = self.step.preimage(&doomed, limits)?.union(&doomed).reduce(limits)?;
            let before = before.intersection_within(&stage.collapsed, limits)?;
            let real = before.intersection_within(&stage.reached, limits)?;
            if real.is_empty() {
                return Ok(Round::Spurious(before));
            }
            later.push(std::mem::replace(&mut doomed, real.reduce(limits)?));
        }
        let mut run = vec![doomed.witness().expect("the set was not empty")];
        for doomed in later.iter().rev() {
            let last = &run[run.len() - 1];
            if !doomed.accepts(last) {
                let next = self.step.apply(last, limits)?.intersection_within(doomed, limits)?;
                run.push(next.witness().expect("each tree of a set has a step into the next"));
            }
        }
        Ok(Round::Decided(Verdict::Unsafe(run)))
    }
}

struct Abstraction<L> {
    scheme: Scheme,
    refinements: u32,
    /// Each state is a predicate.
    predicates: Automaton<L>,
}

impl<L: Label> Abstraction<L> {
    fn refine(&mut self, spurious: &Automaton<L>, limits: Limits) -> Result<(), Exhausted> {
        self.refinements += 1;
        if self.scheme == Scheme::Predicates {
            self.predicates = self.predicates.union(&spurious.reduce(limits)?);
        }
        Ok(())
    }

    fn collapse(
        &self,
        automaton: &Automaton<L>,
        limits: Limits,
    ) -> Result<Automaton<L>, Exhausted> {
        let store = automaton.store();
        let colour = |state: StateId| u32::from(automaton.finals().binary_search(&state).is_ok());
        let classes: Vec<_> = match self.scheme {
            Scheme::Height => {
                let mut scheme = FiniteHeight::new(1 + self.refinements);
                let class = |state| scheme.class_within(store, state, colour, limits);
                store.states().map(class).collect::<Result<_, _>>()?
            }
            Scheme::Neighbour => {
                let mut scheme = Neighbour::new(1 + self.refinements);
                scheme
                    .partition_within(store, store.states(), colour, limits)?
                    .into_values()
                    .collect()
            }
            Scheme::Predicates => {
                let mut shared: Store<L> = store.clone();
                self.predicates.copy_into(&mut shared);
                let mut scheme = PredicateLanguages::default();
                scheme.add(&shared, shared.states().skip(store.state_count()));
                let class = |state| scheme.class_within(&shared, state, colour, limits);
                store.states().map(class).collect::<Result<_, _>>()?
            }
        };
        Ok(automaton.quotient(|state| classes[state.index()]))
    }
}
