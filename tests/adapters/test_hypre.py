"""hypre_host solves through Porolith after a change to its preconditioner lines alone."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from inputs import write_for_hypre
from launch import launch
from systems import System, Vector

ERROR_GENERIC, ERROR_ARGUMENT, ERROR_CONVERGENCE = 1, 4, 256


@dataclass
class Run:
    iterations: int
    flag: int
    printed: str
    x: Vector


@pytest.fixture(autouse=True)
def no_large_direct_solves(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("POROLITH_OPTIONS", "direct_limit=500")


def run(
    folder: Path, system: System, krylov: str, cuts: tuple[int, ...] = (), program: str = "hypre_host_switched"
) -> Run:
    write_for_hypre(folder, system, [0, *cuts, len(system.rhs)])
    process = launch(folder, program, krylov, processes=len(cuts) + 1)
    assert process.returncode == 0, process.stdout
    iterations, flag = max(
        tuple(map(int, found)) for found in re.findall(r"iterations (\d+) flag (\d+)", process.stdout)
    )
    lines = [line for path in sorted(folder.glob("x.*")) for line in path.read_text().splitlines()[1:]]
    return Run(iterations, flag, process.stdout, np.array([float(line.split()[1]) for line in lines]))


def test_the_program_solves_before_the_change(tmp_path: Path, mandel: System) -> None:
    system = mandel.balanced()
    assert system.error(run(tmp_path, system, "gmres", program="hypre_host").x) < 1e-4


@pytest.mark.parametrize("krylov", ["gmres", "flexgmres", "bicgstab"])
def test_hypres_krylov_methods_solve_a_gallery_system(tmp_path: Path, mandel: System, krylov: str) -> None:
    system = mandel.balanced()
    result = run(tmp_path, system, krylov)
    assert result.flag == 0, result.printed
    assert 1 < result.iterations < 100
    assert system.error(result.x) < 1e-6


def test_the_whole_solve_is_right_in_si_units(tmp_path: Path, mandel: System) -> None:
    result = run(tmp_path, mandel, "none")
    assert result.flag == 0, result.printed
    assert mandel.error(result.x) < 1e-6


def test_falling_short_sets_the_flag(tmp_path: Path, mandel: System, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("POROLITH_OPTIONS", "direct_limit=500 max_iterations=2")
    assert run(tmp_path, mandel, "none").flag == ERROR_CONVERGENCE


def test_a_failed_setup_sets_the_flag_and_keeps_the_message(tmp_path: Path, mandel: System) -> None:
    matrix = mandel.matrix.tolil()
    matrix[len(mandel.rhs) - 1] = 0
    result = run(tmp_path, replace(mandel, matrix=matrix.tocsr()), "gmres")
    assert result.flag & ERROR_GENERIC
    assert f"row {len(mandel.rhs) - 1}" in result.printed
    assert np.isnan(result.x).all()


@pytest.mark.parametrize("share", [0.5, 0.0])
def test_each_process_preconditions_its_own_rows(tmp_path: Path, mandel: System, share: float) -> None:
    system = mandel.mechanics().balanced()
    result = run(tmp_path, system, "gmres", cuts=(3 * int(share * len(system.coordinates)),))
    assert result.flag == 0, result.printed
    assert system.error(result.x) < 1e-6


def test_the_whole_solve_refuses_two_processes(tmp_path: Path, mandel: System) -> None:
    assert run(tmp_path, mandel.mechanics(), "none", cuts=(300,)).flag & ERROR_ARGUMENT


@pytest.mark.parametrize("krylov", ["gmres", "none"])
def test_an_attached_solver_spans_the_processes(tmp_path: Path, mandel: System, krylov: str) -> None:
    system = mandel.balanced() if krylov == "gmres" else mandel
    result = run(tmp_path, system, krylov, cuts=(1500, 1500, 5000), program="hypre_host_attached")
    assert result.flag == 0, result.printed
    assert result.iterations < 100
    assert system.error(result.x) < 1e-6


@pytest.mark.parametrize("value", [0, np.inf])
def test_a_bad_row_on_one_process_fails_all(tmp_path: Path, mandel: System, value: float) -> None:
    matrix = mandel.matrix.copy()
    matrix.data[matrix.indptr[-2] :] = value
    result = run(tmp_path, replace(mandel, matrix=matrix), "gmres", cuts=(0, 1500), program="hypre_host_attached")
    assert result.flag & ERROR_GENERIC
    assert len(re.findall(f"rank 2: .*row {len(mandel.rhs) - 1}", result.printed)) == 3, result.printed
    # hypre does not begin to iterate on a residual that is not finite.
    assert np.isnan(result.x).all() if value == 0 else result.iterations == 0
