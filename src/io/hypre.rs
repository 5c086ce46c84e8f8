//! hypre's IJ files, text or binary: a part for each rank, named `NAME.00000`, `NAME.00001` and so on.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::CsrMatrix;
use super::binary::{Binary, Endian, Width};
use super::entries::{Entries, check_sizes};
use super::memory::{collect, push};
use super::source::{Source, bad_file, read_error};
use super::text::{Line, Lines};
use crate::error::Result;

/// Splits `NAME.00003`, optionally followed by `.bin` and `.gz`, into the name and the rank.
fn split_part(path: &Path) -> Option<(&str, usize)> {
    let name = path.file_name()?.to_str()?;
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let (name, rank) = name.strip_suffix(".bin").unwrap_or(name).rsplit_once('.')?;
    (rank.len() == 5 && rank.bytes().all(|byte| byte.is_ascii_digit())).then_some((name, rank.parse().ok()?))
}

/// The parts in the order of their ranks, if `path` is one of them or their common name.
pub(super) fn parts(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let name = if path.exists() {
        split_part(path).map(|(name, _)| name)
    } else {
        path.file_name().and_then(|name| name.to_str())
    };
    let Some(name) = name else { return Ok(None) };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut parts = Vec::new();
    for entry in folder.read_dir().map_err(|error| read_error(path, &error))? {
        let part = path.with_file_name(entry.map_err(|error| read_error(folder, &error))?.file_name());
        if let Some((_, rank)) = split_part(&part).filter(|&(other, _)| other == name) {
            parts.push((rank, part));
        }
    }
    parts.sort();
    match parts.iter().enumerate().find(|(expected, (rank, _))| rank != expected) {
        Some((expected, (rank, part))) if *rank < expected => Err(bad_file(part, "two files hold this part")),
        Some((expected, _)) => Err(bad_file(path, format!("the part {name}.{expected:05} is missing"))),
        None => Ok((!parts.is_empty()).then(|| parts.into_iter().map(|(_, part)| part).collect())),
    }
}

enum File {
    Text(Lines),
    Binary(Binary),
}

impl File {
    /// A binary part starts with its header's version, 1, in eight bytes.
    fn open(path: &Path) -> Result<Self> {
        let source = Source::open(path)?;
        if !is_binary(&source.head) {
            return Ok(Self::Text(Lines::new(source)));
        }
        let mut file = Binary::new(source, Endian::Little);
        match file.integer(Width::Eight)? {
            1 => Ok(Self::Binary(file)),
            version => Err(file.error(format!("hypre's binary header has version {version}; only 1 is read"))),
        }
    }
}

pub(super) fn is_binary(head: &[u8]) -> bool {
    matches!(head, [1..=0xff, 0, 0, 0, 0, 0, 0, 0, ..])
}

fn read_width(file: &mut Binary) -> Result<Width> {
    match file.integer(Width::Eight)? {
        4 => Ok(Width::Four),
        8 => Ok(Width::Eight),
        bytes => Err(file.error(format!("the header gives numbers {bytes} bytes; only 4 and 8 are read"))),
    }
}

fn read_header<const N: usize>(file: &mut Binary) -> Result<[usize; N]> {
    let mut header = [0; N];
    for number in &mut header {
        // A rank without rows may end at row -1, which wraps back to 0 when 1 is added.
        *number = file.integer(Width::Eight)? as usize;
    }
    Ok(header)
}

/// One past the last row of a part. A rank without rows gives a last row below its first, even -1.
fn read_end(line: &mut Line, what: &str) -> Result<usize> {
    if line.clone().word() == Some("-1") {
        line.word();
        return Ok(0);
    }
    Ok(line.count(what)?.saturating_add(1))
}

/// A part of a matrix, with its header read.
struct MatrixPart {
    file: File,
    rows: Range<usize>,
    /// In binary: the widths of an index and of a value, and the entries of this part.
    layout: (Width, Width, usize),
    /// In binary: the rows of the whole matrix.
    total_rows: Option<usize>,
}

