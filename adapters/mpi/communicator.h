/* The core's communicator interface, on MPI. It needs no hypre, and the PETSc adapter is built with it too. */
#ifndef COMMUNICATOR_H
#define COMMUNICATOR_H

#include <mpi.h>
#include <porolith.h>

struct communicator {
    /* A duplicate of the host's, which returns its errors. Null if another rank could not be attached. */
    MPI_Comm comm;
    /* Room for a message to and from every rank, so that no exchange can fail on one rank for lack of memory. */
    MPI_Request requests[];
};

int mpi_is_running(void);

static inline int is_usable(const struct communicator *communicator) {
    return communicator->comm != MPI_COMM_NULL && mpi_is_running();
}

/* The largest of the ranks' codes, or `lost` if MPI fails. */
int agree(MPI_Comm comm, int code, int lost);

/* Collective. The solver owns `*attached`. */
porolith_status attach_communicator(porolith_solver *solver, MPI_Comm host, struct communicator **attached);

#endif
