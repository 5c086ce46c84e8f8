use porolith::io::{LinearSystem, read_vector};
use serde_json::Value;

use crate::{MATRIX, RHS, Shell, assert_contains};

#[test]
fn the_solution_is_written_and_each_fields_error_is_reported() {
    let shell = Shell::with_slab();
    let report = shell.json("solve slab --out x.mtx.gz");
    assert_eq!(report["converged"], true);
    assert!(report["method"].is_string());
    for key in ["iterations", "applications", "setup_seconds", "solve_seconds", "peak_bytes"] {
        assert!(report[key].as_f64().unwrap() > 0.0, "{key}");
    }
    let exact = LinearSystem::read(shell.path("slab")).unwrap().solution.unwrap();
    let x = read_vector(shell.path("x.mtx.gz"), 1246).unwrap();
    for (field, rows) in report["fields"].as_array().unwrap().iter().zip([0..726, 726..1146, 1146..1246]) {
        let norm = |of: &dyn Fn(usize) -> f64| rows.clone().map(|row| of(row).powi(2)).sum::<f64>().sqrt();
        let error = norm(&|row| x[row] - exact[row]) / norm(&|row| exact[row]);
        assert_eq!(field["rows"], rows.len());
        assert!(error < 1e-5 && (field["error"].as_f64().unwrap() - error).abs() <= 1e-9 * error, "{field}");
    }
    assert_contains(&shell.run("solve slab"), "1 flux 420");
}

#[test]
fn a_solve_that_does_not_converge_still_reports_and_exits_with_1() {
    let (out, errors) = Shell::with_slab().expect(1, "solve slab --json --set max_iterations=1");
    let report: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((&report["converged"], &report["reason"]), (&false.into(), &"max_iterations".into()));
    assert_contains(&errors, "porolith: slab: ");
}

#[test]
fn options_come_from_the_folder_then_a_file_then_flags_then_the_environment() {
    let shell = Shell::with_slab();
    shell.write("slab/options.txt", "krylov=bicgstab\n");
    shell.write("mine.txt", "\u{feff}# tuned\r\nKrylov = FGMRES\r\ntolerance=1.0D-06\r\n");
    assert_eq!(shell.json("solve slab")["krylov"], "bicgstab");
    assert_eq!(shell.json("solve slab --options mine.txt")["krylov"], "fgmres");
    assert_eq!(shell.json("solve slab --set krylov=gmres --options mine.txt")["krylov"], "gmres");
    let output = shell.command("solve slab --set krylov=gmres").env("POROLITH_OPTIONS", "krylov=fgmres").output();
    assert_contains(&String::from_utf8(output.unwrap().stdout).unwrap(), "result fgmres with");
}

#[test]
fn a_folders_guess_is_the_starting_point() {
    let shell = Shell::with_slab();
    shell.write("slab/guess.mtx", shell.read("slab/x.mtx"));
    assert_eq!(shell.json("solve slab")["iterations"], 0);
}

#[test]
fn a_sequence_reuses_its_set_up_and_numbers_its_solutions() {
    let shell = Shell::with_slab();
    shell.run("gallery mandel later --cells 10 --manufactured --dt 5");
    let whole = shell.json("solve slab later --out x.mtx --set method=fixed-stress");
    let [first, second] = &whole["systems"].as_array().unwrap()[..] else { panic!("{whole}") };
    assert_eq!(first["reuse"], "rebuild");
    assert_ne!(second["reuse"], "rebuild");
    assert_eq!(whole["iterations"], first["iterations"].as_u64().unwrap() + second["iterations"].as_u64().unwrap());
    assert!(second["fields"].as_array().unwrap().iter().all(|field| field["error"].as_f64().unwrap() < 1e-5));
    assert_ne!(shell.read("x-1.mtx"), shell.read("x-2.mtx"));
    assert_contains(&shell.run("solve slab later"), "total");
}

#[test]
fn a_sequence_may_change_its_size_and_its_fields() {
    let shell = Shell::with_slab();
    shell.run("gallery footing flat --cells 6 --dimension 2 --flow two-point --constraints eliminated");
    shell.write("A.mtx", MATRIX);
    let whole = shell.json("solve slab flat A.mtx slab");
    let fields = |at: usize| whole["systems"][at]["fields"].as_array().unwrap().len();
    assert_eq!([0, 1, 2, 3].map(fields), [3, 3, 1, 3]);
}

#[test]
fn a_bare_matrix_takes_its_right_hand_side_from_a_flag_or_from_ones() {
    let shell = Shell::new();
    shell.write("A.mtx", MATRIX);
    shell.write("b.txt", RHS);
    for (flags, exact) in [("--rhs b.txt --roles pressure", [1.0, 2.0, 3.0]), ("", [1.0; 3])] {
        shell.run(&format!("solve A.mtx --out x.mtx {flags}"));
        let x = read_vector(shell.path("x.mtx"), 3).unwrap();
        assert!(x.iter().zip(exact).all(|(found, exact)| (found - exact).abs() < 1e-7), "{x:?}");
    }
}

#[test]
fn flags_describe_a_bare_matrix_as_its_folder_does() {
    let shell = Shell::new();
    shell.run("gallery two-phase flood --cells 9x9x4 --injector pressure --steps 1");
    let expected = shell.json("solve flood/002");
    for labels in ["--block-size 2", "--labels flood/002/fields.txt"] {
        let bare =
            shell.json(&format!("solve flood/002/A.mtx --rhs flood/002/b.mtx {labels} --roles transport,pressure"));
        assert_eq!((&bare["method"], &bare["fields"]), (&expected["method"], &expected["fields"]));
    }
}

#[test]
fn bad_input_exits_with_2_and_names_the_place() {
    let shell = Shell::with_slab();
    shell.write("A.mtx", MATRIX);
    shell.write("cut.mtx", &MATRIX[..MATRIX.len() - 3]);
    shell.write("short.txt", "1\n2\n");
    for (line, message) in [
        ("solve nowhere", "cannot read nowhere"),
        ("solve cut.mtx", "cut.mtx, line 9"),
        ("solve A.mtx --rhs short.txt", "short.txt"),
        ("solve A.mtx A.mtx --rhs short.txt", "once for each system"),
        ("solve A.mtx --block-size 2", "3 rows are not whole blocks of 2"),
        ("solve A.mtx --roles flux,pressure", "add --block-size or --labels"),
        ("solve slab --roles flux,pressure", "the labels are [0, 1, 2]"),
        ("solve A.mtx --roles presure", "unknown role 'presure'"),
        ("solve nowhere --set tolerence=1e-6", "tolerance"),
        ("solve slab --set tolerance", "KEY=VALUE"),
        ("solve A.mtx --set method=rpf", "A.mtx: "),
        ("solve slab --out nowhere/x.mtx", "cannot write nowhere/x.mtx"),
        ("solve slab slab --report page.html", "one system"),
    ] {
        shell.assert_refused(line, message);
    }
}

#[test]
fn the_eigenvalues_of_a_directly_solved_system_are_one() {
    let shell = Shell::with_slab();
    assert_eq!(shell.json("solve slab")["eigenvalues"], Value::Null);
    let found = &shell.json("solve slab --eigenvalues --set method=direct")["eigenvalues"];
    assert!(["lowest", "highest"].iter().all(|end| (found[end].as_f64().unwrap() - 1.0).abs() < 1e-6), "{found}");
    assert_contains(&shell.run("solve slab --eigenvalues=20"), "spectrum real parts from");
}
