"""The installed wheel, against SciPy's direct solver."""

import gc
import pickle
import re
import weakref
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

import porolith
from systems import ROLES, System, Vector, run_program

SMALL = np.array([[4, 1, -1], [1, 4, -1], [1, 1, 2]])


def solver_for(system: System) -> porolith.Solver:
    options = "method=fixed-stress direct_limit=500"
    return porolith.Solver(
        system.matrix, labels=system.labels, roles=ROLES, coordinates=system.coordinates, options=options
    )


def test_the_wheel_is_typed_and_has_the_librarys_version() -> None:
    assert metadata.version("porolith") == porolith.__version__
    assert resources.files("porolith").joinpath("py.typed").is_file()


def test_solve(mandel: System) -> None:
    x, report = porolith.solve(
        mandel.matrix, mandel.rhs, labels=mandel.labels, roles=ROLES, coordinates=mandel.coordinates
    )
    assert mandel.error(x) < 1e-6
    assert [(field.role, field.rows) for field in report.fields] == list(zip(ROLES, mandel.sizes, strict=True))
    assert report.reason == "converged"
    assert "displacement" in str(report)


def test_the_report_has_the_true_residual(mandel: System) -> None:
    solver = solver_for(mandel)
    solver.set_options("tolerance=1e-4")
    residual = (mandel.rhs - mandel.matrix @ solver.solve(mandel.rhs)) / np.linalg.norm(mandel.rhs)
    report = solver.get_report()
    assert report.plain_residual == pytest.approx(np.linalg.norm(residual), rel=1e-3)
    assert report.fields[0].plain_residual == pytest.approx(np.linalg.norm(residual[mandel.fields[0]]), rel=1e-3)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dia", "bsr", "oblong bsr", "wide", "dense"])
def test_every_format(form: str) -> None:
    dense = np.kron([[3, 1], [0, 2]], SMALL)
    matrix: Any = scipy.sparse.csr_array(dense)
    if form == "wide":
        matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    elif "bsr" in form:
        matrix = matrix.tobsr((3, 3) if form == "bsr" else (2, 3))
    else:
        matrix = dense.tolist() if form == "dense" else matrix.asformat(form)
    strided = np.repeat(dense @ np.arange(6), 2).astype(float)[::2]
    assert porolith.solve(matrix, strided)[0] == pytest.approx(np.arange(6), abs=1e-6)


def test_scipys_gmres_takes_the_preconditioner(mandel: System) -> None:
    system = mandel.balanced()
    preconditioner = solver_for(system).preconditioner()
    gc.collect()
    x, failed = scipy.sparse.linalg.gmres(
        system.matrix, system.rhs, M=preconditioner, rtol=1e-11, restart=100, maxiter=2
    )
    assert not failed
    assert system.error(x) < 1e-6


def test_separate_blocks() -> None:
    with porolith.Solver(roles={2: "displacement", 5: "pressure"}) as solver:
        solver.set_dimension(2)
        solver.set_block(2, 2, np.triu(SMALL[:2, :2]), one_triangle=True)
        solver.set_block(2, 5, [[1], [1]], -1)
        solver.set_block_transpose(5, 2)
        solver.set_block(5, 5, [[8]])
        solver.set_block_factor(5, 5, 0.25)
        assert solver.solve(SMALL @ [1, 2, 3]) == pytest.approx([1, 2, 3])
    with pytest.raises(porolith.Error, match="destroyed"):
        solver.setup()


def test_new_values_and_a_guess(mandel: System) -> None:
    solver = solver_for(mandel)
    solver.solve(mandel.rhs)
    first = solver.get_report()
    solver.set_matrix(2 * mandel.matrix)
    guess = mandel.solution / 2 * (1 + 1e-5)
    assert mandel.error(2 * solver.solve(mandel.rhs, guess)) < 1e-6
    assert solver.get_report().iterations < first.iterations
    assert np.array_equal(guess, mandel.solution / 2 * (1 + 1e-5))


def test_a_saved_system_has_all_that_was_given_and_replays(tmp_path: Path) -> None:
    (tmp_path / "options").write_text("krylov=fgmres")
    solver = porolith.Solver(SMALL, labels=[0, 1, 2], roles=["displacement_x", "displacement_y", "pressure"])
    solver.read_options(tmp_path / "options")
    solver.add_group([0, 1])
    given = {"near_null": [[1, 0], [0, 1], [0, 0]], "fixed_stress": [0, 0, 0.4], "cpr_weights": [1, 2, 3]}
    given["residual_weights"] = [4, 5, 6]
    solver.set_near_null_vectors(np.array(given["near_null"]))
    for name in list(given)[1:]:
        getattr(solver, f"set_{name}")(given[name])
    solver.save_system(tmp_path / "saved", SMALL @ [1, 2, 3])

    assert solver.get_option("krylov") == "fgmres"
    assert "group 0 1" in (tmp_path / "saved/roles.txt").read_text()
    for name, values in given.items():
        assert scipy.io.mmread(tmp_path / f"saved/{name}.mtx").squeeze().tolist() == values
    run_program("solve", tmp_path / "saved", "--out", tmp_path / "x.mtx")
    assert scipy.io.mmread(tmp_path / "x.mtx").ravel() == pytest.approx([1, 2, 3])


