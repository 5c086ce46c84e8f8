/*
 * Porolith as a preconditioner for hypre's ParCSR Krylov solvers.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *   HYPRE_ParCSRGMRESSetPrecond(gmres, porolith_hypre_apply, porolith_hypre_setup, (HYPRE_Solver)solver);
 *
 * where solver is a porolith_solver *. With several processes, attach the matrix's communicator to it first
 * (porolith_mpi.h); otherwise each process preconditions its own diagonal block.
 * A failure sets hypre's error flag, which the functions return; porolith_message has the cause, if it is Porolith's.
 *
 * All code is in this header, so that it is compiled for the integer widths of the host's own hypre.
 */
#ifndef POROLITH_HYPRE_H
#define POROLITH_HYPRE_H

#include <HYPRE_parcsr_ls.h>
#include <_hypre_parcsr_mv.h>
#include <math.h>
#include <porolith.h>
#include <stdlib.h>
#include <string.h>

#if defined(HYPRE_COMPLEX) || defined(HYPRE_SINGLE) || defined(HYPRE_LONG_DOUBLE)
#error "Porolith needs a hypre with real double-precision numbers"
#endif

/* Names that end in an underscore are not for hosts. */
#ifdef HYPRE_BIGINT
#define POROLITH_HYPRE_WIDTH_(name) name##_i64
typedef int64_t porolith_hypre_index_;
#else
#define POROLITH_HYPRE_WIDTH_(name) name##_i32
typedef int32_t porolith_hypre_index_;
#endif

static inline HYPRE_Int porolith_hypre_flag_(const porolith_solver *solver, porolith_status status) {
    HYPRE_Int code = status == POROLITH_OUT_OF_MEMORY   ? HYPRE_ERROR_MEMORY
                     : status == POROLITH_NOT_CONVERGED ? HYPRE_ERROR_CONV
                                                        : HYPRE_ERROR_GENERIC;
    if (status != POROLITH_OK) hypre_error_w_msg(code, porolith_message(solver));
    return HYPRE_GetError();
}

static inline int porolith_hypre_on_device_(HYPRE_MemoryLocation location) {
    return hypre_GetActualMemLocation(location) == hypre_MEMORY_DEVICE;
}

static inline int porolith_hypre_is_distributed_(const porolith_solver *solver) {
    int64_t ranks = 1;
    return porolith_get_ranks(solver, &ranks) == POROLITH_OK && ranks > 1;
}

/* hypre keeps the owned columns apart from the others, and numbers each kind from 0. */
static inline porolith_status porolith_hypre_pass_rows_(porolith_solver *solver, HYPRE_ParCSRMatrix A) {
    const hypre_CSRMatrix *owned = hypre_ParCSRMatrixDiag(A), *others = hypre_ParCSRMatrixOffd(A);
    const HYPRE_Int rows = hypre_CSRMatrixNumRows(owned), *starts = hypre_CSRMatrixI(owned);
    const HYPRE_Int *other_starts = hypre_CSRMatrixNumCols(others) > 0 ? hypre_CSRMatrixI(others) : NULL;
    const size_t entries = rows == 0 ? 0 : (size_t)starts[rows] + (size_t)(other_starts ? other_starts[rows] : 0);
    int64_t *offsets = (int64_t *)malloc(((size_t)rows + 1 + entries) * sizeof(int64_t)), *columns = NULL, next = 0;
    double *values = (double *)malloc((entries + 1) * sizeof(double));
    int is_short = offsets == NULL || values == NULL;
    porolith_status status;
    HYPRE_Int row, k;
    if (!is_short) {
        columns = offsets + rows + 1;
        offsets[0] = 0;
    }
    for (row = 0; row < rows && !is_short; offsets[++row] = next) {
        for (k = starts[row]; k < starts[row + 1]; k++, next++) {
            columns[next] = (int64_t)hypre_ParCSRMatrixFirstColDiag(A) + hypre_CSRMatrixJ(owned)[k];
            values[next] = hypre_CSRMatrixData(owned)[k];
        }
        if (other_starts == NULL) continue;
        for (k = other_starts[row]; k < other_starts[row + 1]; k++, next++) {
            columns[next] = hypre_ParCSRMatrixColMapOffd(A)[hypre_CSRMatrixJ(others)[k]];
            values[next] = hypre_CSRMatrixData(others)[k];
        }
    }
    /* A process without memory makes the call too, which then fails on all. */
    status = porolith_set_matrix_i64(solver, rows, is_short ? NULL : offsets, columns, values, 0, POROLITH_GENERAL);
    if (is_short) {
        porolith_set_message(solver, "this process has too little memory for a copy of its rows");
        status = POROLITH_OUT_OF_MEMORY;
    }
    free(offsets);
    free(values);
    return status;
}

/** Labels this process's rows, from the array that HYPRE_MGRSetCpointsByPointMarkerArray takes. It is copied. */
static inline HYPRE_Int porolith_hypre_set_labels(porolith_solver *solver, HYPRE_Int rows, const HYPRE_Int *markers) {
    const porolith_hypre_index_ *labels = (const porolith_hypre_index_ *)markers;
    return porolith_hypre_flag_(solver, POROLITH_HYPRE_WIDTH_(porolith_set_labels)(solver, rows, labels));
}

