//! Routed backbones: sets of heaps as tree automata. Knows nothing of control flow.
//!
//! A node of a tree is a cell and a tree edge is a real pointer. Every other pointer is routed
//! along the tree through numbered *ports*. A subtree's ports are its root, its *exports* (cells
//! inside that the outside points to) and its *imports* (cells outside that it points to), so each
//! tree is exactly one heap. An [`Atom`] is a state with names for its ports, and a [`Config`] is
//! variables, explicit cells and atoms: the top rule of one automaton.

mod alphabet;
mod cell;
mod census;
mod chain;
mod check;
mod config;
mod contents;
mod cut;
mod entail;
mod erase;
mod field;
mod fold;
mod forest;
mod forget;
mod frame;
mod ghosts;
mod graft;
mod grouping;
mod normal;
mod numbers;
mod order;
mod parts;
mod range;
mod reach;
mod rename;
mod shapes;
mod source;
mod thresholds;
mod unlink;
mod wrap;

use std::rc::Rc;

use artmc_automata::{Image, StateId, Store};
use rustc_hash::{FxHashMap, FxHashSet};

pub use alphabet::{Alphabet, Body, LabelId, SignatureId};
pub use cell::{Cell, Kind, KindId, Life, Name, Names, Offset, Origin, Value};
pub use config::{Atom, Config};
pub use contents::{Contents, LARGEST, Slot};
pub use entail::{Entailment, Goal, Port, Ports};
pub use field::{Probe, Purpose};
pub use forest::spanning_forest;
pub use frame::Frame;
pub use ghosts::{
    Array, Blanks, Filling, Ghosts, Measure, Reading, Segment, Stretch, Tie, overlap,
};
pub use grouping::{FEWEST_GROUPS, GroupId, Grouping, Lesson, Member, RowKey};
pub use numbers::{Derivation, Fact, Numbers, Quantity, Relating, Sum};
pub use order::{Detail, Layout, Order, SelectorKey};
pub use parts::Part;
pub use range::{ANY, Range, RangeId, ZERO};
pub use shapes::Shapes;
pub use thresholds::{Prospect, Role, Thresholds};
pub use unlink::Erasure;
pub use wrap::Wrapped;

pub use crate::outcome::TooWide;

/// The automata of one analysis, and the memoised operations on them.
pub struct Heaps {
    pub store: Store<LabelId>,
    pub alphabet: Alphabet,
    /// The layouts whose cells [`Relating::Cells`] counts.
    pub counted: Vec<Layout>,
    /// The bounds that a join of numbers may keep.
    pub thresholds: Thresholds,
    /// Whether any cell has been given an [`Array`].
    pub has_arrays: bool,
    /// What is wrapped into parts. No configuration with parts outlives a change of it.
    pub grouping: Rc<Grouping>,
    /// What wrapping has seen that the grouping does not allow for.
    lessons: grouping::Lessons,
    /// The group of each part that was opened since this was last emptied.
    pub opened: Vec<GroupId>,
    /// The least and most cells of a layout in the heaps of a state.
    sizes: FxHashMap<(StateId, Layout), (i128, i128)>,
    /// Pairs of numbers of which the first includes the second.
    inclusions: FxHashSet<[Numbers; 2]>,
    /// The states that have just one rule.
    singles: FxHashMap<(SignatureId, artmc_automata::Rule<LabelId>), StateId>,
    cuts: Image<u8, cut::Parts>,
    peeks: Image<Probe, field::Peeked>,
    pokes: Image<Slot, fold::Outline>,
    grafts: Image<graft::Question, fold::Outline>,
    unlinked: Image<unlink::Links, fold::Outline>,
    severed: Image<(), cut::Parts>,
    extended: Image<(), fold::Outline>,
    sources: Image<source::Question, source::Found>,
}

impl Heaps {
    pub fn new(order: Order, port_limit: usize) -> Self {
        Self {
            store: Store::default(),
            alphabet: Alphabet::new(order, port_limit),
            counted: Vec::new(),
            thresholds: Thresholds::default(),
            has_arrays: false,
            grouping: Rc::default(),
            lessons: grouping::Lessons::default(),
            opened: Vec::new(),
            sizes: FxHashMap::default(),
            inclusions: FxHashSet::default(),
            singles: FxHashMap::default(),
            cuts: Image::default(),
            peeks: Image::default(),
            pokes: Image::default(),
            grafts: Image::default(),
            unlinked: Image::default(),
            severed: Image::default(),
            extended: Image::default(),
            sources: Image::default(),
        }
    }

    /// A new state without rules.
    pub fn add_state(&mut self, signature: SignatureId) -> StateId {
        let state = self.store.add_state();
        self.alphabet.register(state, signature);
        state
    }

    /// Whether some heap of `state` has a cell of a kind that passes the test.
    pub fn may_contain(&self, state: StateId, test: impl Fn(&Kind) -> bool) -> bool {
        let kind = |q| &self.alphabet.kinds[self.alphabet.signature(q).kind()];
        self.store.states_under([state]).into_iter().any(|q| test(kind(q)))
    }
}
