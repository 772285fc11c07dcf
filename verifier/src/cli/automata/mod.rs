//! `artmc automata`: the automata library on Timbuk files.

mod args;
mod input;
mod operations;

pub use args::Automata;

use artmc_automata::{ComposeError, Exhausted, Limits};

use super::{REFUSED, UNDECIDED, output};
use crate::driver::watchdog::Watchdog;
use crate::outcome::Cause;

/// What an operation prints, and whether its answer is yes.
struct Answer {
    yes: bool,
    text: String,
}

enum Failure {
    Input(String),
    Undecided(Cause),
}

impl From<Exhausted> for Failure {
    fn from(limit: Exhausted) -> Self {
        Self::Undecided(match limit {
            Exhausted::Time => Cause::Timeout,
            _ => Cause::Memory,
        })
    }
}

impl From<ComposeError> for Failure {
    fn from(error: ComposeError) -> Self {
        match error {
            ComposeError::Exhausted(limit) => limit.into(),
            _ => Self::Input(format!("cannot compose: {error}")),
        }
    }
}

pub fn run(command: Automata) -> u8 {
    let allowed = command.limits();
    let watchdog = Watchdog::start(allowed);
    let limits = Limits::NONE.with_deadline(watchdog.deadline());
    let result = watchdog.run(move || operations::perform(&command.operation, limits), || {});
    let cause = match result.unwrap_or_else(|cause| Err(Failure::Undecided(cause))) {
        Ok(Answer { yes, text }) => {
            output::print(&text);
            return u8::from(!yes);
        }
        Err(Failure::Input(message)) => {
            output::complain(&message);
            return REFUSED;
        }
        Err(Failure::Undecided(Cause::Timeout)) => {
            let seconds = allowed.time.as_secs_f64();
            format!("the time limit of {seconds} s was reached; --timeout raises it")
        }
        Err(Failure::Undecided(Cause::Memory)) => {
            let mib = allowed.memory_mib;
            format!("the memory limit of {mib} MiB was reached; --memory raises it")
        }
        Err(Failure::Undecided(_)) => {
            "internal error; this is a bug in artmc, please report it".into()
        }
    };
    output::print_aside(&format!("unknown: {cause}\n"));
    UNDECIDED
}
