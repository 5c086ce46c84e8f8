//! The bytes of a file, decompressed if it is gzip.

use std::cell::Cell;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use crate::error::{Error, ErrorKind, Result};

/// Entries with distinct positions shrink far less than this under gzip.
pub(super) const MAX_EXPANSION: u64 = 100;

/// An open file.
pub(super) struct Source {
    pub path: PathBuf,
    /// The first bytes, by which the format is recognised. `bytes` yields them too.
    pub head: Vec<u8>,
    pub bytes: Box<dyn Read>,
    /// The most bytes of matrix entries that the file can hold.
    pub capacity: u64,
    /// The bytes taken from the file so far, and those that they have become.
    counts: [Rc<Cell<u64>>; 2],
}

struct Counted<R>(R, Rc<Cell<u64>>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.set(self.1.get() + count as u64))
    }
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            let mut capacity = if metadata.is_file() { metadata.len() } else { u64::MAX };
            let counts: [Rc<_>; 2] = Default::default();
            let (mut head, mut bytes) = peek(Counted(file, Rc::clone(&counts[0])))?;
            if head.starts_with(&[0x1f, 0x8b]) {
                (head, bytes) = peek(Counted(MultiGzDecoder::new(bytes), Rc::clone(&counts[1])))?;
                capacity = capacity.saturating_mul(MAX_EXPANSION);
            }
            Ok(Self { path: path.to_owned(), head, bytes, capacity, counts })
        };
        open().map_err(|error| read_error(path, &error))
    }

    /// By how many bytes gzip has so far gone beyond [`MAX_EXPANSION`].
    pub fn excess(&self) -> u64 {
        let [stored, expanded] = &self.counts;
        expanded.get().saturating_sub(stored.get().saturating_mul(MAX_EXPANSION))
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
