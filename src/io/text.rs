//! Text as people save it. Encodings, line ends, blanks and the spellings of numbers are handled here alone.

use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;
use std::str::SplitAsciiWhitespace;

use super::memory::push;
use super::source::{MAX_EXPANSION, Source, bad_file, read_error};
use crate::error::{Error, Result};

const CHUNK_BYTES: u64 = 1 << 16;
/// The longest line, the longest run of comments and blank lines, and the longest options file.
const MAX_TEXT_BYTES: usize = 1 << 20;

/// Reads a text file of up to 1 MiB, such as one of options, as UTF-8 with `\n` line ends.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    let mut lines = Lines::open(path)?;
    let mut text = String::new();
    while lines.refill()? {
        text += &lines.chunk;
        if text.len() > MAX_TEXT_BYTES {
            return Err(bad_file(path, "the file is longer than the limit of 1 MiB"));
        }
    }
    Ok(text)
}

#[derive(Clone, Copy)]
enum Encoding {
    /// Also any code page: only comments can tell them apart.
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

impl Encoding {
    /// Without a byte-order mark, UTF-16 shows in the zero byte of its first character.
    fn of(head: &[u8]) -> Self {
        match head {
            [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Self::Utf16(u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Self::Utf16(u16::from_be_bytes),
            _ => Self::Utf8,
        }
    }

    /// How many of `bytes` make whole lines. A final `\r` waits, since a `\n` may follow it.
    fn whole_lines(self, bytes: &[u8]) -> usize {
        fn count(units: impl DoubleEndedIterator<Item = u16> + ExactSizeIterator) -> usize {
            let length = units.len();
            let mut units = units.enumerate();
            let last = units.rfind(|&(at, unit)| unit == 0x0a || (unit == 0x0d && at + 1 < length));
            last.map_or(0, |(at, _)| at + 1)
        }
        match self {
            Self::Utf8 => count(bytes.iter().map(|&byte| byte.into())),
            Self::Utf16(unit) => 2 * count(bytes.as_chunks().0.iter().map(|&pair| unit(pair))),
        }
    }

    fn decode(self, bytes: &[u8]) -> io::Result<String> {
        let mut text = match self {
            Self::Utf8 => str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into(), String::from),
            Self::Utf16(_) if !bytes.len().is_multiple_of(2) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Self::Utf16(unit) => char::decode_utf16(bytes.as_chunks().0.iter().map(|&pair| unit(pair)))
                .map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
        };
        if text.contains('\0') {
            return Err(io::Error::new(io::ErrorKind::InvalidData, "this is not text in UTF-8 or UTF-16"));
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if !text.is_ascii() {
            // The byte-order mark, and the no-break space and minus sign of text pasted from a page.
            text = text.replace('\u{feff}', "").replace('\u{a0}', " ").replace('\u{2212}', "-");
        }
        Ok(text)
    }
}

/// The lines of a file, streamed.
pub(super) struct Lines {
    source: Source,
    encoding: Encoding,
    undecoded: Vec<u8>,
    chunk: String,
    /// The current line, inside `chunk`.
    start: usize,
    end: usize,
    number: usize,
    bounds_expansion: bool,
}

impl Lines {
    pub fn open(path: &Path) -> Result<Self> {
        Source::open(path).map(Self::new)
    }

    pub fn new(source: Source) -> Self {
        let encoding = Encoding::of(&source.head);
        let (undecoded, chunk) = Default::default();
        Self { source, encoding, undecoded, chunk, start: 0, end: 0, number: 0, bounds_expansion: false }
    }

    /// For lines that differ from each other, and so cannot shrink far under gzip. Vectors and labels can, but their
    /// length is known beforehand.
    pub fn bound_expansion(&mut self) {
        self.bounds_expansion = true;
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    /// The most bytes of matrix entries that the file can hold.
    pub fn capacity(&self) -> u64 {
        self.source.capacity
    }

    /// The next line that is neither blank nor a comment.
    pub fn next(&mut self) -> Result<Option<Line<'_>>> {
        self.next_with_comments(|_| Ok(()))
    }

    /// As `next`, and shows `on_comment` the lines that start with `%` or `#` on the way.
    pub fn next_with_comments(&mut self, mut on_comment: impl FnMut(Line) -> Result<()>) -> Result<Option<Line<'_>>> {
        let mut skipped = 0;
        while self.advance()? {
            match self.chunk[self.start..self.end].trim_ascii_start().as_bytes().first() {
                Some(b'%' | b'#') => on_comment(self.current())?,
                Some(_) => return Ok(Some(self.current())),
                None => {}
            }
            skipped += self.end - self.start;
            if skipped > MAX_TEXT_BYTES {
                return Err(self.error("comments and blank lines run on past the limit of 1 MiB"));
            }
        }
        Ok(None)
    }

    /// The next line, which must be there.
    pub fn expect(&mut self, what: impl Display) -> Result<Line<'_>> {
        if self.next()?.is_none() {
            return Err(self.error(format!("the file ends before {what}")));
        }
        Ok(self.current())
    }

    /// The rest of the file as exactly `count` items, any number to a line.
    pub fn list<T>(&mut self, count: usize, what: &str, item: impl Fn(&mut Line) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while let Some(mut line) = self.next()? {
            while !line.is_done() {
                let item = item(&mut line)?;
                if items.len() == count {
                    return Err(line.error(format!("expected {count} {what}, one for each row, and found more")));
                }
                push(&mut items, item)?;
            }
        }
        if items.len() < count {
            return Err(self.error(format!("expected {count} {what}, one for each row, and found {}", items.len())));
        }
        Ok(items)
    }

