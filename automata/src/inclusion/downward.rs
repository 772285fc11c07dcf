//! Downward inclusion: *goals* "each tree of this left state is accepted by one of these right
//! states" are split into goals about subtrees.
//!
//! A goal is assumed to hold until a tree refutes it, and then the checks that relied on it are
//! made again. When none is left, the surviving goals hold by induction on trees. Nothing recurses.
//!
//! A tree escapes a right rule if one of its subtrees escapes that rule's child. We do not try all
//! ways to share out the rules among the subtrees: we take known subtrees, and branch only on a
//! rule that still accepts them.

use smallvec::SmallVec;

use super::antichain::{Antichain, PairId, PairIds, Stop};
use crate::StateId;
use crate::dense::Edge;
use crate::simulation::simulating;
use crate::subsets::SetId;
use crate::table::Table;

type States = SmallVec<[StateId; 4]>;

struct Goal {
    state: StateId,
    /// Sorted.
    cover: States,
    refuted: bool,
    reliant: Vec<Check>,
}

/// Whether a goal holds of the trees that have one left rule on top.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Check {
    goal: u32,
    edge: u32,
}

/// The counterexamples to a check that agree with some decisions about their subtrees.
#[derive(Clone)]
struct Case {
    /// Per position, a subtree that escapes as decided, except at `changed`.
    subtrees: PairIds,
    changed: Option<usize>,
    /// A position, a right state, and whether it accepts the subtree there.
    decisions: Vec<(usize, StateId, bool)>,
}

pub struct Downward {
    left_rules: Table<u32>,
    right_rules: Table<u32>,
    simulating: Vec<Option<SetId>>,
    goals: Vec<Goal>,
    /// Per left state, its goals that are not known to be refuted.
    open: Vec<Vec<u32>>,
    checks: Vec<Check>,
    /// How many pairs have been held against the goals.
    seen: usize,
}

impl Downward {
    pub fn new(trees: &mut Antichain<'_>) -> Result<Self, Stop> {
        let (left, right) = (trees.left, trees.right);
        let mut search = Self {
            left_rules: left.edges_by(left.states, |edge| edge.target.index()),
            right_rules: right.edges_by(right.states, |edge| edge.target.index()),
            simulating: simulating(left, &mut trees.subsets, &mut trees.meter)?,
            goals: Vec::new(),
            open: vec![Vec::new(); left.states],
            checks: Vec::new(),
            seen: trees.pairs.len(),
        };
        for &state in &left.finals {
            search.assume(trees, state, States::from_slice(&right.finals))?;
        }
        Ok(search)
    }

    /// Returns `Ok` when inclusion is proved.
    pub fn run(&mut self, trees: &mut Antichain<'_>) -> Result<(), Stop> {
        loop {
            self.refute(trees)?;
            let Some(check) = self.checks.pop() else {
                return Ok(());
            };
            if !self.goals[check.goal as usize].refuted {
                self.check(trees, check).inspect_err(|_| self.checks.push(check))?;
            }
        }
    }

    /// Withdraws the goals that new trees refute.
    fn refute(&mut self, trees: &mut Antichain<'_>) -> Result<(), Stop> {
        for pair in &trees.pairs[self.seen..] {
            let open = &mut self.open[pair.state.index()];
            trees.meter.work(open.len() / 8)?;
            open.retain(|&goal| {
                let goal = &mut self.goals[goal as usize];
                goal.refuted = !goal.cover.iter().any(|&q| trees.subsets.contains(pair.set, q));
                if goal.refuted {
                    self.checks.extend(std::mem::take(&mut goal.reliant));
                }
                !goal.refuted
            });
        }
        self.seen = trees.pairs.len();
        Ok(())
    }

    /// An open goal that implies this one, made if need be. `None` if simulation proves it.
    fn assume(
        &mut self,
        trees: &mut Antichain<'_>,
        state: StateId,
        cover: States,
    ) -> Result<Option<u32>, Stop> {
        let above = self.simulating[state.index()];
        if above.is_some_and(|above| cover.iter().any(|&q| trees.subsets.contains(above, q))) {
            return Ok(None);
        }
        let open = &mut self.open[state.index()];
        trees.meter.work(open.len() / 4)?;
        let within = |&goal: &u32| {
            self.goals[goal as usize].cover.iter().all(|q| cover.binary_search(q).is_ok())
        };
        if let Some(stronger) = open.iter().copied().find(within) {
            return Ok(Some(stronger));
        }
        let (goal, edges) = (self.goals.len() as u32, &self.left_rules[state.index()]);
        trees.meter.grow(1 + (cover.len() + edges.len()) / 16)?;
        open.push(goal);
        self.goals.push(Goal { state, cover, refuted: false, reliant: Vec::new() });
        self.checks.extend(edges.iter().map(|&edge| Check { goal, edge }));
        Ok(Some(goal))
    }

