use porolith::io::{LinearSystem, read_vector, write_vector};

use crate::{Scratch, assert_refused, dense, gzip};

const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";

fn read(contents: impl AsRef<[u8]>) -> porolith::Result<LinearSystem> {
    LinearSystem::read_matrix(Scratch::new().file("m.mtx", contents))
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn each_storage_gives_its_matrix() {
    let cases = [
        ("coordinate real general\n2 2 4\n2 2 1\n1 2 2.5\n2 1 -1\n2 2 3", [[0.0, 2.5], [-1.0, 4.0]]),
        ("coordinate integer symmetric\n2 2 2\n1 1 4\n2 1 -3", [[4.0, -3.0], [-3.0, 0.0]]),
        ("coordinate real symmetric\n2 2 2\n1 2 -3\n2 2 4", [[0.0, -3.0], [-3.0, 4.0]]),
        ("coordinate real skew-symmetric\n2 2 1\n2 1 5", [[0.0, -5.0], [5.0, 0.0]]),
        ("array real general\n2 2\n1\n2\n3\n4", [[1.0, 3.0], [2.0, 4.0]]),
        ("array real symmetric\n2 2\n1\n2\n3", [[1.0, 2.0], [2.0, 3.0]]),
        ("array real skew-symmetric\n2 2\n7", [[0.0, -7.0], [7.0, 0.0]]),
    ];
    for (text, expected) in cases {
        assert_eq!(dense(&read(format!("%%MatrixMarket matrix {text}")).unwrap().matrix), expected, "{text}");
    }
}

#[test]
fn a_dune_block_size_labels_the_rows() {
    let system = read(format!("{GENERAL}% ISTL_STRUCT blocked 2 2\n4 4 1\n4 3 1\n")).unwrap();
    assert_eq!(system.labels, [0, 1, 0, 1]);
    assert_eq!(dense(&system.matrix)[3], [0.0, 0.0, 1.0, 0.0]);
}

#[test]
fn every_way_of_saving_text_reads_alike() {
    // Long enough for lines and line ends to straddle the reader's chunks.
    let rows = 20_000;
    let entries: String = (1..=rows).map(|row| format!("{row} {row} -{row}.5e+00\n")).collect();
    let text = format!("{GENERAL}% d\u{e9}j\u{e0} \u{1d70e}\n{rows} {rows} {rows}\n{entries}");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let forms = [
        text.clone().into_bytes(),
        windows.clone().into_bytes(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        gzip(utf16(&windows, u16::to_le_bytes)),
        [gzip(&text[..999]), gzip(&text[999..])].concat(),
        text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect(),
        text.replace('\n', "\r").into_bytes(),
        text.replace(' ', "\t").replace('\n', " \n\n  ").into_bytes(),
        text.replace(' ', "\u{a0}").into_bytes(),
        text.to_uppercase().replace("E+", "D+").into_bytes(),
        text.trim_end().into(),
    ];
    let expected: Vec<_> = (1..=rows).map(|row| -f64::from(row) - 0.5).collect();
    for (form, contents) in forms.iter().enumerate() {
        assert!(read(contents).unwrap().matrix.values == expected, "form {form}");
    }
    assert_refused(read(format!("{windows}1 1 1")), "line 20004:");
}

#[test]
fn bad_files_are_refused_at_their_line() {
    let cases = [
        ("2 2 1\n3 1 1", "m.mtx, line 3: expected a row among the 2 counted from 1, found 3"),
        ("2 2 1\n1 0 1", "line 3: expected a column"),
        ("2 2 1\n1 1 1,5", "line 3: expected a number, found '1,5'; write decimals with a point"),
        ("2 2 1\n1 1 1 0", "line 3: expected the end of the line"),
        ("2 2 1\n1 1 1-2", "line 3: expected a number"),
        ("2 2 1\n1 1", "line 3: expected a number, but the line ends"),
        ("2 2 2\n\n1 1 1\n", "line 4: the file ends after 1 of its 2 entries"),
        ("2 2 1\n1 1 1\n2 2 1", "line 4: the header claims 1 entries"),
        ("2 3 1\n1 1 1", "line 2: the matrix is 2 x 3"),
        ("9 9 2000000000\n1 1 1", "line 2: the header claims 2000000000 entries"),
        ("2000000000 2000000000 1\n1 1 1", "claims 2000000000 rows"),
        ("9000000000 9000000000 1\n1 1 1", "above the limit"),
    ];
    for (text, expected) in cases {
        assert_refused(read(format!("{GENERAL}{text}")), expected);
        assert_refused(read(gzip(format!("{GENERAL}{text}"))), expected);
    }
    assert_refused(read(GENERAL.replace("real", "pattern")), "line 1: a pattern file holds no values");
    assert_refused(read(GENERAL.replace("real", "complex")), "line 1: complex");
    assert_refused(read(GENERAL.replace("general", "symmetric") + "2 2 2\n1 2 1\n2 1 1"), "line 4: a symmetric");
    assert_refused(read("2 2 1\n1 1 1"), "line 1: expected a %%MatrixMarket line");
    assert_refused(read(""), "holds no data");
}

#[test]
fn damaged_and_endless_gzip_is_refused() {
    let whole = gzip(format!("{GENERAL}1 1 1\n1 1 2\n"));
    assert_refused(read(&whole[..whole.len() - 4]), "cut short");
    assert_refused(read(gzip(format!("{GENERAL}{}", "\n".repeat(3 << 20)))), "limit of 1 MiB");
    assert_refused(read(gzip(format!("{GENERAL}{}", "1".repeat(3 << 20)))), "line 2: the line is longer");
}

#[test]
fn vectors_come_in_every_shape() {
    let scratch = Scratch::new();
    let array = GENERAL.replace("coordinate", "array");
    let forms = [
        format!("{array}3 1\n1.5D+03\n0\n-0.25-100\n"),
        format!("{array}1 3\n1500 0\n-2.5e-101\n"),
        format!("{GENERAL}3 1 2\n3 1 -2.5e-101\n1 1 1500\n"),
        "# saved by NumPy\n1.5e3\n0\n-2.5e-101\n".to_owned(),
    ];
    for text in forms {
        let path = scratch.file("b", &text);
        assert_eq!(read_vector(&path, 3).unwrap(), [1500.0, 0.0, -2.5e-101], "{text}");
        assert_refused(read_vector(&path, 4), "expected 4");
    }
}

#[test]
fn written_vectors_keep_their_bits() {
    let scratch = Scratch::new();
    let values = [0.1 + 0.2, -0.0, 5e-324, f64::MAX, f64::NEG_INFINITY, f64::NAN];
    for path in [scratch.path("x.mtx"), scratch.path("x.mtx.gz")] {
        write_vector(&path, &values).unwrap();
        let read: Vec<_> = read_vector(&path, values.len()).unwrap().into_iter().map(f64::to_bits).collect();
        assert_eq!(read, values.map(f64::to_bits));
    }
    assert!(std::fs::read(scratch.path("x.mtx.gz")).unwrap().starts_with(&[0x1f, 0x8b]));
}
