/* A small reservoir simulator: water, injected along the left edge of a slab, pushes oil out through the right one.
 * Incompressible phases, quadratic relative permeabilities, upwinded two-point fluxes, backward Euler; SI units.
 * Each cell has a pressure and a water saturation, and a balance of water and one of oil. */
#ifndef SLAB_H
#define SLAB_H

#include <stdint.h>

enum { NX = 200, NY = 40, CELLS = NX * NY, ROWS = 2 * CELLS };
/* The unknowns of a cell, which are also the labels. */
enum { PRESSURE, SATURATION };

struct slab {
    double state[CELLS][2], old_saturation[CELLS];
    double residual[CELLS][2];
    /* The Jacobian in block compressed sparse rows. A cell's own block comes first in its row. */
    int32_t offsets[CELLS + 1], columns[5 * CELLS];
    double blocks[5 * CELLS][2][2];
};

/* Full of oil, at rest. */
void slab_start(struct slab *slab);
void slab_begin_step(struct slab *slab);

/* Time is counted in pore volumes injected. Returns the largest residual, in pore volumes of a cell. */
double slab_linearize(struct slab *slab, double dt);

/* Subtracts a Newton correction, limiting the change in each saturation. */
void slab_correct(struct slab *slab, const double *correction);

/* The mean distance of the saturations from Buckley and Leverett's solution. */
double slab_mean_error(const struct slab *slab, double time);

#endif
