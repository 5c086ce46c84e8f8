"""Writes the input of the programs of this folder."""

import struct
from itertools import pairwise
from pathlib import Path

import numpy as np

from systems import System, Vector


def petsc_vector(values: Vector) -> bytes:
    return struct.pack(">2i", 1211214, values.size) + values.astype(">f8").tobytes()


def write_for_petsc(folder: Path, system: System) -> None:
    matrix = system.matrix.sorted_indices()
    header = struct.pack(">4i", 1211216, *matrix.shape, matrix.nnz)
    arrays = (np.diff(matrix.indptr).astype(">i4"), matrix.indices.astype(">i4"), matrix.data.astype(">f8"))
    (folder / "system").write_bytes(header + b"".join(array.tobytes() for array in arrays) + petsc_vector(system.rhs))
    (folder / "coordinates").write_bytes(petsc_vector(system.coordinates))


def write_for_hypre(folder: Path, system: System, starts: list[int]) -> None:
    """Process k gets the rows from starts[k] up to starts[k + 1]."""
    for rank, (first, end) in enumerate(pairwise(starts)):
        part, span = system.matrix[first:end].tocoo(), f"{first} {end - 1}"
        entries = np.column_stack([part.row + first, part.col, part.data])
        np.savetxt(folder / f"A.{rank:05}", entries, "%d %d %.17e", header=f"{span} {span}", comments="")
        entries = np.column_stack([np.arange(first, end), system.rhs[first:end]])
        np.savetxt(folder / f"b.{rank:05}", entries, "%d %.17e", header=span, comments="")
        np.savetxt(folder / f"markers.{rank:05}", system.labels[first:end], "%d")
