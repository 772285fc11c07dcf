//! Each operation against a naive definition, on seeded random inputs and all small trees.

mod abstraction;
mod engine;
mod languages;
mod limits;
mod model_checking;
mod oracle;
mod text;
mod transducers;
