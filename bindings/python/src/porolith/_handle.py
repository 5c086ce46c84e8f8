"""A handle of the C API with its lifetime: statuses become exceptions, and exceptions in callbacks come back out."""

import ctypes
import operator
import os
import weakref
from collections.abc import Callable
from typing import Any

from ._declarations import OK
from ._errors import Error
from ._library import callback_types, library


def _argument(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        text = os.fsencode(value)
        if b"\0" in text:
            raise ValueError(f"{value!r} holds a zero byte")
        return text
    # ctypes would wrap around in silence.
    if hasattr(value, "__index__") and not -(2**63) <= operator.index(value) < 2**63:
        raise OverflowError(f"{value} does not fit in 64 bits")
    return value


class Handle:
    def __init__(self, prefix: str = "porolith") -> None:
        self._prefix = prefix
        self._address = ctypes.c_void_p()
        # What the callbacks of the running call have raised.
        self._raised: list[BaseException] = []
        self._check(self._function("create")(ctypes.byref(self._address)))
        # Not at exit, when a daemon thread may still be inside a solve.
        weakref.finalize(self, self._function("destroy"), self._address).atexit = False

    def close(self) -> None:
        self.call("destroy")
        self._address.value = None

    def call(self, name: str, *arguments: Any) -> None:
        self._check(self.ask(name, *arguments))

    def ask(self, name: str, *arguments: Any) -> Any:
        """What the function returns, unchecked."""
        return self._function(name)(self._address, *map(_argument, arguments))

    def get(self, name: str, ctype: type[Any], *keys: Any) -> Any:
        result = ctype()
        self.call(f"get_{name}", *keys, ctypes.byref(result))
        return result.value.decode(errors="replace") if ctype is ctypes.c_char_p else result.value

    def callback(self, c_type: str, function: Callable[..., object]) -> Any:
        """Wraps `function`, which takes the C arguments after the context. The caller keeps the result alive."""
        raised = self._raised

        def guarded(_context: int, *arguments: Any) -> int:
            try:
                return int(bool(function(*arguments)))
            except BaseException as error:
                raised.append(error)
                return 1

        return callback_types[c_type](guarded)

    def _function(self, name: str) -> Any:
        return getattr(library, f"{self._prefix}_{name}")

    def _check(self, status: int) -> None:
        if self._raised:
            first = self._raised[0]
            self._raised.clear()
            raise first
        if status != OK:
            message = self.ask("message").decode(errors="replace")
            raise Error(library.porolith_status_name(status).decode(), message)
