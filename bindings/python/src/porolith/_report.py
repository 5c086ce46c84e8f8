"""What a solve tells about itself. The C API's getters of the same names document the members."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Progress:
    """What a monitor sees after an iteration."""

    iteration: int
    residual: float
    tolerance: float


@dataclass(frozen=True)
class Eigenvalues:
    """The extreme real parts of the preconditioned matrix's eigenvalues, and the largest imaginary part."""

    lowest: float
    highest_negative: float
    lowest_positive: float
    highest: float
    imaginary: float


@dataclass(frozen=True)
class FieldReport:
    """One label's part of a report."""

    label: int
    role: str
    rows: int
    residual: float
    plain_residual: float
    error_estimate: float


@dataclass(frozen=True)
class Report:
    """How a solve went. Printing it gives a table."""

    reason: str
    iterations: int
    applications: int
    residual: float
    plain_residual: float
    setup_seconds: float
    solve_seconds: float
    peak_bytes: int
    threads: int
    krylov: str
    reuse: str
    summary: str
    notes: tuple[str, ...]
    fields: tuple[FieldReport, ...]
    table: str = field(repr=False)

    def __str__(self) -> str:
        return self.table
