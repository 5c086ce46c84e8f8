//! Numbers of 4 or 8 bytes from a binary file.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};
use std::path::PathBuf;

use super::source::{Source, bad_file, read_error};
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Width {
    Four = 4,
    Eight = 8,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Endian {
    Little,
    Big,
}

pub(super) struct Binary {
    pub path: PathBuf,
    /// The most bytes of matrix entries that the file can hold.
    pub capacity: u64,
    bytes: BufReader<Box<dyn Read>>,
    endian: Endian,
}

impl Binary {
    pub fn new(source: Source, endian: Endian) -> Self {
        let bytes = BufReader::with_capacity(1 << 16, source.bytes);
        Self { path: source.path, capacity: source.capacity, bytes, endian }
    }

    pub fn error(&self, message: impl Display) -> Error {
        bad_file(&self.path, message)
    }

    pub fn is_done(&mut self) -> Result<bool> {
        self.bytes.fill_buf().map(<[u8]>::is_empty).map_err(|error| read_error(&self.path, &error))
    }

    pub fn integer(&mut self, width: Width) -> Result<i64> {
        Ok(match width {
            Width::Four => i32::from_le_bytes(self.little_endian()?).into(),
            Width::Eight => i64::from_le_bytes(self.little_endian()?),
        })
    }

    /// A whole number of at least 0.
    pub fn count(&mut self, width: Width, what: &str) -> Result<usize> {
        let count = self.integer(width)?;
        usize::try_from(count).map_err(|_| self.error(format!("expected {what}, found {count}")))
    }

    /// A row or column among the `count` that are numbered from `first`; the result counts from 0.
    pub fn index(&mut self, width: Width, what: &str, first: usize, count: usize) -> Result<usize> {
        let index = self.count(width, what)?;
        (index.checked_sub(first).filter(|&index| index < count))
            .ok_or_else(|| self.error(format!("expected {what} among the {count} counted from {first}, found {index}")))
    }

    pub fn real(&mut self, width: Width) -> Result<f64> {
        Ok(match width {
            Width::Four => f32::from_le_bytes(self.little_endian()?).into(),
            Width::Eight => f64::from_le_bytes(self.little_endian()?),
        })
    }

    fn little_endian<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.bytes.read_exact(&mut bytes).map_err(|error| read_error(&self.path, &error))?;
        if self.endian == Endian::Big {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

/// A file of nothing but `count` little-endian single-precision values.
#[cfg(feature = "gallery")]
pub(crate) fn read_raw_f32(path: &std::path::Path, count: usize) -> Result<Vec<f64>> {
    let mut file = Binary::new(Source::open(path)?, Endian::Little);
    let wrong_length = |file: &Binary, found| file.error(format!("expected {count} values, and found {found}"));
    let values = super::memory::collect(count, || match file.is_done()? {
        true => Err(wrong_length(&file, "fewer")),
        false => file.real(Width::Four),
    })?;
    if file.is_done()? { Ok(values) } else { Err(wrong_length(&file, "more")) }
}
