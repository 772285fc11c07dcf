//! From preprocessed text to a syntax tree: tokens are pruned and respelt, then `lang-c` parses.

mod dialect;
mod lex;
pub mod literal;
mod nesting;
mod original;
mod prune;

use lang_c::ast::{ExternalDeclaration, Identifier};
use lang_c::driver::{Config, Flavor, SyntaxError, parse_preprocessed};
use lang_c::span::{Node, Span};

pub use dialect::{COMPUTED_GOTO, OMITTED};
pub use lex::{Line, Marker};
pub use original::{Originals, Position};

use self::dialect::in_word;
use super::Error;
use crate::ids::id;
use crate::ir::SourceFile;

id!(
    /// A translation unit.
    SourceId
);

/// The longest quotation of source text, in bytes.
const MAX_QUOTE: usize = 160;

/// One parsed translation unit.
#[derive(Debug)]
pub struct Source {
    pub declarations: Vec<Node<ExternalDeclaration>>,
    pub files: Vec<SourceFile>,
    /// Something outside any declaration that is not modelled.
    pub unsupported: Option<(Line, String)>,
    written: dialect::Written,
}

/// `name` is the file to which lines belong until a marker says otherwise.
pub fn parse(text: &str, name: &str) -> Result<Source, Error> {
    let lexed = lex::lex(text, name)?;
    let pruned = prune::prune(&lexed.tokens, &lexed.files);
    drop(lexed.tokens);
    let partners = nesting::pair(&pruned.tokens)
        .map_err(|(at, message)| invalid(&lexed.files, pruned.tokens[at].line, message))?;
    let written = dialect::write(&pruned, &partners);
    let assembly = written.assembly.map(|line| (line, "inline assembly".into()));
    let mut source = Source {
        declarations: Vec::new(),
        files: lexed.files,
        unsupported: lexed.unsupported.or(assembly),
        written,
    };
    let config =
        Config { cpp_command: String::new(), cpp_options: Vec::new(), flavor: Flavor::ClangC11 };
    let parsed = parse_preprocessed(&config, std::mem::take(&mut source.written.text))
        .map_err(|error| source.syntax_error(&error))?;
    source.written.text = parsed.source;
    source.declarations = parsed.unit.0;
    source.declarations.remove(0); // The prelude.
    Ok(source)
}

fn invalid(files: &[SourceFile], line: Line, message: String) -> Error {
    Error::Invalid { file: files[line.file as usize].path.clone(), line: line.number, message }
}

/// The last of the entries, which are sorted by offset, that starts at or before `offset`.
fn in_force<T: Copy>(entries: &[(usize, T)], offset: usize) -> Option<T> {
    let after = entries.partition_point(|&(start, _)| start <= offset);
    Some(entries[after.checked_sub(1)?].1)
}

impl Source {
    /// Every word of the text that was parsed, as often as it occurs.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        let words = self.written.text.split(|c| !in_word(c));
        words.filter(|word| !word.is_empty())
    }

    /// An identifier as the user spelt it.
    pub fn name<'a>(&'a self, identifier: &'a Node<Identifier>) -> &'a str {
        self.spelling(&identifier.node.name)
    }

    fn spelling<'a>(&'a self, word: &'a str) -> &'a str {
        let index = word.strip_prefix(dialect::FOREIGN).and_then(|index| index.parse().ok());
        index.and_then(|index| self.written.names.get_index(index)).map_or(word, String::as_str)
    }

    /// A piece of the parsed text, with its names as the user spelt them.
    fn respelt(&self, text: &str) -> String {
        let ends_word = |c: char| !in_word(c);
        let pieces = text.split_inclusive(ends_word).flat_map(|piece| {
            let word = piece.trim_end_matches(ends_word);
            [self.spelling(word), &piece[word.len()..]]
        });
        pieces.collect()
    }

    /// The line on which a span starts.
    pub fn line(&self, span: Span) -> Line {
        let padding = self.text(span).bytes().take_while(|&byte| byte == b' ');
        in_force(&self.written.lines, span.start + padding.count()).unwrap_or_default()
    }

    pub fn file(&self, span: Span) -> &SourceFile {
        &self.files[self.line(span).file as usize]
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        invalid(&self.files, self.line(span), message.into())
    }

    /// The `#pragma pack` in force at a span's end.
    pub fn pack(&self, span: Span) -> Option<u64> {
        let pack = in_force(&self.written.packs, self.last(span).start)?;
        (pack > 0).then_some(pack.into())
    }

    /// A span's last character.
    pub fn last(&self, span: Span) -> Span {
        let end = span.start + self.text(span).trim_end().len();
        Span::span(end.saturating_sub(1), end)
    }

    fn text(&self, span: Span) -> &str {
        self.written.text.get(span.start..span.end).unwrap_or("")
    }

    /// A span as reports show it.
    pub fn quote(&self, span: Span) -> String {
        let text = self.text(span).trim();
        // A stand-in may be longer than its name, but not that much.
        let text = self.respelt(&text[..text.floor_char_boundary(20 * MAX_QUOTE)]);
        let shown = &text[..text.floor_char_boundary(MAX_QUOTE)];
        let cut = if shown.len() < text.len() { "..." } else { "" };
        let shown = shown.replace("((void *)0)", "NULL");
        shown.replace("((void*)0)", "NULL").replace(OMITTED, "") + cut
    }

    fn syntax_error(&self, error: &SyntaxError) -> Error {
        let (before, rest) = error.source.split_at(error.offset);
        let (before, rest) = (before.trim_end(), rest.trim_start());
        let previous = &before[before.trim_end_matches(in_word).len()..];
        let word = rest.len() - rest.trim_start_matches(in_word).len();
        let found = &rest[..rest.ceil_char_boundary(word.max(1))];
        let expected = [";", ")", "]"].into_iter();
        let mut expected = expected.filter(|token| error.expected.contains(token));
        let place = match found {
            "" => "at the end of the file".into(),
            _ => format!("before `{found}`"),
        };
        let opens_declaration =
            before[..before.len() - previous.len()].trim_end().ends_with([';', '{', '}', '(', ',']);
        let is_name = !previous.is_empty() && !prune::is_keyword(previous);
        let message = match expected.next() {
            _ if word > 0 && is_name && opens_declaration => {
                format!("unknown type name `{previous}`")
            }
            Some(token) => format!("expected `{token}` {place}"),
            None => format!("syntax error {place}"),
        };
        let offset = error.source.len() - rest.len();
        let line = in_force(&self.written.lines, offset).unwrap_or_default();
        invalid(&self.files, line, self.respelt(&message))
    }
}
