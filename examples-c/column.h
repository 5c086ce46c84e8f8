/* A small simulator: a column of wet soil in plane strain, loaded and drained at the top, on rollers and sealed
 * elsewhere. Bilinear displacements u, a flux q through each face and a pressure p in each square cell; SI units.
 * A backward Euler step solves
 *
 *     [ K    0       -Q ] [u]   [ load                ]
 *     [ 0    A       -B ] [q] = [ 0                   ]
 *     [ Q^T  dt B^T   P ] [p]   [ Q^T u_old + P p_old ]
 */
#ifndef COLUMN_H
#define COLUMN_H

#include <stdint.h>

enum {
    NX = 48,
    NY = 96,
    NODES = (NX + 1) * (NY + 1),
    FACES = (NX + 1) * NY + NX * (NY + 1),
    ROWS = 2 * NODES + FACES + NX * NY
};

/* The labels. Any numbers would do. */
enum { DISPLACEMENT, FLUX, PRESSURE };

struct column {
    int32_t labels[ROWS];
    double coordinates[2 * NODES];
    /* The matrix in compressed sparse rows. Each cell appends its own entries: Porolith sums the repeats. */
    int32_t offsets[ROWS + 1], *columns;
    double *values;
    double rhs[ROWS], state[ROWS];
    /* Unknowns held at zero. They keep their rows, with 1 on the diagonal. */
    char fixed[ROWS];
    /* How many entries each row has been given so far. */
    int32_t filled[ROWS];
};

struct column *column_create(void);
void column_destroy(struct column *column);

/* Fills in the matrix and the right-hand side for a step of dt from the present state. */
void column_assemble(struct column *column, double dt);

/* p0, the pressure just after loading. The next three give fractions of it; cells count from the lower left. */
double initial_pressure(void);
double column_pressure(const struct column *column, int i, int j);
double terzaghi_pressure(int j, double time);
double column_largest_error(const struct column *column, double time);

/* The height squared over the coefficient of consolidation, in seconds. */
double consolidation_time(void);

#endif
