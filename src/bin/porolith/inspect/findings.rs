//! What in a survey points to a mistake in the host, or to a slow or misleading solve.

use porolith::Role;

use super::survey::{Field, Survey, Tally, brief};

/// A stiffness matrix that is further than this from its transpose is more than a gravity term away.
const MILD_ASYMMETRY: f64 = 0.1;
/// The ratio between two fields' right-hand sides beyond which a plain residual sees only one of them.
const SWAMPED: f64 = 1e6;

fn is_elastic(field: &Field) -> bool {
    use Role::{Displacement, DisplacementX, DisplacementY, DisplacementZ};
    matches!(field.role, Some(Displacement | DisplacementX | DisplacementY | DisplacementZ))
}

/// Rows count from 1 here, as in a Matrix Market file.
fn counted(rows: Tally) -> String {
    format!("{}, first at row {} counting from 1", rows.count, rows.first + 1)
}

impl Survey {
    pub fn findings(&self) -> Vec<String> {
        let mut findings = Vec::new();
        for (&label, field) in &self.fields {
            let role = field.role.unwrap_or(Role::Other);
            findings.extend(self.about_field(label, field).iter().map(|text| format!("label {label} ({role}) {text}")));
        }
        if self.fields.values().all(|field| field.role.is_none_or(|role| role == Role::Other)) {
            findings.push("no unknown has a role, so no physics-based method applies; see --roles".to_owned());
        }
        if !self.has_modes && self.fields.values().any(is_elastic) {
            findings.push("without coordinates or near-null vectors, AMG knows no rotations".to_owned());
        }
        findings.extend(self.about_scales().filter(|_| !self.has_residual_weights));
        findings
    }

    fn about_field(&self, label: i32, field: &Field) -> Vec<String> {
        let mut findings = Vec::new();
        for (what, empty) in [("rows", field.empty_rows), ("columns", field.empty_columns)] {
            if empty.count > 0 {
                findings.push(format!("has empty {what} ({}), so the matrix is singular", counted(empty)));
            }
        }
        // Other fields' rows may hold any equation of their cell, so their diagonals mean little.
        if is_elastic(field) || field.role == Some(Role::Flux) {
            let fewer = if field.negative.count <= field.positive.count { field.negative } else { field.positive };
            if fewer.count > 0 {
                findings
                    .push(format!("has diagonal entries of the opposite sign ({}); check the labels", counted(fewer)));
            }
            if field.zero.count > field.empty_rows.count {
                findings.push(format!("has zeros on the diagonal ({}); check the labels", counted(field.zero)));
            }
            if let Some((_, distance)) = self.mirror((label, label)).filter(|&(_, distance)| distance > MILD_ASYMMETRY)
            {
                findings.push(format!("is far from symmetric ({}); are its rows scaled one by one?", brief(distance)));
            }
        }
        let is_coupled = self.blocks.keys().any(|&(row, column)| (row == label) != (column == label));
        if self.fields.len() > 1 && !is_coupled && field.constrained < field.rows {
            findings.push("is coupled to no other field".to_owned());
        }
        findings
    }

    fn about_scales(&self) -> Option<String> {
        let scales = self.fields.iter().map(|(label, field)| (field.rhs_norm, label)).filter(|&(norm, _)| norm > 0.0);
        let by_norm = |a: &(f64, _), b: &(f64, _)| a.0.total_cmp(&b.0);
        let ((least, hidden), (greatest, loud)) = (scales.clone().min_by(by_norm)?, scales.max_by(by_norm)?);
        (greatest > SWAMPED * least).then(|| {
            let ratio = brief(greatest / least);
            format!("b is {ratio} times larger on label {loud} than on label {hidden}, which stop=plain would overlook")
        })
    }
}
