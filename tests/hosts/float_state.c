/* A host that traps exceptions, rounds downwards and has a flag raised gets the usual bits, and its state back. */
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <string.h>

#include "hosts.h"

static const int TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

static void become_unusual(void) {
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_UNDERFLOW);
    fesetround(FE_DOWNWARD);
    feenableexcept(TRAPS);
}

/* By arithmetic too, since on x86 the C library reports the x87 unit's settings and doubles obey the SSE unit's. */
static int is_still_unusual(void) {
    volatile double one = 1, tiny = 1e-30, difference;
    int same = fetestexcept(FE_ALL_EXCEPT) == FE_UNDERFLOW && fegetround() == FE_DOWNWARD && fegetexcept() == TRAPS;
    difference = one - tiny;
    become_unusual();
    return same && difference < 1;
}

static void run(const struct column *column, double *x, double *z, int unusual) {
    const char *report;
    double nan_rhs[N] = {NAN};
    porolith_solver *solver = new_solver();
    if (unusual) become_unusual();
#define KEEPS_STATE(call) (call, EXPECT(!unusual || is_still_unusual()))
    KEEPS_STATE(OK(porolith_set_options(solver, "threads=2 tolerance=3.3e-9")));
    KEEPS_STATE(FAILS(porolith_set_options(solver, "tolerance=1e999"), POROLITH_BAD_OPTION, "tolerance"));
    KEEPS_STATE(FAILS(porolith_set_options(solver, "tolerance=nan"), POROLITH_BAD_OPTION, "tolerance"));
    KEEPS_STATE(FAILS(porolith_set_options(solver, "tolerence=1"), POROLITH_BAD_OPTION, "tolerance"));
    KEEPS_STATE(OK(describe(solver, column)));
    KEEPS_STATE(OK(porolith_update_values(solver, column->offsets[ROWS], column->values)));
    KEEPS_STATE(OK(porolith_solve(solver, ROWS, column->rhs, x)));
    KEEPS_STATE(OK(porolith_get_report(solver, &report)));
    KEEPS_STATE(OK(porolith_get_recipe(solver, &report)));
    KEEPS_STATE(OK(porolith_apply(solver, ROWS, column->rhs, z)));
    KEEPS_STATE(destroy(solver));
    solver = new_coupled_solver();
    KEEPS_STATE(OK(porolith_save_system(solver, "saved", N, SOLUTION)));
    KEEPS_STATE(FAILS(porolith_solve(solver, N, nan_rhs, nan_rhs), POROLITH_BAD_DATA, "row 0"));
    KEEPS_STATE(destroy(solver));
    fesetenv(FE_DFL_ENV);
}

int main(void) {
    static double x[2][ROWS], z[2][ROWS];
    struct column *column = new_column();
    for (int unusual = 0; unusual < 2; unusual++) run(column, x[unusual], z[unusual], unusual);
    EXPECT(is_undrained(x[1]) && memcmp(x[0], x[1], sizeof x[0]) == 0 && memcmp(z[0], z[1], sizeof z[0]) == 0);
    column_destroy(column);
    return failures() != 0;
}
