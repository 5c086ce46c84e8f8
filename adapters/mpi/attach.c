/* The two functions that the library exports. */
#pragma GCC visibility push(default)
#include "porolith_mpi.h"
#pragma GCC visibility pop

#include "boomeramg.h"
#include "communicator.h"

porolith_status porolith_mpi_attach(porolith_solver *solver, MPI_Comm communicator) {
    struct communicator *attached;
    porolith_status status = attach_communicator(solver, communicator, &attached);
    if (status != POROLITH_OK) return status;
    return porolith_set_distributed_multigrid(solver, boomeramg_setup, boomeramg_apply, boomeramg_release, attached);
}

porolith_status porolith_mpi_attach_fortran(porolith_solver *solver, int64_t communicator) {
    /* Even converting a handle is an error unless MPI is running. */
    int converts = mpi_is_running() && (MPI_Fint)communicator == communicator;
    return porolith_mpi_attach(solver, converts ? MPI_Comm_f2c((MPI_Fint)communicator) : MPI_COMM_NULL);
}
