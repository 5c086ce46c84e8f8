"""The accelerator of a sequential iteration. The C API documents each method under the same name."""

from collections.abc import Callable, Mapping
from ctypes import c_char_p, c_double, c_int32, c_int64

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Vector, borrowed, integers, pointer, reals
from ._handle import Handle
from ._library import library
from ._solver import Options


class Accelerator:
    """Finds the fixed point of a sweep x <- g(x), by Anderson acceleration or Jacobian-free Newton-Krylov."""

    def __init__(self, *, labels: ArrayLike | None = None, options: Options = "") -> None:
        """Makes the calls that the arguments name."""
        self._handle = Handle("porolith_accelerator")
        self._sum: object = None
        self.set_options(options)
        if labels is not None:
            self.set_labels(labels)

    def close(self) -> None:
        """Releases the memory now, rather than when the accelerator is collected."""
        self._handle.close()
        self._sum = None

    def __enter__(self) -> "Accelerator":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def set_options(self, options: Options) -> None:
        """Sets the accelerator's own options from key=value text, or from a mapping."""
        if isinstance(options, Mapping):
            options = " ".join(f'{key}="{value}"' for key, value in options.items())
        self._handle.call("set_options", options)

    def set_labels(self, labels: ArrayLike) -> None:
        """Gives each entry of x a label from 0 to 63. Each label's field is measured against its own size."""
        array = integers("labels", labels)
        self._handle.call("set_labels_i64", len(array), pointer(array))

    def set_weight(self, label: int, weight: float) -> None:
        """Measures a field against 1 / weight instead of its own size. A weight of 0 takes that back."""
        self._handle.call("set_weight", label, weight)

    def set_sum(self, global_sum: Callable[[Vector], ArrayLike] | None) -> None:
        """For an x spread over processes: `global_sum` returns the sum of its argument over all of them."""
        wrapped = None
        if global_sum is not None:

            def replace(count: int, address: int) -> None:
                sums = borrowed(address, c_double, count)
                sums[:] = reals("the sums", global_sum(sums.copy())).reshape(count)

            wrapped = self._handle.callback("porolith_global_sum", replace)
        self._handle.call("set_sum", wrapped, None)
        self._sum = wrapped

    def start(self, x: ArrayLike) -> None:
        """Begins a run. The first sweep starts from x."""
        guess = reals("x", x)
        self._handle.call("start", len(guess), pointer(guess))

    def is_running(self) -> bool:
        """Whether the accelerator waits for a sweep."""
        return bool(self._handle.ask("is_running"))

    def step(self, x: Vector) -> None:
        """Takes a sweep's result in x, and overwrites it with the next point. A run that fails raises Error."""
        self._advance("step", x)

    def reject(self, x: Vector) -> None:
        """In place of step after a sweep that failed: overwrites x with a point nearer to the last good one."""
        self._advance("reject", x)

    def get_reason(self) -> str:
        """Why the last run ended."""
        return str(library.porolith_reason_name(self._handle.get("reason", c_int32)).decode())

    def get_evaluations(self) -> int:
        """The sweeps of this run, rejected ones included."""
        return int(self._handle.get("evaluations", c_int64))

    def get_residual(self) -> float:
        """The relative change that a sweep makes to the latest iterate."""
        return float(self._handle.get("residual", c_double))

    def get_summary(self) -> str:
        """One line on how the run stands."""
        return str(self._handle.get("summary", c_char_p))

    def _advance(self, name: str, x: Vector) -> None:
        if not (isinstance(x, np.ndarray) and x.dtype == np.float64 and x.flags.writeable):
            raise TypeError("x is overwritten, so it must be a writable array of float64")
        packed = reals("x", x)
        try:
            self._handle.call(name, len(packed), pointer(packed))
        finally:
            x[:] = packed
