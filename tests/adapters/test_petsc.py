"""petsc_host, which never names Porolith, solves through it by options alone."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from inputs import petsc_vector, write_for_petsc
from launch import launch
from systems import ROLES, System, Vector

ROLE_LIST = ",".join(ROLES)
BY_OPTIONS = f"-pc_porolith_roles {ROLE_LIST} -pc_porolith_field_sizes SIZES -pc_porolith_dimension 3"
WHOLE_SOLVE = "-ksp_type preonly -pc_porolith_solve"


@dataclass
class Run:
    failed: bool
    printed: str
    solutions: list[Vector]

    @property
    def reasons(self) -> list[str]:
        return re.findall(r"due to ((?:CONVERGED|DIVERGED)_\w+) iterations", self.printed)

    @property
    def iterations(self) -> int:
        return int(re.findall(r"due to \w+ iterations (\d+)", self.printed)[0])


def run(folder: Path, system: System, options: str, own_options: str = "", processes: int = 1) -> Run:
    """Saves the system that Porolith was given in folder/saved, if it does the whole solve."""
    write_for_petsc(folder, system)
    options = f"-input system -output x -pc_type porolith -ksp_rtol 1e-11 -ksp_converged_reason -malloc_dump {options}"
    arguments = options.replace("SIZES", ",".join(map(str, system.sizes))).split()
    arguments += ["-dll_append", os.environ["POROLITH_PETSC_LIBRARY"]]
    arguments += ["-pc_porolith_options", f"direct_limit=500 save=always save.folder=saved {own_options}"]
    process = launch(folder, "petsc_host", *arguments, processes=processes)
    if process.returncode != 0:
        return Run(True, process.stdout, [])
    assert not re.search(r"^\[ *\d+\] *\d+ bytes", process.stdout, re.MULTILINE), process.stdout
    # Each vector has a header as long as one number.
    numbers = np.fromfile(folder / "x", ">f8").astype(np.float64)
    return Run(False, process.stdout, list(numbers.reshape(-1, len(system.rhs) + 1)[:, 1:]))


def saved(folder: Path, name: str) -> Path:
    (path,) = (folder / "saved").rglob(name)
    return path


def test_the_program_does_not_name_porolith() -> None:
    assert b"orolith_" not in (Path(os.environ["POROLITH_ADAPTER_PROGRAMS"]) / "petsc_host").read_bytes()
    assert "orolith" not in Path(__file__).with_name("petsc_host.c").read_text().lower()


@pytest.mark.parametrize(
    "fields",
    [
        BY_OPTIONS,
        f"{BY_OPTIONS} -mat_type mpiaij",
        f"-sizes SIZES -nest -pc_porolith_roles {ROLE_LIST} -coordinates coordinates",
        f"-sizes SIZES -splits {ROLE_LIST} -coordinates coordinates",
        f"-sizes SIZES -splits u,q,p -pc_porolith_roles {ROLE_LIST} -pc_porolith_dimension 3",
        f"-sizes SIZES -dm {ROLE_LIST} -coordinates coordinates",
    ],
)
def test_gmres_solves_a_gallery_system(tmp_path: Path, mandel: System, fields: str) -> None:
    result = run(tmp_path, mandel, f"{fields} -ksp_gmres_restart 100 -ksp_view", "method=fixed-stress")
    assert result.reasons == ["CONVERGED_RTOL"], result.printed
    assert result.iterations < 100
    assert mandel.error(result.solutions[0]) < 1e-6
    assert re.search(r"type: porolith\n.*Porolith \d.*fixed-stress", result.printed, re.DOTALL)


@pytest.mark.parametrize("form", ["aij", "baij", "sbaij", "mpibaij"])
def test_each_format_arrives_as_the_same_matrix(tmp_path: Path, mandel: System, form: str) -> None:
    system = mandel.mechanics()
    options = f"-mat_type {form} -matload_block_size 3 -pc_porolith_roles displacement -coordinates coordinates"
    result = run(tmp_path, system, f"{options} {WHOLE_SOLVE}")
    assert system.error(result.solutions[0]) < 1e-6
    assert np.array_equal(scipy.io.mmread(saved(tmp_path, "coords.mtx")), system.coordinates)


@pytest.mark.parametrize("stride", ["-matload_block_size 3", "-pc_porolith_block_size 3"])
def test_a_stride_gives_interleaved_fields(tmp_path: Path, mandel: System, stride: str) -> None:
    system = mandel.mechanics()
    roles = "-pc_porolith_roles displacement_x,displacement_y,displacement_z"
    result = run(tmp_path, system, f"{stride} {roles} {WHOLE_SOLVE}")
    assert system.error(result.solutions[0]) < 1e-6
    assert np.array_equal(np.loadtxt(saved(tmp_path, "fields.txt")), np.arange(len(system.rhs)) % 3)


def test_components_that_a_section_leaves_out_are_found(tmp_path: Path, mandel: System) -> None:
    whole = mandel.mechanics()
    is_free = np.asarray((whole.matrix != 0).sum(axis=1)).ravel() > 1
    (tmp_path / "marks").write_bytes(petsc_vector(np.where(is_free, 0.0, 1.0)))
    system = System(whole.matrix[is_free][:, is_free], whole.rhs[is_free], (is_free.sum(),), whole.coordinates)
    result = run(tmp_path, system, f"-section marks {WHOLE_SOLVE}")
    assert result.solutions, result.printed
    assert system.error(result.solutions[0]) < 1e-6
    assert np.array_equal(np.loadtxt(saved(tmp_path, "fields.txt")), 1 + np.flatnonzero(is_free) % 3)
    assert "3 displacement_z" in saved(tmp_path, "roles.txt").read_text()


@pytest.mark.parametrize("place", ["matrix", "nested block", "index set"])
def test_near_null_spaces_arrive(tmp_path: Path, mandel: System, place: str) -> None:
    system, fields = {
        "matrix": (mandel.mechanics(), "-pc_porolith_roles displacement"),
        "nested block": (mandel, f"-sizes SIZES -nest -pc_porolith_roles {ROLE_LIST}"),
        "index set": (mandel, f"-sizes SIZES -splits {ROLE_LIST}"),
    }[place]
    result = run(tmp_path, system, f"{fields} -pc_porolith_dimension 3 -coordinates coordinates -rigid {WHOLE_SOLVE}")
    assert system.error(result.solutions[0]) < 1e-6

    vectors = scipy.io.mmread(saved(tmp_path, "near_null.mtx"))
    rotation = np.zeros_like(system.rhs)
    rotation[system.fields[0]] = np.cross([1, 2, 3], system.coordinates).ravel()
    assert vectors.shape == (len(rotation), 6)
    assert np.allclose(vectors @ (vectors.T @ rotation), rotation)


@pytest.mark.parametrize("how", ["", "-reset"])
def test_new_values_reach_the_solver(tmp_path: Path, mandel: System, how: str) -> None:
    fields = f"-sizes SIZES -splits {ROLE_LIST} -coordinates coordinates"
    result = run(tmp_path, mandel, f"{fields} {WHOLE_SOLVE} -scales 1,4 {how}")
    assert mandel.error(result.solutions[0]) < 1e-6
    assert mandel.error(4 * result.solutions[1]) < 1e-6


@pytest.mark.parametrize("krylov", ["", WHOLE_SOLVE])
def test_an_overflowed_matrix_is_a_reason_and_the_next_one_solves(tmp_path: Path, mandel: System, krylov: str) -> None:
    result = run(tmp_path, mandel, f"{BY_OPTIONS} {krylov} -scales 1,0,2 -ksp_view")
    assert [reason.split("_")[0] for reason in result.reasons] == ["CONVERGED", "DIVERGED", "CONVERGED"], result.printed
    assert result.reasons[1] == "DIVERGED_PC_FAILED"
    assert len(re.findall(r"failed: .*row \d", result.printed)) == 1
    assert mandel.error(2 * result.solutions[2]) < 1e-6


def test_falling_short_is_a_reason_or_on_request_an_error(tmp_path: Path, mandel: System) -> None:
    options = f"{BY_OPTIONS} {WHOLE_SOLVE}"
    assert run(tmp_path, mandel, options, "max_iterations=2").reasons == ["DIVERGED_PC_FAILED"]
    result = run(tmp_path, mandel, f"{options} -ksp_error_if_not_converged", "max_iterations=2")
    assert result.failed
    assert re.search("PETSC ERROR: Porolith: .*iterations", result.printed)


@pytest.mark.parametrize(
    ("options", "own_options", "words"),
    [
        (BY_OPTIONS, "tolerence=1", "tolerance"),
        (f"-pc_porolith_roles {ROLE_LIST}", "", "names 3 roles, but the number of fields is 1"),
        ("-pc_porolith_roles presure", "", "presure"),
        ("-pc_porolith_field_sizes 5,7", "", "row 12 is in no field"),
        ("-pc_porolith_field_sizes 5,99999999", "", "size 99999999"),
        ("-sizes 99999 -splits u", "", "of field 0 is outside the matrix"),
    ],
)
def test_mistakes_are_errors(tmp_path: Path, mandel: System, options: str, own_options: str, words: str) -> None:
    result = run(tmp_path, mandel, options, own_options)
    assert result.failed
    assert re.search(f"PETSC ERROR: Porolith: .*{words}", result.printed)


def test_wrong_coordinates_are_an_error_rather_than_a_reason(tmp_path: Path, mandel: System) -> None:
    result = run(
        tmp_path, replace(mandel, coordinates=mandel.coordinates[1:]), f"{BY_OPTIONS} -coordinates coordinates"
    )
    assert result.failed
    assert re.search("PETSC ERROR: Porolith: .*coordinates", result.printed)


@pytest.mark.parametrize("how", ["-ksp_gmres_restart 100", WHOLE_SOLVE])
def test_three_processes_solve_and_outlive_an_overflow(tmp_path: Path, mandel: System, how: str) -> None:
    options = f"{BY_OPTIONS} {how} -scales 1,0,2 -ksp_view -shares 1500,0,{len(mandel.rhs) - 1500}"
    result = run(tmp_path, mandel, options, "save=never", processes=3)
    assert [reason.split("_")[0] for reason in result.reasons] == ["CONVERGED", "DIVERGED", "CONVERGED"], result.printed
    assert result.iterations < 100
    assert "multigrid across ranks" in result.printed
    assert mandel.error(result.solutions[0]) < 1e-6
    assert mandel.error(2 * result.solutions[2]) < 1e-6


@pytest.mark.parametrize("form", ["baij", "sbaij"])
def test_two_processes_solve_with_blocks(tmp_path: Path, mandel: System, form: str) -> None:
    system = mandel.mechanics()
    options = f"-mat_type {form} -matload_block_size 3 -pc_porolith_roles displacement -coordinates coordinates"
    result = run(tmp_path, system, f"{options} {WHOLE_SOLVE}", "save=never", processes=2)
    assert result.solutions, result.printed
    assert system.error(result.solutions[0]) < 1e-6


def test_a_mistake_on_one_process_is_an_error_on_both(tmp_path: Path, mandel: System) -> None:
    options = f"-pc_porolith_field_sizes {len(mandel.rhs) - 1}"
    result = run(tmp_path, mandel, options, "save=never", processes=2)
    assert result.failed
    assert re.search(f"PETSC ERROR: Porolith: row {len(mandel.rhs) - 1} is in no field", result.printed)


def test_petscs_own_types_can_keep_it_on_each_process(tmp_path: Path, mandel: System) -> None:
    inner = BY_OPTIONS.replace("-pc_", "-redundant_pc_")
    options = f"-pc_type redundant -redundant_pc_type porolith {inner} -ksp_gmres_restart 100"
    assert mandel.error(run(tmp_path, mandel, options, processes=2).solutions[0]) < 1e-6

    system = mandel.mechanics()
    inner = "-sub_pc_type porolith -sub_pc_porolith_roles displacement -sub_pc_porolith_dimension 3"
    options = f"-matload_block_size 3 -pc_type bjacobi {inner} -ksp_gmres_restart 200"
    assert system.error(run(tmp_path, system, options, processes=2).solutions[0]) < 1e-6
