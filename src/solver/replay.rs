//! Between a solver and a [`LinearSystem`], so that a solve can be saved and run again.

use std::path::{Path, PathBuf};

use super::Solver;
use crate::error::{Error, ErrorKind, Result};
use crate::io::{LinearSystem, memory};
use crate::sparse::FloatGuard;
use crate::system::{Role, RowData};

fn copy_of(values: &[f64]) -> Result<Vec<f64>> {
    let mut copy = memory::with_capacity(values.len())?;
    copy.extend_from_slice(values);
    Ok(copy)
}

impl Solver {
    /// Takes a system's options, description and matrix. Loading the next system of a sequence reuses the set-up.
    pub fn load(&mut self, system: &LinearSystem) -> Result<()> {
        self.set_options(&system.options)?;
        self.describe(|_, description, _| {
            description.keep_only(&system.roles, &system.groups, system.dimension);
            Ok(())
        })?;
        self.set_labels(&system.labels)?;
        system.roles.iter().try_for_each(|&(label, role)| self.set_role(label, role))?;
        system.groups.iter().try_for_each(|group| self.add_group(group))?;
        system.dimension.map_or(Ok(()), |dimension| self.set_dimension(dimension))?;
        let coordinates = system.coordinates.as_deref().unwrap_or_default();
        if system.dimension.is_none() && !coordinates.is_empty() {
            return Err(Error::bad_data("the system has coordinates but no dimension"));
        }
        self.set_coordinates(system.dimension.unwrap_or(0), coordinates)?;
        let vectors = &system.near_null_vectors;
        if vectors.iter().any(|vector| vector.len() != system.matrix.rows()) {
            return Err(Error::bad_data("a near-null vector does not have a value for every row"));
        }
        let mut joined = memory::with_capacity(vectors.len() * system.matrix.rows())?;
        vectors.iter().for_each(|vector| joined.extend_from_slice(vector));
        self.set_near_null_vectors(vectors.len(), &joined)?;
        self.set_fixed_stress(system.fixed_stress.as_deref().unwrap_or_default())?;
        self.set_cpr_weights(system.cpr_weights.as_deref().unwrap_or_default())?;
        self.set_residual_weights(system.residual_weights.as_deref().unwrap_or_default())?;
        self.set_matrix(system.matrix.view())
    }

    /// The system as it stands, with `b` as its right-hand side, ready for [`LinearSystem::write`].
    pub fn export(&mut self, b: &[f64]) -> Result<LinearSystem> {
        let _guard = FloatGuard::new();
        let mut system = LinearSystem { options: self.options_in_effect()?.to_text(), ..LinearSystem::default() };
        let (matrix, labels) = (&mut system.matrix, &mut system.labels);
        matrix.offsets.push(0);
        self.system.read_rows(&self.ctx, |label, entries| {
            for &(column, value) in entries {
                memory::push(&mut matrix.columns, column)?;
                memory::push(&mut matrix.values, value)?;
            }
            memory::push(&mut matrix.offsets, matrix.columns.len())?;
            memory::push(labels, label)
        })?;
        let (given, rows) = (b.len(), system.labels.len());
        if given != rows {
            return Err(Error::misuse(format!("b has {given} entries, but the matrix has {rows} rows")));
        }
        let description = &self.system.description;
        let mut roles = description.roles.clone();
        if roles.is_empty() {
            roles.extend(system.labels.iter().map(|&label| (label, Role::Other)));
        }
        let optional = |data: &RowData| (data.count > 0).then(|| copy_of(&data.values)).transpose();
        let near_null = description.near_null.checked("the near-null vectors", rows, "rows")?.unwrap_or_default();
        Ok(LinearSystem {
            rhs: copy_of(b)?,
            roles: roles.into_iter().collect(),
            groups: description.groups.clone(),
            dimension: description.known_dimension(),
            coordinates: optional(&description.coordinates)?,
            fixed_stress: optional(&description.fixed_stress)?,
            near_null_vectors: near_null.chunks(rows.max(1)).map(copy_of).collect::<Result<_>>()?,
            cpr_weights: optional(&description.cpr_weights)?,
            residual_weights: optional(&description.residual_weights)?,
            ..system
        })
    }

    /// Writes a solve into a new folder under `parent`, and says how that went: a failure must not fail the solve.
    pub(super) fn save(&mut self, parent: &Path, b: &[f64], guess: Option<&[f64]>) -> String {
        let saved = self.export(b).and_then(|system| {
            let (system, folder) =
                (LinearSystem { guess: guess.map(copy_of).transpose()?, ..system }, claim_folder(parent)?);
            system.write(&folder).map(|()| folder)
        });
        match saved {
            Ok(folder) => format!("the system was saved in {}", folder.display()),
            Err(error) => format!("the system could not be saved: {error}"),
        }
    }
}

/// Creating a folder is atomic, so solvers and processes that share a parent never take the same one.
fn claim_folder(parent: &Path) -> Result<PathBuf> {
    let failed = |error: std::io::Error| Error::new(ErrorKind::Io, format!("{}: {error}", parent.display()));
    std::fs::create_dir_all(parent).map_err(failed)?;
    let number_of = |entry: std::fs::DirEntry| entry.file_name().to_str()?.strip_prefix("system-")?.parse::<u32>().ok();
    let mut number =
        u64::from(std::fs::read_dir(parent).map_err(failed)?.flatten().filter_map(number_of).max().unwrap_or(0));
    loop {
        number += 1;
        let folder = parent.join(format!("system-{number:04}"));
        match std::fs::create_dir(&folder) {
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {}
            created => return created.map(|()| folder).map_err(failed),
        }
    }
}
