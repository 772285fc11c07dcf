//! The three schemes by which states are merged: finite height, predicate languages, neighbour.
//!
//! Each sorts the states of a growing [`Store`](crate::Store) into classes, and never puts states
//! of different *colour* in one class. They memoise per state: pass the same store and colouring
//! every time, and add no rules to a state that they have seen.
//!
//! [`TopLevels`] and [`PredicateSets`] are the first two schemes for single trees. As
//! [`Classifier`](crate::Classifier)s they split states before they merge them, so the result
//! depends on the language alone.

mod height;
mod neighbour;
mod predicates;
mod words;

pub use height::{FiniteHeight, TopLevels};
pub use neighbour::Neighbour;
pub use predicates::{PredicateLanguages, PredicateSets};

use std::hash::Hash;

use crate::ClassId;

type Interner<K> = indexmap::IndexSet<K, rustc_hash::FxBuildHasher>;

fn intern<K: Eq + Hash>(keys: &mut Interner<K>, key: K) -> ClassId {
    ClassId(keys.insert_full(key).0 as u32)
}
