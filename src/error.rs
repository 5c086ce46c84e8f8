//! The one error type: a kind that tells the host what to do, and a message that names the place.

/// What went wrong, by what the host can do about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A call out of order, or an argument that no data could make valid. Fix the program.
    Misuse,
    /// The matrix, a vector, the labels or a file holds something invalid.
    BadData,
    /// An unknown option key, a value it cannot take, or a method that does not fit the roles.
    BadOption,
    /// A singular block or a breakdown. A smaller time step may cure it.
    Numerical,
    /// An allocation was refused.
    OutOfMemory,
    /// A file could not be opened, read or written.
    Io,
}

impl ErrorKind {
    pub(crate) const ALL: [Self; 6] =
        [Self::Misuse, Self::BadData, Self::BadOption, Self::Numerical, Self::OutOfMemory, Self::Io];
}

/// An error with its message.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The row at fault inside the block that failed, until the caller who knows that block names it.
    row: Option<usize>,
    /// All ranks have it.
    is_shared: bool,
}

/// The result of every fallible call.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// What the host can do about it.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What happened and where, in the caller's numbering.
    pub fn message(&self) -> &str {
        &self.message
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), row: None, is_shared: false }
    }

    pub(crate) fn misuse(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Misuse, message)
    }

    pub(crate) fn bad_data(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadData, message)
    }

    pub(crate) fn bad_option(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::BadOption, message)
    }

    pub(crate) fn numerical(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Numerical, message)
    }

    /// Prefixes the message with where it happened, unless all ranks have it, each from another place.
    pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
        if !self.is_shared {
            self.message = format!("{place}: {}", self.message);
        }
        self
    }

    pub(crate) fn at_row(mut self, row: usize) -> Self {
        self.row = Some(row);
        self
    }

    pub(crate) fn shared(self) -> Self {
        Self { is_shared: true, ..self }
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.is_shared
    }

    /// Takes the row at fault, for the caller to name or renumber.
    pub(crate) fn take_row(&mut self) -> Option<usize> {
        self.row.take()
    }
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::new(ErrorKind::OutOfMemory, "out of memory")
    }
}

/// The start of a word from outside, so that neither a message nor the search for the nearest name grows with it.
pub(crate) fn excerpt(word: &str) -> String {
    const LETTERS: usize = 60;
    word.char_indices().nth(LETTERS).map_or_else(|| word.into(), |(end, _)| format!("{}...", &word[..end]))
}