    /// A known tree of `state` that escapes `cover`. If there is none, `check` relies on that.
    fn escaping(
        &mut self,
        trees: &mut Antichain<'_>,
        check: Check,
        state: StateId,
        cover: States,
    ) -> Result<Option<PairId>, Stop> {
        let found = trees.find(state, &cover);
        if found.is_none()
            && let Some(goal) = self.assume(trees, state, cover)?
        {
            let reliant = &mut self.goals[goal as usize].reliant;
            if reliant.last() != Some(&check) {
                reliant.push(check);
                trees.meter.grow(usize::from(reliant.len().is_multiple_of(8)))?;
            }
        }
        Ok(found)
    }

    /// Adds a tree that refutes the goal, or else finds open goals that rule one out.
    fn check(&mut self, trees: &mut Antichain<'_>, check: Check) -> Result<(), Stop> {
        let edge = trees.left.edges[check.edge as usize];
        let children = trees.left.children(edge);
        let rivals = self.rivals(trees, check.goal, edge)?;
        let mut subtrees = PairIds::new();
        for &child in children {
            let Some(pair) = self.escaping(trees, check, child, States::new())? else {
                return Ok(());
            };
            subtrees.push(pair);
        }
        let mut cases = vec![Case { subtrees, changed: None, decisions: Vec::new() }];
        while let Some(mut case) = cases.pop() {
            trees.work(1 + (rivals.len() + case.decisions.len()) / 8)?;
            if let Some(at) = case.changed {
                let Some(pair) = self.escaping(trees, check, children[at], case.escaped(at))?
                else {
                    continue;
                };
                case.subtrees[at] = pair;
            }
            let accepting = rivals.iter().filter(|rival| case.is_accepted(trees, rival));
            match accepting.min_by_key(|rival| case.undecided(rival).count()) {
                Some(rival) => case.split(rival, &mut cases),
                None => return trees.add(edge, &case.subtrees),
            }
        }
        Ok(())
    }

    /// The children of the rules that lead to the goal's cover and have the symbol of `edge`.
    fn rivals<'a>(
        &self,
        trees: &mut Antichain<'a>,
        goal: u32,
        edge: Edge,
    ) -> Result<Vec<&'a [StateId]>, Stop> {
        let (goal, right) = (&self.goals[goal as usize], trees.right);
        debug_assert_eq!(goal.state, edge.target);
        let mut rivals = Vec::new();
        for state in &goal.cover {
            let rules = &self.right_rules[state.index()];
            trees.work(1 + rules.len() / 32)?;
            let rules = rules.iter().map(|&id| right.edges[id as usize]);
            rivals.extend(rules.filter(|r| r.symbol == edge.symbol).map(|r| right.children(r)));
        }
        Ok(rivals)
    }
}

impl Case {
    /// The states that must not accept the subtree at `position`, sorted.
    fn escaped(&self, position: usize) -> States {
        let decisions =
            self.decisions.iter().filter(|&&(at, _, accepts)| at == position && !accepts);
        let mut states: States = decisions.map(|&(_, state, _)| state).collect();
        states.sort_unstable();
        states
    }

    fn is_accepted(&self, trees: &Antichain<'_>, rival: &[StateId]) -> bool {
        let mut pairs = self.subtrees.iter().zip(rival);
        pairs.all(|(&pair, &state)| trees.subsets.contains(trees.pairs[pair].set, state))
    }

    /// The positions where a subtree may still escape `rival`.
    fn undecided(&self, rival: &[StateId]) -> impl Iterator<Item = usize> {
        (0..rival.len()).filter(|&at| !self.decisions.contains(&(at, rival[at], true)))
    }

    /// Makes a case for each position that may be the first to escape `rival`.
    fn split(&self, rival: &[StateId], cases: &mut Vec<Self>) {
        let mut rest = self.clone();
        for at in self.undecided(rival) {
            let mut case = rest.clone();
            case.changed = Some(at);
            case.decisions.push((at, rival[at], false));
            cases.push(case);
            rest.decisions.push((at, rival[at], true));
        }
    }
}
