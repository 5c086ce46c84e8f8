#define _GNU_SOURCE
#include "communicator.h"

#include <fenv.h>
#include <math.h>
#include <sched.h>
#include <stdlib.h>

/* MPI counts in ints, so a longer message goes in pieces of this many bytes. */
#ifndef LONGEST_MESSAGE
#define LONGEST_MESSAGE ((int64_t)1 << 30)
#endif

/* hypre shares the communicator, and has no such tag. */
enum { TAG = 28783 };

int mpi_is_running(void) {
    int started = 0, ended = 1;
    return MPI_Initialized(&started) == MPI_SUCCESS && started && MPI_Finalized(&ended) == MPI_SUCCESS && !ended;
}

int agree(MPI_Comm comm, int code, int lost) {
    return MPI_Allreduce(MPI_IN_PLACE, &code, 1, MPI_INT, MPI_MAX, comm) == MPI_SUCCESS ? code : lost;
}

static int reduce(void *context, int64_t count, double *values, int32_t operation) {
    const struct communicator *communicator = context;
    const int64_t longest = LONGEST_MESSAGE / (int64_t)sizeof *values;
    int failed = !is_usable(communicator);
    fenv_t host;
    feholdexcept(&host);
    /* A maximum with a NaN depends on the order of its arguments, so ranks would disagree. */
    for (int64_t k = 0; operation == POROLITH_MAX && k < count; k++) {
        if (isnan(values[k])) values[k] = INFINITY;
    }
    for (int64_t done = 0; done < count && !failed; done += longest) {
        int length = (int)(count - done < longest ? count - done : longest);
        failed = MPI_Allreduce(MPI_IN_PLACE, values + done, length, MPI_DOUBLE,
                               operation == POROLITH_MAX ? MPI_MAX : MPI_SUM, communicator->comm) != MPI_SUCCESS;
    }
    fesetenv(&host);
    return failed;
}

static int all_to_all(void *context, const int64_t *sent, int64_t *received) {
    const struct communicator *communicator = context;
    return !is_usable(communicator) ||
           MPI_Alltoall(sent, 1, MPI_INT64_T, received, 1, MPI_INT64_T, communicator->comm) != MPI_SUCCESS;
}

/* The length of the piece of message k that starts `done` bytes in, or 0 past its end. */
static int piece(const int64_t *offsets, int64_t k, int64_t done) {
    int64_t left = offsets[k + 1] - offsets[k] - done;
    return (int)(left < 0 ? 0 : left < LONGEST_MESSAGE ? left : LONGEST_MESSAGE);
}

static int exchange(void *context, int64_t sends, const int32_t *to, const int64_t *sent_offsets, const void *sent,
                    int64_t receives, const int32_t *from, const int64_t *received_offsets, void *received) {
    struct communicator *communicator = context;
    int failed = !is_usable(communicator), posted = 1;
    for (int64_t done = 0; posted > 0 && !failed; done += LONGEST_MESSAGE) {
        posted = 0;
        for (int64_t k = 0; k < receives && !failed; k++) {
            int length = piece(received_offsets, k, done);
            if (length == 0) continue;
            failed = MPI_Irecv((char *)received + received_offsets[k] + done, length, MPI_BYTE, from[k], TAG,
                               communicator->comm, &communicator->requests[posted]) != MPI_SUCCESS;
            posted += !failed;
        }
        for (int64_t k = 0; k < sends && !failed; k++) {
            int length = piece(sent_offsets, k, done);
            if (length == 0) continue;
            failed = MPI_Isend((const char *)sent + sent_offsets[k] + done, length, MPI_BYTE, to[k], TAG,
                               communicator->comm, &communicator->requests[posted]) != MPI_SUCCESS;
            posted += !failed;
        }
        /* No request may outlive the buffers. */
        for (int k = 0; failed && k < posted; k++) MPI_Cancel(&communicator->requests[k]);
        for (int k = 0; k < posted; k++) failed |= MPI_Wait(&communicator->requests[k], MPI_STATUS_IGNORE) != MPI_SUCCESS;
    }
    return failed;
}

static void release(void *context) {
    struct communicator *communicator = context;
    if (is_usable(communicator)) MPI_Comm_free(&communicator->comm);
    free(communicator);
}

