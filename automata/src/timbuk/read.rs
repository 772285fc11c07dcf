//! Reading rules and trees.

use super::header::{Names, document};
use super::lexer::{Lexer, Token, quoted};
use super::{Document, MAX_NESTING, ParseError, Symbol};
use crate::{Automaton, Children, Rewrite, Rule, RuleTransducer, StateId, Term, Tree};

/// Reads an automaton.
///
/// # Errors
/// The first place where the text is not Timbuk or passes a limit.
pub fn parse_automaton(text: &str) -> Result<Document<Automaton<Symbol>>, ParseError> {
    document(text, "Automaton", |lexer, names| {
        let label = names.symbol(rule_head(lexer)?);
        let mut children = Children::new();
        lexer.arguments(|lexer| names.state(lexer).map(|state| children.push(state)))?;
        Ok((Rule { label, children }, target(lexer, names)?))
    })
}

/// Reads a transducer.
///
/// # Errors
/// The first place where the text is not a linear transducer or passes a limit.
pub fn parse_transducer(text: &str) -> Result<Document<RuleTransducer<Symbol>>, ParseError> {
    let Document { name, declared, states, body } = document(text, "Transducer", rewrite)?;
    let body = RuleTransducer::new(body).expect("each rule was checked as it was read");
    Ok(Document { name, declared, states, body })
}

/// Reads a tree that is written as a term, like `f(a, g(b))`. It may have any depth.
///
/// # Errors
/// The first place where the text is not one term.
pub fn parse_tree(text: &str) -> Result<Tree<Symbol>, ParseError> {
    let lexer = &mut Lexer::new(text);
    let mut nodes: Vec<(&str, Vec<usize>)> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    loop {
        let node = nodes.len();
        nodes.push((lexer.name("a symbol")?, Vec::new()));
        if let Some(&parent) = open.last() {
            nodes[parent].1.push(node);
        }
        if lexer.eat(Token::Open) && !lexer.eat(Token::Close) {
            open.push(node);
            continue;
        }
        while !open.is_empty() && !lexer.eat(Token::Comma) {
            lexer.expect(Token::Close, "`,` or `)`")?;
            open.pop();
        }
        if open.is_empty() {
            lexer.expect(Token::End, "the end of the tree")?;
            return Ok(Tree::unfold(0, |at| (nodes[at].0.into(), nodes[at].1.clone())));
        }
    }
}

fn rule_head<'a>(lexer: &mut Lexer<'a>) -> Result<&'a str, ParseError> {
    if !matches!(lexer.token, Token::Name(_)) {
        return Err(lexer.error(lexer.expected("a rule").message));
    }
    lexer.name("a rule")
}

fn target<'a>(lexer: &mut Lexer<'a>, names: &mut Names<'a>) -> Result<StateId, ParseError> {
    lexer.expect(Token::Arrow, "`->`")?;
    let start = *lexer;
    let state = names.state(lexer)?;
    if lexer.token == Token::Arrow && start.starts_line() {
        return Err(start.error_before("expected a state, found the next rule".into()));
    }
    Ok(state)
}

/// An argument on the left of a transducer's rule: `name` or `name(variable)`.
type Argument<'a> = (&'a str, Option<&'a str>);

fn argument<'a>(lexer: &mut Lexer<'a>) -> Result<Argument<'a>, ParseError> {
    let name = lexer.name("a state")?;
    if !lexer.eat(Token::Open) {
        return Ok((name, None));
    }
    let variable = lexer.name("a variable")?;
    lexer.expect(Token::Close, "`)`")?;
    Ok((name, Some(variable)))
}

fn rewrite<'a>(
    lexer: &mut Lexer<'a>,
    names: &mut Names<'a>,
) -> Result<(Rule<Rewrite<Symbol>>, StateId), ParseError> {
    let start = *lexer;
    let head = rule_head(lexer)?;
    let mut arguments = Vec::new();
    lexer.arguments(|lexer| argument(lexer).map(|argument| arguments.push(argument)))?;
    let target = target(lexer, names)?;
    let label = if lexer.eat(Token::Open) {
        let mut input = Some(head);
        if let [(variable, None)] = arguments[..] {
            (input, arguments[0]) = (None, (head, Some(variable)));
        }
        let mut variables = variables(&arguments).map_err(|message| start.error(message))?;
        let output = term(lexer, names, &mut variables, 1)?;
        lexer.expect(Token::Close, "`)`")?;
        Rewrite { input: input.map(|name| names.symbol(name)), output }
    } else if arguments.iter().any(|(_, variable)| variable.is_some()) {
        return Err(lexer.expected("`(` and what the rule writes"));
    } else {
        let (input, output) = relabelling(head).map_err(|message| start.error(message))?;
        let output = Term::relabel(names.symbol(output), arguments.len());
        Rewrite { input: Some(names.symbol(input)), output }
    };
    let children = arguments.iter().map(|&(state, _)| names.state_named(state, &start));
    Ok((Rule { label, children: children.collect::<Result<_, _>>()? }, target))
}

/// What the head of a short rule reads and writes.
fn relabelling(head: &str) -> Result<(&str, &str), String> {
    match head.split_once('/') {
        None => Ok((head, head)),
        Some((input, output))
            if !input.is_empty() && !output.is_empty() && !output.contains('/') =>
        {
            Ok((input, output))
        }
        Some(_) => Err(format!("expected `read/written`, found {}", quoted(head))),
    }
}

/// The variable of each argument, and that it is not yet used.
fn variables<'a>(arguments: &[Argument<'a>]) -> Result<Vec<(&'a str, bool)>, String> {
    let mut variables = Vec::new();
    for &(state, variable) in arguments {
        let Some(variable) = variable else {
            return Err(format!(
                "the state {} needs a variable, as in `q(x)`, since the rule writes a term",
                quoted(state)
            ));
        };
        if variables.contains(&(variable, false)) {
            return Err(format!("the variable {} names two subtrees", quoted(variable)));
        }
        variables.push((variable, false));
    }
    Ok(variables)
}

fn term<'a>(
    lexer: &mut Lexer<'a>,
    names: &mut Names<'a>,
    variables: &mut [(&str, bool)],
    depth: usize,
) -> Result<Term<Symbol>, ParseError> {
    if depth > MAX_NESTING {
        return Err(
            lexer.error(format!("the term is nested deeper than the limit of {MAX_NESTING}"))
        );
    }
    let start = *lexer;
    let name = lexer.name("a symbol or a variable")?;
    let variable = variables.iter().position(|&(variable, _)| variable == name);
    if let Some(position) = variable.filter(|_| lexer.token != Token::Open) {
        if std::mem::replace(&mut variables[position].1, true) {
            let name = quoted(name);
            return Err(start.error(format!(
                "the variable {name} is used twice, but a transducer must be linear"
            )));
        }
        return Ok(Term::Subtree(position));
    }
    let mut below = Vec::new();
    lexer
        .arguments(|lexer| term(lexer, names, variables, depth + 1).map(|term| below.push(term)))?;
    Ok(Term::Node(names.symbol(name), below))
}
