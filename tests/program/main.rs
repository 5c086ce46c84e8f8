//! The `porolith` program, run as a user runs it.
#![cfg(feature = "cli")]

mod gallery;
mod inspect;
mod page;
mod solve;
mod tune;

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// [4 1 0; 2 5 1; 0 1 3] x = (6, 15, 11) has the solution (1, 2, 3).
const MATRIX: &str =
    "%%MatrixMarket matrix coordinate real general\n3 3 7\n1 1 4\n1 2 1\n2 1 2\n2 2 5\n2 3 1\n3 2 1\n3 3 3\n";
const RHS: &str = "6\n15\n11\n";

/// A working directory that lasts as long as the test.
struct Shell(tempfile::TempDir);

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a small Mandel problem of known solution in the folder `slab`.
    fn with_slab() -> Self {
        let shell = Self::new();
        shell.run("gallery mandel slab --cells 10 --manufactured");
        shell
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_porolith"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).env_remove("POROLITH_OPTIONS");
        command
    }

    /// Standard output and standard error, of a run that must end with `status`.
    #[track_caller]
    fn expect(&self, status: i32, line: &str) -> (String, String) {
        let output = self.command(line).output().unwrap();
        let (out, errors) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        assert_eq!(output.status.code(), Some(status), "porolith {line}\n{out}{errors}");
        (out, errors)
    }

    #[track_caller]
    fn run(&self, line: &str) -> String {
        let (out, errors) = self.expect(0, line);
        assert_eq!(errors, "", "porolith {line}");
        out
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, line: &str, message: &str) {
        let (out, errors) = self.expect(2, line);
        assert_eq!(out, "", "porolith {line}");
        assert_contains(&errors, message);
    }
}

/// Runs of white space count as one space, so that a table's widths do not matter.
#[track_caller]
fn assert_contains(text: &str, expected: &str) {
    let squeezed = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(squeezed.contains(expected), "expected '{expected}' in\n{text}");
}

#[test]
fn every_listed_option_takes_its_listed_default() {
    let shell = Shell::new();
    let (listed, text) = (shell.json("options"), shell.run("options"));
    let keys: Vec<_> = listed.as_array().unwrap().iter().map(|option| option["key"].as_str().unwrap()).collect();
    assert!(["method", "krylov", "tolerance", "threads"].iter().all(|key| keys.contains(key)), "{keys:?}");
    for (key, option) in keys.iter().zip(listed.as_array().unwrap()) {
        assert_contains(&text, &format!("{key} = "));
        let default = option["default"].as_str().unwrap();
        porolith::Solver::new().set_option(&key.replace("BLOCK", "pressure"), default).unwrap();
    }
}
