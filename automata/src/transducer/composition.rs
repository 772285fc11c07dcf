//! Composition: the second transducer is run, top-down, over what each rule of the first writes.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Rewrite, RuleTransducer, Term};
use crate::limits::Meter;
use crate::{Automaton, Exhausted, Label, Limits, Rule, StateId, Store, for_each_choice};

/// Why two transducers were not composed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ComposeError {
    /// A limit was reached.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// One rule would have to write terms of every size.
    #[error(
        "the second transducer has a cycle of ε-steps that write, and it applies inside \
         what one rule of the first writes: no rule can express that"
    )]
    WritingCycle,
}

impl ComposeError {
    /// The error of a composition with an identity, which has neither ε-steps nor inner nodes.
    pub(super) fn limit(self) -> Exhausted {
        match self {
            Self::Exhausted(limit) => limit,
            Self::WritingCycle => unreachable!("an identity meets no cycle inside a rule"),
        }
    }
}

/// A state of the first transducer, and the state of the second on its output. `None` where the
/// first drops that output, so that the second never sees it.
type Pair = (StateId, Option<StateId>);

/// A run of the second transducer over a term.
#[derive(Clone)]
struct Run<L> {
    output: Term<L>,
    /// The state that the run needs at each subtree of the term.
    needs: Vec<(usize, StateId)>,
}

struct Composer<'a, L> {
    second: &'a Store<Rewrite<L>>,
    pairs: IndexSet<Pair, FxBuildHasher>,
    meter: Meter,
}

impl<L: Label> RuleTransducer<L> {
    /// The transducer that does `self` and then `second`.
    ///
    /// # Errors
    /// If a limit is reached, or no transducer by rules can be the result. The latter needs a
    /// cycle of ε-steps that write.
    pub fn then(&self, second: &Self, limits: Limits) -> Result<Self, ComposeError> {
        let (first, second) = (&self.runs, &second.runs);
        let mut meter = limits.meter();
        meter.grow(first.finals().len().saturating_mul(second.finals().len()))?;
        let with_finals = |&p| second.finals().iter().map(move |&q| (p, Some(q)));
        let pairs: IndexSet<_, _> = first.finals().iter().flat_map(with_finals).collect();
        let finals = (0..pairs.len()).map(StateId::new);
        let mut composer = Composer { second: second.store(), pairs, meter };
        let mut store = Store::default();
        while let Some(&pair) = composer.pairs.get_index(store.state_count()) {
            let state = store.add_state();
            store.set_rules(state, composer.rules(first.store(), pair)?);
        }
        Ok(Self { runs: Automaton::new(store, finals).trim() })
    }
}

impl<'a, L: Label> Composer<'a, L> {
    fn state(&mut self, pair: Pair) -> StateId {
        StateId::new(self.pairs.insert_full(pair).0)
    }

