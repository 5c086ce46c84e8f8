"""The shared library inside the package, with its functions declared."""

import ctypes
import sys
from pathlib import Path

from ._declarations import CALLBACKS, FUNCTIONS


def _load() -> ctypes.CDLL:
    suffix = "dylib" if sys.platform == "darwin" else "so"
    loaded = ctypes.CDLL(str(Path(__file__).with_name(f"libporolith.{suffix}")))
    for name, (result, *parameters) in FUNCTIONS.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, parameters
    return loaded


library = _load()
callback_types = {name: ctypes.CFUNCTYPE(*types) for name, types in CALLBACKS.items()}
