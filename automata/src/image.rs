//! Linear transducers applied on the fly.
//!
//! A transducer is never built as a table. *Questions* flow down the automaton and say what is to
//! be done in a subtree; *answers* saturate upwards and say how it came out. Each (state, question)
//! pair is solved once, so the cost is that of the part of the product that is new.

use std::hash::Hash;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::{Rule, StateId, Store};

/// What a transducer asks of the subtrees of one node.
pub type Questions<Q> = SmallVec<[(StateId, Q); 3]>;

/// What a transducer makes of one node, if anything.
type Output<A, L> = Option<(A, Rule<L>)>;

/// A linear tree transducer that reads and writes trees over `L`, given by its behaviour at a node.
pub trait Transducer<L> {
    /// What is to be done in a subtree: the top-down part of the transducer's state.
    type Question: Clone + Eq + Hash;
    /// How it came out: the bottom-up part of the transducer's state.
    type Answer: Clone + Eq + Hash;
    /// What [`Transducer::ask`] hands to [`Transducer::answer`] about one node.
    type Plan;
    /// Why the transducer gave up.
    type Error;

    /// The answer, if the question leaves every tree of `state` as it is.
    fn unchanged(&mut self, _state: StateId, _question: &Self::Question) -> Option<Self::Answer> {
        None
    }

    /// Pushes each way to treat a node that `rule` accepts, with its questions to subtrees.
    fn ask(
        &mut self,
        state: StateId,
        question: &Self::Question,
        rule: &Rule<L>,
        plans: &mut Vec<(Self::Plan, Questions<Self::Question>)>,
    );

    /// The output node, given one answer and output state for each question of the plan, or `None`
    /// if these answers do not go together.
    fn answer(
        &mut self,
        plan: &Self::Plan,
        below: &[(&Self::Answer, StateId)],
    ) -> Result<Output<Self::Answer, L>, Self::Error>;

    /// Told of each new state, which accepts the outputs that have `answer`.
    fn created(&mut self, _state: StateId, _answer: &Self::Answer) {}
}

type Answers<A> = SmallVec<[(A, StateId); 1]>;

/// The images of a store's states under one transducer, memoised.
///
/// States must not gain rules after they were asked about.
#[derive(Debug)]
pub struct Image<Q, A> {
    asked: IndexSet<(StateId, Q), FxBuildHasher>,
    answers: Vec<Answers<A>>,
}

impl<Q, A> Default for Image<Q, A> {
    fn default() -> Self {
        Self { asked: IndexSet::default(), answers: Vec::new() }
    }
}

/// A plan that waits for answers.
struct Pending<P> {
    goal: usize,
    plan: P,
    /// Per subgoal: its index, and how many of its answers have been combined.
    below: SmallVec<[(u32, u32); 3]>,
    started: bool,
}

impl<Q: Clone + Eq + Hash, A: Clone + Eq + Hash> Image<Q, A> {
    /// For each answer to `question` on the trees of `state`, the state that accepts the outputs.
    /// Every state returned accepts some tree, unless it is `state` itself.
    ///
    /// # Errors
    /// The transducer's. The memo then forgets the unfinished work and stays usable.
    pub fn apply<L: Ord, T>(
        &mut self,
        store: &mut Store<L>,
        transducer: &mut T,
        state: StateId,
        question: Q,
    ) -> Result<&[(A, StateId)], T::Error>
    where
        T: Transducer<L, Question = Q, Answer = A>,
    {
        let (goal, new) = self.asked.insert_full((state, question));
        if new {
            let pending = self.descend(store, transducer, goal);
            if let Err(error) = self.saturate(store, transducer, pending) {
                self.asked.truncate(goal);
                self.answers.truncate(goal);
                return Err(error);
            }
        }
        Ok(&self.answers[goal])
    }

    fn descend<L, T>(
        &mut self,
        store: &Store<L>,
        transducer: &mut T,
        first: usize,
    ) -> Vec<Pending<T::Plan>>
    where
        T: Transducer<L, Question = Q, Answer = A>,
    {
        let (mut pending, mut plans) = (Vec::new(), Vec::new());
        let mut goal = first;
        while let Some((state, question)) = self.asked.get_index(goal).cloned() {
            let same = transducer.unchanged(state, &question);
            if same.is_none() {
                for rule in store.rules(state) {
                    transducer.ask(state, &question, rule, &mut plans);
                }
            }
            self.answers.push(same.map(|answer| (answer, state)).into_iter().collect());
            for (plan, questions) in plans.drain(..) {
                let below = questions
                    .into_iter()
                    .map(|q| (self.asked.insert_full(q).0 as u32, 0))
                    .collect();
                pending.push(Pending { goal, plan, below, started: false });
            }
            goal += 1;
        }
        pending
    }

    /// Semi-naive: each combination of answers is tried once.
    fn saturate<L: Ord, T>(
        &mut self,
        store: &mut Store<L>,
        transducer: &mut T,
        mut pending: Vec<Pending<T::Plan>>,
    ) -> Result<(), T::Error>
    where
        T: Transducer<L, Question = Q, Answer = A>,
    {
        // The first answers of a goal are searched one by one; this indexes the rest.
        const SCANNED: usize = 8;
        let mut index = FxHashMap::default();
        let mut outputs = Vec::new();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for task in pending.iter_mut().rev() {
                self.combine(transducer, task, &mut outputs)?;
                let answers = &mut self.answers[task.goal];
                for (answer, rule) in outputs.drain(..) {
                    let key = (task.goal, answer);
                    let scanned = answers.iter().take(SCANNED).find(|(known, _)| *known == key.1);
                    let known =
                        scanned.map(|(_, state)| state).or_else(|| index.get(&key)).copied();
                    let state = known.unwrap_or_else(|| {
                        let state = store.add_state();
                        transducer.created(state, &key.1);
                        if answers.len() >= SCANNED {
                            index.insert(key.clone(), state);
                        }
                        answers.push((key.1, state));
                        changed = true;
                        state
                    });
                    store.add_rule(state, rule);
                }
            }
        }
        Ok(())
    }

    fn combine<L, T>(
        &self,
        transducer: &mut T,
        task: &mut Pending<T::Plan>,
        outputs: &mut Vec<(A, Rule<L>)>,
    ) -> Result<(), T::Error>
    where
        T: Transducer<L, Question = Q, Answer = A>,
    {
        let options = |goal: u32| &self.answers[goal as usize];
        let stale =
            task.started && task.below.iter().all(|&(g, used)| options(g).len() == used as usize);
        if stale || task.below.iter().any(|&(g, _)| options(g).is_empty()) {
            return Ok(());
        }
        let sizes: SmallVec<[usize; 4]> =
            task.below.iter().map(|&(g, _)| options(g).len()).collect();
        crate::product::for_each_choice(&sizes, |choice| {
            let picks = || task.below.iter().zip(choice);
            if !task.started || picks().any(|(&(_, used), &i)| i >= used as usize) {
                let below: SmallVec<[_; 4]> =
                    picks().map(|(&(g, _), &i)| (&options(g)[i].0, options(g)[i].1)).collect();
                outputs.extend(transducer.answer(&task.plan, &below)?);
            }
            Ok(())
        })?;
        task.started = true;
        for ((_, used), size) in task.below.iter_mut().zip(sizes) {
            *used = size as u32;
        }
        Ok(())
    }
}
