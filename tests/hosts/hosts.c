#define _POSIX_C_SOURCE 200809L
#include "hosts.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct column *new_column(void) {
    struct column *column = column_create();
    column_assemble(column, 1e-3 * consolidation_time());
    return column;
}

porolith_status describe(porolith_solver *solver, const struct column *column) {
    porolith_status status = porolith_set_labels_i32(solver, ROWS, column->labels);
    if (status == POROLITH_OK) status = porolith_set_role(solver, DISPLACEMENT, "displacement");
    if (status == POROLITH_OK) status = porolith_set_role(solver, FLUX, "flux");
    if (status == POROLITH_OK) status = porolith_set_role(solver, PRESSURE, "pressure");
    if (status == POROLITH_OK) status = porolith_set_coordinates(solver, NODES, 2, column->coordinates);
    if (status != POROLITH_OK) return status;
    return porolith_set_matrix_i32(solver, ROWS, column->offsets, column->columns, column->values, 0, POROLITH_GENERAL);
}

int is_undrained(const double *x) { return fabs(x[ROWS - NX * NY] / initial_pressure() - 1) < 1e-5; }

long process_status(const char *key) {
    char line[256];
    long value = -1;
    FILE *file = fopen("/proc/self/status", "r");
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, key, strlen(key)) == 0) value = atol(line + strlen(key) + 1);
    }
    EXPECT(file != NULL && fclose(file) == 0 && value > 0);
    return value;
}

long settled_threads(long expected) {
    for (int attempt = 0; attempt < 2000 && process_status("Threads") > expected; attempt++) {
        nanosleep(&(struct timespec){0, 5000000}, NULL);
    }
    return process_status("Threads");
}
