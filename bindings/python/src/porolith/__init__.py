"""Physics-based preconditioners and Krylov solvers for reservoir and geomechanics systems, on SciPy matrices."""

from ._accelerator import Accelerator
from ._errors import Error, NotConvergedError
from ._library import library as _library
from ._report import Eigenvalues, FieldReport, Progress, Report
from ._solver import Solver, solve

__all__ = [
    "Accelerator",
    "Eigenvalues",
    "Error",
    "FieldReport",
    "NotConvergedError",
    "Progress",
    "Report",
    "Solver",
    "solve",
]
__version__: str = _library.porolith_version().decode()
