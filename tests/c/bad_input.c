/* A host's mistakes get a status and a message in its own numbering, and the solver goes on working. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support.h"

static void null_solver(void) {
    porolith_solver *solver = NULL;
    int64_t rows = 42;
    EXPECT(porolith_create(NULL) == POROLITH_MISUSE);
    FAILS(porolith_setup(solver), POROLITH_MISUSE, "null");
    FAILS(porolith_get_rows(solver, &rows), POROLITH_MISUSE, "null");
    EXPECT(rows == 42);
    destroy(solver);
}

static void bad_arguments(void) {
    porolith_solver *solver = new_coupled_solver();
    struct sparse a = compress(UNSYMMETRIC, (struct form){0});
    const int32_t *offsets = a.offsets32, *columns = a.columns32;
    const int32_t general = POROLITH_GENERAL, order = POROLITH_ROW_MAJOR;
    double x[N + 1] = {0}, *misaligned = (double *)((uintptr_t)x + 1);
    EXPECT(strcmp(porolith_message(solver), "") == 0);

#define MISUSE(call, words) FAILS(call, POROLITH_MISUSE, words)
    MISUSE(porolith_set_matrix_i32(solver, N, NULL, columns, a.values, 0, general), "offsets is a null");
    MISUSE(porolith_set_matrix_i32(solver, N, offsets, NULL, a.values, 0, general), "columns is a null");
    MISUSE(porolith_set_matrix_i32(solver, N, offsets, columns, NULL, 0, general), "values is a null");
    MISUSE(porolith_set_matrix_i32(solver, N, offsets, columns, misaligned, 0, general), "values is not aligned");
    MISUSE(porolith_set_matrix_i32(solver, -1, offsets, columns, a.values, 0, general), "-1");
    MISUSE(porolith_set_matrix_i32(solver, INT64_MAX, offsets, columns, a.values, 0, general), "more than memory");
    MISUSE(porolith_set_matrix_i32(solver, N, offsets, columns, a.values, 2, general), "base is 2");
    MISUSE(porolith_set_matrix_i32(solver, N, offsets, columns, a.values, 0, 0), "storage is 0");
    MISUSE(porolith_set_matrix_bsr_i32(solver, N, 1, offsets, columns, a.values, 0, general, general), "order is 10");
    MISUSE(porolith_set_matrix_bsr_i32(solver, N, 0, offsets, columns, a.values, 0, general, order), "block_size is 0");
    MISUSE(porolith_set_matrix_bsr_i32(solver, N, INT64_MAX, offsets, columns, a.values, 0, general, order), "memory");
    MISUSE(porolith_update_values(solver, -3, a.values), "count is -3");
    MISUSE(porolith_set_block_factor(solver, 0, -1, 1), "column_label is -1");
    MISUSE(porolith_set_labels_i64(solver, N, NULL), "labels is a null");
    MISUSE(porolith_set_field_offsets_i32(solver, -1, offsets, 0), "fields is -1");
    MISUSE(porolith_set_field_stride(solver, 2, -1), "base is -1");
    MISUSE(porolith_set_role(solver, INT64_C(1) << 32, "pressure"), "4294967296");
    MISUSE(porolith_set_role(solver, 0, NULL), "role is a null");
    MISUSE(porolith_set_coordinates(solver, 2, 0, x), "dimension is 0");
    MISUSE(porolith_set_near_null_vectors(solver, INT64_MAX, 3, x), "more than memory");
    MISUSE(porolith_set_fixed_stress(solver, N, NULL), "diagonal is a null");
    MISUSE(porolith_set_option(solver, "tolerance", NULL), "value is a null");
    MISUSE(porolith_save_system(solver, "", N, x), "folder is empty");
    MISUSE(porolith_solve(solver, N, SOLUTION, NULL), "x is a null");
    MISUSE(porolith_apply(solver, N, SOLUTION, misaligned), "z is not aligned");
    MISUSE(porolith_get_rows(solver, NULL), "null");
    FAILS(porolith_set_role(solver, 0, "presure"), POROLITH_BAD_DATA, "presure");
    FAILS(porolith_set_labels_i64(solver, 1, (int64_t[]){INT64_C(1) << 32}), POROLITH_BAD_DATA, "4294967296");

    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

/* A fault may be found when the matrix is set, or at the latest when it is set up. */
static porolith_status set_up(porolith_solver *solver, const struct sparse *a, int base, int wide) {
    porolith_status status =
        wide ? porolith_set_matrix_i64(solver, N, a->offsets64, a->columns64, a->values, base, POROLITH_GENERAL)
             : porolith_set_matrix_i32(solver, N, a->offsets32, a->columns32, a->values, base, POROLITH_GENERAL);
    return status == POROLITH_OK ? porolith_setup(solver) : status;
}

