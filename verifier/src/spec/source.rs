//! A spec's text, and places in it.

use std::ops::Range;

/// A range of bytes in the user's spec or in the library.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub library: bool,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

#[derive(Debug)]
pub struct Source {
    pub path: String,
    pub text: String,
}

impl Source {
    /// The number of the line that holds a byte, from 1, and that line's bytes.
    pub fn line(&self, at: usize) -> (usize, Range<usize>) {
        let (before, after) = self.text.split_at(at);
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end = at + after.find('\n').unwrap_or(after.len());
        (before.matches('\n').count() + 1, start..end)
    }

    /// A span's text on one line, without its comments.
    pub fn quote(&self, span: Span) -> String {
        super::syntax::tidy(&self.text[span.start..span.end])
    }
}
