//! The formats that go to standard output.

mod diagnostic;
pub mod json;
pub mod sarif;
pub mod text;
