//! Finite tree automata, transducers and abstract regular tree model checking.

pub mod abstraction;
mod automaton;
mod collapse;
mod dense;
mod emptiness;
mod image;
mod inclusion;
mod intersection;
mod limits;
mod membership;
mod product;
mod store;
mod subsets;
mod table;
mod tree;

pub use automaton::{Automaton, Label};
pub use collapse::{ClassId, Classifier, Collapse, RuleSet};
pub use image::{Image, Questions, Transducer};
pub use limits::{Exhausted, Limits};
pub use product::for_each_choice;
pub use store::{Children, Rule, StateId, Store};
pub use tree::Tree;