/* The most ranks that may run on any one of this rank's cores. Where that is unknown, all ranks of the machine. */
static int ranks_on_my_cores(MPI_Comm comm) {
    MPI_Comm machine;
    int sharing = 1;
    if (MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine) != MPI_SUCCESS) return sharing;
#ifdef __linux__
    int mine[CPU_SETSIZE], users[CPU_SETSIZE] = {0};
    cpu_set_t cores;
    int is_known = sched_getaffinity(0, sizeof cores, &cores) == 0;
    for (int core = 0; core < CPU_SETSIZE; core++) mine[core] = !is_known || CPU_ISSET(core, &cores);
    MPI_Allreduce(mine, users, CPU_SETSIZE, MPI_INT, MPI_SUM, machine);
    for (int core = 0; core < CPU_SETSIZE; core++) {
        if (mine[core] && users[core] > sharing) sharing = users[core];
    }
#else
    MPI_Comm_size(machine, &sharing);
#endif
    MPI_Comm_free(&machine);
    return sharing;
}

/* The host's own handler would abort if MPI ran out of communicators. The duplicate inherits ours. */
static int duplicate(MPI_Comm host, MPI_Comm *comm) {
    MPI_Errhandler handler;
    int succeeded;
    if (MPI_Comm_get_errhandler(host, &handler) != MPI_SUCCESS) return 0;
    MPI_Comm_set_errhandler(host, MPI_ERRORS_RETURN);
    succeeded = MPI_Comm_dup(host, comm) == MPI_SUCCESS;
    MPI_Comm_set_errhandler(host, handler);
    MPI_Errhandler_free(&handler);
    return succeeded;
}

static porolith_status refuse(porolith_solver *solver, porolith_status status, const char *message) {
    porolith_set_message(solver, message);
    return status;
}

/* Takes over `comm`, whatever happens. */
static porolith_status hand_over(porolith_solver *solver, MPI_Comm comm, struct communicator **attached) {
    int rank = 0, ranks = 1, sharing = ranks_on_my_cores(comm);
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    struct communicator *communicator = malloc(sizeof *communicator + 2 * (size_t)ranks * sizeof(MPI_Request));
    porolith_status here;
    if (communicator == NULL) {
        here = refuse(solver, POROLITH_OUT_OF_MEMORY, "there is no memory for the communicator");
    } else {
        communicator->comm = comm;
        here = porolith_set_communicator(solver, rank, ranks, sharing, reduce, all_to_all, exchange, release,
                                         communicator);
    }
    porolith_status status = agree(comm, here, POROLITH_INTERNAL_ERROR);
    if (status == POROLITH_OK) {
        *attached = communicator;
        return status;
    }
    MPI_Comm_free(&comm);
    if (here != POROLITH_OK) {
        free(communicator);
        return status;
    }
    /* This solver has it already, and must not wait for the others. */
    communicator->comm = MPI_COMM_NULL;
    return refuse(solver, status, "the solver of another rank could not take the communicator");
}

static porolith_status attach(porolith_solver *solver, MPI_Comm host, struct communicator **attached) {
    int joins_two_groups = 0;
    MPI_Comm comm;
    if (!mpi_is_running()) {
        return refuse(solver, POROLITH_MISUSE, "MPI is not running: attach between MPI_Init and MPI_Finalize");
    }
    /* Open MPI turns an invalid Fortran handle into a null pointer. */
    if (host == MPI_COMM_NULL || host == (MPI_Comm)0) {
        return refuse(solver, POROLITH_MISUSE, "the communicator is null or invalid");
    }
    if (MPI_Comm_test_inter(host, &joins_two_groups) != MPI_SUCCESS || joins_two_groups) {
        return refuse(solver, POROLITH_MISUSE, "the communicator must be an intracommunicator");
    }
    if (!duplicate(host, &comm)) {
        return refuse(solver, POROLITH_OUT_OF_MEMORY, "MPI could not duplicate the communicator");
    }
    return hand_over(solver, comm, attached);
}

porolith_status attach_communicator(porolith_solver *solver, MPI_Comm host, struct communicator **attached) {
    fenv_t state;
    feholdexcept(&state);
    porolith_status status = attach(solver, host, attached);
    fesetenv(&state);
    return status;
}
