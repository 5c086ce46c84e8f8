"""Physics-based preconditioners and Krylov solvers for reservoir and geomechanics systems, on SciPy matrices."""

from ._errors import Error, NotConvergedError
from ._library import library as _library
from ._report import FieldReport, Progress, Report
from ._solver import Solver, solve

__all__ = ["Error", "FieldReport", "NotConvergedError", "Progress", "Report", "Solver", "solve"]
__version__: str = _library.porolith_version().decode()
