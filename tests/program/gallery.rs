use porolith::gallery::{Cantilever, Constraints, Discretization, Elements, Flow, Layered, Thermal};
use porolith::io::LinearSystem;

use crate::{Shell, assert_contains};

#[test]
fn flags_reach_the_problem_and_the_folder_holds_it_exactly() {
    let shell = Shell::new();
    shell.run("gallery layered block --cells 4 --seed 3 --poisson 0.4 --dt 10 --flow two-point --constraints penalty");
    let (mut problem, mut form) = (Layered::default(), Discretization::default());
    (problem.cells, problem.seed, problem.poisson) = (4, 3, 0.4);
    (form.flow, form.constraints) = (Flow::TwoPoint, Constraints::Penalty);
    let expected = problem.model(form).unwrap().first_step(10.0).unwrap();
    assert!(LinearSystem::read(shell.path("block")).unwrap() == expected);
}

#[test]
fn flags_choose_the_mimetic_cantilever() {
    let shell = Shell::new();
    shell.run("gallery cantilever beam --cells 5 --skewed --dimension 2 --elements virtual --flow hybrid --stabilized");
    let (mut problem, mut form) = (Cantilever::default(), Discretization::default());
    (problem.cells, problem.skewed) = (5, true);
    (form.dimension, form.elements, form.flow, form.stabilized) = (2, Elements::Virtual, Flow::Hybrid, true);
    assert!(LinearSystem::read(shell.path("beam")).unwrap() == problem.model(form).unwrap().first_step(1e-5).unwrap());
}

#[test]
fn a_permeability_file_is_read() {
    let shell = Shell::new();
    shell.write("perm.txt", "100 ".repeat(23) + "-1");
    let line = "gallery reservoir rock --permeability perm.txt --file-cells 2x2x2 --cells 2x2x1";
    shell.run(line);
    shell.assert_refused(&format!("{line} --skip-layers 1"), "perm.txt: value 24 is -1");
}

#[test]
fn a_nonlinear_problem_writes_a_folder_for_each_newton_iteration() {
    let shell = Shell::new();
    let said = shell.run("gallery thermal heat --cells 4 --steps 2");
    let count = shell.path("heat").read_dir().unwrap().count();
    assert!(count > 2);
    assert_contains(&said, &format!("{count} systems, over 1.5000 days"));
    let mut problem = Thermal::default();
    problem.cells = 4;
    assert!(Some(&LinearSystem::read(shell.path("heat/001")).unwrap()) == problem.simulation().unwrap().system());
    shell.assert_refused("gallery thermal heat --cells 4", "heat is not empty");
}

#[test]
fn impossible_problems_are_refused() {
    let shell = Shell::new();
    shell.assert_refused("gallery mandel slab --poisson 0.5", "Poisson's ratio");
    shell.assert_refused("gallery staircase stairs --cells 12", "a multiple of 8");
    shell.assert_refused("gallery thermal heat --cells 3", "an even number");
    shell.assert_refused("gallery two-phase flood --cells 2x9x1", "3 x 3 cells");
    shell.assert_refused("gallery two-phase flood --cells 9x9", "three counts");
}
