//! `roles.txt`: the lines `LABEL ROLE`, `dimension 2|3`, `group LABEL...` and `version N`.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use crate::error::Result;
use crate::io::LinearSystem;
use crate::io::memory::push;
use crate::io::text::{Line, Lines};
use crate::system::Role;

/// The layout of the folder. It rises only when an older release would misread a newer folder.
const VERSION: usize = 1;

/// A system with only its roles, groups and dimension filled in.
pub(super) fn read(path: &Path) -> Result<LinearSystem> {
    let mut system = LinearSystem::default();
    let mut known = HashMap::new();
    // A later version explains any line that is not understood, wherever in the file it is stated.
    let mut outcome = Ok(());
    let mut lines = Lines::open(path)?;
    lines.bound_expansion();
    while let Some(line) = lines.next()? {
        let mut rest = line.clone();
        match rest.word().unwrap_or_default().to_ascii_lowercase().as_str() {
            "version" => check_version(rest)?,
            _ if outcome.is_err() => {}
            "dimension" => outcome = read_dimension(rest, &mut system),
            "group" => outcome = read_group(rest, &mut system),
            word if word.starts_with(char::is_alphabetic) => {
                outcome = Err(line.unexpected("a label, 'dimension', 'group' or 'version'", Some(word)));
            }
            _ => outcome = read_role(line, &mut known, &mut system),
        }
    }
    outcome.map(|()| system)
}

fn check_version(mut line: Line) -> Result<()> {
    match line.count("a version")? {
        0 => Err(line.error("versions start at 1")),
        1..=VERSION => line.finish(),
        later => Err(line.error(format!(
            "the folder has version {later}, and this release reads up to version {VERSION}; use a later Porolith"
        ))),
    }
}

fn read_dimension(mut line: Line, system: &mut LinearSystem) -> Result<()> {
    let dimension = line.count("2 or 3")?;
    if !(2..=3).contains(&dimension) {
        return Err(line.error(format!("the dimension is 2 or 3, not {dimension}")));
    }
    match system.dimension.replace(dimension) {
        Some(earlier) if earlier != dimension => Err(line.error(format!("the dimension is already {earlier}"))),
        _ => line.finish(),
    }
}

fn read_group(mut line: Line, system: &mut LinearSystem) -> Result<()> {
    let mut group = vec![line.label()?];
    while !line.is_done() {
        group.push(line.label()?);
    }
    push(&mut system.groups, group)
}

fn read_role(mut line: Line, known: &mut HashMap<i32, Role>, system: &mut LinearSystem) -> Result<()> {
    let label = line.label()?;
    let name = line.word().ok_or_else(|| line.unexpected("a role", None))?;
    let role = name.parse().map_err(|error| line.error(error))?;
    match known.insert(label, role) {
        None => push(&mut system.roles, (label, role))?,
        Some(earlier) if earlier != role => return Err(line.error(format!("label {label} is already {earlier}"))),
        Some(_) => {}
    }
    line.finish()
}

/// Version 1 is the default, and goes unstated.
pub(super) fn write(out: &mut impl Write, system: &LinearSystem) -> io::Result<()> {
    if let Some(dimension) = system.dimension {
        writeln!(out, "dimension {dimension}")?;
    }
    for (label, role) in &system.roles {
        writeln!(out, "{label} {role}")?;
    }
    for group in &system.groups {
        let labels: Vec<_> = group.iter().map(i32::to_string).collect();
        writeln!(out, "group {}", labels.join(" "))?;
    }
    Ok(())
}
