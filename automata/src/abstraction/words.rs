//! Finite sets of words as one shared minimal acyclic automaton, so that equal sets have equal ids.
//!
//! No word of a set may be a prefix of another, which holds of trees written in preorder.

use rustc_hash::FxHashMap;

use super::Interner;

/// A set of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Set(u32);

impl Set {
    /// No word.
    pub const EMPTY: Self = Self(u32::MAX);
    /// The empty word alone.
    pub const END: Self = Self(u32::MAX - 1);
}

#[derive(Debug, Default)]
pub struct Words {
    /// Per set, its first letters in order, each with what may follow.
    sets: Interner<Vec<(u32, Set)>>,
    unions: FxHashMap<(Set, Set), Set>,
}

impl Words {
    /// The words of `rest` with `letter` in front.
    pub fn prefix(&mut self, letter: u32, rest: Set) -> Set {
        if rest == Set::EMPTY { rest } else { self.intern(vec![(letter, rest)]) }
    }

    pub fn union(&mut self, a: Set, b: Set) -> Set {
        if a == b || b == Set::EMPTY {
            return a;
        }
        if a == Set::EMPTY {
            return b;
        }
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let mut edges = self.sets[a.0 as usize].clone();
        for (letter, rest) in self.sets[b.0 as usize].clone() {
            match edges.binary_search_by_key(&letter, |edge| edge.0) {
                Ok(at) => edges[at].1 = self.union(edges[at].1, rest),
                Err(at) => edges.insert(at, (letter, rest)),
            }
        }
        let union = self.intern(edges);
        self.unions.insert((a, b), union);
        union
    }

    fn intern(&mut self, edges: Vec<(u32, Set)>) -> Set {
        Set(self.sets.insert_full(edges).0 as u32)
    }
}
