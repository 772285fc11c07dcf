//! Standard output and standard error. A reader that has gone away is no error.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::ColorChoice;

use crate::driver::Error;

static COLOUR: OnceLock<ColorChoice> = OnceLock::new();
static LOST_OUTPUT: AtomicBool = AtomicBool::new(false);

pub fn set_colour(choice: ColorChoice) {
    _ = COLOUR.set(choice);
}

/// Whether the stream is a terminal that understands escape sequences.
pub fn is_interactive(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn takes_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    match COLOUR.get() {
        Some(ColorChoice::Always) => true,
        Some(ColorChoice::Never) => false,
        _ => !is_set("NO_COLOR") && is_interactive(stream),
    }
}

/// Writes the text to standard output as it is.
pub fn print(text: &str) {
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(text.as_bytes()).and_then(|()| out.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
        && !LOST_OUTPUT.swap(true, Ordering::Relaxed)
    {
        complain(&format!("cannot write to standard output: {error}"));
    }
}

/// Whether nothing was lost, as it would be on a full disk.
pub fn is_intact() -> bool {
    !LOST_OUTPUT.load(Ordering::Relaxed)
}

/// Writes the text to standard error as it is.
pub fn print_aside(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// Writes `error: message` as a line of standard error.
pub fn complain(message: &str) {
    labelled("error", "1;31", message);
}

/// Writes `note: message` as a line of standard error.
pub fn note(message: &str) {
    labelled("note", "1", message);
}

pub fn refuse(error: &Error) {
    match error {
        Error::Spec(error) => print_aside(&error.render(takes_colour(&io::stderr()))),
        _ => complain(&error.to_string()),
    }
}

fn labelled(label: &str, colour: &str, message: &str) {
    let steers = |c: char| c.is_control() && !c.is_ascii_whitespace();
    let message = message.trim_end().replace(steers, " ");
    print_aside(&match takes_colour(&io::stderr()) {
        true => format!("\x1b[{colour}m{label}\x1b[0m: {message}\n"),
        false => format!("{label}: {message}\n"),
    });
}
