//! The bytes of a file, decompressed if it is gzip.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::error::{Error, ErrorKind, Result};

/// Entries with distinct positions shrink far less than this under gzip.
const MAX_ENTRY_EXPANSION: u64 = 100;

/// An open file.
pub(super) struct Source {
    pub path: PathBuf,
    /// The first bytes, by which the format is recognised. `bytes` yields them too.
    pub head: Vec<u8>,
    pub bytes: Box<dyn Read>,
    /// The most bytes of matrix entries that the file can hold.
    pub capacity: u64,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            let mut capacity = if metadata.is_file() { metadata.len() } else { u64::MAX };
            let (mut head, mut bytes) = peek(file)?;
            if head.starts_with(&[0x1f, 0x8b]) {
                (head, bytes) = peek(MultiGzDecoder::new(bytes))?;
                capacity = capacity.saturating_mul(MAX_ENTRY_EXPANSION);
            }
            Ok(Self { path: path.to_owned(), head, bytes, capacity })
        };
        open().map_err(|error| read_error(path, &error))
    }
}

fn peek(mut reader: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    reader.by_ref().take(16).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}

/// Something invalid in the file as a whole.
pub(super) fn bad_file(path: &Path, message: impl Display) -> Error {
    Error::bad_data(format!("{}: {message}", path.display()))
}

/// A failed read: damaged contents are bad data, and the rest is the system's refusal.
pub(super) fn read_error(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => bad_file(path, "the file is cut short"),
        io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => bad_file(path, error),
        _ => Error::new(ErrorKind::Io, format!("cannot read {}: {error}", path.display())),
    }
}

pub(super) fn write_error(path: &Path, error: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display()))
}
