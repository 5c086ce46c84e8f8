use crate::{Shell, assert_contains};

#[test]
fn tuning_rescues_options_that_fail_and_keeps_those_of_the_command_line() {
    let shell = Shell::with_slab();
    shell.write("slab/options.txt", "mechanics.inner=jacobi\n");
    shell.expect(1, "solve slab --set max_iterations=40");
    let text = shell.run("tune slab --budget 600 --set max_iterations=40 --set krylov=gmres --out best.txt");
    assert_contains(&text, "against no convergence at the start");
    assert!(!text.contains("krylov=bicgstab") && !text.contains("untried"), "{text}");
    assert_contains(&shell.read("best.txt"), "max_iterations=40 krylov=gmres");
    assert_eq!(shell.json("solve slab --options best.txt")["converged"], true);
}

#[test]
fn without_a_winner_nothing_is_written() {
    let shell = Shell::with_slab();
    let (text, errors) = shell.expect(1, "tune slab --budget 1e-9 --out best.txt");
    assert_contains(&text, "untried");
    assert_contains(&errors, "no trial converged");
    assert!(!shell.path("best.txt").exists());
    shell.assert_refused("tune slab --budget 0", "a positive number");
}
