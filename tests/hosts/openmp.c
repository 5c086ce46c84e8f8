/* Separate solvers, used at once from OpenMP threads, give the bits that each gives alone. */
#include <omp.h>
#include <string.h>

#include "hosts.h"

enum { TEAM = 4 };

static porolith_status solve(const struct column *column, int variant, double *x) {
    porolith_solver *solver = NULL;
    porolith_status status = porolith_create(&solver);
    if (status == POROLITH_OK) status = porolith_set_option(solver, "threads", variant % 2 ? "2" : "1");
    if (status == POROLITH_OK) status = porolith_set_option(solver, "method", variant / 2 ? "erpf" : "fixed-stress");
    if (status == POROLITH_OK) status = describe(solver, column);
    if (status == POROLITH_OK) status = porolith_solve(solver, ROWS, column->rhs, x);
    porolith_destroy(solver);
    return status;
}

int main(void) {
    static double alone[TEAM][ROWS], together[TEAM][ROWS];
    porolith_status statuses[TEAM] = {-1, -1, -1, -1};
    struct column *column = new_column();

#pragma omp parallel num_threads(TEAM)
    {
        int member = omp_get_thread_num();
#pragma omp barrier
        statuses[member] = solve(column, member, together[member]);
    }

    for (int member = 0; member < TEAM; member++) {
        EXPECT(solve(column, member, alone[member]) == POROLITH_OK && is_undrained(alone[member]));
        EXPECT(statuses[member] == POROLITH_OK && memcmp(alone[member], together[member], sizeof alone[0]) == 0);
    }
    column_destroy(column);
    return failures() != 0;
}
