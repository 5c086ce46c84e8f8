/* Counts through MPI's profiling interface. These are all the ways in which Porolith and hypre's cycle send. */
#include "traffic.h"

#include <mpi.h>

struct traffic traffic;

static int has_waited = 1;

static void note_message(int count, MPI_Datatype type) {
    int size = 0;
    PMPI_Type_size(type, &size);
    traffic.counts[EXCHANGES] += has_waited;
    traffic.counts[MESSAGES]++;
    traffic.counts[BYTES] += (double)count * size;
    has_waited = 0;
}

int MPI_Isend(const void *sent, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request *request) {
    note_message(count, type);
    return PMPI_Isend(sent, count, type, to, tag, comm, request);
}

int MPI_Send(const void *sent, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm) {
    note_message(count, type);
    has_waited = 1;
    return PMPI_Send(sent, count, type, to, tag, comm);
}

int MPI_Wait(MPI_Request *request, MPI_Status *status) {
    has_waited = 1;
    return PMPI_Wait(request, status);
}

int MPI_Waitall(int count, MPI_Request *requests, MPI_Status *statuses) {
    has_waited = 1;
    return PMPI_Waitall(count, requests, statuses);
}

int MPI_Allreduce(const void *sent, void *received, int count, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
    traffic.counts[SUMS]++;
    return PMPI_Allreduce(sent, received, count, type, operation, comm);
}

int MPI_Allgatherv(const void *sent, int count, MPI_Datatype type, void *received, const int *counts, const int *starts,
                   MPI_Datatype received_type, MPI_Comm comm) {
    traffic.counts[GATHERS]++;
    return PMPI_Allgatherv(sent, count, type, received, counts, starts, received_type, comm);
}

int MPI_Alltoall(const void *sent, int count, MPI_Datatype type, void *received, int received_count,
                 MPI_Datatype received_type, MPI_Comm comm) {
    traffic.counts[GATHERS]++;
    return PMPI_Alltoall(sent, count, type, received, received_count, received_type, comm);
}
