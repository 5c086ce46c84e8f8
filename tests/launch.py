"""Runs the test programs that use MPI, on this machine alone and with a time limit."""

import os
import subprocess
from pathlib import Path

SECONDS = 120

# For Open MPI: on however few cores, through shared memory only, and leaving the core to others while waiting.
MPI_SETTINGS = {
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OPENBLAS_NUM_THREADS": "1",
}
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def launch(folder: Path, program: str, *arguments: str, processes: int = 1) -> subprocess.CompletedProcess[str]:
    command = [str(Path(os.environ["POROLITH_ADAPTER_PROGRAMS"]) / program), *arguments]
    if processes > 1:
        # Its own limit ends the ranks too, which killing it would not.
        command = ["mpiexec", "--timeout", str(SECONDS), "-n", str(processes), *command]
    return subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **MPI_SETTINGS, **(AS_ROOT if os.geteuid() == 0 else {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=SECONDS + 30,
    )
