/* The life of an attached solver, on four ranks. Prints nothing unless a check fails. */
#define _GNU_SOURCE
#include <HYPRE.h>
#include <_hypre_utilities.h>
#include <fenv.h>
#include <math.h>
#include <porolith_mpi.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define CHECK(condition)                                                                                               \
    do {                                                                                                               \
        if (!(condition)) {                                                                                            \
            fprintf(stderr, "line %d: %s\n", __LINE__, #condition);                                                    \
            exit(EXIT_FAILURE);                                                                                        \
        }                                                                                                              \
    } while (0)

#define CHECK_REFUSED(solver, call, status, words) CHECK((call) == (status) && strstr(porolith_message(solver), words))

enum { ROWS = 400, MANY_ROWS = 400000 };

static int rank;
static double b[MANY_ROWS], x[MANY_ROWS];

static porolith_solver *attached(MPI_Comm comm) {
    porolith_solver *solver = NULL;
    CHECK(porolith_create(&solver) == POROLITH_OK && porolith_mpi_attach(solver, comm) == POROLITH_OK);
    CHECK(porolith_set_options(solver, "method=amg direct_limit=10 tolerance=1e-10 threads=1") == POROLITH_OK);
    return solver;
}

/* The matrix [-1 2 -1], counted from 1. With this right-hand side, x is the number of the row. */
static void set_chain(porolith_solver *solver, MPI_Comm comm, int rows) {
    static int64_t offsets[MANY_ROWS + 1] = {1}, columns[3 * MANY_ROWS];
    static double values[3 * MANY_ROWS];
    int own, ranks, count = 0;
    MPI_Comm_rank(comm, &own);
    MPI_Comm_size(comm, &ranks);
    for (int k = 0, row = own * rows + 1; k < rows; k++, row++) {
        for (int column = row - (row > 1); column <= row + (row < ranks * rows); column++) {
            columns[count] = column;
            values[count++] = column == row ? 2 : -1;
        }
        offsets[k + 1] = count + 1;
        b[k] = row == ranks * rows ? row + 1 : 0;
    }
    CHECK(porolith_set_matrix_i64(solver, rows, offsets, columns, values, 1, POROLITH_GENERAL) == POROLITH_OK);
}

static void solve_chain(porolith_solver *solver, MPI_Comm comm) {
    int own;
    MPI_Comm_rank(comm, &own);
    set_chain(solver, comm, ROWS);
    CHECK(porolith_solve(solver, ROWS, b, x) == POROLITH_OK);
    for (int k = 0; k < ROWS; k++) CHECK(fabs(x[k] - (own * ROWS + k + 1)) < 1e-3);
}

static void wrong_communicators_are_refused(void) {
    porolith_solver *solver = NULL;
    CHECK(porolith_create(&solver) == POROLITH_OK);
    CHECK_REFUSED(solver, porolith_mpi_attach(solver, MPI_COMM_NULL), POROLITH_MISUSE, "null");
    CHECK_REFUSED(solver, porolith_mpi_attach_fortran(solver, INT64_MAX), POROLITH_MISUSE, "invalid");
    CHECK(porolith_mpi_attach(solver, MPI_COMM_WORLD) == POROLITH_OK);
    CHECK_REFUSED(solver, porolith_mpi_attach(solver, MPI_COMM_WORLD), POROLITH_MISUSE, "already");
    porolith_destroy(solver);
}

static void one_null_solver_fails_all(void) {
    porolith_solver *solver = NULL;
    if (rank != 2) CHECK(porolith_create(&solver) == POROLITH_OK);
    CHECK(porolith_mpi_attach(solver, MPI_COMM_WORLD) == POROLITH_MISUSE);
    if (rank != 2) {
        CHECK(strstr(porolith_message(solver), "another rank"));
        CHECK(porolith_setup(solver) != POROLITH_OK);
    }
    porolith_destroy(solver);
}

static void groups_solve_apart_and_may_free_their_communicator(void) {
    MPI_Comm group, copy;
    int64_t ranks;
    MPI_Comm_split(MPI_COMM_WORLD, rank == 1, 0, &group);
    MPI_Comm_dup(group, &copy);
    porolith_solver *solver = attached(copy);
    MPI_Comm_free(&copy);
    CHECK(porolith_get_ranks(solver, &ranks) == POROLITH_OK && ranks == (rank == 1 ? 1 : 3));
    solve_chain(solver, group);
    porolith_destroy(solver);
    MPI_Comm_free(&group);
}

static void the_host_is_left_as_it_was(void) {
    const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    MPI_Request anything;
    MPI_Errhandler handler;
    int received = -1;
    MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &anything);
    hypre_error(HYPRE_ERROR_CONV);
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);

    porolith_solver *solver = attached(MPI_COMM_WORLD);
    solve_chain(solver, MPI_COMM_WORLD);
    porolith_destroy(solver);

    CHECK(fedisableexcept(traps) == traps);
    CHECK(HYPRE_GetError() == HYPRE_ERROR_CONV);
    MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
    CHECK(handler == MPI_ERRORS_ARE_FATAL);
    MPI_Errhandler_free(&handler);
    MPI_Send(&rank, 1, MPI_INT, rank, 0, MPI_COMM_WORLD);
    MPI_Wait(&anything, MPI_STATUS_IGNORE);
    CHECK(received == rank);
}

