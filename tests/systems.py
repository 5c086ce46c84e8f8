"""Gallery systems with their solutions from SciPy's direct solver, for the tests that are written in Python."""

import os
import subprocess
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import NDArray

Vector = NDArray[np.float64]
ROLES = ("displacement", "flux", "pressure")


@dataclass(frozen=True)
class System:
    """Its fields follow one another."""

    matrix: Any
    rhs: Vector
    sizes: tuple[int, ...]
    coordinates: Vector

    @property
    def labels(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def fields(self) -> list[slice]:
        return [slice(start, end) for start, end in pairwise(np.cumsum([0, *self.sizes]))]

    @cached_property
    def solution(self) -> Vector:
        """Refined, since in SI units the factors alone lose the small fields."""
        factors = scipy.sparse.linalg.splu(self.balanced().matrix.tocsc())
        x: Vector = np.zeros_like(self.rhs)
        for _ in range(4):
            x += self.scale * factors.solve(self.scale * (self.rhs - self.matrix @ x))
        return x

    @cached_property
    def scale(self) -> Vector:
        """One over the root of the diagonal, with that of the Schur complement for a pressure."""
        diagonal = np.abs(self.matrix.diagonal())
        if len(self.sizes) > 1:
            first, last = slice(0, self.fields[-1].start), self.fields[-1]
            diagonal[last] += abs(self.matrix[last, first].multiply(self.matrix[first, last].T)) @ (1 / diagonal[first])
        return np.asarray(1 / np.sqrt(diagonal))

    def balanced(self) -> "System":
        """In the units that a host must choose for a plain residual to mean anything."""
        scale = scipy.sparse.diags(self.scale)
        return System((scale @ self.matrix @ scale).tocsr(), self.scale * self.rhs, self.sizes, self.coordinates)

    def mechanics(self) -> "System":
        rows = self.fields[0]
        return System(self.matrix[rows, rows], self.rhs[rows], self.sizes[:1], self.coordinates)

    def error(self, x: Vector) -> float:
        """The largest relative error of any field."""
        exact = self.solution
        return float(np.max([np.linalg.norm((x - exact)[rows]) / np.linalg.norm(exact[rows]) for rows in self.fields]))


def run_program(*arguments: str | Path) -> None:
    subprocess.run([os.environ["POROLITH_PROGRAM"], *arguments], check=True)


def read_folder(folder: Path) -> System:
    labels = np.loadtxt(folder / "fields.txt", dtype=int)
    assert (np.diff(labels) >= 0).all()
    matrix, rhs, coordinates = (scipy.io.mmread(folder / f"{name}.mtx") for name in ("A", "b", "coords"))
    return System(matrix.tocsr(), rhs.ravel(), tuple(np.unique(labels, return_counts=True)[1].tolist()), coordinates)
