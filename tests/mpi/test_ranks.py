"""The methods on 1, 2, 4 and 8 ranks, with BoomerAMG across them."""

import copy
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

from launch import launch
from shares import Dealt, Outcome, Share, Whole, solve
from systems import Vector, run_program

# The gallery's problem and flags, the options, and the method that must result.
CASES = {
    "rpf": ("mandel --cells 20 --dt 0.09", "method=rpf", "rpf"),
    "erpf": ("mandel --cells 20 --dt 900", "method=erpf", "erpf"),
    "fixed stress": ("layered --cells 10", "", "fixed-stress"),
    "hybrid": ("cantilever --cells 8 --flow hybrid --stabilized", "method=hybrid", "hybrid"),
    "cpr": ("two-phase --cells 12x24x6 --steps 1", "", "cpr"),
    "two-stage": ("staircase --cells 16 --steps 1", "", "fixed-stress"),
    "contact": ("two-fractures --cells 24 --filling one-phase", "tolerance=1e-9", "contact"),
}
CUTS = {
    "1": [1],
    "2": [1] * 2,
    "4": [1] * 4,
    "8": [1] * 8,
    "2, uneven": [1, 99],
    "4, uneven": [0, 90, 1, 9],
    "8, uneven": [300, 0, 1, 30, 3, 100, 10, 0],
}
# No block of these small systems may escape multigrid.
COMMON = "direct_limit=50 threads=1"

Gallery = Callable[[str], Whole]


@pytest.fixture(scope="module")
def gallery(tmp_path_factory: pytest.TempPathFactory) -> Gallery:
    """Gives a problem's system, or the last of its sequence."""
    made: dict[str, Whole] = {}

    def whole(problem: str) -> Whole:
        if problem not in made:
            folder, (name, *flags) = tmp_path_factory.mktemp("gallery"), problem.split()
            run_program("gallery", name, folder, *flags)
            made[problem] = Whole(max(folder.rglob("fields.txt")).parent)
        return made[problem]

    return whole


@pytest.fixture(scope="module")
def outcomes(gallery: Gallery, tmp_path_factory: pytest.TempPathFactory) -> dict[str, dict[str, Outcome]]:
    """By cut and case."""

    def on(weights: list[int]) -> dict[str, Outcome]:
        jobs = [(gallery(problem).deal(weights), f"{COMMON} {options}") for problem, options, _ in CASES.values()]
        return dict(zip(CASES, solve(tmp_path_factory.mktemp("ranks"), jobs), strict=True))

    return {cut: on(weights) for cut, weights in CUTS.items()}


@cache
def solve_directly(whole: Whole) -> Vector:
    """Equilibrated and refined, since in SI units the factors alone lose the small fields."""
    matrix, left, right = whole.matrix, 1.0, 1.0
    for _ in range(8):
        rows, columns = (abs(matrix).max(axis).toarray().ravel() ** -0.5 for axis in (1, 0))
        matrix = scipy.sparse.diags(rows) @ matrix @ scipy.sparse.diags(columns)
        left, right = left * rows, right * columns
    factors = scipy.sparse.linalg.splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=1e-3)
    x: Vector = np.zeros_like(whole.rhs)
    for _ in range(4):
        x += right * factors.solve(left * (whole.rhs - whole.matrix @ x))
    return x


@pytest.mark.parametrize("case", CASES)
def test_every_cut_gives_the_answer(gallery: Gallery, outcomes: dict[str, dict[str, Outcome]], case: str) -> None:
    problem, _, method = CASES[case]
    whole = gallery(problem)
    exact = solve_directly(whole)
    for cut, weights in CUTS.items():
        outcome = outcomes[cut][case]
        assert (outcome["status"], outcome["message"]) == ("ok", ""), cut
        assert (outcome["method"], outcome["notes"]) == (method, ""), cut
        assert outcome["multigrid"] == str(int(len(weights) > 1)), cut
        assert whole.difference(outcome.x, exact) < 1e-6, cut