    /// The rules of the second transducer that read `input` and lead to `state`.
    fn reading(&self, state: StateId, input: Option<&L>) -> &'a [Rule<Rewrite<L>>] {
        let rules = self.second.rules(state);
        let rest = &rules[rules.partition_point(|rule| rule.label.input.as_ref() < input)..];
        &rest[..rest.partition_point(|rule| rule.label.input.as_ref() == input)]
    }

    fn rules(
        &mut self,
        first: &Store<Rewrite<L>>,
        (ours, theirs): Pair,
    ) -> Result<Vec<Rule<Rewrite<L>>>, ComposeError> {
        let mut rules = Vec::new();
        for step in theirs.map_or(&[][..], |state| self.reading(state, None)) {
            self.meter.grow(size(&step.label.output))?;
            let children = [self.state((ours, Some(step.children[0])))][..].into();
            rules.push(Rule { label: step.label.clone(), children });
        }
        for Rule { label, children } in first.rules(ours) {
            self.meter.grow(usize::from(theirs.is_none()) * size(&label.output))?;
            let runs = match theirs {
                Some(state) => self.runs_on_top(&label.output, state)?,
                None => vec![Run { output: label.output.clone(), needs: Vec::new() }],
            };
            for Run { output, needs } in runs {
                let mut below: Vec<Pair> = children.iter().map(|&child| (child, None)).collect();
                needs.into_iter().for_each(|(at, state)| below[at].1 = Some(state));
                self.meter.grow(1 + below.len() / 2)?;
                let children = below.into_iter().map(|pair| self.state(pair)).collect();
                rules
                    .push(Rule { label: Rewrite { input: label.input.clone(), output }, children });
            }
        }
        Ok(rules)
    }

    /// The runs over `term` that end in `state`, and not with an ε-step.
    fn runs_on_top(&mut self, term: &Term<L>, state: StateId) -> Result<Vec<Run<L>>, ComposeError> {
        self.meter.work(1)?;
        let (label, below) = match term {
            Term::Subtree(at) => {
                return Ok(vec![Run { output: term.clone(), needs: vec![(*at, state)] }]);
            }
            Term::Node(label, below) => (label, below),
        };
        let mut runs = Vec::new();
        for rule in self.reading(state, Some(label)) {
            if rule.children.len() != below.len() {
                continue;
            }
            let options = below.iter().zip(&rule.children).map(|(term, &q)| self.runs(term, q));
            let options = options.collect::<Result<Vec<_>, _>>()?;
            let counts: Vec<_> = options.iter().map(Vec::len).collect();
            for_each_choice(&counts, |choice| {
                let picked = |at: usize| &options[at][choice[at]];
                let output = substitute(&rule.label.output, &|at| &picked(at).output);
                let needs = (0..choice.len()).flat_map(|at| &picked(at).needs).copied().collect();
                self.meter.grow(size(&output)).map(|()| runs.push(Run { output, needs }))
            })?;
        }
        Ok(runs)
    }

    /// All runs over an inner `term` that end in `state`. The ε-steps above a subtree are left to
    /// that subtree's own rules.
    fn runs(&mut self, term: &Term<L>, state: StateId) -> Result<Vec<Run<L>>, ComposeError> {
        if matches!(term, Term::Subtree(_)) {
            return self.runs_on_top(term, state);
        }
        let mut runs = Vec::new();
        for (start, around) in self.epsilon_paths(state)? {
            for Run { output, needs } in self.runs_on_top(term, start)? {
                let output = substitute(&around, &|_| &output);
                self.meter.grow(size(&output))?;
                runs.push(Run { output, needs });
            }
        }
        Ok(runs)
    }

    /// Each state from which ε-steps lead to `end`, with what they write around their input.
    fn epsilon_paths(
        &mut self,
        end: StateId,
    ) -> Result<IndexSet<(StateId, Term<L>), FxBuildHasher>, ComposeError> {
        let mut paths = IndexSet::default();
        let mut todo = vec![(end, Term::Subtree(0), Vec::new())];
        while let Some((state, around, mut passed)) = todo.pop() {
            self.meter.grow(size(&around) + passed.len() / 16)?;
            if !paths.insert((state, around.clone())) {
                continue;
            }
            if passed.contains(&state) {
                return Err(ComposeError::WritingCycle);
            }
            passed.push(state);
            for step in self.reading(state, None) {
                let longer = substitute(&around, &|_| &step.label.output);
                todo.push((step.children[0], longer, passed.clone()));
            }
        }
        Ok(paths)
    }
}

fn substitute<'a, L: Clone + 'a>(
    term: &Term<L>,
    subtree: &impl Fn(usize) -> &'a Term<L>,
) -> Term<L> {
    match term {
        Term::Subtree(at) => subtree(*at).clone(),
        Term::Node(label, below) => {
            Term::Node(label.clone(), below.iter().map(|term| substitute(term, subtree)).collect())
        }
    }
}

fn size<L>(term: &Term<L>) -> usize {
    match term {
        Term::Subtree(_) => 1,
        Term::Node(_, below) => 1 + below.iter().map(size).sum::<usize>(),
    }
}
