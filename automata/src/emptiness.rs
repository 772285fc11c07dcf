//! Which states accept a tree: emptiness, witnesses and trimming. All are linear.

use crate::table::Table;
use crate::{Automaton, Label, Rule, StateId, Tree};

impl<L: Label> Automaton<L> {
    /// Whether no tree is accepted.
    pub fn is_empty(&self) -> bool {
        let lowest = self.lowest_rules();
        self.finals().iter().all(|state| lowest[state.index()].is_none())
    }

    /// An accepted tree of least height, if there is any.
    pub fn witness(&self) -> Option<Tree<L>> {
        let lowest = self.lowest_rules();
        let found = self.finals().iter().filter_map(|&q| Some((lowest[q.index()]?.0, q)));
        Some(Tree::unfold(found.min()?.1, |state| {
            let (_, rule) = lowest[state.index()].expect("the children of a lowest rule have one");
            (rule.label.clone(), rule.children.to_vec())
        }))
    }

    /// Drops the states that no accepting run uses. The others keep their order.
    #[must_use]
    pub fn trim(&self) -> Self {
        let mut numbers = (0..).map(StateId::new);
        let number = |useful: bool| if useful { numbers.next() } else { None };
        self.renumber(&self.useful().into_iter().map(number).collect::<Vec<_>>())
    }

    /// Per state, whether some accepting run uses it.
    pub(crate) fn useful(&self) -> Vec<bool> {
        let lowest = self.lowest_rules();
        let accepts = |state: &StateId| lowest[state.index()].is_some();
        let mut useful = vec![false; self.state_count()];
        let mut todo: Vec<_> = self.finals().iter().copied().filter(accepts).collect();
        todo.iter().for_each(|state| useful[state.index()] = true);
        while let Some(state) = todo.pop() {
            let rules = self.store().rules(state).iter();
            for rule in rules.filter(|rule| rule.children.iter().all(accepts)) {
                let unseen = |q: &&StateId| !std::mem::replace(&mut useful[q.index()], true);
                todo.extend(rule.children.iter().filter(unseen));
            }
        }
        useful
    }

    /// Per state that accepts a tree, the top rule of a lowest one, after a rank that orders the
    /// states by that height.
    pub(crate) fn lowest_rules(&self) -> Vec<Option<(u32, &Rule<L>)>> {
        let rules: Vec<_> = self.rules().collect();
        let uses = rules
            .iter()
            .zip(0u32..)
            .flat_map(|((rule, _), id)| rule.children.iter().map(move |child| (child.index(), id)));
        let uses = Table::new(self.state_count(), uses);
        let mut missing: Vec<_> = rules.iter().map(|(rule, _)| rule.children.len()).collect();
        let mut ready: Vec<_> = (0..rules.len()).filter(|&id| missing[id] == 0).collect();
        let mut lowest = vec![None; self.state_count()];
        let mut next = 0;
        while let Some(&id) = ready.get(next) {
            next += 1;
            let (rule, target) = rules[id];
            if lowest[target.index()].is_some() {
                continue;
            }
            lowest[target.index()] = Some((next as u32, rule));
            for &user in &uses[target.index()] {
                missing[user as usize] -= 1;
                if missing[user as usize] == 0 {
                    ready.push(user as usize);
                }
            }
        }
        lowest
    }
}
