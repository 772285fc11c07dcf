//! Reads the files of an operation.

use std::path::Path;
use std::thread;

use artmc_automata::timbuk::{self, Document, ParseError, Symbol};
use artmc_automata::{Automaton, RuleTransducer};

use super::Failure;
use crate::text;

pub type AutomatonFile = Document<Automaton<Symbol>>;

pub fn automaton(path: &Path) -> Result<AutomatonFile, Failure> {
    read(path, timbuk::parse_automaton)
}

pub fn transducer(path: &Path) -> Result<Document<RuleTransducer<Symbol>>, Failure> {
    read(path, timbuk::parse_transducer)
}

/// Reads two automata at once: for most comparisons that is half the work.
pub fn automata(left: &Path, right: &Path) -> Result<(AutomatonFile, AutomatonFile), Failure> {
    if left == right {
        return automaton(left).map(|file| (file.clone(), file));
    }
    thread::scope(|scope| {
        let aside = thread::Builder::new().spawn_scoped(scope, || automaton(right));
        let left = automaton(left)?;
        let right = match aside {
            Ok(aside) => aside.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => automaton(right),
        };
        Ok((left, right?))
    })
}

fn read<T>(path: &Path, parse: fn(&str) -> Result<T, ParseError>) -> Result<T, Failure> {
    let path = if path == "-" { Path::new("/dev/stdin") } else { path };
    let text = text::read(path).map_err(|error| Failure::Input(error.to_string()))?;
    parse(&text).map_err(|error| Failure::Input(format!("{}:{error}", path.display())))
}
