//! Linear bottom-up tree transducers that are given by rules.
//!
//! A transducer is kept as an automaton whose labels are [`Rewrite`]s, so its trees are the runs.
//! Composition is the one real construction: an image is the range of a composition with an
//! automaton's identity, and a pre-image is the domain of one.

mod composition;
mod projection;

pub use composition::ComposeError;

use crate::{Automaton, Exhausted, Label, Limits, Rule, Tree};

/// What a rule writes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term<L> {
    /// The output for the child with this position.
    Subtree(usize),
    /// A new node.
    Node(L, Vec<Term<L>>),
}

impl<L> Term<L> {
    /// A node over the outputs for `rank` children, in their order.
    pub fn relabel(label: L, rank: usize) -> Self {
        Self::Node(label, (0..rank).map(Self::Subtree).collect())
    }

    /// Whether the term uses each child at most once, and only those that `unused` still has.
    fn is_linear(&self, unused: &mut [bool]) -> bool {
        match self {
            Self::Subtree(position) => unused.get_mut(*position).is_some_and(std::mem::take),
            Self::Node(_, below) => below.iter().all(|term| term.is_linear(unused)),
        }
    }
}

/// What one rule of a transducer reads and writes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rewrite<L> {
    /// The label that is read. `None` is an ε-step, which reads nothing and has one child.
    pub input: Option<L>,
    /// What is written. It may reorder and drop subtrees, but not copy them.
    pub output: Term<L>,
}

/// Why rules do not make a linear transducer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidRule {
    /// An output copies a subtree, or names one that is not there.
    #[error("a rule uses a subtree twice, or one that it does not have")]
    NotLinear,
    /// An ε-step does not have exactly one child.
    #[error("a rule that reads no label must have exactly one child")]
    EpsilonRank,
}

/// A linear bottom-up tree transducer: a relation between trees that preserves regularity in both
/// directions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleTransducer<L> {
    runs: Automaton<Rewrite<L>>,
}

impl<L: Label> RuleTransducer<L> {
    /// The transducer with the states, rules and final states of `runs`.
    ///
    /// # Errors
    /// If a rule is not that of a linear transducer.
    pub fn new(runs: Automaton<Rewrite<L>>) -> Result<Self, InvalidRule> {
        for (Rule { label, children }, _) in runs.rules() {
            if label.input.is_none() && children.len() != 1 {
                return Err(InvalidRule::EpsilonRank);
            }
            if !label.output.is_linear(&mut vec![true; children.len()]) {
                return Err(InvalidRule::NotLinear);
            }
        }
        Ok(Self { runs })
    }

    /// Relates each tree of `automaton` to itself.
    pub fn identity(automaton: &Automaton<L>) -> Self {
        let rules = automaton.rules().map(|(Rule { label, children }, target)| {
            let output = Term::relabel(label.clone(), children.len());
            let label = Rewrite { input: Some(label.clone()), output };
            (Rule { label, children: children.clone() }, target)
        });
        let finals = automaton.finals().iter().copied();
        Self { runs: Automaton::from_rules(automaton.state_count(), rules, finals) }
    }

    /// The states, rules and final states.
    pub fn runs(&self) -> &Automaton<Rewrite<L>> {
        &self.runs
    }

    /// Relates what either transducer does.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self { runs: self.runs.union(&other.runs) }
    }

    /// Accepts the outputs for the trees of `inputs`.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn image(&self, inputs: &Automaton<L>, limits: Limits) -> Result<Automaton<L>, Exhausted> {
        Self::identity(inputs).then(self, limits).map_err(ComposeError::limit)?.range(limits)
    }

    /// Accepts the trees that have an output in `outputs`.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn preimage(
        &self,
        outputs: &Automaton<L>,
        limits: Limits,
    ) -> Result<Automaton<L>, Exhausted> {
        self.then(&Self::identity(outputs), limits).map_err(ComposeError::limit)?.domain(limits)
    }

    /// Accepts the outputs for `tree`.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn apply(&self, tree: &Tree<L>, limits: Limits) -> Result<Automaton<L>, Exhausted> {
        self.image(&Automaton::singleton(tree), limits)
    }
}
