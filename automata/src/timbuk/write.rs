//! Writing automata and transducers. State `i` is named `qi`.

use std::fmt::{self, Display, Write};

use crate::{Alphabet, Automaton, Label, Rewrite, Rule, RuleTransducer, StateId, Term};

/// The automaton as Timbuk. `Ops` lists `declared` and the symbols of the rules.
///
/// It reads back if the name and the labels print as names: with no white space, `(`, `)`, `,`,
/// `:`, `->` or `//`.
pub fn write_automaton<L: Label + Display>(
    name: &str,
    declared: &Alphabet<L>,
    automaton: &Automaton<L>,
) -> String {
    let mut alphabet = automaton.alphabet();
    alphabet.extend(declared.iter().cloned());
    document(("Automaton", name), &alphabet, automaton, |out, rule, target| {
        write!(out, "{}", rule.label)?;
        arguments(out, &rule.children, |out, state| write!(out, "q{}", state.index()))?;
        writeln!(out, " -> q{}", target.index())
    })
}

/// The transducer as text, under the conditions of [`write_automaton`].
pub fn write_transducer<L: Label + Display>(
    name: &str,
    declared: &Alphabet<L>,
    transducer: &RuleTransducer<L>,
) -> String {
    let mut alphabet = declared.clone();
    for (Rule { label, children }, _) in transducer.runs().rules() {
        alphabet.extend(label.input.clone().map(|input| (input, children.len())));
        add_symbols(&label.output, &mut alphabet);
    }
    document(("Transducer", name), &alphabet, transducer.runs(), rewrite)
}

fn add_symbols<L: Label>(term: &Term<L>, alphabet: &mut Alphabet<L>) {
    if let Term::Node(label, below) = term {
        alphabet.insert((label.clone(), below.len()));
        below.iter().for_each(|term| add_symbols(term, alphabet));
    }
}

fn document<L: Display, M>(
    (kind, name): (&str, &str),
    alphabet: &Alphabet<L>,
    automaton: &Automaton<M>,
    rule: impl Fn(&mut String, &Rule<M>, StateId) -> fmt::Result,
) -> String {
    let mut text = String::from("Ops");
    let write = |out: &mut String| {
        alphabet.iter().try_for_each(|(label, rank)| write!(out, " {label}:{rank}"))?;
        write!(out, "\n\n{kind} {}\nStates", if name.is_empty() { "unnamed" } else { name })?;
        (0..automaton.state_count()).try_for_each(|state| write!(out, " q{state}"))?;
        out.push_str("\nFinal States");
        automaton.finals().iter().try_for_each(|state| write!(out, " q{}", state.index()))?;
        out.push_str("\nTransitions\n");
        automaton.rules().try_for_each(|(left, target)| rule(out, left, target))
    };
    write(&mut text).expect("writing to a string does not fail");
    text
}

fn arguments<T>(
    out: &mut String,
    items: impl IntoIterator<Item = T>,
    item: impl Fn(&mut String, T) -> fmt::Result,
) -> fmt::Result {
    let mut separator = '(';
    for each in items {
        out.push(std::mem::replace(&mut separator, ','));
        item(out, each)?;
    }
    out.write_str(if separator == ',' { ")" } else { "" })
}

fn rewrite<L: Display>(out: &mut String, rule: &Rule<Rewrite<L>>, target: StateId) -> fmt::Result {
    let child =
        |out: &mut String, (at, state): (usize, &StateId)| write!(out, "q{}(x{at})", state.index());
    match &rule.label.input {
        Some(label) => {
            write!(out, "{label}")?;
            arguments(out, rule.children.iter().enumerate(), child)?;
        }
        None => child(out, (0, &rule.children[0]))?,
    }
    write!(out, " -> q{}(", target.index())?;
    term(out, &rule.label.output)?;
    out.write_str(")\n")
}

fn term<L: Display>(out: &mut String, output: &Term<L>) -> fmt::Result {
    match output {
        Term::Subtree(at) => write!(out, "x{at}"),
        // The parentheses keep a leaf apart from a variable of the same name.
        Term::Node(label, below) if below.is_empty() => write!(out, "{label}()"),
        Term::Node(label, below) => {
            write!(out, "{label}")?;
            arguments(out, below, term)
        }
    }
}
