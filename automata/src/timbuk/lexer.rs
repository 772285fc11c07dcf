//! Tokens of the text formats. Line breaks are only white space.

use super::{MAX_RANK, ParseError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    Open,
    Close,
    Comma,
    Colon,
    Arrow,
    End,
}

/// A cursor with one token in view. Copy it to look further ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    pub token: Token<'a>,
    start: usize,
    end: usize,
    previous_end: usize,
}

/// Per byte, whether a name goes on with it whatever follows.
const PLAIN: [bool; 256] = {
    let mut plain = [false; 256];
    let mut byte = b'!';
    while byte <= b'~' {
        plain[byte as usize] =
            !matches!(byte, b'(' | b')' | b',' | b':' | b'-' | b'/' | b'[' | b'{');
        byte += 1;
    }
    plain
};

fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { text, token: Token::End, start: 0, end: 0, previous_end: 0 };
        lexer.advance();
        lexer
    }

    pub fn advance(&mut self) {
        self.previous_end = self.end;
        self.start = self.skip_space(self.end);
        let (token, length) = match self.text.as_bytes()[self.start..] {
            [] => (Token::End, 0),
            [b'(', ..] => (Token::Open, 1),
            [b')', ..] => (Token::Close, 1),
            [b',', ..] => (Token::Comma, 1),
            [b':', ..] => (Token::Colon, 1),
            [b'-', b'>', ..] => (Token::Arrow, 2),
            _ => {
                let name = name(&self.text[self.start..]);
                (Token::Name(name), name.len())
            }
        };
        (self.token, self.end) = (token, self.start + length);
    }

    fn skip_space(&self, mut at: usize) -> usize {
        loop {
            at += match self.text.as_bytes()[at..] {
                [b' ' | b'\t'..=b'\r', ..] => 1,
                [b'/', b'/', ..] => {
                    self.text[at..].find(['\n', '\r']).unwrap_or(self.text.len() - at)
                }
                [0x80..=0xff, ..] => match self.text[at..].chars().next() {
                    Some(c) if is_space(c) => c.len_utf8(),
                    _ => return at,
                },
                _ => return at,
            };
        }
    }

    /// The token after the one in view.
    pub fn peek(mut self) -> Token<'a> {
        self.advance();
        self.token
    }

    /// Passes `token` if it is in view.
    pub fn eat(&mut self, token: Token<'_>) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: Token<'_>, what: &str) -> Result<(), ParseError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(what)) }
    }

    pub fn name(&mut self, what: &str) -> Result<&'a str, ParseError> {
        let Token::Name(name) = self.token else {
            return Err(self.expected(what));
        };
        self.advance();
        Ok(name)
    }

    /// Reads `(item, ...)`, `()` or nothing.
    pub fn arguments(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), ParseError>,
    ) -> Result<(), ParseError> {
        if !self.eat(Token::Open) || self.eat(Token::Close) {
            return Ok(());
        }
        for _ in 0..MAX_RANK {
            item(self)?;
            if !self.eat(Token::Comma) {
                return self.expect(Token::Close, "`,` or `)`");
            }
        }
        Err(self.error(format!("a node has more than the limit of {MAX_RANK} children")))
    }

    /// An error for a missing token.
    #[cold]
    pub fn expected(&self, what: &str) -> ParseError {
        let found = match self.token {
            Token::End => "the end of the text".to_owned(),
            _ => quoted(&self.text[self.start..self.end]),
        };
        self.error_before(format!("expected {what}, found {found}"))
    }

    /// Whether a line break lies between the last token and the one in view.
    pub fn starts_line(&self) -> bool {
        self.previous_end > 0 && self.text[self.previous_end..self.start].contains(['\n', '\r'])
    }

    /// An error at the token in view, or at the end of the line before if the token starts one.
    pub fn error_before(&self, message: String) -> ParseError {
        self.error_at(if self.starts_line() { self.previous_end } else { self.start }, message)
    }

    /// An error at the token in view.
    #[cold]
    pub fn error(&self, message: String) -> ParseError {
        self.error_at(self.start, message)
    }

    fn error_at(&self, at: usize, message: String) -> ParseError {
        let before = self.text[..at].trim_start_matches('\u{feff}');
        let breaks = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        ParseError { line: breaks + 1, column: line.chars().count() + 1, message }
    }
}

/// How far a closing bracket is looked for, since a search that fails is repeated at each comma.
const BRACKET_REACH: usize = 1 << 14;

/// The name that `text` starts with. Inside `[]` and `{}` it may hold commas.
fn name(text: &str) -> &str {
    let plain = text.bytes().position(|byte| !PLAIN[byte as usize]).unwrap_or(text.len());
    if let [] | [b'(' | b')' | b',' | b':' | b' ' | b'\n', ..] = text.as_bytes()[plain..] {
        return &text[..plain];
    }
    let (mut depth, mut end) = (0usize, text.len());
    let mut first_open_comma = None;
    for (at, c) in text.char_indices() {
        match c {
            '[' | '{' => depth += 1,
            ']' | '}' if depth > 1 => depth -= 1,
            ']' | '}' => (depth, first_open_comma) = (0, None),
            ',' if depth > 0 && at < BRACKET_REACH => {
                first_open_comma = first_open_comma.or(Some(at))
            }
            _ if is_space(c)
                || "(),:".contains(c)
                || ["->", "//"].iter().any(|s| text[at..].starts_with(s)) =>
            {
                end = at;
                break;
            }
            _ => {}
        }
    }
    &text[..first_open_comma.unwrap_or(end)]
}

/// A piece of the input as it is shown in a message: short, and with no control characters.
pub fn quoted(text: &str) -> String {
    let visible = |c: char| {
        if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }
    };
    let shown: String = text.chars().take(40).map(visible).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "..." } else { "" })
}
