//! Making a nondeterministic automaton smaller by simulation.

use crate::{Automaton, Exhausted, Label, Limits, Rule, Simulation, StateId};

impl<L: Label> Automaton<L> {
    /// An automaton with the same language and no more states or rules. Polynomial.
    ///
    /// It merges the states that simulate each other downwards, drops the rules and final states
    /// that a larger one covers, and then merges the states that simulate each other upwards.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn reduce(&self, limits: Limits) -> Result<Self, Exhausted> {
        let downward = self.downward_simulation(limits)?;
        let pruned = self.prune(&downward, limits)?.trim();
        let upward = pruned.upward_simulation(limits)?;
        Ok(pruned.quotient(|state| upward.class(state)))
    }

    /// Keeps the first state of each class, and of its rules only the largest.
    fn prune(&self, downward: &Simulation, limits: Limits) -> Result<Self, Exhausted> {
        let mut firsts = vec![None; self.state_count()];
        let first_of =
            |state| downward.class(state).map(|class| *firsts[class].get_or_insert(state));
        let first: Vec<_> = self.store().states().map(first_of).collect();
        let mut meter = limits.meter();
        let mut rules = Vec::new();
        for &state in firsts.iter().flatten() {
            for group in self.store().rules(state).chunk_by(|a, b| a.label == b.label) {
                let mut largest = Vec::new();
                for rule in group {
                    meter.work(1 + largest.len())?;
                    let children = rule.children.iter().map(|q| first[q.index()]).collect();
                    if let Some(children) = children {
                        keep_largest(&mut largest, children, |a: &crate::Children, b| {
                            covers(downward, a, b)
                        });
                    }
                }
                let rule = |children| (Rule { label: group[0].label.clone(), children }, state);
                rules.extend(largest.into_iter().map(rule));
            }
        }
        let mut finals = Vec::new();
        for state in self.finals().iter().filter_map(|q| first[q.index()]) {
            meter.work(finals.len())?;
            keep_largest(&mut finals, state, |&a, &b| downward.holds(a, b));
        }
        Ok(Self::from_rules(self.state_count(), rules, finals))
    }
}

fn covers(downward: &Simulation, smaller: &[StateId], larger: &[StateId]) -> bool {
    smaller.len() == larger.len() && smaller.iter().zip(larger).all(|(&a, &b)| downward.holds(a, b))
}

/// Adds `new` to an antichain of largest elements.
fn keep_largest<T>(largest: &mut Vec<T>, new: T, below: impl Fn(&T, &T) -> bool) {
    if !largest.iter().any(|old| below(&new, old)) {
        largest.retain(|old| !below(old, &new));
        largest.push(new);
    }
}
