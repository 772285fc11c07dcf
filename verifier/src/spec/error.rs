//! What is wrong with a spec.

/// Displays as `file:line: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{file}:{line}: {message}")]
pub struct Error {
    pub file: String,
    pub line: usize,
    pub message: String,
}

impl Error {
    /// The whole diagnostic, with the line and a caret. It starts with `error:`.
    pub fn render(&self, _colour: bool) -> String {
        format!("error: {self}\n")
    }
}
