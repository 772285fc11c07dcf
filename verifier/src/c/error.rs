//! Why C could not be loaded or lowered.

use crate::text;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Text(#[from] text::Error),
    #[error(
        "cannot run the C compiler `{command}`: {source}; \
         install gcc or clang, or name one in the CC environment variable"
    )]
    NoCompiler { command: String, source: std::io::Error },
    /// What the preprocessor said, which names file and line.
    #[error("{0}")]
    Preprocessor(String),
    /// The C is wrong, or passes a stated limit.
    #[error("{file}:{line}: {message}")]
    Invalid { file: String, line: u32, message: String },
    /// The call is wrong: an unknown entry, a bad `compile_commands.json`, no files.
    #[error("{0}")]
    Usage(String),
    #[error("cannot start a thread: {0}")]
    Thread(std::io::Error),
    /// The deadline passed. This is an `unknown` verdict rather than a mistake of the user's.
    #[error("the time limit passed while the C was being read")]
    Timeout,
}
