//! Finite tree automata, transducers and abstract regular tree model checking.

mod collapse;
mod image;
mod product;
mod store;

pub use collapse::{ClassId, Classifier, Collapse, RuleSet};
pub use image::{Image, Questions, Transducer};
pub use product::for_each_choice;
pub use store::{Children, Rule, StateId, Store};
