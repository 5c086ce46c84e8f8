/* Under the limit that `ulimit -v` sets, every amount of memory gives either the solution or POROLITH_OUT_OF_MEMORY.
 * Each amount is tried in a process of its own, which then lifts the limit and must solve with the same solver. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "hosts.h"

enum { SOLVED = 10, REFUSED = 11, FIRST_KIB = 512, STEP_KIB = 640, LAST_KIB = 512 * 1024 };

static porolith_status attempt(porolith_solver *solver, const struct column *column, double *x) {
    porolith_status status = describe(solver, column);
    return status == POROLITH_OK ? porolith_solve(solver, ROWS, column->rhs, x) : status;
}

static int solve_within(const struct column *column, const char *options, long spare_kib) {
    static double x[ROWS];
    struct rlimit usual, tight;
    porolith_solver *solver = new_solver();
    OK(porolith_set_options(solver, options));
    getrlimit(RLIMIT_AS, &usual);
    tight = usual;
    tight.rlim_cur = (rlim_t)(process_status("VmSize") + spare_kib) * 1024;
    EXPECT(setrlimit(RLIMIT_AS, &tight) == 0);
    porolith_status status = attempt(solver, column, x);
    EXPECT(setrlimit(RLIMIT_AS, &usual) == 0);

    if (status != POROLITH_OK) {
        FAILS(status, POROLITH_OUT_OF_MEMORY, "memory");
        OK(attempt(solver, column, x));
    }
    EXPECT(is_undrained(x));
    fflush(stdout);
    return failures() ? 1 : status == POROLITH_OK ? SOLVED : REFUSED;
}

static void raise_the_limit_until_solved(const struct column *column, const char *options) {
    int outcome = 0, refusals = 0;
    for (long kib = FIRST_KIB; outcome != SOLVED && kib < LAST_KIB; kib += STEP_KIB + kib / 16) {
        int status = 0;
        fflush(stdout);
        if (fork() == 0) _exit(solve_within(column, options, kib));
        wait(&status);
        outcome = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
        refusals += outcome == REFUSED;
        if (outcome != SOLVED && outcome != REFUSED) printf("%s with %ld KiB: outcome %d\n", options, kib, outcome);
    }
    EXPECT(outcome == SOLVED && refusals > 3);
}

int main(void) {
    struct column *column = new_column();
    raise_the_limit_until_solved(column, "threads=1");
    raise_the_limit_until_solved(column, "threads=2 method=erpf");
    raise_the_limit_until_solved(column, "threads=1 inner=direct");
    column_destroy(column);
    return failures() != 0;
}
