use porolith::gallery::{Constraints, Discretization, Flow, Reservoir};

use crate::dense::run;
use crate::{assert_close, entry, form};

const SPACING: [f64; 3] = [6.096, 3.048, 0.6096];

/// By cell, in millidarcy: A couples a cell's opposite faces by h / (6 area mobility).
fn permeability(reservoir: &Reservoir, axis: usize) -> Vec<f64> {
    let blocks = reservoir.model(form(3, Flow::Mixed, Constraints::Penalty)).unwrap().blocks().unwrap();
    let mut faces = vec![Vec::new(); blocks.p.rows()];
    for face in 0..blocks.b.rows() {
        crate::entries(&blocks.b, face).for_each(|(cell, _)| faces[cell].push(face));
    }
    let shape = SPACING[axis].powi(2) / (6.0 * SPACING.iter().product::<f64>());
    faces
        .iter()
        .map(|faces| shape / entry(&blocks.a, faces[2 * axis], faces[2 * axis + 1]) * 1e-3 / 9.869233e-16)
        .collect()
}

#[test]
fn a_file_is_read_in_the_layout_of_spe10() {
    let folder = tempfile::tempdir().unwrap();
    let values = || (1..=3 * 24).map(|value| value as f32);
    let (raw, text) = (folder.path().join("perm.f32"), folder.path().join("perm.dat"));
    std::fs::write(&raw, values().flat_map(f32::to_le_bytes).collect::<Vec<_>>()).unwrap();
    std::fs::write(&text, values().map(|value| format!("{value}\t")).collect::<String>()).unwrap();
    for file in [raw, text] {
        let mut reservoir = Reservoir::default();
        (reservoir.permeability.file, reservoir.permeability.file_cells) = (Some(file), [3, 2, 4]);
        (reservoir.cells, reservoir.permeability.skipped_layers) = ([2, 1, 2], 1);
        for axis in 0..3 {
            // The bottom cells come first, and are the file's third layer.
            for (found, expected) in permeability(&reservoir, axis).into_iter().zip([13.0, 14.0, 7.0, 8.0]) {
                assert_close(found, expected + 24.0 * axis as f64, 1e-12);
            }
        }
        let message = |reservoir: &Reservoir| reservoir.model(Discretization::default()).err().unwrap().to_string();
        reservoir.permeability.skipped_layers = 3;
        assert!(message(&reservoir).contains("exceed the file's"));
        reservoir.permeability.file_cells = [3, 2, 5];
        assert!(message(&reservoir).contains("expected 90 values"));
    }
}

#[test]
fn the_synthetic_field_spans_six_orders_and_follows_its_seed() {
    let mut reservoir = Reservoir::default();
    let mut field = permeability(&reservoir, 0);
    reservoir.permeability.seed = 1;
    assert_ne!(field, permeability(&reservoir, 0));
    field.sort_by(f64::total_cmp);
    assert!(field[field.len() - 1] > 1e6 * field[0], "{} to {}", field[0], field[field.len() - 1]);
}

#[test]
fn at_steady_state_the_producer_takes_what_is_injected() {
    let mut reservoir = Reservoir::default();
    reservoir.cells = [3, 3, 3];
    let (model, dt) = (reservoir.model(Discretization::default()).unwrap(), 1e12);
    let injected = model.first_step(dt).unwrap().rhs.iter().sum::<f64>() / dt;
    let x = run(&model, dt, 2);
    // The first face of each layer is the producer's, and flow leaves it against the x axis.
    let produced: f64 = (0..3).map(|layer| -x[model.sizes()[0] + layer * 12]).sum();
    assert!(injected > 0.0);
    assert_close(produced, injected, 1e-6);
}
