/*
 * Porolith on the ranks of an MPI communicator, with hypre's BoomerAMG as its multigrid.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *   create -> porolith_mpi_attach -> the rest as on one process, for the rows that this rank owns
 */
#ifndef POROLITH_MPI_H
#define POROLITH_MPI_H

#include <mpi.h>
#include <porolith.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Makes the solvers of all ranks of `communicator` parts of one. Collective, and comes before the matrix is set.
 *
 * The solver keeps a duplicate of the communicator until it is destroyed. Each rank then passes consecutive rows, in
 * the order of the ranks, with global columns. After a failure, destroy the solver.
 */
porolith_status porolith_mpi_attach(porolith_solver *solver, MPI_Comm communicator);

/** As porolith_mpi_attach, with the integer that stands for a communicator in Fortran. */
porolith_status porolith_mpi_attach_fortran(porolith_solver *solver, int64_t communicator);

#ifdef __cplusplus
}
#endif

#endif
