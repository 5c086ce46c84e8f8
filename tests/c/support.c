#include "support.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static int failure_count;

int failures(void) { return failure_count; }

void expect(int holds, const char *file, int line, const char *text) {
    if (holds) return;
    printf("%s:%d: expected %s\n", file, line, text);
    failure_count++;
}

void expect_status(const porolith_solver *solver, porolith_status found, porolith_status wanted, const char *words,
                   const char *file, int line) {
    const char *message = porolith_message(solver);
    if (found == wanted && strstr(message, words) != NULL) return;
    printf("%s:%d: expected %s \"%s\", got %s \"%s\"\n", file, line, porolith_status_name(wanted), words,
           porolith_status_name(found), message);
    failure_count++;
}

const dense SYMMETRIC = {{8, 1, -2, 0, -1, 0}, {1, 9, 0, -3, 2, 0},  {-2, 0, 7, 2, 1, -1},
                         {0, -3, 2, 9, 0, 2},  {-1, 2, 1, 0, -4, 1}, {0, 0, -1, 2, 1, -5}};
const dense UNSYMMETRIC = {{8, 1, -2, 0, -1, 0}, {1, 9, 0, -3, 2, 0},   {-2, 0, 7, 2, 1, -1},
                           {0, -3, 2, 9, 0, 2},  {1, -2, -1, 0, 4, -1}, {0, 0, 1, -2, -1, 5}};
const double SOLUTION[N] = {1, -2, 3, 4, -5, 6};

struct sparse compress(const dense matrix, struct form form) {
    int size = form.block_size ? form.block_size : 1, columns = (form.columns ? form.columns : N) / size, blocks = 0;
    struct sparse out = {0};
    out.rows = (form.rows ? form.rows : N) / size;
    out.offsets64[0] = out.offsets32[0] = form.base;
    for (int i = 0; i < out.rows; i++) {
        for (int j = columns - 1; j >= 0; j--) { /* backwards, since columns need not be sorted */
            if ((form.triangle == UPPER && j < i) || (form.triangle == LOWER && j > i)) continue;
            int row = form.first_row + i * size, column = form.first_column + j * size;
            if (size == 1 && matrix[row][column] == 0) continue;
            for (int k = 0; k < size * size; k++) {
                int down = form.column_major ? k % size : k / size, across = form.column_major ? k / size : k % size;
                out.values[out.count++] = matrix[row + down][column + across];
            }
            out.columns64[blocks] = out.columns32[blocks] = j + form.base;
            blocks++;
        }
        out.offsets64[i + 1] = out.offsets32[i + 1] = blocks + form.base;
    }
    return out;
}

void multiply(const dense matrix, const double *x, double *b) {
    for (int i = 0; i < N; i++) {
        b[i] = 0;
        for (int j = 0; j < N; j++) b[i] += matrix[i][j] * x[j];
    }
}

int is_solution(const double *x) {
    for (int i = 0; i < N; i++) {
        if (!(fabs(x[i] - SOLUTION[i]) < 1e-6)) return 0;
    }
    return 1;
}

int solves(porolith_solver *solver, const dense matrix, double scale) {
    double b[N], x[N] = {0};
    multiply(matrix, SOLUTION, b);
    for (int i = 0; i < N; i++) b[i] *= scale;
    OK(porolith_solve(solver, N, b, x));
    return is_solution(x);
}

porolith_solver *new_solver(void) {
    porolith_solver *solver = NULL;
    EXPECT(porolith_create(&solver) == POROLITH_OK);
    return solver;
}

void destroy(porolith_solver *solver) { EXPECT(porolith_destroy(solver) == POROLITH_OK); }

porolith_solver *new_coupled_solver(void) {
    porolith_solver *solver = new_solver();
    struct sparse a = compress(UNSYMMETRIC, (struct form){0});
    OK(porolith_set_matrix_i32(solver, N, a.offsets32, a.columns32, a.values, 0, POROLITH_GENERAL));
    OK(porolith_set_labels_i32(solver, N, (int32_t[]){0, 0, 0, 0, 1, 1}));
    OK(porolith_set_role(solver, 0, "displacement"));
    OK(porolith_set_role(solver, 1, "pressure"));
    OK(porolith_set_dimension(solver, 2));
    return solver;
}

porolith_solver *new_slow_solver(double b[GRID]) {
    int32_t offsets[GRID + 1] = {0}, columns[3 * GRID];
    double values[3 * GRID];
    int count = 0;
    for (int row = 0; row < GRID; row++) {
        int lower[3] = {row, row % SIDE ? row - 1 : -1, row - SIDE};
        for (int k = 0; k < 3; k++) {
            if (lower[k] < 0) continue;
            columns[count] = lower[k];
            values[count++] = k == 0 ? 4 : -1;
        }
        offsets[row + 1] = count;
        b[row] = 1 + row % 7;
    }
    porolith_solver *solver = new_solver();
    OK(porolith_set_matrix_i32(solver, GRID, offsets, columns, values, 0, POROLITH_ONE_TRIANGLE));
    OK(porolith_set_role(solver, 0, "pressure"));
    OK(porolith_set_options(solver, "inner=ilu direct_limit=10 krylov=gmres threads=2"));
    return solver;
}
