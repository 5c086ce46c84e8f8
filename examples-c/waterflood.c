/* A waterflood: Newton's method on two-phase flow, with one solver that reuses its set-up from Jacobian to Jacobian.
 * slab.c plays the simulator; every call to the library is here. Exits with 0 if the saturations are right. */
#include <porolith.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"
#include "slab.h"

enum { STEPS = 40, STEPS_PER_LINE = 8, NEWTON_LIMIT = 20 };

/* Upwinding and backward Euler smear the front, which accounts for most of the allowed error. */
static const double DT = 0.01, NEWTON_TOLERANCE = 1e-5, ALLOWED_ERROR = 0.04;

struct tally {
    int solves, iterations, rebuilds;
};

static void take_step(struct slab *slab, porolith_solver *solver, struct tally *tally) {
    static double correction[ROWS];
    slab_begin_step(slab);
    for (int newton = 0; !(slab_linearize(slab, DT) < NEWTON_TOLERANCE); newton++) {
        if (newton == NEWTON_LIMIT) {
            fputs("Newton's method did not converge.\n", stderr);
            exit(EXIT_FAILURE);
        }
        /* The pattern stays, so only values are passed. Porolith decides how much of the set-up to redo. */
        check(solver, porolith_update_values(solver, 4 * slab->offsets[CELLS], (const double *)slab->blocks));
        check(solver, porolith_solve(solver, ROWS, (const double *)slab->residual, correction));
        slab_correct(slab, correction);

        int64_t iterations;
        const char *reuse;
        check(solver, porolith_get_iterations(solver, &iterations));
        check(solver, porolith_get_reuse(solver, &reuse));
        tally->solves++;
        tally->iterations += (int)iterations;
        tally->rebuilds += strcmp(reuse, "rebuild") == 0;
    }
}

int main(void) {
    static struct slab slab;
    slab_start(&slab);
    slab_linearize(&slab, DT);

    porolith_solver *solver = NULL;
    check(NULL, porolith_create(&solver));
    check(solver, porolith_set_options(solver, "tolerance=1e-4")); /* Newton's method needs no more. */
    check(solver, porolith_set_field_stride(solver, 2, 0));
    check(solver, porolith_set_role(solver, PRESSURE, "pressure"));
    check(solver, porolith_set_role(solver, SATURATION, "transport"));
    check(solver, porolith_set_matrix_bsr_i32(solver, CELLS, 2, slab.offsets, slab.columns, (const double *)slab.blocks,
                                              0, POROLITH_GENERAL, POROLITH_ROW_MAJOR));

    printf("A waterflood: %d x %d cells, %d unknowns, Porolith %s\n\n", NX, NY, ROWS, porolith_version());
    printf("step  pore volumes  solves  iterations  rebuilds  mean error\n");
    struct tally tally = {0, 0, 0};
    double error = 0;
    for (int step = 1; step <= STEPS; step++) {
        take_step(&slab, solver, &tally);
        if (step % STEPS_PER_LINE != 0) continue;
        error = slab_mean_error(&slab, step * DT);
        printf("%4d  %12.2f  %6d  %10d  %8d  %10.4f\n", step, step * DT, tally.solves, tally.iterations, tally.rebuilds,
               error);
    }

    const char *method;
    check(solver, porolith_get_method(solver, &method));
    int accurate = error <= ALLOWED_ERROR;
    printf("\nWith %s, the saturations %s Buckley and Leverett's solution within %g on average.\n", method,
           accurate ? "match" : "DO NOT match", ALLOWED_ERROR);
    porolith_destroy(solver);
    return accurate ? EXIT_SUCCESS : EXIT_FAILURE;
}
