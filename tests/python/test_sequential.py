"""Sequential coupling and the estimates of eigenvalues, against SciPy and NumPy."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

import porolith
from systems import ROLES, System, Vector, read_folder, run_program


def solver_for(system: System, options: str) -> porolith.Solver:
    return porolith.Solver(system.matrix, labels=system.labels, roles=ROLES, options=options)


@pytest.fixture(scope="module")
def small(tmp_path_factory: pytest.TempPathFactory) -> System:
    folder = tmp_path_factory.mktemp("gallery") / "layered"
    run_program("gallery", "layered", folder, "--cells", "10", "--dimension", "2")
    return read_folder(folder)


@pytest.mark.parametrize("method", ["anderson", "newton-krylov"])
def test_a_split_with_the_librarys_term_reaches_the_monolithic_solution(small: System, method: str) -> None:
    term = scipy.sparse.diags(solver_for(small, "").get_fixed_stress())
    split = scipy.sparse.lil_matrix(small.matrix + term)
    split[small.fields[0], small.sizes[0] :] = 0
    scale = scipy.sparse.diags(small.scale)
    factors = scipy.sparse.linalg.splu((scale @ split @ scale).tocsc())
    x = np.zeros_like(small.rhs)
    with porolith.Accelerator(labels=small.labels, options={"method": method, "tolerance": 1e-8}) as accelerator:
        accelerator.set_sum(lambda sums: 2 * sums)
        accelerator.start(x)
        while accelerator.is_running():
            x += scale @ factors.solve(scale @ (small.rhs - small.matrix @ x))
            accelerator.step(x)
        assert accelerator.get_reason() == "converged"
        assert accelerator.get_residual() <= 1e-8
        assert f"after {accelerator.get_evaluations()} evaluations" in accelerator.get_summary()
    assert small.error(x) < 1e-6


def test_failures_of_the_accelerator_are_raised() -> None:
    accelerator, x = porolith.Accelerator(options="method=plain divergence=10"), np.ones(4)[::2]
    accelerator.set_weight(0, 1.0)
    accelerator.start(x)
    x *= 100
    accelerator.step(x)
    accelerator.reject(x)
    assert x.tolist() == [50.5, 50.5]
    with pytest.raises(TypeError, match="float64"):
        accelerator.step(np.ones(2, int))
    x *= 100
    with pytest.raises(porolith.Error, match="diverged"):
        accelerator.step(x)
    assert x.tolist() == [1, 1]

    def lose_contact(_: Vector) -> Vector:
        raise ConnectionError

    accelerator.set_sum(lose_contact)
    with pytest.raises(ConnectionError):
        accelerator.start(x)


@pytest.mark.parametrize(
    "options", ["method=fixed-stress", "method=fixed-stress factorization=diagonal inner=direct", "method=rpf"]
)
def test_the_estimates_match_the_dense_eigenvalues(small: System, options: str) -> None:
    solver = solver_for(small, f"direct_limit=20 {options}")
    dense = np.linalg.eigvals(np.transpose([solver.apply(column) for column in small.matrix.toarray().T]))
    found = solver.estimate_eigenvalues(100)
    assert found.lowest == pytest.approx(dense.real.min(), rel=0.02)
    assert found.highest == pytest.approx(dense.real.max(), rel=0.02)
    assert found.imaginary == pytest.approx(dense.imag.max(), abs=0.02 * found.highest)
