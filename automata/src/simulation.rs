//! Downward and upward simulation.
//!
//! The states that simulate a rule's target lie within one step of the subset construction from
//! those that simulate its children. So the largest simulation is a greatest fixpoint over
//! [`Subsets`], and states with equal sets share their work. Space is quadratic in bits.

use std::collections::VecDeque;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::bits::Bits;
use crate::dense::{Dense, Symbols};
use crate::limits::Meter;
use crate::subsets::{SetId, SetIds, Subsets};
use crate::{Automaton, Children, Exhausted, Label, Limits, Rule, StateId};

/// A preorder on the states of one automaton.
#[derive(Clone, Debug)]
pub struct Simulation {
    /// Per state, its entry in `above`, or `None` if every state simulates it.
    classes: Vec<Option<usize>>,
    above: Vec<Bits>,
}

impl Simulation {
    /// Whether `larger` simulates `smaller`.
    pub fn holds(&self, smaller: StateId, larger: StateId) -> bool {
        self.class(smaller).is_none_or(|class| self.above[class].contains(larger.index()))
    }

    /// Equal for the states that simulate each other.
    pub(crate) fn class(&self, state: StateId) -> Option<usize> {
        self.classes[state.index()]
    }
}

impl<L: Label> Automaton<L> {
    /// The largest downward simulation: the larger state matches each rule of the smaller, with
    /// children that are larger in turn. So it accepts all trees of the smaller. Rules that no run
    /// can use are ignored.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn downward_simulation(&self, limits: Limits) -> Result<Simulation, Exhausted> {
        let accepting: Vec<_> = self.lowest_rules().iter().map(Option::is_some).collect();
        let mut symbols = Symbols::default();
        let dense = Dense::restricted(self, &mut symbols, &accepting);
        let mut subsets = Subsets::new(&dense, &symbols);
        let sets = simulating(&dense, &mut subsets, &mut limits.meter())?;
        let mut used = IndexSet::<_, FxBuildHasher>::default();
        let classes = sets.iter().map(|set| set.map(|id| used.insert_full(id).0)).collect();
        let above = used.into_iter().map(|id| subsets.set(id).clone()).collect();
        Ok(Simulation { classes, above })
    }

    /// The largest upward simulation: the larger state is final if the smaller is, and can stand
    /// for it in each rule, beside the same siblings, with a target that is larger in turn. So it
    /// is accepted in all contexts of the smaller. Rules that lead to no final state are ignored.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn upward_simulation(&self, limits: Limits) -> Result<Simulation, Exhausted> {
        let steps = self.context_steps(&mut limits.meter())?;
        let rule = |label, children: &[StateId]| Rule { label, children: children.into() };
        let steps = steps.iter().map(|step| (rule(Some(step.context), &[step.target]), step.child));
        let tops = self.finals().iter().map(|&state| (rule(None, &[]), state));
        Automaton::from_rules(self.state_count(), steps.chain(tops), []).downward_simulation(limits)
    }

    /// The automaton as one on words, whose letters are rules with one child left out.
    pub(crate) fn context_steps(&self, meter: &mut Meter) -> Result<Vec<ContextStep>, Exhausted> {
        let mut contexts = IndexSet::<_, FxBuildHasher>::default();
        let mut steps = Vec::new();
        for (rule, target) in self.rules() {
            for (position, &child) in rule.children.iter().enumerate() {
                meter.grow(1 + rule.children.len() / 16)?;
                let mut siblings = Children::from_slice(&rule.children);
                siblings.remove(position);
                let context = contexts.insert_full((&rule.label, position, siblings)).0 as u32;
                steps.push(ContextStep { context, child, target });
            }
        }
        Ok(steps)
    }
}

/// `child` leads to `target` in `context`.
pub(crate) struct ContextStep {
    pub context: u32,
    pub child: StateId,
    pub target: StateId,
}

/// Per state of `left` that has rules, the states of the automaton of `right` that simulate it
/// downwards.
pub(crate) fn simulating(
    left: &Dense,
    right: &mut Subsets<'_>,
    meter: &mut Meter,
) -> Result<Vec<Option<SetId>>, Exhausted> {
    let (uses, rules) = (left.uses(), left.edges_by(left.states, |edge| edge.target.index()));
    let mut above: Vec<Option<SetId>> = vec![None; left.states];
    let mut stale = vec![true; left.edges.len()];
    let mut queued = vec![true; left.states];
    let mut queue: VecDeque<_> = (0..left.states).collect();
    while let Some(state) = queue.pop_front() {
        queued[state] = false;
        let old = above[state];
        for &id in rules[state].iter().filter(|&&id| std::mem::take(&mut stale[id as usize])) {
            let edge = left.edges[id as usize];
            let below: Option<SetIds> =
                left.children(edge).iter().map(|q| above[q.index()]).collect();
            let Some(below) = below else { continue };
            let matching = right.step(edge.symbol, &below, meter)?;
            above[state] =
                Some(right.intersection(above[state].unwrap_or(matching), matching, meter)?);
        }
        meter.work((rules[state].len() + uses[state].len()) / 16)?;
        for &(user, _) in uses[state].iter().filter(|_| above[state] != old) {
            stale[user as usize] = true;
            let target = left.edges[user as usize].target.index();
            if !std::mem::replace(&mut queued[target], true) {
                queue.push_back(target);
            }
        }
    }
    Ok(above)
}
