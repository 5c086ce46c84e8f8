use crate::{MATRIX, Shell, assert_contains};

#[test]
fn mandels_slab_shows_its_constraints_its_symmetry_and_its_time_step() {
    let shell = Shell::new();
    for constraints in ["rows", "penalty"] {
        shell.run(&format!("gallery mandel slab --cells 10 --plate traction --constraints {constraints}"));
        let text = shell.run("inspect slab");
        // The paper has 440 free displacements and 190 free fluxes.
        assert_contains(&text, &format!("0 displacement 726 {}", 726 - 440));
        assert_contains(&text, &format!("1 flux 420 {}", 420 - 190));
        assert_contains(&text, "symmetric (0, 2)");
        assert_contains(&text, "-4.500e0 x (1, 2) transposed");
        assert_contains(&text, shell.json("solve slab")["method"].as_str().unwrap());
        assert!(!text.contains("warning"), "{text}");
    }
}

#[test]
fn asymmetry_is_measured() {
    let shell = Shell::new();
    shell.write("A.mtx", MATRIX);
    let text = shell.run("inspect A.mtx");
    // |A - A^T| / |A| = sqrt(2 / 57)
    assert_contains(&text, "(0, 0) 7 5.0e0 differs from its transpose by 1.9e-1");
    assert_contains(&text, "warning: no unknown has a role");
}

#[test]
fn the_warnings_explain_a_set_up_that_fails() {
    let shell = Shell::new();
    shell.write("A.mtx", "%%MatrixMarket matrix coordinate real general\n4 4 5\n1 1 2\n1 2 1\n2 1 1\n2 2 -2\n3 3 1\n");
    shell.write("labels.txt", "0\n0\n1\n1\n");
    let (text, errors) = shell.expect(2, "inspect A.mtx --labels labels.txt --roles flux,pressure");
    assert_contains(&text, "label 0 (flux) has diagonal entries of the opposite sign (1, first at row 2 ");
    assert_contains(&text, "label 0 (flux) is coupled to no other field");
    assert_contains(&text, "label 1 (pressure) has empty rows (1, first at row 4 ");
    assert_contains(&errors, "porolith: A.mtx: ");
}