    /// Makes `next` give the line read last once more.
    pub fn put_back(&mut self) {
        self.number -= usize::from(self.start < self.end);
        self.end = self.start;
    }

    /// The line read last, from its start.
    pub fn current(&self) -> Line<'_> {
        Line { words: self.chunk[self.start..self.end].split_ascii_whitespace(), lines: self }
    }

    /// An error at the line read last.
    pub fn error(&self, message: impl Display) -> Error {
        Error::bad_data(format!("{}, line {}: {message}", self.path().display(), self.number.max(1)))
    }

    fn advance(&mut self) -> Result<bool> {
        while self.end == self.chunk.len() {
            if !self.refill()? {
                return Ok(false);
            }
        }
        self.start = self.end;
        let rest = &self.chunk.as_bytes()[self.start..];
        self.end += memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        self.number += 1;
        Ok(true)
    }

    /// Replaces `chunk` with the next whole lines; false at the end of the file.
    fn refill(&mut self) -> Result<bool> {
        if self.bounds_expansion && self.source.excess() > MAX_TEXT_BYTES as u64 {
            return Err(self.error(format!("the file expands past the limit of {MAX_EXPANSION} times; unpack it")));
        }
        let length = loop {
            let read = self.source.bytes.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.undecoded);
            if read.map_err(|error| read_error(self.path(), &error))? == 0 {
                break self.undecoded.len();
            }
            match self.encoding.whole_lines(&self.undecoded) {
                0 if self.undecoded.len() > MAX_TEXT_BYTES => {
                    self.number += 1;
                    return Err(self.error("the line is longer than the limit of 1 MiB"));
                }
                0 => {}
                length => break length,
            }
        };
        self.chunk = self.encoding.decode(&self.undecoded[..length]).map_err(|e| read_error(self.path(), &e))?;
        self.undecoded.drain(..length);
        (self.start, self.end) = (0, 0);
        Ok(length > 0)
    }
}

/// The words of one line. `what` names the expected item in messages.
#[derive(Clone)]
pub(super) struct Line<'a> {
    words: SplitAsciiWhitespace<'a>,
    lines: &'a Lines,
}

impl<'a> Line<'a> {
    pub fn error(&self, message: impl Display) -> Error {
        self.lines.error(message)
    }

    /// The next word, whatever it is.
    pub fn word(&mut self) -> Option<&'a str> {
        self.words.next()
    }

    /// Whether nothing but a comment is left.
    pub fn is_done(&self) -> bool {
        self.words.clone().next().is_none_or(|word| word.starts_with(['#', '%']))
    }

    /// A whole number of at least 0.
    #[inline]
    pub fn count(&mut self, what: &str) -> Result<usize> {
        let word = self.word();
        word.and_then(|word| word.parse().ok().or_else(|| parse_whole_real(word)))
            .ok_or_else(|| self.unexpected(what, word))
    }

    /// A row or column among the `count` that are numbered from `first`; the result counts from 0.
    #[inline]
    pub fn index(&mut self, what: &str, first: usize, count: usize) -> Result<usize> {
        let index = self.count(what)?;
        if index < first || index - first >= count {
            return Err(self.error(format!("expected {what} among the {count} counted from {first}, found {index}")));
        }
        Ok(index - first)
    }

    pub fn label(&mut self) -> Result<i32> {
        let label = self.count("a label (a whole number of at least 0)")?;
        i32::try_from(label).map_err(|_| self.error(format!("label {label} is above the limit of {}", i32::MAX)))
    }

    /// A real number. NaN and infinity pass, so that a failing system can be saved and replayed.
    #[inline]
    pub fn real(&mut self) -> Result<f64> {
        let word = self.word();
        word.and_then(parse_real).ok_or_else(|| self.unexpected("a number", word))
    }

    /// Refuses anything left on the line.
    #[inline]
    pub fn finish(mut self) -> Result<()> {
        if self.is_done() {
            return Ok(());
        }
        let word = self.word();
        Err(self.unexpected("the end of the line", word))
    }

    #[cold]
    pub fn unexpected(&self, what: &str, found: Option<&str>) -> Error {
        let Some(word) = found else { return self.error(format!("expected {what}, but the line ends")) };
        let shown: String = word.chars().take(40).flat_map(char::escape_debug).collect();
        let hint = if word.contains(',') { "; write decimals with a point, and separate with blanks" } else { "" };
        self.error(format!("expected {what}, found '{shown}'{hint}"))
    }
}

#[inline]
fn parse_real(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| parse_fortran_real(word))
}

/// `1.0D+03`, and `1.0-100`: Fortran drops the letter before an exponent of three digits.
fn parse_fortran_real(word: &str) -> Option<f64> {
    let (mantissa, exponent) = word.split_once(['D', 'd']).or_else(|| {
        let (mantissa, exponent) = word.split_at(word.rfind(['+', '-'])?);
        (mantissa.contains('.') && exponent.len() == 4).then_some((mantissa, exponent))
    })?;
    format!("{mantissa}e{exponent}").parse().ok()
}

/// `2.000e+00`, as NumPy and MATLAB save integers by default.
fn parse_whole_real(word: &str) -> Option<usize> {
    let exact = 0.0..2f64.powi(53);
    parse_real(word).filter(|value| exact.contains(value) && value.fract() == 0.0).map(|value| value as usize)
}
