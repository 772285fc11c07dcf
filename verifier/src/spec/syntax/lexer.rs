//! Splits a spec into tokens, one at a time.

use crate::spec::error::{Problem, Result};
use crate::spec::limits;
use crate::spec::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number(i128),
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 28] = [
    "->", "<-", "==", "!=", "<=", ">=", "&&", "||", "(", ")", "{", "}", "[", "]", ",", ";", ":",
    ".", "*", "+", "?", "|", "!", "=", "&", "-", "<", ">",
];

#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    at: usize,
    library: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, library: bool) -> Self {
        Self { text, at: 0, library }
    }

    pub fn token(&mut self) -> Result<Token<'a>> {
        let after_last = self.span(0);
        self.skip_blanks()?;
        let rest = &self.text[self.at..];
        let Some(first) = rest.chars().next() else {
            return Ok(Token { kind: Kind::End, text: "", span: after_last });
        };
        let (kind, length) = if is_name_part(first) {
            self.name_or_number(rest)?
        } else if let [b'\'', code @ b' '..=b'~', b'\'', ..] = rest.as_bytes() {
            (Kind::Number((*code).into()), 3)
        } else if let Some(symbol) = SYMBOLS.iter().find(|&symbol| rest.starts_with(symbol)) {
            (Kind::Symbol, symbol.len())
        } else {
            let message = format!("unexpected character `{}`", first.escape_debug());
            return Err(Problem::new(self.span(first.len_utf8()), message));
        };
        let span = self.span(length);
        self.at += length;
        Ok(Token { kind, text: &rest[..length], span })
    }

    fn name_or_number(&self, rest: &str) -> Result<(Kind, usize)> {
        let text = &rest[..rest.find(|c| !is_name_part(c)).unwrap_or(rest.len())];
        let span = self.span(text.len());
        limits::NAME.check(text.len(), span)?;
        if !text.starts_with(|c: char| c.is_ascii_digit()) {
            return Ok((Kind::Name, text.len()));
        }
        let value = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(digits) => u64::from_str_radix(digits, 16),
            None => u64::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }),
        };
        let wrong = |_| Problem::new(span, format!("`{text}` is not a number of at most 64 bits"));
        Ok((Kind::Number(value.map_err(wrong)?.into()), text.len()))
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let open = || Problem::new(self.span(2), "this comment never ends");
                self.at += comment.find("*/").ok_or_else(open)? + "/**/".len();
            } else {
                return Ok(());
            }
        }
    }

    fn span(&self, length: usize) -> Span {
        Span { start: self.at, end: self.at + length, library: self.library }
    }
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// Text that has been parsed, with one space for each run of blanks and comments.
pub fn tidy(text: &str) -> String {
    let mut lexer = Lexer::new(text, false);
    let (mut out, mut end) = (String::new(), 0);
    while let Some(token) = lexer.token().ok().filter(|token| token.kind != Kind::End) {
        if token.span.start > end {
            out.push(' ');
        }
        out.push_str(token.text);
        end = token.span.end;
    }
    out
}
