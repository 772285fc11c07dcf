//! Says what a check found, in the user's own names and lines.
//!
//! [`model`] turns an outcome into plain words and numbers, with no ids left in them. Every format
//! is written from that one model, so they cannot disagree. [`listing`] prints the IR itself.

pub mod format;
pub mod html;
pub mod listing;
pub mod model;
pub mod reproducer;
