"""Failures, as exceptions."""

from typing import Any

from ._arrays import Vector
from ._report import Report


class Error(Exception):
    """A call failed. `status` names the C API's status: "bad_data", "numerical_failure" and so on."""

    def __init__(self, status: str, message: str) -> None:
        super().__init__(message)
        self.status = status

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, str(self))


class NotConvergedError(Error):
    """A solve iterated but ended short of the tolerance. `x` is its best iterate, and `report` says why it ended."""

    def __init__(self, status: str, message: str, x: Vector, report: Report) -> None:
        super().__init__(status, message)
        self.x = x
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, str(self), self.x, self.report)
