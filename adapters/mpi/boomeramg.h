/* The core's distributed multigrid, by BoomerAMG. The context is a struct communicator. */
#ifndef BOOMERAMG_H
#define BOOMERAMG_H

#include <porolith.h>

int boomeramg_setup(void *context, int64_t first_row, int64_t rows, const int64_t *offsets, const int64_t *columns,
                    const double *values, int64_t count, const double *settings, void **hierarchy, const char **cause);
int boomeramg_apply(void *context, void *hierarchy, const double *r, double *z);
void boomeramg_release(void *context, void *hierarchy);

#endif