static void bad_matrices(int base, int wide) {
    porolith_solver *solver = new_coupled_solver();
    const struct sparse good = compress(UNSYMMETRIC, (struct form){.base = base});
    const int in_last_row = good.count - 1;
    char last_row[16];
    snprintf(last_row, sizeof last_row, "row %d", N - 1 + base);

    FAILS(set_up(solver, &good, 1 - base, wide), POROLITH_BAD_DATA, "base");

    struct sparse a = good;
    a.offsets64[N] = a.offsets32[N] = -5;
    FAILS(set_up(solver, &a, base, wide), POROLITH_BAD_DATA, last_row);

    a = good;
    a.columns64[in_last_row] = a.columns32[in_last_row] = N + base;
    FAILS(set_up(solver, &a, base, wide), POROLITH_BAD_DATA, last_row);
    a.columns64[in_last_row] = INT64_MIN;
    a.columns32[in_last_row] = base - 1;
    FAILS(set_up(solver, &a, base, wide), POROLITH_BAD_DATA, last_row);

    a = good;
    a.values[in_last_row] = NAN;
    FAILS(set_up(solver, &a, base, wide), POROLITH_BAD_DATA, last_row);
    EXPECT(strstr(porolith_message(solver), "pressure") != NULL);

    a = good;
    a.offsets64[N] = a.offsets32[N] = a.offsets32[N - 1];
    FAILS(set_up(solver, &a, base, wide), POROLITH_BAD_DATA, last_row);
    EXPECT(strstr(porolith_message(solver), "pressure") != NULL);

    OK(set_up(solver, &good, base, wide));
    double x[N] = {0};
    FAILS(porolith_solve(solver, N, (double[]){1, 1, 1, 1, 1, INFINITY}, x), POROLITH_BAD_DATA, last_row);
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

static void calls_out_of_order(void) {
    porolith_solver *solver = new_solver();
    const char *text;
    double x[N];
    MISUSE(porolith_setup(solver), "matrix");
    MISUSE(porolith_solve(solver, N, SOLUTION, x), "matrix");
    MISUSE(porolith_apply(solver, N, SOLUTION, x), "matrix");
    MISUSE(porolith_update_values(solver, N, SOLUTION), "matrix");
    MISUSE(porolith_set_block_factor(solver, 0, 1, 2), "block");
    MISUSE(porolith_get_recipe(solver, &text), "set up");
    MISUSE(porolith_get_report(solver, &text), "no report");

    struct sparse a = compress(UNSYMMETRIC, (struct form){0});
    OK(set_up(solver, &a, 0, 0));
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

static void mismatched_sizes(void) {
    porolith_solver *solver = new_coupled_solver();
    double x[N];
    MISUSE(porolith_solve(solver, N - 1, SOLUTION, x), "5");
    MISUSE(porolith_update_values(solver, N - 1, SOLUTION), "5");
    EXPECT(solves(solver, UNSYMMETRIC, 1));

    porolith_status status = porolith_set_labels_i32(solver, N - 1, (int32_t[]){0, 0, 0, 0, 1});
    FAILS(status == POROLITH_OK ? porolith_setup(solver) : status, POROLITH_BAD_DATA, "5");
    OK(porolith_set_labels_i32(solver, N, (int32_t[]){0, 0, 0, 0, 1, 1}));
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

void test_bad_input(void) {
    null_solver();
    bad_arguments();
    for (int variant = 0; variant < 4; variant++) bad_matrices(variant % 2, variant / 2);
    calls_out_of_order();
    mismatched_sizes();
}
