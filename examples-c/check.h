/* The examples end at the first failure. A simulator would cut its step at POROLITH_NUMERICAL_FAILURE instead. */
#ifndef CHECK_H
#define CHECK_H

#include <porolith.h>
#include <stdio.h>
#include <stdlib.h>

static inline void check(const porolith_solver *solver, porolith_status status) {
    if (status == POROLITH_OK) return;
    fprintf(stderr, "%s: %s\n", porolith_status_name(status), porolith_message(solver));
    exit(EXIT_FAILURE);
}

#endif