impl MatrixPart {
    fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let (rows, layout, total_rows) = match &mut file {
            File::Text(lines) => {
                let what = "a %%MatrixMarket line, or hypre's first and last row and first and last column";
                let mut line = lines.next()?.ok_or_else(|| bad_file(path, "the file holds no data"))?;
                let rows = line.count(what)?..read_end(&mut line, what)?;
                let _columns = line.count(what)?..read_end(&mut line, what)?;
                line.finish()?;
                (rows, (Width::Eight, Width::Eight, 0), None)
            }
            File::Binary(file) => {
                let (index, value) = (read_width(file)?, read_width(file)?);
                let [rows, columns, _, entries, first, last, _, _] = read_header(file)?;
                let room = file.capacity / (2 * index as u64 + value as u64);
                check_sizes(rows, columns, entries, room).map_err(|why| file.error(why))?;
                (first..last.wrapping_add(1), (index, value, entries), Some(rows))
            }
        };
        Ok(Self { file, rows, layout, total_rows })
    }

    /// `all` holds the rows of every part, and so the columns.
    fn read(self, all: &Range<usize>, entries: &mut Entries) -> Result<()> {
        let Self { rows, layout: (index, value, count), .. } = self;
        let column = "a column that some part has as a row";
        match self.file {
            File::Text(mut lines) => {
                lines.bound_expansion();
                while let Some(mut line) = lines.next()? {
                    let row = rows.start - all.start + line.index("a row", rows.start, rows.len())?;
                    entries.push(row, line.index(column, all.start, all.len())?, line.real()?)?;
                    line.finish()?;
                }
            }
            File::Binary(mut file) => {
                let own_rows = collect(count, || file.index(index, "a row", rows.start, rows.len()))?;
                let columns = collect(count, || file.index(index, column, all.start, all.len()))?;
                for (row, column) in own_rows.into_iter().zip(columns) {
                    entries.push(rows.start - all.start + row, column, file.real(value)?)?;
                }
                finish(file)?;
            }
        }
        Ok(())
    }
}

fn finish(mut file: Binary) -> Result<()> {
    if file.is_done()? { Ok(()) } else { Err(file.error("the file holds more than its header says")) }
}

pub(super) fn read_matrix(parts: &[PathBuf]) -> Result<CsrMatrix> {
    let mut all: Option<Range<usize>> = None;
    let mut total_rows = None;
    for path in parts {
        let MatrixPart { rows, total_rows: stated, .. } = MatrixPart::open(path)?;
        let all = all.get_or_insert(rows.start..rows.start);
        if rows.start != all.end || rows.end < rows.start {
            return Err(bad_file(path, format!("the part's rows do not follow on from row {}", all.end)));
        }
        (all.end, total_rows) = (rows.end, stated);
        check_sizes(all.len(), all.len(), 0, 0).map_err(|why| bad_file(path, why))?;
    }
    let all = all.unwrap_or_default();
    if let Some(total) = total_rows.filter(|&total| total != all.len()) {
        return Err(bad_file(&parts[0], format!("the parts hold {} of {total} rows; one is missing", all.len())));
    }
    let mut entries = Entries::default();
    for path in parts {
        MatrixPart::open(path)?.read(&all, &mut entries)?;
    }
    entries.into_matrix(all.len(), &parts[0])
}

pub(super) fn read_vector(parts: &[PathBuf], rows: usize) -> Result<Vec<f64>> {
    read_parts(parts, rows, |path, values| match File::open(path)? {
        File::Text(lines) => read_text_vector(lines, rows, values),
        File::Binary(mut file) => {
            let width = read_width(&mut file)?;
            let [_, _, total, count, components, _] = read_header(&mut file)?;
            if (total, components) != (rows, 1) || count > rows - values.len() {
                return Err(file.error(format!("the vector is {total} x {components}; the matrix has {rows} rows")));
            }
            (0..count).try_for_each(|_| push(values, file.real(width)?))?;
            finish(file)
        }
    })
}

/// The first and last row, on one line or two, then `ROW VALUE` for each.
fn read_text_vector(mut lines: Lines, rows: usize, values: &mut Vec<f64>) -> Result<()> {
    let mut line = lines.expect("the first row")?;
    let first = line.count("the first row")?;
    if line.is_done() {
        line = lines.expect("the last row")?;
    }
    let own = first..read_end(&mut line, "the last row")?;
    line.finish()?;
    if own.len() > rows - values.len() {
        return Err(lines.error(format!("more values than the matrix's {rows} rows")));
    }
    for row in own {
        let mut line = lines.expect(format_args!("row {row}"))?;
        if line.count("a row")? != row {
            return Err(line.error(format!("expected row {row}")));
        }
        push(values, line.real()?)?;
        line.finish()?;
    }
    lines.next()?.map_or(Ok(()), Line::finish)
}

/// A dofmap: in each part the number of its rows, then a label for each.
pub(super) fn read_labels(parts: &[PathBuf], rows: usize) -> Result<Vec<i32>> {
    read_parts(parts, rows, |path, labels| {
        let mut lines = Lines::open(path)?;
        let mut line = lines.expect("the number of labels")?;
        let count = line.count("the number of labels")?;
        line.finish()?;
        if count > rows - labels.len() {
            return Err(lines.error(format!("more labels than the matrix's {rows} rows")));
        }
        let own = lines.list(count, "labels", |line| line.label())?;
        own.into_iter().try_for_each(|label| push(labels, label))
    })
}

/// Joins the parts of something that has an item for each row.
fn read_parts<T>(
    parts: &[PathBuf],
    rows: usize,
    mut append: impl FnMut(&Path, &mut Vec<T>) -> Result<()>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    parts.iter().try_for_each(|path| append(path, &mut items))?;
    if items.len() < rows {
        return Err(bad_file(&parts[0], format!("the parts hold {} rows; the matrix has {rows}", items.len())));
    }
    Ok(items)
}
