#include "boomeramg.h"

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <_hypre_utilities.h>
#include <fenv.h>
#include <stdlib.h>

#include "communicator.h"
#include "tuning.h"

#if defined(HYPRE_COMPLEX) || defined(HYPRE_SINGLE) || defined(HYPRE_LONG_DOUBLE) || defined(HYPRE_SEQUENTIAL) || \
    defined(HYPRE_USING_GPU)
#error "Porolith needs a hypre with MPI, and with real double-precision numbers in host memory"
#endif

#define LARGEST(type) (sizeof(type) < sizeof(int64_t) ? (int64_t)INT32_MAX : INT64_MAX)

/* hypre's numbers for its methods. */
enum { HMIS = 10, EXTENDED_I = 6, EXTENDED_I_BY_PRODUCTS = 17 };
enum { L1_SYMMETRIC = 8, L1_FORWARD = 13, L1_BACKWARD = 14, NO_SMOOTHER = 0 };
enum { DOWN = 1, UP = 2 };

/* What hypre is expected to need at most, for each entry and each row of a block. */
enum { BYTES_PER_ENTRY = 72, BYTES_PER_ROW = 400 };

enum outcome { BUILT, FAILED, NO_MEMORY, TOO_MANY_ENTRIES, TOO_MANY_ROWS, NO_MPI };

static const struct {
    porolith_status status;
    const char *cause;
} OUTCOMES[] = {
    [BUILT] = {POROLITH_OK, ""},
    [FAILED] = {POROLITH_NUMERICAL_FAILURE, "BoomerAMG's set-up failed"},
    [NO_MEMORY] = {POROLITH_OUT_OF_MEMORY, "a rank has too little memory for BoomerAMG"},
    [TOO_MANY_ENTRIES] = {POROLITH_BAD_DATA, "a rank has more entries than hypre's 32-bit integers can count; use more "
                                             "ranks, or a hypre built with --enable-bigint"},
    [TOO_MANY_ROWS] = {POROLITH_BAD_DATA, "the block has more rows than hypre's 32-bit integers can count; use a hypre "
                                          "built with --enable-mixedint"},
    [NO_MPI] = {POROLITH_MISUSE, "MPI has failed, or has been finalised"},
};

struct block {
    int64_t first_row, rows;
    const int64_t *offsets, *columns;
    const double *values;
};

struct hierarchy {
    HYPRE_Int rows;
    HYPRE_IJMatrix matrix;
    /* Or NULL. An unsmoothed finest level only multiplies a zero guess, which a matrix without entries does faster. */
    HYPRE_IJMatrix stand_in;
    HYPRE_IJVector r, z;
    HYPRE_Solver amg;
};

/* What a host would see change: hypre has one error flag for the process, and divides by zero where it does no harm. */
struct host_state {
    HYPRE_Int error_flag;
    fenv_t arithmetic;
};

/* hypre is never finalised here, since the host may be using it. */
static void enter_hypre(struct host_state *host) {
    feholdexcept(&host->arithmetic);
    host->error_flag = hypre_error_flag;
#if HYPRE_RELEASE_NUMBER >= 22900
    if (!HYPRE_Initialized()) HYPRE_Initialize();
#endif
    hypre_error_flag = 0;
}

static void leave_hypre(const struct host_state *host) {
    hypre_error_flag = host->error_flag;
    fesetenv(&host->arithmetic);
}

/* hypre aborts if an allocation is refused, so the memory is asked for here first. Its pages are never touched. */
static int has_memory_for(const struct block *block) {
    void *volatile trial = malloc((size_t)(BYTES_PER_ENTRY * block->offsets[block->rows] + BYTES_PER_ROW * block->rows + 1));
    int granted = trial != NULL;
    free(trial);
    return granted;
}

static enum outcome check_size(const struct block *block) {
    if (block->first_row + block->rows > LARGEST(HYPRE_BigInt)) return TOO_MANY_ROWS;
    if (block->offsets[block->rows] > LARGEST(HYPRE_Int)) return TOO_MANY_ENTRIES;
    return has_memory_for(block) ? BUILT : NO_MEMORY;
}

/* Stored zeros would only slow the cycle. */
static int is_kept(const struct block *block, int64_t row, int64_t entry) {
    return block->values[entry] != 0 || block->columns[entry] == block->first_row + row;
}

/* Told how many entries of each row are in owned columns and in others, hypre puts them straight in place. */
static void reserve(const struct block *block, HYPRE_IJMatrix matrix) {
    HYPRE_Int *owned = hypre_CTAlloc(HYPRE_Int, 2 * (size_t)block->rows + 1, HYPRE_MEMORY_HOST);
    HYPRE_Int *others = owned + block->rows;
    for (int64_t row = 0; row < block->rows; row++) {
        for (int64_t entry = block->offsets[row]; entry < block->offsets[row + 1]; entry++) {
            int64_t column = block->columns[entry] - block->first_row;
            if (is_kept(block, row, entry)) (column >= 0 && column < block->rows ? owned : others)[row]++;
        }
    }
    HYPRE_IJMatrixSetDiagOffdSizes(matrix, owned, others);
    HYPRE_IJMatrixInitialize(matrix);
    hypre_TFree(owned, HYPRE_MEMORY_HOST);
}

