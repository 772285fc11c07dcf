//! Language inclusion, with a counterexample where it fails.
//!
//! Two searches fill one [`Antichain`] of trees. By default they take turns, so each profits from
//! the other's trees. Turns are counted in steps and not in time, so the result never varies.

mod antichain;
mod downward;
mod upward;

use self::antichain::{Antichain, Stop};
use self::downward::Downward;
use self::upward::Upward;
use crate::dense::{Dense, Symbols};
use crate::limits::unlimited;
use crate::{Automaton, Exhausted, Label, Limits, Tree};

/// How inclusion is decided. All give the same answer, though not the same counterexample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inclusion {
    /// Both of the others in turns. It costs a small multiple of the better one.
    #[default]
    Race,
    /// Antichains from the leaves up. Good at finding counterexamples.
    Upward,
    /// Antichains from the final states down, cut short by simulation. Good on similar automata.
    Downward,
}

/// The steps of a race's first turn, besides a few for each rule. Small automata need no second.
const FIRST_TURN: usize = 1 << 13;

impl<L: Label> Automaton<L> {
    /// Whether `other` accepts every tree that `self` does. It runs on the calling thread and is
    /// cheap on small automata, but exponential at worst.
    pub fn is_subset(&self, other: &Self) -> bool {
        unlimited(|limits| self.counterexample(other, limits)).is_none()
    }

    /// A tree that `self` accepts and `other` does not, if there is one. The same every time.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn counterexample(
        &self,
        other: &Self,
        limits: Limits,
    ) -> Result<Option<Tree<L>>, Exhausted> {
        self.counterexample_by(other, Inclusion::Race, limits)
    }

    /// [`Automaton::counterexample`] by a chosen algorithm.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn counterexample_by(
        &self,
        other: &Self,
        algorithm: Inclusion,
        limits: Limits,
    ) -> Result<Option<Tree<L>>, Exhausted> {
        let mut symbols = Symbols::default();
        let (left, right) = (Dense::new(self, &mut symbols), Dense::new(other, &mut symbols));
        let trees = &mut Antichain::new(&left, &right, &symbols, limits.meter());
        let outcome = match algorithm {
            Inclusion::Race => race(trees),
            Inclusion::Upward => Upward::new(trees).and_then(|mut search| search.run(trees)),
            Inclusion::Downward => Downward::new(trees).and_then(|mut search| search.run(trees)),
        };
        match outcome {
            Ok(()) => Ok(None),
            Err(Stop::Counterexample(pair)) => Ok(Some(trees.tree(pair, &symbols))),
            Err(Stop::Exhausted(limit)) => Err(limit),
            Err(Stop::TurnOver) => unreachable!("only a race has turns, and it goes on"),
        }
    }
}

fn race(trees: &mut Antichain<'_>) -> Result<(), Stop> {
    let mut upward = Upward::new(trees)?;
    let mut downward = None;
    let mut steps = FIRST_TURN + 4 * trees.left.edges.len();
    loop {
        trees.start_turn(steps);
        match upward.run(trees) {
            Err(Stop::TurnOver) => {}
            outcome => return outcome,
        }
        let downward = match &mut downward {
            Some(downward) => downward,
            None => downward.insert(Downward::new(trees)?),
        };
        trees.start_turn(steps);
        match downward.run(trees) {
            Err(Stop::TurnOver) => steps = steps.saturating_add(steps / 2),
            outcome => return outcome,
        }
    }
}
