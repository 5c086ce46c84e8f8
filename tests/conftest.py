"""The system that the Python tests share. scripts/test-package runs them, and says where the programs are."""

import pytest

from systems import System, read_folder, run_program


@pytest.fixture(scope="session")
def mandel(tmp_path_factory: pytest.TempPathFactory) -> System:
    folder = tmp_path_factory.mktemp("gallery") / "mandel"
    run_program("gallery", "mandel", folder, "--cells", "20")
    return read_folder(folder)