@pytest.mark.parametrize("case", CASES)
def test_iterations_grow_by_at_most_a_quarter(outcomes: dict[str, dict[str, Outcome]], case: str) -> None:
    counts = {cut: int(outcomes[cut][case]["applications"]) for cut in CUTS}
    print(case, counts)
    assert max(counts["4"], counts["8"], counts["8, uneven"]) <= 1.25 * counts["2"], counts


@pytest.mark.parametrize("case", CASES)
def test_two_ranks_take_at_most_twice_the_iterations_of_one(outcomes: dict[str, dict[str, Outcome]], case: str) -> None:
    assert int(outcomes["2"][case]["applications"]) <= 2 * int(outcomes["1"][case]["applications"])


def test_an_iteration_takes_few_global_sums(gallery: Gallery, tmp_path: Path) -> None:
    job = (gallery(CASES["fixed stress"][0]).deal([1] * 3), COMMON)
    # In the first solve the ranks also agree that each new vector of the basis has been allocated.
    first, later = solve(tmp_path, [job, job], same_solver=True)
    assert 2 <= later.largest("sums") <= 3 < first.largest("sums") <= 5
    assert later.largest("messages") > later.largest("exchanges") > 10


def test_each_field_may_have_a_rank_to_itself(gallery: Gallery, tmp_path: Path) -> None:
    whole = gallery(CASES["fixed stress"][0])
    dealt = whole.deal_rows([np.flatnonzero(whole.labels == label) for label in (2, 0, 1)])
    (outcome,) = solve(tmp_path, [(dealt, COMMON)])
    assert outcome["status"] == "ok"
    assert whole.difference(outcome.x, solve_directly(whole)) < 1e-6


def test_options_and_units_reach_the_multigrid(gallery: Gallery, tmp_path: Path) -> None:
    whole = gallery(CASES["fixed stress"][0])
    rescaled, factors = copy.copy(whole), -(10 ** np.random.default_rng(1).uniform(-0.5, 0.5, len(whole.rhs)))
    rescaled.matrix, rescaled.rhs = (scipy.sparse.diags(factors) @ whole.matrix).tocsr(), factors * whole.rhs
    rescaled.fixed_stress = factors[:, None] * whole.fixed_stress
    options = [
        "",
        "components=coupled",
        "amg.smoother=gauss-seidel",
        "amg.sweeps=3",
        "amg.cycle=w",
        "amg.threshold=0.1",
    ]
    jobs = [(whole.deal([1, 1]), f"{COMMON} {own}") for own in options]
    *outcomes, in_other_units = solve(tmp_path, [*jobs, (rescaled.deal([1, 1]), COMMON)])
    for outcome in [*outcomes, in_other_units]:
        assert outcome["status"] == "ok"
        assert whole.difference(outcome.x, solve_directly(whole)) < 1e-6
    assert len({outcome.x.tobytes() for outcome in outcomes}) == len(options)
    assert int(in_other_units["applications"]) <= 1.5 * int(outcomes[0]["applications"])


def test_sealed_and_uncoupled_pressures_solve_by_conjugate_gradients_too(tmp_path: Path) -> None:
    def pressures(name: str, matrix: Any) -> Whole:
        (folder := tmp_path / name).mkdir()
        scipy.io.mmwrite(folder / "A.mtx", matrix)
        scipy.io.mmwrite(folder / "b.mtx", matrix @ np.random.default_rng(1).normal(size=(900, 1)))
        (folder / "fields.txt").write_text("0\n" * 900)
        (folder / "roles.txt").write_text("0 pressure\n")
        return Whole(folder)

    steps = scipy.sparse.diags([-1.0, 1.0], [0, 1], shape=(29, 30))
    sealed = pressures("sealed", scipy.sparse.kronsum(steps.T @ steps, steps.T @ steps))
    uncoupled = pressures("uncoupled", scipy.sparse.diags(np.arange(1.0, 901)))
    jobs = [
        (own.deal([2, 0, 1]), f"{COMMON} krylov={krylov}") for own in (sealed, uncoupled) for krylov in ("gmres", "cg")
    ]
    for (dealt, _), outcome in zip(jobs, solve(tmp_path, jobs), strict=True):
        assert (outcome["status"], outcome["notes"], outcome["multigrid"]) == ("ok", "", "1")
        assert int(outcome["applications"]) < 20
        residual = dealt.whole.rhs - dealt.whole.matrix @ outcome.x
        assert np.linalg.norm(residual) < 1e-7 * np.linalg.norm(dealt.whole.rhs)


