//! Pairs brackets, and refuses code so deeply nested that recursion over it would be unsafe.

use super::lex::{Class, Token};

/// The most brackets open at once.
pub const MAX_BRACKETS: usize = 256;
/// The deepest syntax tree: chained operators, `else if`s and labels each add a level.
pub const MAX_DEPTH: usize = 4096;
/// The most tokens, when each counts once more for each parenthesis around it. The parser keeps a
/// copy of every parenthesised expression.
pub const MAX_WEIGHT: usize = 8_000_000;

/// What is known inside one pair of brackets. Depths are upper bounds.
#[derive(Default)]
struct Level {
    open: usize,
    /// Statement keywords and labels in the current statement.
    statements: usize,
    /// Its `do`s that still lack a `while`.
    dos: usize,
    /// Operators in the current expression.
    operators: usize,
    /// Its `?`s that still lack a `:`.
    questions: usize,
    /// The deepest closed bracket in it.
    inner: usize,
    deepest: usize,
}

impl Level {
    fn count(&mut self, token: &Token, next: &str) {
        match token.text {
            "if" | "while" | "for" | "switch" => self.statements += 1,
            "do" => (self.statements, self.dos) = (self.statements + 1, self.dos + 1),
            ":" if self.questions == 0 => self.statements += 1,
            ":" => self.questions -= 1,
            "?" => (self.questions, self.operators) = (self.questions + 1, self.operators + 1),
            "," if self.questions > 0 => {}
            "," => (self.operators, self.inner) = (0, 0),
            ";" | "}" => {
                (self.operators, self.questions, self.inner) = (0, 0, 0);
                if next == "while" && self.dos > 0 {
                    self.dos -= 1;
                } else if next != "else" {
                    self.statements = 0;
                }
            }
            "sizeof" => self.operators += 1,
            _ => self.operators += usize::from(token.class == Class::Punctuator),
        }
        self.measure();
    }

    fn measure(&mut self) {
        let depth = self.statements + self.operators + self.inner;
        self.deepest = self.deepest.max(depth);
    }
}

/// For each bracket the index of its partner; or a token's index and what is wrong there.
pub fn pair(tokens: &[Token]) -> Result<Vec<usize>, (usize, String)> {
    let mut partners = vec![0; tokens.len()];
    let mut outer: Vec<Level> = Vec::new();
    let mut level = Level::default();
    let (mut parentheses, mut weight) = (0, 0);
    for (at, token) in tokens.iter().enumerate() {
        let next = tokens.get(at + 1).map_or("", |next| next.text);
        match token.text {
            "(" | "[" | "{" => {
                parentheses += usize::from(token.text != "{");
                outer.push(std::mem::take(&mut level));
                level.open = at;
            }
            close @ (")" | "]" | "}") => {
                let pair = (tokens[level.open].text, close);
                let fits = matches!(pair, ("(", ")") | ("[", "]") | ("{", "}"));
                let parent = outer.pop().filter(|_| fits);
                let parent = parent.ok_or_else(|| (at, format!("unmatched `{close}`")))?;
                let closed = std::mem::replace(&mut level, parent);
                (partners[closed.open], partners[at]) = (at, closed.open);
                parentheses -= usize::from(close != "}");
                level.inner = level.inner.max(closed.deepest + 1);
                level.measure();
                // A `}` that an operator follows closes a compound literal, not a statement.
                let goes_on = tokens.get(at + 1).is_some_and(|next| {
                    next.class == Class::Punctuator && !matches!(next.text, "{" | "}")
                });
                if close == "}" && !goes_on {
                    level.count(token, next);
                } else {
                    level.operators += 1;
                }
            }
            _ => level.count(token, next),
        }
        weight += 1 + parentheses;
        if let Some(limit) = passed_limit(outer.len(), level.deepest, weight) {
            return Err((at, limit));
        }
    }
    if outer.is_empty() {
        Ok(partners)
    } else {
        let open = tokens[level.open].text;
        Err((level.open, format!("this `{open}` is never closed")))
    }
}

fn passed_limit(brackets: usize, depth: usize, weight: usize) -> Option<String> {
    if brackets > MAX_BRACKETS {
        Some(format!("brackets are nested deeper than the limit of {MAX_BRACKETS}"))
    } else if depth > MAX_DEPTH {
        Some(format!("operators or statements are nested deeper than the limit of {MAX_DEPTH}"))
    } else if weight > MAX_WEIGHT {
        Some(format!(
            "more than the limit of {MAX_WEIGHT} tokens, counting each once more for every \
             parenthesis around it"
        ))
    } else {
        None
    }
}
