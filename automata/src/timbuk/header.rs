//! What automata and transducers share: the sections before the rules, and the tables of names.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::lexer::{Lexer, Token, quoted};
use super::{Document, MAX_ITEMS, MAX_RANK, ParseError, Symbol};
use crate::{Alphabet, Automaton, Label, Rule, StateId};

const SECTIONS: [&str; 6] = ["Ops", "Automaton", "Transducer", "States", "Final", "Transitions"];

#[derive(Default)]
pub struct Names<'a> {
    name: &'a str,
    declared: Alphabet<Symbol>,
    finals: Vec<StateId>,
    states: IndexSet<&'a str, FxBuildHasher>,
    symbols: FxHashMap<&'a str, Symbol>,
}

/// Reads a file that is headed `kind`, with `rule` for each of its rules.
pub fn document<'a, L: Label>(
    text: &'a str,
    kind: &str,
    mut rule: impl FnMut(&mut Lexer<'a>, &mut Names<'a>) -> Result<(Rule<L>, StateId), ParseError>,
) -> Result<Document<Automaton<L>>, ParseError> {
    let (lexer, mut names) = (&mut Lexer::new(text), Names::default());
    while !lexer.eat(Token::Name("Transitions")) {
        names.section(lexer, kind)?;
    }
    let mut rules = Vec::new();
    while lexer.token != Token::End {
        if rules.len() == MAX_ITEMS {
            return Err(lexer.error(format!("there are more than the limit of {MAX_ITEMS} rules")));
        }
        rules.push(rule(lexer, &mut names)?);
    }
    Ok(Document {
        name: names.name.to_owned(),
        declared: names.declared,
        body: Automaton::from_rules(names.states.len(), rules, names.finals),
        states: names.states.into_iter().map(str::to_owned).collect(),
    })
}

/// Whether an item of a section's list is in view.
fn at_item(lexer: &Lexer<'_>) -> bool {
    matches!(lexer.token, Token::Name(name) if !SECTIONS.contains(&name) || lexer.peek() == Token::Colon)
}

impl<'a> Names<'a> {
    pub fn symbol(&mut self, name: &'a str) -> Symbol {
        self.symbols.entry(name).or_insert_with(|| name.into()).clone()
    }

    /// Reads a state, which may have a suffix like `:0`.
    pub fn state(&mut self, lexer: &mut Lexer<'a>) -> Result<StateId, ParseError> {
        let name = lexer.name("a state")?;
        if lexer.eat(Token::Colon) {
            rank(lexer)?;
        }
        self.state_named(name, lexer)
    }

    pub fn state_named(&mut self, name: &'a str, lexer: &Lexer<'a>) -> Result<StateId, ParseError> {
        match self.states.insert_full(name).0 {
            MAX_ITEMS => {
                Err(lexer.error(format!("there are more than the limit of {MAX_ITEMS} states")))
            }
            index => Ok(StateId::new(index)),
        }
    }

    fn section(&mut self, lexer: &mut Lexer<'a>, kind: &str) -> Result<(), ParseError> {
        if lexer.eat(Token::Name("Ops")) {
            while at_item(lexer) {
                self.declare(lexer)?;
            }
        } else if lexer.eat(Token::Name(kind)) {
            if at_item(lexer) {
                self.name = lexer.name("a name")?;
            }
        } else if lexer.eat(Token::Name("States")) {
            while at_item(lexer) {
                self.state(lexer)?;
            }
        } else if lexer.eat(Token::Name("Final")) {
            lexer.expect(Token::Name("States"), "`States`")?;
            while at_item(lexer) {
                let state = self.state(lexer)?;
                self.finals.push(state);
            }
        } else {
            let wanted = format!("`Ops`, `{kind}`, `States`, `Final States` or `Transitions`");
            return Err(match lexer.token {
                Token::Name(name) => {
                    lexer.error(format!("expected {wanted}, found {}", quoted(name)))
                }
                _ => lexer.expected(&wanted),
            });
        }
        Ok(())
    }

    fn declare(&mut self, lexer: &mut Lexer<'a>) -> Result<(), ParseError> {
        if self.declared.len() == MAX_ITEMS {
            return Err(
                lexer.error(format!("there are more than the limit of {MAX_ITEMS} symbols"))
            );
        }
        let symbol = self.symbol(lexer.name("a symbol")?);
        lexer.expect(Token::Colon, "`:` and the symbol's rank")?;
        self.declared.insert((symbol, rank(lexer)?));
        Ok(())
    }
}

fn rank(lexer: &mut Lexer<'_>) -> Result<usize, ParseError> {
    let at = *lexer;
    let digits = lexer.name("a rank")?;
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(at.expected("a rank"));
    }
    let rank = digits.parse().ok().filter(|&rank| rank <= MAX_RANK);
    rank.ok_or_else(|| at.error(format!("this rank is above the limit of {MAX_RANK}")))
}
