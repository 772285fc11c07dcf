//! The command line: arguments in, text and an exit status out.

mod args;
mod automata;
mod check;
mod files;
mod inspect;
mod output;
mod progress;

use clap::{CommandFactory, Parser};

use crate::driver::watchdog;
use args::{Arguments, Command};

/// The exit status of every command when the call or an input is wrong.
const REFUSED: u8 = 2;
/// The exit status of every command when a limit was hit, or the tool itself failed.
const UNDECIDED: u8 = 3;

/// Runs the command in the process's arguments, and exits without waiting for other threads.
pub fn main() -> ! {
    let arguments = Arguments::parse();
    output::set_colour(arguments.color);
    let worker = watchdog::spawn(move || run(arguments.command));
    let status = match worker.map(|worker| worker.join()) {
        Ok(Ok(status)) if output::is_intact() => status,
        Ok(Ok(_)) => REFUSED,
        Ok(Err(_)) => {
            output::complain("internal error; this is a bug in artmc, please report it");
            UNDECIDED
        }
        Err(error) => {
            output::complain(&format!("cannot start a thread: {error}"));
            UNDECIDED
        }
    };
    std::process::exit(status.into())
}

fn run(command: Command) -> u8 {
    match command {
        Command::Check(check) => check::run(&check),
        Command::Init(source) => inspect::init(&source),
        Command::Tester(tester) => inspect::tester(&tester),
        Command::Lower(lower) => inspect::lower(&lower),
        Command::Automata(command) => automata::run(command),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "artmc", &mut script);
            output::print(&String::from_utf8_lossy(&script));
            0
        }
    }
}
