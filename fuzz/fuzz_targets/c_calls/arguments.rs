//! Arguments from the fuzzer's bytes. Zero bytes give valid ones, so that most sequences get as far as a solve.
//!
//! An array always has the length that the call is told, and no more, so that the sanitizer sees a read beyond it.

use std::ffi::CString;

use porolith::io::CsrMatrix;

use crate::declarations::{GENERAL, ROW_MAJOR};

const INTEGERS: [i64; 8] = [-1, 64, 1 << 16, i32::MAX as i64 - 1, i32::MAX as i64, 1 << 32, i64::MAX, i64::MIN];
const NUMBERS: [f64; 12] =
    [1.0, 0.0, -1.0, 0.5, 1e12, -1e-12, 1e40, 1e-300, f64::MAX, 5e-324, f64::INFINITY, f64::NAN];

pub struct Bytes<'a>(pub &'a [u8]);

/// A matrix as the block-CSR calls take it.
pub struct Matrix {
    pub rows: i64,
    pub block_size: i64,
    pub offsets: Box<[i64]>,
    pub columns: Box<[i64]>,
    pub values: Box<[f64]>,
    pub base: i64,
    pub storage: i32,
    pub order: i32,
}

impl Bytes<'_> {
    pub fn below(&mut self, end: usize) -> usize {
        self.0.split_off_first().map_or(0, |&byte| usize::from(byte) % end.max(1))
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn is_rare(&mut self) -> bool {
        self.below(256) >= 224
    }

    /// Small, or now and then at the edge of a type.
    pub fn integer(&mut self, end: usize) -> i64 {
        if self.is_rare() { self.pick(&INTEGERS) } else { self.below(end) as i64 }
    }

    pub fn number(&mut self) -> f64 {
        self.pick(&NUMBERS)
    }

    pub fn length(&mut self, usual: usize) -> usize {
        if self.is_rare() { self.below(64) } else { usual }
    }

    /// Replaces a few items.
    pub fn spoil<T>(&mut self, items: &mut [T], mut other: impl FnMut(&mut Self) -> T) {
        for _ in 0..self.below(4).min(items.len()) {
            items[self.below(items.len())] = other(self);
        }
    }

    pub fn vector(&mut self, length: usize) -> Box<[f64]> {
        let scale = self.number();
        let mut values: Box<[_]> = (0..length).map(|at| scale * (1 + at % 5) as f64).collect();
        self.spoil(&mut values, Self::number);
        values
    }

    /// With `width` columns; the entries of `pattern` beyond those are left out.
    pub fn matrix(&mut self, pattern: &CsrMatrix, rows: usize, width: usize) -> Matrix {
        let (base, size) = (self.integer(2), if self.is_rare() { self.below(8) } else { 1 });
        let (storage, order) = (GENERAL + i32::from(self.is_rare()), ROW_MAJOR + self.below(2) as i32);
        let (mut offsets, mut columns, mut values) = (vec![base], Vec::new(), Vec::new());
        for (row, ends) in pattern.offsets.windows(2).enumerate().take(rows) {
            let last = if storage == GENERAL { width } else { width.min(row + 1) };
            for at in (ends[0]..ends[1]).filter(|&at| (pattern.columns[at] as usize) < last) {
                columns.push(base.wrapping_add(pattern.columns[at].into()));
                values.extend((0..size * size).map(|k| pattern.values[at] * if k % (size + 1) == 0 { 1.0 } else { 0.1 }));
            }
            offsets.push(base.wrapping_add(columns.len() as i64));
        }
        let rows = offsets.len() - 1;
        // The last offset says how long the other arrays are, and nothing could check that.
        self.spoil(&mut offsets[..rows], |bytes| bytes.integer(256));
        self.spoil(&mut columns, |bytes| bytes.integer(width));
        self.spoil(&mut values, Self::number);
        let (offsets, columns, values) = (offsets.into(), columns.into(), values.into());
        Matrix { rows: rows as i64, block_size: size as i64, offsets, columns, values, base, storage, order }
    }

    /// A key of the table, and one of its words or a number.
    pub fn option(&mut self) -> [CString; 2] {
        let all = porolith::options();
        let option = &all[self.below(all.len())];
        let key = option.key.replace("BLOCK.", self.pick(&["", "mechanics.", "flow.", "flux.", "pressure."]));
        let value = match self.pick(&option.values.split('|').collect::<Vec<_>>()) {
            "integer" => self.integer(8).to_string(),
            "number" => self.number().to_string(),
            word => word.to_owned(),
        };
        [key, value].map(|text| CString::new(text).unwrap())
    }
}

impl Matrix {
    /// `None` if narrowing would change an index.
    pub fn narrow(&self) -> Option<[Box<[i32]>; 2]> {
        let narrow = |wide: &[i64]| wide.iter().map(|&index| index.try_into().ok()).collect::<Option<_>>();
        Some([narrow(&self.offsets)?, narrow(&self.columns)?])
    }
}
