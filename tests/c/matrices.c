/* Every way to pass a matrix gives the same system. */
#include "support.h"

static int32_t storage_of(struct form form) { return form.triangle == BOTH ? POROLITH_GENERAL : POROLITH_ONE_TRIANGLE; }
static int32_t order_of(struct form form) { return form.column_major ? POROLITH_COLUMN_MAJOR : POROLITH_ROW_MAJOR; }

static porolith_status set_matrix(porolith_solver *solver, const struct sparse *a, struct form form, int wide) {
    int32_t storage = storage_of(form), order = order_of(form);
    if (form.block_size == 1 && wide)
        return porolith_set_matrix_i64(solver, a->rows, a->offsets64, a->columns64, a->values, form.base, storage);
    if (form.block_size == 1)
        return porolith_set_matrix_i32(solver, a->rows, a->offsets32, a->columns32, a->values, form.base, storage);
    if (wide)
        return porolith_set_matrix_bsr_i64(solver, a->rows, form.block_size, a->offsets64, a->columns64, a->values,
                                           form.base, storage, order);
    return porolith_set_matrix_bsr_i32(solver, a->rows, form.block_size, a->offsets32, a->columns32, a->values,
                                       form.base, storage, order);
}

static void one_matrix(struct form form, int wide) {
    const double(*matrix)[N] = form.triangle == BOTH ? UNSYMMETRIC : SYMMETRIC;
    porolith_solver *solver = new_solver();
    struct sparse a = compress(matrix, form);
    OK(set_matrix(solver, &a, form, wide));

    /* The solver has its own copy. */
    for (int k = 0; k < a.count; k++) a.values[k] *= 3;
    EXPECT(solves(solver, matrix, 1));
    OK(porolith_update_values(solver, a.count, a.values));
    EXPECT(solves(solver, matrix, 3));
    destroy(solver);
}

/* Block (i, j) of UNSYMMETRIC; the fields have the labels 3 and 7. */
static struct sparse set_block(porolith_solver *solver, int i, int j, double factor, struct form form, int wide) {
    form.first_row = i == 3 ? 0 : N_U;
    form.rows = i == 3 ? N_U : N_P;
    form.first_column = j == 3 ? 0 : N_U;
    form.columns = j == 3 ? N_U : N_P;
    if (i != j) form.triangle = BOTH;
    struct sparse a = compress(UNSYMMETRIC, form);
    int32_t storage = storage_of(form), order = order_of(form);
    if (form.block_size == 1 && wide) {
        OK(porolith_set_block_i64(solver, i, j, a.rows, a.offsets64, a.columns64, a.values, form.base, storage,
                                  factor));
    } else if (form.block_size == 1) {
        OK(porolith_set_block_i32(solver, i, j, a.rows, a.offsets32, a.columns32, a.values, form.base, storage,
                                  factor));
    } else if (wide) {
        OK(porolith_set_block_bsr_i64(solver, i, j, a.rows, 2, a.offsets64, a.columns64, a.values, form.base, storage,
                                      order, factor));
    } else {
        OK(porolith_set_block_bsr_i32(solver, i, j, a.rows, 2, a.offsets32, a.columns32, a.values, form.base, storage,
                                      order, factor));
    }
    return a;
}

static void separate_blocks(struct form form, int wide) {
    porolith_solver *solver = new_solver();
    set_block(solver, 7, 7, 2, form, wide);
    set_block(solver, 3, 3, 2, form, wide);
    struct sparse coupling = set_block(solver, 3, 7, 2, form, wide);
    OK(porolith_set_block_transpose(solver, 7, 3, -2));
    OK(porolith_set_role(solver, 3, "displacement"));
    OK(porolith_set_role(solver, 7, "pressure"));
    OK(porolith_set_dimension(solver, 2));
    EXPECT(solves(solver, UNSYMMETRIC, 2));

    /* The transpose follows the new values. */
    for (int k = 0; k < coupling.count; k++) coupling.values[k] *= 5;
    OK(porolith_update_block_values(solver, 3, 7, coupling.count, coupling.values));
    OK(porolith_set_block_factor(solver, 3, 3, 10));
    OK(porolith_set_block_factor(solver, 7, 7, 10));
    EXPECT(solves(solver, UNSYMMETRIC, 10));
    destroy(solver);
}

static void repeated_columns_are_summed(void) {
    porolith_solver *solver = new_solver();
    double x[2];
    OK(porolith_set_matrix_i32(solver, 2, (int32_t[]){0, 3, 4}, (int32_t[]){0, 1, 0, 1}, (double[]){1, 0, 3, 2}, 0,
                               POROLITH_GENERAL));
    OK(porolith_solve(solver, 2, (double[]){4, 2}, x));
    EXPECT(x[0] > 0.999999 && x[0] < 1.000001);
    destroy(solver);
}

void test_matrices(void) {
    struct form form = {0};
    for (int wide = 0; wide < 2; wide++)
        for (form.base = 0; form.base < 2; form.base++)
            for (form.block_size = 1; form.block_size <= 3; form.block_size++)
                for (form.column_major = 0; form.column_major < 2; form.column_major++)
                    for (form.triangle = BOTH; form.triangle <= LOWER; form.triangle++) {
                        one_matrix(form, wide);
                        if (form.block_size < 3) separate_blocks(form, wide);
                    }
    repeated_columns_are_summed();
}
