use porolith::gallery::faults::{Filling, PressurisedCrack, TwoFractures};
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

#[test]
fn a_fault_problem_writes_its_search_for_the_contact_states_or_only_the_end_of_it() {
    let shell = Shell::new();
    let said = shell.run("gallery two-fractures all");
    let count = shell.path("all").read_dir().unwrap().count();
    assert_contains(&said, &format!("{count} systems, ending with 2 contacts stuck, 18 slipping and 4 open"));
    shell.run("gallery two-fractures last --settled");
    assert_eq!(shell.path("last").read_dir().unwrap().count(), 1);
    let [all, last] = ["all", "last"].map(|run| LinearSystem::read(shell.path(&format!("{run}/{count:03}"))).unwrap());
    assert!(all == last);

    shell.expect(1, "gallery two-fractures failed --settled --set max_iterations=1");
    assert!(shell.path("failed/001").exists());
}

#[test]
fn flags_reach_the_fault_problems() {
    let shell = Shell::new();
    let (mut block, mut crack) = (TwoFractures::default(), PressurisedCrack::default());
    (block.cells, block.filling, block.dt, crack.cells, crack.angle) = (4, Filling::Heat, Some(60.0), 15, -30.0);
    shell.run("gallery two-fractures block --cells 4 --filling heat --dt 60");
    shell.run("gallery pressurised-crack crack --cells 15 --angle -30");
    for (folder, simulation) in [("block/001", block.simulation()), ("crack/001", crack.simulation())] {
        assert!(Some(&LinearSystem::read(shell.path(folder)).unwrap()) == simulation.unwrap().system(), "{folder}");
    }
}

#[test]
fn impossible_fault_problems_are_refused() {
    let shell = Shell::new();
    shell.assert_refused("gallery single-fault fault --cells 3", "a multiple of 2 cells");
    shell.assert_refused("gallery fractured-cube cube --cells 0", "a multiple of 10 cells");
    shell.assert_refused("gallery two-fractures block --filling heat --dt -1", "positive and finite, not -1");
    shell.assert_refused("gallery compressed-crack crack --faces 100000000000", "to 65536");
    shell.assert_refused("gallery pressurised-crack crack --cells 10", "an odd number");
}