def test_falling_short_raises_with_the_best_iterate(mandel: System) -> None:
    solver = solver_for(mandel)
    solver.set_options({"max_iterations": 5})
    with pytest.raises(porolith.NotConvergedError) as caught:
        solver.solve(mandel.rhs)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.status, error.report.reason, error.report.iterations) == ("not_converged", "max_iterations", 5)
    assert 1e-6 < mandel.error(error.x) < 1


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"matrix": SMALL[:2]}, ValueError, r"shape \(2, 3\)"),
        ({"matrix": SMALL * 1j}, TypeError, "complex"),
        ({"matrix": SMALL * [[1], [np.nan], [1]]}, porolith.Error, "row 1"),
        ({"b": [1, 2]}, porolith.Error, "2"),
        ({"b": SMALL}, ValueError, r"b has shape \(3, 3\)"),
        ({"guess": [1]}, ValueError, "guess has 1"),
        ({"labels": [0.5, 0, 0]}, TypeError, "labels holds float64"),
        ({"roles": "presure"}, porolith.Error, "presure"),
        ({"roles": {2**64: "pressure"}}, OverflowError, "64 bits"),
        ({"options": "method=auto\0"}, ValueError, "zero byte"),
        ({"options": {"tolerence": 1}}, porolith.Error, "tolerance"),
    ],
)
def test_bad_input(arguments: dict[str, Any], kind: type[Exception], words: str) -> None:
    with pytest.raises(kind, match=words) as caught:
        porolith.solve(**{"matrix": SMALL, "b": [1, 2, 3], **arguments})
    assert caught.type is kind


def test_a_monitor_sees_and_stops(mandel: System) -> None:
    seen: list[int] = []

    def stop_at_three(progress: porolith.Progress) -> bool:
        seen.append(progress.iteration)
        return progress.iteration == 3

    solver = solver_for(mandel)
    solver.set_monitor(stop_at_three)
    with pytest.raises(porolith.NotConvergedError, match="monitor"):
        solver.solve(mandel.rhs)
    solver.set_monitor(None)
    solver.solve(mandel.rhs)
    assert seen == [1, 2, 3]


def test_the_hosts_exact_block_solver_saves_iterations(mandel: System) -> None:
    solver = solver_for(mandel)
    solver.solve(mandel.rhs)
    with_multigrid = solver.get_report().iterations
    solver.set_block_solver("mechanics", lambda block, _size: scipy.sparse.linalg.splu(block.tocsc()).solve)
    assert mandel.error(solver.solve(mandel.rhs)) < 1e-6
    assert solver.get_report().iterations < with_multigrid
    solver.set_block_solver("mechanics", None)
    solver.solve(mandel.rhs)
    assert solver.get_report().iterations == with_multigrid


def test_an_operator_and_its_exceptions(mandel: System) -> None:
    def interrupted(_x: Vector) -> Vector:
        raise KeyboardInterrupt

    solver = solver_for(mandel)
    solver.set_operator(interrupted)
    with pytest.raises(KeyboardInterrupt):
        solver.solve(mandel.rhs)
    solver.set_operator(lambda x: x[1:])
    with pytest.raises(ValueError, match="the callback returned"):
        solver.solve(mandel.rhs)
    solver.set_operator(lambda x: 2 * (mandel.matrix @ x))
    assert mandel.error(2 * solver.solve(mandel.rhs)) < 1e-6


def test_a_solver_that_its_callback_refers_to_is_collected() -> None:
    def make() -> "weakref.ref[porolith.Solver]":
        solver = porolith.Solver(SMALL)
        solver.set_monitor(lambda _progress: solver is None)
        return weakref.ref(solver)

    reference = make()
    gc.collect()
    assert reference() is None


def test_solvers_run_side_by_side(mandel: System) -> None:
    with ThreadPoolExecutor(3) as pool:
        solutions = list(pool.map(lambda _: solver_for(mandel).solve(mandel.rhs), range(3)))
    assert all(np.array_equal(x, solutions[0]) for x in solutions)
    assert mandel.error(solutions[0]) < 1e-6


def test_the_manuals_samples_run() -> None:
    page = (Path(__file__).parents[2] / "docs/python.md").read_text()
    samples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    names: dict[str, Any] = {}
    exec("\n".join(samples), names)
    assert names["x"] == pytest.approx([1, 2, 3])
