//! The Timbuk text format of tree automata, and its extension to transducers.
//!
//! ```text
//! Ops leaf:0 node:2          // comments run to the end of the line
//! Automaton even
//! States even odd
//! Final States even
//! Transitions
//! leaf -> odd
//! node(odd, odd) -> even
//! ```
//!
//! Only `Transitions` is required. Symbols and states need no declaration, and a symbol may have
//! several ranks. A transducer starts with `Transducer` in place of `Automaton`, and has the rules
//! `f(p(x), q(y)) -> r(g(y, x))`, `a -> r(b)` and `p(x) -> r(g(x))`, the last an ε-step. The short
//! forms `f/g(p, q) -> r` and `f(p, q) -> r` relabel and copy a node.

mod header;
mod lexer;
mod read;
mod write;

use std::sync::Arc;

pub use read::{parse_automaton, parse_transducer, parse_tree};
pub use write::{write_automaton, write_transducer};

use crate::Alphabet;

/// The most children of a node.
pub const MAX_RANK: usize = 1000;
/// The deepest nesting of what a transducer's rule writes.
pub const MAX_NESTING: usize = 200;
/// The most rules of a file, and the most states.
pub const MAX_ITEMS: usize = 2_000_000;

/// A label that was read from text.
pub type Symbol = Arc<str>;

/// An automaton or a transducer, with what else its file says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document<T> {
    /// The name after `Automaton` or `Transducer`, or empty.
    pub name: String,
    /// The symbols that `Ops` declares. Rules may use others.
    pub declared: Alphabet<Symbol>,
    /// The name of each state.
    pub states: Vec<String>,
    /// The automaton or transducer.
    pub body: T,
}

/// What is wrong with a text, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct ParseError {
    /// The line, from one.
    pub line: usize,
    /// The character in the line, from one.
    pub column: usize,
    /// The cause.
    pub message: String,
}
