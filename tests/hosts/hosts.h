/* What the tests of unusual hosts share: the examples' soil column, which is large enough for threads and multigrid. */
#ifndef HOSTS_H
#define HOSTS_H

#include "../../examples-c/column.h"
#include "../c/support.h"

/* The column, assembled for its first step. */
struct column *new_column(void);
/* Passes the column's description and matrix, and stops at the first failure. */
porolith_status describe(porolith_solver *solver, const struct column *column);
/* Whether a solution has the undrained pressure at the base, as Terzaghi's solution has early on. */
int is_undrained(const double *x);

/* A number from /proc/self/status, such as "Threads" or "VmSize" (in KiB). */
long process_status(const char *key);
/* Counts threads, leaving time for those that were joined to vanish, until there are at most that many. */
long settled_threads(long expected);

#endif
