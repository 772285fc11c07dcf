//! Proves C procedures over lists and trees correct for heaps of every size.
#![allow(dead_code, unused_imports)] // Until the layers are joined.

mod ids;
mod ir;
mod text;

mod budget;
mod outcome;

mod c;
mod concrete;
mod link;
mod spec;

mod engine;
mod heap;
mod linear;
mod prover;
