//! The order on selectors that says which pointers the backbone follows. Soundness does not depend
//! on it; convergence does.

use std::collections::BTreeSet;

use crate::ir::{CallId, TypeId};

/// The cells that share their selectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Layout {
    Frame(CallId),
    Typed(TypeId),
    Untyped,
    /// The items of arrays.
    Item,
}

/// A selector: an offset in a layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SelectorKey {
    pub layout: Layout,
    pub offset: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Order {
    /// Best first. Those of frames and items that are not listed come before these, and others after.
    pub selectors: Vec<SelectorKey>,
    pub detail: Detail,
}

/// Which of the pointers within a subtree its signature tells of.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// All that lead to a port.
    #[default]
    Full,
    /// None that lead to the root, nor the edges of the *firm* selectors, whose ranks these are.
    /// Those seem always to be edges of the backbone, as a tree's `left` and `right` are.
    Coarse(BTreeSet<u16>),
}

impl Order {
    pub fn new(selectors: Vec<SelectorKey>) -> Self {
        Self { selectors, detail: Detail::Full }
    }

    pub fn is_firm(&self, rank: u16) -> bool {
        matches!(&self.detail, Detail::Coarse(firm) if firm.contains(&rank))
    }

    /// Lower is better.
    pub fn rank(&self, selector: SelectorKey) -> u16 {
        const LISTED: usize = 1 << 10;
        let offset = (selector.offset as usize).min(LISTED - 1);
        let rank =
            match (self.selectors.iter().position(|&listed| listed == selector), selector.layout) {
                (Some(position), _) => LISTED + position.min(LISTED - 1),
                (None, Layout::Frame(_)) => offset,
                (None, Layout::Item) => LISTED - 1,
                (None, _) => 2 * LISTED + offset,
            };
        rank as u16
    }
}