/** Passes the matrix and builds the preconditioner, reusing what it can of the last one. The vectors are not used. */
static inline HYPRE_Int porolith_hypre_setup(HYPRE_Solver handle, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                             HYPRE_ParVector x) {
    porolith_solver *solver = (porolith_solver *)handle;
    hypre_CSRMatrix *local = A ? hypre_ParCSRMatrixDiag(A) : NULL;
    porolith_status status;
    (void)b, (void)x;
    if (local == NULL || porolith_hypre_on_device_(hypre_CSRMatrixMemoryLocation(local))) {
        hypre_error_in_arg(2);
        return HYPRE_GetError();
    }
    if (porolith_hypre_is_distributed_(solver)) {
        status = porolith_hypre_pass_rows_(solver, A);
    } else if (hypre_CSRMatrixNumRows(local) == 0) {
        return HYPRE_GetError();
    } else {
        status = POROLITH_HYPRE_WIDTH_(porolith_set_matrix)(
            solver, hypre_CSRMatrixNumRows(local), (const porolith_hypre_index_ *)hypre_CSRMatrixI(local),
            (const porolith_hypre_index_ *)hypre_CSRMatrixJ(local), hypre_CSRMatrixData(local), 0, POROLITH_GENERAL);
    }
    return porolith_hypre_flag_(solver, status == POROLITH_OK ? porolith_setup(solver) : status);
}

/* Whether the vectors cannot be used, in which case hypre's error flag names the argument. */
static inline int porolith_hypre_refuse_(HYPRE_ParVector input, HYPRE_ParVector output) {
    HYPRE_ParVector both[2] = {input, output};
    int k;
    for (k = 0; k < 2; k++) {
        hypre_Vector *local = both[k] ? hypre_ParVectorLocalVector(both[k]) : NULL;
        if (local == NULL || hypre_VectorNumVectors(local) != 1 ||
            hypre_VectorSize(local) != hypre_VectorSize(hypre_ParVectorLocalVector(input)) ||
            porolith_hypre_on_device_(hypre_VectorMemoryLocation(local))) {
            hypre_error_in_arg((3 + k));
            return 1;
        }
    }
    return 0;
}

static inline double *porolith_hypre_data_(HYPRE_ParVector vector) {
    return hypre_VectorData(hypre_ParVectorLocalVector(vector));
}

static inline int porolith_hypre_matrix_was_refused_(const porolith_solver *solver) {
    int64_t rows = 0;
    return porolith_get_rows(solver, &rows) == POROLITH_OK && rows == 0 && *porolith_message(solver) != '\0';
}

/* All processes must make the call, or none. They agree through hypre, so that a host need not link MPI itself. */
static inline porolith_status porolith_hypre_apply_together_(porolith_solver *solver, HYPRE_Int rows, HYPRE_ParVector r,
                                                             HYPRE_ParVector z) {
    porolith_status status;
    char cause[1024] = "";
    if (isnan(hypre_ParVectorInnerProd(r, r))) return POROLITH_NUMERICAL_FAILURE;
    /* A process without rows cannot tell whether the matrix was refused. */
    if (porolith_hypre_matrix_was_refused_(solver)) strncat(cause, porolith_message(solver), sizeof cause - 1);
    status = porolith_apply(solver, rows, porolith_hypre_data_(r), porolith_hypre_data_(z));
    if (status == POROLITH_MISUSE && *cause != '\0') porolith_set_message(solver, cause);
    return status;
}

/** Applies the preconditioner once, z = M^-1 r. If that fails, z is NaN, since hypre's solvers ignore the result. */
static inline HYPRE_Int porolith_hypre_apply(HYPRE_Solver handle, HYPRE_ParCSRMatrix A, HYPRE_ParVector r,
                                             HYPRE_ParVector z) {
    porolith_solver *solver = (porolith_solver *)handle;
    porolith_status status = POROLITH_NUMERICAL_FAILURE;
    HYPRE_Int row, rows;
    (void)A;
    if (porolith_hypre_refuse_(r, z)) return HYPRE_GetError();
    rows = hypre_VectorSize(hypre_ParVectorLocalVector(r));
    /* hypre iterates on after a failure. Calling again would repeat a failed set-up, or replace its message. */
    if (porolith_hypre_is_distributed_(solver)) {
        status = porolith_hypre_apply_together_(solver, rows, r, z);
    } else if (rows == 0) {
        return HYPRE_GetError();
    } else if (!isnan(porolith_hypre_data_(r)[0]) && !porolith_hypre_matrix_was_refused_(solver)) {
        status = porolith_apply(solver, rows, porolith_hypre_data_(r), porolith_hypre_data_(z));
    }
    for (row = 0; status != POROLITH_OK && row < rows; row++) porolith_hypre_data_(z)[row] = NAN;
    return porolith_hypre_flag_(solver, status);
}

/**
 * Solves A x = b from the guess in x, after porolith_hypre_setup, with Porolith's Krylov method and stopping test in
 * place of hypre's. Without an attached communicator, one process must hold all of A. Falling short of the tolerance
 * sets HYPRE_ERROR_CONV.
 */
static inline HYPRE_Int porolith_hypre_solve(HYPRE_Solver handle, HYPRE_ParCSRMatrix A, HYPRE_ParVector b,
                                             HYPRE_ParVector x) {
    porolith_solver *solver = (porolith_solver *)handle;
    HYPRE_Int rows;
    if (porolith_hypre_refuse_(b, x)) return HYPRE_GetError();
    rows = hypre_VectorSize(hypre_ParVectorLocalVector(b));
    if (A == NULL || (hypre_ParCSRMatrixGlobalNumRows(A) != rows && !porolith_hypre_is_distributed_(solver))) {
        hypre_error_in_arg(2);
        return HYPRE_GetError();
    }
    return porolith_hypre_flag_(
        solver, porolith_solve_from_guess(solver, rows, porolith_hypre_data_(b), porolith_hypre_data_(x)));
}

#endif
