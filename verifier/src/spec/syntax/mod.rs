//! From a spec's text to its syntax tree. Nothing here knows the C program.

mod ast;
mod cursor;
mod formula;
mod lexer;
mod parser;

pub use ast::*;
pub use lexer::tidy;
pub use parser::parse;
