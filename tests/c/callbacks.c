/* The host's monitor, block solver and operator. */
#include <math.h>
#include <string.h>

#include "support.h"

struct watch {
    porolith_solver *solver;
    int64_t calls;
};

static int meddle_and_stop_at_three(void *context, int64_t iteration, double residual, double tolerance) {
    struct watch *watch = context;
    porolith_solver *solver = watch->solver;
    int64_t rows;
    watch->calls++;
    EXPECT(iteration == watch->calls && residual > tolerance && tolerance > 0);
    FAILS(porolith_set_option(solver, "tolerance", "1"), POROLITH_MISUSE, "monitor");
    FAILS(porolith_get_rows(solver, &rows), POROLITH_MISUSE, "monitor");
    FAILS(porolith_set_monitor(solver, NULL, NULL), POROLITH_MISUSE, "monitor");
    FAILS(porolith_destroy(solver), POROLITH_MISUSE, "monitor");

    porolith_solver *another = new_coupled_solver();
    EXPECT(solves(another, UNSYMMETRIC, 1));
    destroy(another);
    return iteration == 3;
}

static void the_monitor(void) {
    double b[GRID], x[GRID];
    porolith_reason reason = -1;
    porolith_solver *solver = new_slow_solver(b);
    struct watch watch = {solver, 0};
    OK(porolith_set_monitor(solver, meddle_and_stop_at_three, &watch));
    FAILS(porolith_solve(solver, GRID, b, x), POROLITH_STOPPED, "monitor");
    EXPECT(porolith_get_reason(solver, &reason) == POROLITH_OK && reason == POROLITH_REASON_MONITOR);

    OK(porolith_set_monitor(solver, NULL, NULL));
    OK(porolith_solve(solver, GRID, b, x));
    EXPECT(watch.calls == 3);
    destroy(solver);
}

/* Gauss-Seidel sweeps on the mechanics block, until they are as good as exact. */
struct block_solver {
    double block[N_U][N_U];
    int setups, applications, setup_result, apply_result;
};

static int copy_block(void *context, int64_t rows, int64_t block_size, const int64_t *offsets, const int32_t *columns,
                      const double *values) {
    struct block_solver *host = context;
    EXPECT(rows == N_U && block_size == 2 && offsets[0] == 0);
    memset(host->block, 0, sizeof host->block);
    for (int row = 0; row < N_U; row++) {
        for (int64_t k = offsets[row]; k < offsets[row + 1]; k++) host->block[row][columns[k]] += values[k];
    }
    host->setups++;
    return host->setup_result;
}

static int sweep(void *context, int64_t rows, const double *r, double *z) {
    struct block_solver *host = context;
    memset(z, 0, (size_t)rows * sizeof *z);
    for (int step = 0; step < 60 * N_U; step++) {
        int row = step % N_U;
        double left = r[row];
        for (int column = 0; column < N_U; column++) left -= host->block[row][column] * z[column];
        z[row] += left / host->block[row][row];
    }
    host->applications++;
    return host->apply_result;
}

static void a_block_solver(void) {
    porolith_solver *solver = new_coupled_solver();
    struct block_solver host = {0};
    double x[N];
    OK(porolith_set_option(solver, "method", "fixed-stress"));
    FAILS(porolith_set_block_solver(solver, "mechanics", copy_block, NULL, &host), POROLITH_MISUSE, "both");
    FAILS(porolith_set_block_solver(solver, "mechanic", copy_block, sweep, &host), POROLITH_MISUSE, "mechanic");

    OK(porolith_set_block_solver(solver, "mechanics", copy_block, sweep, &host));
    EXPECT(solves(solver, UNSYMMETRIC, 1) && host.setups == 1 && host.applications > 0);
    /* Scaling leaves this ratio alone. */
    EXPECT(fabs(host.block[1][3] * host.block[3][1] / (host.block[1][1] * host.block[3][3]) - 1.0 / 9) < 1e-6);

    host.apply_result = 41;
    FAILS(porolith_solve(solver, N, SOLUTION, x), POROLITH_NUMERICAL_FAILURE, "41");
    FAILS(porolith_apply(solver, N, SOLUTION, x), POROLITH_NUMERICAL_FAILURE, "41");
    host.apply_result = 0;
    EXPECT(solves(solver, UNSYMMETRIC, 1));

    host.setup_result = 43;
    OK(porolith_set_block_solver(solver, "mechanics", copy_block, sweep, &host));
    FAILS(porolith_setup(solver), POROLITH_NUMERICAL_FAILURE, "43");

    host.applications = 0;
    OK(porolith_set_block_solver(solver, "mechanics", NULL, NULL, NULL));
    EXPECT(solves(solver, UNSYMMETRIC, 1) && host.applications == 0);
    destroy(solver);
}

/* Close to the matrix, as an operator with its wells is to the matrix without them. */
static const dense OUTER = {{8, 1, -2, 0, -1, 0}, {1, 9, 0, -3, 2, 0},   {-2, 0, 7, 2, 1, -1},
                            {0, -3, 2, 9, 0, 2},  {1, -2, -1, 0, 6, -3}, {0, 0, 1, -2, -2, 6}};

static int multiply_by_outer(void *result, int64_t rows, const double *x, double *y) {
    EXPECT(rows == N);
    multiply(OUTER, x, y);
    return *(int *)result;
}

static void an_operator(void) {
    porolith_solver *solver = new_coupled_solver();
    double x[N];
    int result = 0;
    OK(porolith_set_operator(solver, multiply_by_outer, &result));
    EXPECT(solves(solver, OUTER, 1));
    result = 47;
    FAILS(porolith_solve(solver, N, SOLUTION, x), POROLITH_NUMERICAL_FAILURE, "47");
    OK(porolith_set_operator(solver, NULL, NULL));
    EXPECT(solves(solver, UNSYMMETRIC, 1));
    destroy(solver);
}

void test_callbacks(void) {
    the_monitor();
    a_block_solver();
    an_operator();
}
