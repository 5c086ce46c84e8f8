/* Terzaghi's consolidation problem, solved with Porolith as one matrix with a label for each row.
 * column.c plays the simulator; every call to the library is here. Exits with 0 if the pressures are right. */
#include <porolith.h>
#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "column.h"

enum { STEPS = 60, STEPS_PER_LINE = 10 };

/* Backward Euler with these steps accounts for about half of the allowed error. */
static const double FIRST_STEP = 2e-4, GROWTH = 1.1, ALLOWED_ERROR = 0.03;

int main(void) {
    struct column *column = column_create();
    porolith_solver *solver = NULL;
    check(NULL, porolith_create(&solver));

    /* Say what each unknown is. Porolith chooses the preconditioner from that. */
    check(solver, porolith_set_labels_i32(solver, ROWS, column->labels));
    check(solver, porolith_set_role(solver, DISPLACEMENT, "displacement"));
    check(solver, porolith_set_role(solver, FLUX, "flux"));
    check(solver, porolith_set_role(solver, PRESSURE, "pressure"));
    check(solver, porolith_set_coordinates(solver, NODES, 2, column->coordinates));

    printf("Terzaghi's column: %d x %d cells, %d unknowns, Porolith %s\n\n", NX, NY, ROWS, porolith_version());
    printf("step    time (s)  iterations  p/p0 at base    exact  largest error\n");
    double time = 0, dt = FIRST_STEP * consolidation_time();
    int accurate = 1;
    for (int step = 1; step <= STEPS; step++) {
        column_assemble(column, dt);
        if (step == 1) {
            check(solver, porolith_set_matrix_i32(solver, ROWS, column->offsets, column->columns, column->values, 0,
                                                  POROLITH_GENERAL));
        } else {
            check(solver, porolith_update_values(solver, column->offsets[ROWS], column->values));
        }
        check(solver, porolith_solve_from_guess(solver, ROWS, column->rhs, column->state));
        time += dt;
        dt *= GROWTH;

        if (step % STEPS_PER_LINE == 0) {
            int64_t iterations;
            check(solver, porolith_get_iterations(solver, &iterations));
            double error = column_largest_error(column, time);
            printf("%4d  %10.1f  %10d  %12.4f  %7.4f  %12.2f%%\n", step, time, (int)iterations,
                   column_pressure(column, 0, 0), terzaghi_pressure(0, time), 100 * error);
            accurate = accurate && error <= ALLOWED_ERROR;
        }
    }

    const char *report;
    check(solver, porolith_get_report(solver, &report));
    printf("\nThe last solve:\n%s\n", report);
    printf("The pressures %s Terzaghi's solution within %g%% of p0.\n", accurate ? "match" : "DO NOT match",
           100 * ALLOWED_ERROR);

    porolith_destroy(solver);
    column_destroy(column);
    return accurate ? EXIT_SUCCESS : EXIT_FAILURE;
}