static void copy_row(const struct block *block, int64_t row, HYPRE_IJMatrix matrix) {
    enum { BATCH = 256 };
    HYPRE_BigInt global_row = (HYPRE_BigInt)(block->first_row + row), columns[BATCH];
    HYPRE_Real values[BATCH];
    for (int64_t entry = block->offsets[row]; entry < block->offsets[row + 1];) {
        HYPRE_Int count = 0;
        for (; entry < block->offsets[row + 1] && count < BATCH; entry++) {
            columns[count] = (HYPRE_BigInt)block->columns[entry];
            values[count] = block->values[entry];
            count += is_kept(block, row, entry);
        }
        HYPRE_IJMatrixSetValues(matrix, 1, &count, &global_row, columns, values);
    }
}

static HYPRE_IJMatrix new_matrix(MPI_Comm comm, const struct block *block) {
    HYPRE_BigInt first = (HYPRE_BigInt)block->first_row, last = (HYPRE_BigInt)(block->first_row + block->rows - 1);
    HYPRE_IJMatrix matrix;
    HYPRE_IJMatrixCreate(comm, first, last, first, last, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    reserve(block, matrix);
    for (int64_t row = 0; row < block->rows; row++) copy_row(block, row, matrix);
    HYPRE_IJMatrixAssemble(matrix);
    return matrix;
}

static HYPRE_IJMatrix new_empty_matrix(MPI_Comm comm, const struct block *block) {
    int64_t *offsets = hypre_CTAlloc(int64_t, (size_t)block->rows + 1, HYPRE_MEMORY_HOST);
    const struct block empty = {block->first_row, block->rows, offsets, NULL, NULL};
    HYPRE_IJMatrix matrix = new_matrix(comm, &empty);
    hypre_TFree(offsets, HYPRE_MEMORY_HOST);
    return matrix;
}

static HYPRE_IJVector new_vector(MPI_Comm comm, const struct block *block) {
    HYPRE_IJVector vector;
    HYPRE_IJVectorCreate(comm, (HYPRE_BigInt)block->first_row, (HYPRE_BigInt)(block->first_row + block->rows - 1),
                         &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorAssemble(vector);
    return vector;
}

static HYPRE_Solver new_amg(struct tuning tuning) {
    HYPRE_Solver amg;
    HYPRE_BoomerAMGCreate(&amg);
    HYPRE_BoomerAMGSetMaxIter(amg, 1);
    HYPRE_BoomerAMGSetTol(amg, 0);
    HYPRE_BoomerAMGSetCoarsenType(amg, HMIS);
    HYPRE_BoomerAMGSetStrongThreshold(amg, tuning.threshold);
    HYPRE_BoomerAMGSetMaxRowSum(amg, tuning.largest_row_sum);
    HYPRE_BoomerAMGSetNumFunctions(amg, tuning.components);
    HYPRE_BoomerAMGSetAggNumLevels(amg, tuning.aggressive_levels);
    HYPRE_BoomerAMGSetNumPaths(amg, tuning.aggressive_paths);
    HYPRE_BoomerAMGSetAggPMaxElmts(amg, tuning.interpolation_entries);
    /* The form by matrix products is built in two thirds of the time. */
    const int by_products = HYPRE_RELEASE_NUMBER >= 22600 && tuning.components == 1;
    HYPRE_BoomerAMGSetInterpType(amg, by_products ? EXTENDED_I_BY_PRODUCTS : EXTENDED_I);
    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
    HYPRE_BoomerAMGSetPMaxElmts(amg, tuning.interpolation_entries);
    HYPRE_BoomerAMGSetCycleType(amg, tuning.cycle);
    HYPRE_BoomerAMGSetNumSweeps(amg, tuning.sweeps);
    /* The first of these remains on the last level if coarsening stalls there. */
    HYPRE_BoomerAMGSetRelaxType(amg, L1_SYMMETRIC);
    HYPRE_BoomerAMGSetCycleRelaxType(amg, L1_FORWARD, DOWN);
    HYPRE_BoomerAMGSetCycleRelaxType(amg, L1_BACKWARD, UP);
    /* Sweeps can be set level by level only for a special smoother, so the finest level gets none of one. */
    if (tuning.is_smoothed) {
        HYPRE_BoomerAMGSetSmoothType(amg, NO_SMOOTHER);
        HYPRE_BoomerAMGSetSmoothNumLevels(amg, 1);
        HYPRE_BoomerAMGSetSmoothNumSweeps(amg, 0);
    }
    return amg;
}

static HYPRE_ParVector object_of(HYPRE_IJVector vector) {
    void *object;
    HYPRE_IJVectorGetObject(vector, &object);
    return object;
}

/* The set-up and the cycle take the same arguments. */
static void run(HYPRE_PtrToParSolverFcn step, const struct hierarchy *hierarchy) {
    void *matrix;
    HYPRE_IJMatrixGetObject(hierarchy->stand_in ? hierarchy->stand_in : hierarchy->matrix, &matrix);
    step(hierarchy->amg, matrix, object_of(hierarchy->r), object_of(hierarchy->z));
}

/* Collective. */
static int has_coarse_levels(MPI_Comm comm, const struct hierarchy *hierarchy) {
    HYPRE_Int *last_levels = hypre_CTAlloc(HYPRE_Int, (size_t)hierarchy->rows + 1, HYPRE_MEMORY_HOST);
    int is_found = 0;
    if (hierarchy->rows > 0) HYPRE_BoomerAMGGetGridHierarchy(hierarchy->amg, last_levels);
    for (HYPRE_Int row = 0; row < hierarchy->rows; row++) is_found |= last_levels[row] > 0;
    hypre_TFree(last_levels, HYPRE_MEMORY_HOST);
    return agree(comm, is_found, 0);
}

static enum outcome build(MPI_Comm comm, const struct block *block, struct tuning tuning, struct hierarchy *hierarchy) {
    struct host_state host;
    enter_hypre(&host);
    hierarchy->rows = (HYPRE_Int)block->rows;
    hierarchy->matrix = new_matrix(comm, block);
    hierarchy->r = new_vector(comm, block);
    hierarchy->z = new_vector(comm, block);
    hierarchy->amg = new_amg(tuning);
    /* hypre returns early from some steps if its flag is set, which the other ranks would wait for. */
    enum outcome outcome = agree(comm, hypre_error_flag ? FAILED : BUILT, NO_MPI);
    if (outcome == BUILT) {
        run(HYPRE_BoomerAMGSetup, hierarchy);
        outcome = agree(comm, hypre_error_flag ? FAILED : BUILT, NO_MPI);
    }
    if (outcome == BUILT && tuning.is_smoothed && has_coarse_levels(comm, hierarchy)) {
        hierarchy->stand_in = new_empty_matrix(comm, block);
    }
    leave_hypre(&host);
    return outcome;
}

int boomeramg_setup(void *context, int64_t first_row, int64_t rows, const int64_t *offsets, const int64_t *columns,
                    const double *values, int64_t count, const double *settings, void **hierarchy, const char **cause) {
    const struct communicator *communicator = context;
    const struct block block = {first_row, rows, offsets, columns, values};
    struct hierarchy *built = calloc(1, sizeof *built);
    enum outcome outcome = NO_MPI;
    if (is_usable(communicator)) outcome = agree(communicator->comm, built ? check_size(&block) : NO_MEMORY, NO_MPI);
    if (outcome == BUILT) outcome = build(communicator->comm, &block, tuning_for(count, settings), built);
    if (outcome == BUILT) {
        *hierarchy = built;
    } else {
        boomeramg_release(context, built);
        *cause = OUTCOMES[outcome].cause;
    }
    return OUTCOMES[outcome].status;
}

/* hypre's flag is not looked at, since it can be set on one rank alone. A breakdown shows in z. */
int boomeramg_apply(void *context, void *handle, const double *r, double *z) {
    const struct hierarchy *hierarchy = handle;
    struct host_state host;
    if (!is_usable(context)) return POROLITH_MISUSE;
    enter_hypre(&host);
    HYPRE_IJVectorSetValues(hierarchy->r, hierarchy->rows, NULL, r);
    HYPRE_ParVectorSetConstantValues(object_of(hierarchy->z), 0);
    run(HYPRE_BoomerAMGSolve, hierarchy);
    HYPRE_IJVectorGetValues(hierarchy->z, hierarchy->rows, NULL, z);
    leave_hypre(&host);
    return POROLITH_OK;
}

/* hypre's destructors call MPI, so once that has ended its memory is left to the end of the process. */
void boomeramg_release(void *context, void *handle) {
    struct hierarchy *hierarchy = handle;
    if (hierarchy != NULL && hierarchy->amg != NULL && is_usable(context)) {
        struct host_state host;
        enter_hypre(&host);
        HYPRE_BoomerAMGDestroy(hierarchy->amg);
        HYPRE_IJVectorDestroy(hierarchy->z);
        HYPRE_IJVectorDestroy(hierarchy->r);
        HYPRE_IJMatrixDestroy(hierarchy->matrix);
        if (hierarchy->stand_in != NULL) HYPRE_IJMatrixDestroy(hierarchy->stand_in);
        leave_hypre(&host);
    }
    free(hierarchy);
}
