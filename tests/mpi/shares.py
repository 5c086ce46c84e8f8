"""Deals a system folder out to ranks, and runs the host on the shares."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from launch import launch
from systems import Vector

Indices = NDArray[np.int64]
VECTOR_ROLES = ("displacement", "wall_displacement", "jump", "traction")


@dataclass
class Share:
    """As in share.h."""

    offsets: Indices
    columns: Indices
    labels: Indices
    values: Vector
    rhs: Vector
    fixed_stress: Vector | None

    def write(self, path: Path) -> None:
        header = np.array([len(self.rhs), len(self.values), self.fixed_stress is not None], np.int64)
        path.write_bytes(b"".join(array.tobytes() for array in (header, *vars(self).values()) if array is not None))


class Whole:
    def __init__(self, folder: Path) -> None:
        def read(name: str) -> Any:
            return next((scipy.io.mmread(path) for path in folder.glob(f"{name}.mtx*")), None)

        self.roles_file = folder / "roles.txt"
        self.matrix, self.rhs, self.fixed_stress = read("A").tocsr(), read("b").ravel(), read("fixed_stress")
        self.coordinates = read("coords")
        self.labels: Indices = np.loadtxt(folder / "fields.txt", dtype=np.int64)

    @cached_property
    def nodes(self) -> Indices:
        """The node or cell of each row."""
        lines = [line.split() for line in self.roles_file.read_text().splitlines() if line]
        leader = np.arange(len(self.rhs))
        for first, *rest in lines:
            if first == "group":
                for label in rest[1:]:
                    leader[self.labels == int(label)] = leader[self.labels == int(rest[0])]
            elif rest[0] in VECTOR_ROLES:
                (dimension,) = (int(line[1]) for line in lines if line[0] == "dimension")
                rows = np.flatnonzero(self.labels == int(first))
                leader[rows] = rows[::dimension].repeat(dimension)
        return np.asarray(np.unique(leader, return_inverse=True)[1])

    @cached_property
    def graph(self) -> Any:
        entries = self.matrix.tocoo()
        ends = (self.nodes[entries.row], self.nodes[entries.col])
        graph = scipy.sparse.csr_matrix((np.ones(entries.nnz), ends), shape=(self.nodes.max() + 1,) * 2)
        return graph + graph.T

    def bisect(self, nodes: Indices, weights: Sequence[int]) -> list[Indices]:
        """Connected pieces with sizes in proportion to the weights, cut along the fronts of a breadth-first search."""
        if len(weights) == 1 or len(nodes) == 0:
            return [nodes] * len(weights)
        nodes = nodes[reverse_cuthill_mckee(self.graph[nodes][:, nodes], symmetric_mode=True)]
        half = len(weights) // 2
        cut = len(nodes) * sum(weights[:half]) // sum(weights)
        return self.bisect(nodes[:cut], weights[:half]) + self.bisect(nodes[cut:], weights[half:])

    def deal(self, weights: Sequence[int]) -> "Dealt":
        if len(weights) == 1:
            return self.deal_rows([np.arange(len(self.rhs))])
        pieces = self.bisect(np.arange(self.nodes.max() + 1), weights)
        return self.deal_rows([np.flatnonzero(np.isin(self.nodes, piece)) for piece in pieces])

    def deal_octants(self) -> "Dealt":
        """For a system that starts with its displacements. Any other row lies amid those that it is coupled to."""
        places, links = np.zeros((len(self.rhs), 3)), abs(self.matrix).sign()
        is_placed = np.arange(len(self.rhs)) < self.coordinates.size
        places[is_placed] = self.coordinates.repeat(3, axis=0)
        while (is_next := ~is_placed & ((counts := links @ is_placed) > 0)).any():
            places[is_next] = (links @ places)[is_next] / counts[is_next, None]
            is_placed |= is_next
        octants = (places > np.median(places[is_placed], axis=0)) @ [4, 2, 1]
        return self.deal_rows([np.flatnonzero(octants == rank) for rank in range(8)])

    def deal_rows(self, rows_of_ranks: list[Indices]) -> "Dealt":
        order = np.concatenate(rows_of_ranks)
        number, shares = np.argsort(order), []
        for rows in rows_of_ranks:
            own, term = self.matrix[rows], None if self.fixed_stress is None else self.fixed_stress[rows]
            offsets = own.indptr.astype(np.int64)
            shares.append(Share(offsets, number[own.indices], self.labels[rows], own.data, self.rhs[rows], term))
        return Dealt(self, shares, number)

    def difference(self, x: Vector, exact: Vector) -> float:
        """The largest relative difference in any field."""
        fields = [self.labels == label for label in np.unique(self.labels)]
        return float(np.max([np.linalg.norm((x - exact)[rows]) / np.linalg.norm(exact[rows]) for rows in fields]))


@dataclass
class Dealt:
    whole: Whole
    shares: list[Share]
    number: Indices
    """The global row that each row of the whole has become."""

    def write(self, folder: Path) -> None:
        folder.mkdir()
        shutil.copy(self.whole.roles_file, folder)
        for rank, share in enumerate(self.shares):
            share.write(folder / f"share.{rank}")


@dataclass
class Outcome:
    ranks: list[dict[str, str]]
    x: Vector

    def __getitem__(self, name: str) -> str:
        """A result on which all ranks must agree."""
        values = {results[name] for results in self.ranks}
        assert len(values) == 1, self.ranks
        return values.pop()

    def largest(self, name: str) -> float:
        return max(float(results[name]) for results in self.ranks)


def solve(folder: Path, jobs: Sequence[tuple[Dealt, str]], *, same_solver: bool = False) -> list[Outcome]:
    """Solves each system with its options, in one start of the host."""
    ranks, arguments, outcomes = range(len(jobs[0][0].shares)), [], []
    for job, (dealt, options) in enumerate(jobs):
        dealt.write(folder / str(job))
        arguments += ["--same-solver"] * (same_solver and job > 0) + [str(job), options]
    process = launch(folder, "host", *arguments, processes=len(ranks))
    assert (process.returncode, process.stdout) == (0, "")
    for job, (dealt, _) in enumerate(jobs):
        lines = [(folder / f"result.{job}.{rank}").read_text().splitlines() for rank in ranks]
        x = np.concatenate([np.fromfile(folder / f"x.{job}.{rank}") for rank in ranks])
        outcomes.append(Outcome([dict(line.split(" ", 1) for line in own) for own in lines], x[dealt.number]))
    return outcomes
