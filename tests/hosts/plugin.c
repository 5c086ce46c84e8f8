/* A plug-in that uses Porolith, for dlopen.c. */
#include "hosts.h"

int plugin_failures(void) {
    static double x[ROWS];
    struct column *column = new_column();
    porolith_solver *solver = new_solver();
    OK(porolith_set_option(solver, "threads", "2"));
    OK(describe(solver, column));
    OK(porolith_solve(solver, ROWS, column->rhs, x));
    EXPECT(is_undrained(x) && process_status("Threads") > 1);
    destroy(solver);
    column_destroy(column);
    EXPECT(settled_threads(2) == 2); /* the host's main thread, and the one that called */
    return failures();
}