def test_a_fault_on_one_rank_is_the_same_error_on_all_and_the_next_system_solves(
    gallery: Gallery, tmp_path: Path
) -> None:
    def singular_cell(share: Share) -> None:
        share.values[: share.offsets[2]] = 1

    whole = gallery(CASES["cpr"][0])
    faults: list[tuple[Callable[[Share], object], str, str]] = [
        (lambda share: share.values.put(3, np.nan), "bad_data", "is NaN"),
        (lambda share: share.columns.put(3, share.columns[3] + 2**32), "bad_data", "is outside"),
        (lambda share: share.rhs.put(5, np.inf), "bad_data", "b is inf"),
        (lambda share: share.labels.put(0, 77), "bad_data", "label 77"),
        (lambda share: share.values[: share.offsets[1]].fill(0), "bad_data", "is empty"),
        (singular_cell, "numerical_failure", "singular"),
    ]
    jobs = [(whole.deal([1, 0, 1, 1]), f"{COMMON} method=cpr") for _ in range(len(faults) + 1)]
    for (dealt, _), (fault, _, _) in zip(jobs, faults, strict=False):
        fault(dealt.shares[2])
    *failures, last = solve(tmp_path, jobs, same_solver=True)
    for outcome, (_, status, words) in zip(failures, faults, strict=True):
        assert outcome["status"] == status, outcome["message"]
        assert outcome["message"].startswith("rank 2: ")
        assert words in outcome["message"]
    assert last["status"] == "ok"
    assert whole.difference(last.x, solve_directly(whole)) < 1e-6


@pytest.mark.parametrize("ranks", [2, 3])
def test_default_threads_do_not_oversubscribe(
    gallery: Gallery, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, ranks: int
) -> None:
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("OMPI_MCA_hwloc_base_binding_policy", "none")
    (outcome,) = solve(tmp_path, [(gallery(CASES["cpr"][0]).deal([1] * ranks), "")])
    assert 1 <= int(outcome["threads"]) <= max(len(os.sched_getaffinity(0)) // ranks, 1)


def test_eight_ranks_each_need_under_a_third_of_the_memory(gallery: Gallery, tmp_path: Path) -> None:
    def resident_bytes(name: str, deal: Callable[[Whole], Dealt]) -> float:
        # The small system first touches the code and MPI's buffers, which do not grow with the problem.
        jobs = [(deal(gallery(f"layered --cells {cells}")), f"{COMMON} tolerance=1e-4") for cells in (10, 22)]
        (tmp_path / name).mkdir()
        outcome = solve(tmp_path / name, jobs)[1]
        assert outcome["status"] == "ok"
        return outcome.largest("memory")

    assert 0 < resident_bytes("eight", Whole.deal_octants) <= 0.3 * resident_bytes("one", lambda own: own.deal([1]))


def test_attaching(tmp_path: Path) -> None:
    process = launch(tmp_path, "attaching", processes=4)
    assert (process.returncode, process.stdout) == (0, "")


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_the_example_is_right(tmp_path: Path, language: str) -> None:
    process = launch(tmp_path, f"examples/column_{language}", processes=3)
    assert process.returncode == 0, process.stdout
    assert "on 3 ranks" in process.stdout
    assert "pressures match" in process.stdout
