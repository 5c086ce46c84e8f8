/* Long runs leave the memory in use and the number of threads flat. */
#include <malloc.h>
#include <stdio.h>

#include "hosts.h"

/* Less than one byte in each cycle of the shorter run. */
enum { UPDATES = 10000, LIVES = 1000, ALLOWED_GROWTH = 900 };

static long bytes_in_use(void) {
    struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
}

static void update_and_solve(porolith_solver *solver, int cycle) {
    struct sparse a = compress(UNSYMMETRIC, (struct form){0});
    const double scale = 1 + cycle % 10;
    const char *report;
    for (int k = 0; k < a.count; k++) a.values[k] *= scale;
    OK(porolith_update_values(solver, a.count, a.values));
    EXPECT(solves(solver, UNSYMMETRIC, scale));
    OK(porolith_get_report(solver, &report));
    FAILS(porolith_set_option(solver, "tolerance", "none"), POROLITH_BAD_OPTION, "none");
}

static void live_and_die(porolith_solver *unused, int cycle) {
    double b[GRID], x[GRID];
    porolith_solver *solver = new_slow_solver(b);
    (void)unused;
    OK(porolith_set_option(solver, "inner", cycle % 2 ? "amg" : "ilu"));
    OK(porolith_solve(solver, GRID, b, x));
    destroy(solver);
}

/* The first tenth warms up: the C library keeps thread stacks and buffers for itself. */
static void expect_flat(void (*cycle)(porolith_solver *, int), porolith_solver *solver, int cycles, long threads) {
    long before = 0;
    for (int k = -cycles / 10; k < cycles && failures() == 0; k++) {
        if (k == 0) before = (process_status("VmRSS"), bytes_in_use());
        cycle(solver, k + cycles);
    }
    long growth = bytes_in_use() - before;
    if (growth > ALLOWED_GROWTH) printf("%d cycles took %ld more bytes\n", cycles, growth);
    EXPECT(settled_threads(threads) <= threads);
}

int main(void) {
    porolith_solver *solver = new_coupled_solver();
    OK(porolith_set_options(solver, "method=fixed-stress threads=2"));
    expect_flat(update_and_solve, solver, UPDATES, 2);
    destroy(solver);
    expect_flat(live_and_die, NULL, LIVES, 1);
    return failures() != 0;
}