static void a_wrong_argument_on_one_rank_fails_all(void) {
    porolith_solver *solver = attached(MPI_COMM_WORLD);
    set_chain(solver, MPI_COMM_WORLD, ROWS);
    CHECK_REFUSED(solver, porolith_solve(solver, ROWS, rank == 3 ? NULL : b, x), POROLITH_MISUSE, "rank 3: ");
    CHECK_REFUSED(solver, porolith_apply(solver, ROWS - (rank == 1), b, x), POROLITH_MISUSE, "rank 1: ");
    solve_chain(solver, MPI_COMM_WORLD);
    porolith_destroy(solver);
}

static rlim_t address_space(void) {
    unsigned long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file != NULL && fscanf(file, "%lu", &pages) == 1);
    fclose(file);
    return pages * (rlim_t)sysconf(_SC_PAGESIZE);
}

/* hypre aborts when it is refused memory. Rank 0 is allowed more and more, until the set-up succeeds. */
static void too_little_memory_is_a_status(MPI_Comm pair) {
    porolith_solver *solver = attached(pair);
    porolith_status status = POROLITH_OUT_OF_MEMORY;
    struct rlimit original, limit;
    int was_guarded = 0;
    CHECK(getrlimit(RLIMIT_AS, &original) == 0);
    set_chain(solver, pair, MANY_ROWS);
    limit = original;
    for (limit.rlim_cur = address_space(); status == POROLITH_OUT_OF_MEMORY;) {
        limit.rlim_cur += 100 * MANY_ROWS;
        if (rank == 0) CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
        status = porolith_setup(solver);
        CHECK(setrlimit(RLIMIT_AS, &original) == 0);
        was_guarded |= strstr(porolith_message(solver), "too little memory for BoomerAMG") != NULL;
    }
    CHECK(status == POROLITH_OK && was_guarded);
    porolith_destroy(solver);
}

int main(int argc, char **argv) {
    porolith_solver *solver = NULL;
    MPI_Comm pair;
    CHECK(porolith_create(&solver) == POROLITH_OK);
    CHECK_REFUSED(solver, porolith_mpi_attach(solver, MPI_COMM_WORLD), POROLITH_MISUSE, "MPI is not running");
    porolith_destroy(solver);

    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    wrong_communicators_are_refused();
    one_null_solver_fails_all();
    groups_solve_apart_and_may_free_their_communicator();
    the_host_is_left_as_it_was();
    a_wrong_argument_on_one_rank_fails_all();
    solver = attached(MPI_COMM_WORLD);
    solve_chain(solver, MPI_COMM_WORLD);
    MPI_Comm_split(MPI_COMM_WORLD, rank < 2, 0, &pair);
    if (rank < 2) too_little_memory_is_a_status(pair);
    MPI_Comm_free(&pair);
    MPI_Finalize();

    /* A solver in a static object ends after MPI has. */
    CHECK(porolith_solve(solver, ROWS, b, x) != POROLITH_OK);
    return porolith_destroy(solver);
}
