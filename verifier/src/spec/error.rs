//! What is wrong with a spec, and how that is shown.

use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term::{self, termcolor::Buffer};

use super::source::{Source, Span};

pub type Result<T> = std::result::Result<T, Problem>;

/// An error that is not yet tied to its file.
#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into(), help: None }
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Suggests the known name that is nearest to `name`, or else lists a few as `plural`.
    pub fn suggest<S: AsRef<str>>(
        self,
        name: &str,
        plural: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        const LISTED: usize = 12;
        let mut known: Vec<String> = known.into_iter().map(|s| s.as_ref().into()).collect();
        known.sort();
        known.dedup();
        let distance =
            |other: &str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
        match known.iter().min_by_key(|other| distance(other)) {
            None => self,
            Some(near)
                if distance(near) <= name.len().div_ceil(3).min(name.len().saturating_sub(1)) =>
            {
                self.help(format!("did you mean `{near}`?"))
            }
            Some(_) => {
                let more = if known.len() > LISTED { ", ..." } else { "" };
                known.truncate(LISTED);
                self.help(format!("the {plural} are `{}`{more}", known.join("`, `")))
            }
        }
    }

    /// Moves a problem that lies in the library to the user's line that led there.
    pub fn used_at(mut self, span: Span) -> Self {
        if self.span.library {
            self.span = span;
        }
        self
    }

    pub fn locate(self, source: &Source) -> Error {
        let (line, range) = source.line(self.span.start);
        let (shown, caret) = excerpt(&source.text, range, self.span);
        Error {
            file: source.path.clone(),
            line,
            message: self.message,
            detail: Box::new(Detail { shown, caret, help: self.help }),
        }
    }
}

/// A line and the span's place in it. A very long line is cut around the span.
fn excerpt(text: &str, line: Range<usize>, span: Span) -> (String, Range<usize>) {
    const CONTEXT: usize = 200;
    let at = span.start.min(line.end);
    let start = text.floor_char_boundary(at.saturating_sub(CONTEXT).max(line.start));
    let end = text.floor_char_boundary((at + CONTEXT).min(line.end));
    let caret = at - start..span.end.clamp(at, end) - start;
    let harmless = |c: char| match c.is_control() && c != '\t' {
        true => " ".repeat(c.len_utf8()),
        false => c.into(),
    };
    (text[start..end].chars().map(harmless).collect(), caret)
}

/// A fault in a spec. It displays as `file:line: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}:{line}: {message}")]
pub struct Error {
    pub file: String,
    pub line: usize,
    pub message: String,
    detail: Box<Detail>,
}

#[derive(Clone, Debug)]
struct Detail {
    shown: String,
    caret: Range<usize>,
    help: Option<String>,
}

impl Error {
    /// The whole diagnostic, with the line and a caret. It starts with `error:`.
    pub fn render(&self, colour: bool) -> String {
        let Detail { shown, caret, help } = &*self.detail;
        let before = self.line - 1;
        let file = SimpleFile::new(&self.file, "\n".repeat(before) + shown);
        let label = Label::primary((), before + caret.start..before + caret.end);
        let diagnostic = Diagnostic::error()
            .with_message(&self.message)
            .with_label(label)
            .with_notes_iter(help.iter().map(|help| format!("help: {help}")));
        let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
        let mut out = match colour {
            true => Buffer::ansi(),
            false => Buffer::no_color(),
        };
        match term::emit_to_write_style(&mut out, &config, &file, &diagnostic) {
            Ok(()) => format!("{}\n", String::from_utf8_lossy(out.as_slice()).trim_end()),
            Err(_) => format!("error: {self}\n"),
        }
    }
}
