"""Puts the shared library into the wheel: the file that POROLITH_LIBRARY names, or else one that cargo builds."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY_NAME = "libporolith.dylib" if sys.platform == "darwin" else "libporolith.so"


def build_with_cargo(crate: Path) -> Path:
    target = Path(os.environ.get("CARGO_TARGET_DIR", crate / "target")).resolve()
    command = ["cargo", "build", "--locked", "--release", "--no-default-features", "--lib", "--target-dir", str(target)]
    subprocess.run(command, cwd=crate, check=True)
    return target / "release" / LIBRARY_NAME


class LibraryHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = os.environ.get("POROLITH_LIBRARY") or build_with_cargo(Path(self.root).parents[1])
        build_data["force_include"][str(Path(library).resolve())] = f"porolith/{LIBRARY_NAME}"
        # ctypes needs no particular Python, only this platform.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{platform}"
        build_data["pure_python"] = False
