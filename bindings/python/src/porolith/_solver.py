"""The solver, in terms of SciPy matrices and NumPy vectors. The C API documents each method under the same name."""

import os
from collections.abc import Callable, Mapping, Sequence
from ctypes import byref, c_char_p, c_double, c_int32, c_int64
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._arrays import Matrix, Vector, borrowed, compressed, integers, pointer, reals
from ._declarations import GENERAL, ONE_TRIANGLE, ROW_MAJOR
from ._errors import Error, NotConvergedError
from ._handle import Handle
from ._library import library
from ._report import Eigenvalues, FieldReport, Progress, Report

Operator = Callable[[Vector], ArrayLike]
Roles = Mapping[int, str] | Sequence[str]
Options = Mapping[str, str | float] | str


class Solver:
    """One linear system with its description, options and preconditioner. Rows and labels count from 0."""

    def __init__(
        self,
        matrix: Matrix | None = None,
        *,
        labels: ArrayLike | None = None,
        roles: Roles = (),
        coordinates: ArrayLike | None = None,
        options: Options = "",
    ) -> None:
        """Makes the calls that the arguments name. A sequence of `roles` is for the labels 0, 1 and so on."""
        self._handle = Handle()
        self._callbacks: dict[str, object] = {}
        self.set_options(options)
        if labels is not None:
            self.set_labels(labels)
        if isinstance(roles, str):
            roles = [roles]
        for label, role in roles.items() if isinstance(roles, Mapping) else enumerate(roles):
            self.set_role(label, role)
        if coordinates is not None:
            self.set_coordinates(coordinates)
        if matrix is not None:
            self.set_matrix(matrix)

    def close(self) -> None:
        """Releases the memory and the threads now, rather than when the solver is collected."""
        self._handle.close()
        self._callbacks.clear()

    def __enter__(self) -> "Solver":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def set_matrix(self, matrix: Matrix, *, one_triangle: bool = False) -> None:
        """Sets the matrix. Call it again for new values: an unchanged pattern is noticed, and the set-up reused."""
        shape = np.shape(matrix)
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ValueError(f"the matrix has shape {shape}, but must be square")
        arrays, storage = compressed(matrix), ONE_TRIANGLE if one_triangle else GENERAL
        self._handle.call(f"set_matrix_bsr_{arrays.suffix}", *arrays.arguments(), 0, storage, ROW_MAJOR)

    def set_block(
        self, row_label: int, column_label: int, block: Matrix, factor: float = 1.0, *, one_triangle: bool = False
    ) -> None:
        """Sets one block of a system made of blocks, whose vectors hold the fields by rising label."""
        arrays, storage = compressed(block), ONE_TRIANGLE if one_triangle else GENERAL
        arguments = (row_label, column_label, *arrays.arguments(), 0, storage, ROW_MAJOR, factor)
        self._handle.call(f"set_block_bsr_{arrays.suffix}", *arguments)

    def set_block_transpose(self, row_label: int, column_label: int, factor: float = 1.0) -> None:
        """Sets a block to `factor` times the transpose of the values given for the opposite one."""
        self._handle.call("set_block_transpose", row_label, column_label, factor)

    def set_block_factor(self, row_label: int, column_label: int, factor: float) -> None:
        """Replaces the factor of a block, as for a new time step."""
        self._handle.call("set_block_factor", row_label, column_label, factor)

    def set_labels(self, labels: ArrayLike) -> None:
        """Gives each row a label; the rows with one label form a field."""
        array = integers("labels", labels)
        self._handle.call("set_labels_i64", len(array), pointer(array))

    def set_role(self, label: int, role: str) -> None:
        """Says what the unknowns under a label are, such as "displacement" or "pressure"."""
        self._handle.call("set_role", label, role)

    def add_group(self, labels: ArrayLike) -> None:
        """Says that the k-th rows of these labels belong to one cell or node."""
        array = integers("labels", labels)
        self._handle.call("add_group_i64", len(array), pointer(array))

    def set_dimension(self, dimension: int) -> None:
        """Sets the number of space dimensions."""
        self._handle.call("set_dimension", dimension)

    def set_coordinates(self, coordinates: ArrayLike) -> None:
        """Sets the positions of the displacement nodes, with shape (nodes, dimension)."""
        array = reals("coordinates", coordinates, dimensions=2)
        self._handle.call("set_coordinates", *array.shape, pointer(array))

    def set_near_null_vectors(self, vectors: ArrayLike) -> None:
        """Sets vectors that the matrix nearly annihilates, with shape (rows, count)."""
        array = reals("vectors", np.transpose(vectors), dimensions=2)
        self._handle.call("set_near_null_vectors", array.shape[1], array.shape[0], pointer(array))

    def set_fixed_stress(self, diagonal: ArrayLike) -> None:
        """Sets the fixed-stress term of every row. An empty array takes it away."""
        self._set_by_row("fixed_stress", diagonal)

    def get_fixed_stress(self) -> Vector:
        """The term that the fixed-stress split adds to each row, in the form that set_fixed_stress takes."""
        diagonal = np.zeros(self.get_rows())
        self._handle.call("get_fixed_stress", len(diagonal), pointer(diagonal))
        return diagonal

    def set_cpr_weights(self, weights: ArrayLike) -> None:
        """Sets the weight of every row in its cell's pressure equation. An empty array takes them away."""
        self._set_by_row("cpr_weights", weights)

    def set_residual_weights(self, weights: ArrayLike) -> None:
        """Sets the weight of every row in the norm of stop=plain. An empty array takes them away."""
        self._set_by_row("residual_weights", weights)

    def set_options(self, options: Options) -> None:
        """Sets options from key=value text, or from a mapping."""
        if isinstance(options, str):
            self._handle.call("set_options", options)
        else:
            for key, value in options.items():
                self._handle.call("set_option", key, str(value))

    def read_options(self, path: str | os.PathLike[str]) -> None:
        """Sets the options in a file."""
        self._handle.call("read_options", path)

    def get_option(self, key: str) -> str:
        """The value in effect for an option."""
        return self._text("option", key)

    def set_monitor(self, monitor: Callable[[Progress], bool | None] | None) -> None:
        """Sets a function that sees every iteration, and returns True to stop the solve."""
        wrapped = None
        if monitor is not None:
            wrapped = self._handle.callback("porolith_monitor", lambda *numbers: monitor(Progress(*numbers)))
        self._handle.call("set_monitor", wrapped, None)
        self._callbacks["monitor"] = wrapped

    def set_block_solver(self, block: str, setup: Callable[[Matrix, int], Operator] | None) -> None:
        """Puts the host's solver on one block: `setup(matrix, block_size)` returns a function that applies it."""
        wrapped = (None, None) if setup is None else self._block_callbacks(setup)
        self._handle.call("set_block_solver", block, *wrapped, None)
        self._callbacks[f"block {block}"] = wrapped

    def set_operator(self, product: Operator | None) -> None:
        """Makes solves multiply by `product`; the matrix then only builds the preconditioner."""
        wrapped = None if product is None else self._operator_callback(product)
        self._handle.call("set_operator", wrapped, None)
        self._callbacks["operator"] = wrapped

    def setup(self) -> None:
        """Builds the preconditioner now, rather than when it is first needed."""
        self._handle.call("setup")

    def solve(self, b: ArrayLike, guess: ArrayLike | None = None) -> Vector:
        """Returns x with A x = b, or raises NotConvergedError."""
        rhs = reals("b", b)
        x = np.zeros_like(rhs) if guess is None else reals("guess", guess).copy()
        if x.shape != rhs.shape:
            raise ValueError(f"b has {len(rhs)} entries, but guess has {len(x)}")
        try:
            self._handle.call("solve" if guess is None else "solve_from_guess", len(rhs), pointer(rhs), pointer(x))
        except Error as error:
            try:
                report = self.get_report()
            except Error:
                raise error from None
            raise NotConvergedError(error.status, str(error), x, report) from None
        return x

    def apply(self, r: ArrayLike) -> Vector:
        """Applies the preconditioner once."""
        residual = reals("r", r)
        z = np.empty_like(residual)
        self._handle.call("apply", len(residual), pointer(residual), pointer(z))
        return z

    def preconditioner(self) -> LinearOperator:
        """The preconditioner, for the argument M of SciPy's Krylov solvers. It follows changes to this solver."""
        self.setup()
        rows = self.get_rows()
        return LinearOperator((rows, rows), matvec=lambda r: self.apply(np.ravel(r)), dtype=np.float64)

    def estimate_eigenvalues(self, steps: int = 60) -> Eigenvalues:
        """Estimates the extreme eigenvalues of the preconditioned matrix from so many Arnoldi steps."""
        results = [c_double() for _ in range(5)]
        self._handle.call("estimate_eigenvalues", steps, *map(byref, results))
        return Eigenvalues(*(result.value for result in results))

    def save_system(self, folder: str | os.PathLike[str], b: ArrayLike) -> None:
        """Writes a folder that the command `porolith solve` replays."""
        rhs = reals("b", b)
        self._handle.call("save_system", folder, len(rhs), pointer(rhs))

    def get_rows(self) -> int:
        """The number of rows, which is 0 before a matrix is set."""
        return self._integer("rows")

    def get_method(self) -> str:
        """The method that the set-up built."""
        return self._text("method")

    def get_recipe(self) -> str:
        """The preconditioner as built, in several lines."""
        return self._text("recipe")

    def get_report(self) -> Report:
        """How the last solve went."""
        labels = np.zeros(self._integer("field_count"), np.int64)
        self._handle.call("get_field_labels", len(labels), pointer(labels))
        return Report(
            reason=library.porolith_reason_name(self._handle.get("reason", c_int32)).decode(),
            iterations=self._integer("iterations"),
            applications=self._integer("applications"),
            residual=self._real("residual"),
            plain_residual=self._real("plain_residual"),
            setup_seconds=self._real("setup_seconds"),
            solve_seconds=self._real("solve_seconds"),
            peak_bytes=self._integer("peak_bytes"),
            threads=self._integer("threads"),
            krylov=self._text("krylov"),
            reuse=self._text("reuse"),
            summary=self._text("summary"),
            notes=tuple(self._text("notes").splitlines()),
            fields=tuple(map(self._field_report, labels.tolist())),
            table=self._text("report"),
        )

    def _field_report(self, label: int) -> FieldReport:
        numbers = (self._real(f"field_{name}", label) for name in ("residual", "plain_residual", "error_estimate"))
        return FieldReport(label, self._text("field_role", label), self._integer("field_rows", label), *numbers)

    def _integer(self, name: str, *keys: Any) -> int:
        return int(self._handle.get(name, c_int64, *keys))

    def _real(self, name: str, *keys: Any) -> float:
        return float(self._handle.get(name, c_double, *keys))

    def _text(self, name: str, *keys: Any) -> str:
        return str(self._handle.get(name, c_char_p, *keys))

    def _set_by_row(self, name: str, values: ArrayLike) -> None:
        array = reals(name, values)
        self._handle.call(f"set_{name}", len(array), pointer(array))

    # The host gets copies, since it may keep what it is given.

    def _operator_callback(self, operator: Operator) -> Any:
        def multiply(rows: int, x: int, y: int) -> None:
            result = reals("the callback's result", operator(borrowed(x, c_double, rows).copy()))
            if len(result) != rows:
                raise ValueError(f"the callback returned {len(result)} entries for {rows} rows")
            borrowed(y, c_double, rows)[:] = result

        return self._handle.callback("porolith_operator", multiply)

    def _block_callbacks(self, setup: Callable[[Matrix, int], Operator]) -> tuple[Any, Any]:
        prepared: list[Operator] = []

        def prepare(rows: int, block_size: int, offsets: int, columns: int, values: int) -> None:
            indptr = borrowed(offsets, c_int64, rows + 1)
            arrays = (borrowed(values, c_double, indptr[-1]), borrowed(columns, c_int32, indptr[-1]), indptr)
            prepared[:] = [setup(scipy.sparse.csr_matrix(arrays, shape=(rows, rows), copy=True), block_size)]

        return self._handle.callback("porolith_block_setup", prepare), self._operator_callback(lambda r: prepared[0](r))


def solve(
    matrix: Matrix,
    b: ArrayLike,
    *,
    labels: ArrayLike | None = None,
    roles: Roles = (),
    coordinates: ArrayLike | None = None,
    options: Options = "",
    guess: ArrayLike | None = None,
) -> tuple[Vector, Report]:
    """Solves one system and returns x with the report, or raises NotConvergedError. See Solver for the arguments."""
    with Solver(matrix, labels=labels, roles=roles, coordinates=coordinates, options=options) as solver:
        return solver.solve(b, guess), solver.get_report()
