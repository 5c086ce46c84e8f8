#include "slab.h"

#include <math.h>
#include <string.h>

#define H 5.0                     /* the side of a cell, m */
#define PORE_VOLUME (0.2 * H * H * H)
#define RATE 1e-3                 /* m^3/s */
#define OUTLET_PRESSURE 2e7       /* Pa */
#define WATER_VISCOSITY 1e-3      /* Pa s */
#define OIL_VISCOSITY 3e-3
#define LARGEST_CHANGE 0.2

enum { WATER, OIL };

/* It varies a thousandfold along the flow, which shapes the pressure but not the saturation. */
static double permeability(int cell) { return 1e-13 * pow(10, 1.5 * sin(cell % NX / 7.0)); }

static double mobility(int phase, double s) {
    return phase == WATER ? s * s / WATER_VISCOSITY : (1 - s) * (1 - s) / OIL_VISCOSITY;
}

static double mobility_slope(int phase, double s) {
    return phase == WATER ? 2 * s / WATER_VISCOSITY : -2 * (1 - s) / OIL_VISCOSITY;
}

void slab_start(struct slab *slab) {
    int count = slab->offsets[0] = 0;
    for (int cell = 0; cell < CELLS; cell++) {
        slab->state[cell][PRESSURE] = OUTLET_PRESSURE;
        slab->state[cell][SATURATION] = 0;
        slab->columns[count++] = cell;
        if (cell % NX > 0) slab->columns[count++] = cell - 1;
        if (cell % NX < NX - 1) slab->columns[count++] = cell + 1;
        if (cell >= NX) slab->columns[count++] = cell - NX;
        if (cell < CELLS - NX) slab->columns[count++] = cell + NX;
        slab->offsets[cell + 1] = count;
    }
}

void slab_begin_step(struct slab *slab) {
    for (int cell = 0; cell < CELLS; cell++) slab->old_saturation[cell] = slab->state[cell][SATURATION];
}

/* Adds what leaves a cell through one face. The derivatives by the state beyond the face go into that block. */
static void add_outflow(struct slab *slab, int cell, const double beyond[2], double conductance, double block[2][2]) {
    double(*own)[2] = slab->blocks[slab->offsets[cell]];
    double drop = slab->state[cell][PRESSURE] - beyond[PRESSURE];
    double s = drop >= 0 ? slab->state[cell][SATURATION] : beyond[SATURATION];
    for (int phase = WATER; phase <= OIL; phase++) {
        slab->residual[cell][phase] += conductance * mobility(phase, s) * drop;
        own[phase][PRESSURE] += conductance * mobility(phase, s);
        block[phase][PRESSURE] -= conductance * mobility(phase, s);
        (drop >= 0 ? own : block)[phase][SATURATION] += conductance * mobility_slope(phase, s) * drop;
    }
}

static void linearize_cell(struct slab *slab, int cell, double seconds) {
    double gain = PORE_VOLUME * (slab->state[cell][SATURATION] - slab->old_saturation[cell]);
    slab->residual[cell][WATER] = gain - (cell % NX == 0 ? seconds * RATE / NY : 0);
    slab->residual[cell][OIL] = -gain;
    slab->blocks[slab->offsets[cell]][WATER][SATURATION] = PORE_VOLUME;
    slab->blocks[slab->offsets[cell]][OIL][SATURATION] = -PORE_VOLUME;

    for (int k = slab->offsets[cell] + 1; k < slab->offsets[cell + 1]; k++) {
        int other = slab->columns[k];
        double transmissibility = 2 * H / (1 / permeability(cell) + 1 / permeability(other));
        add_outflow(slab, cell, slab->state[other], seconds * transmissibility, slab->blocks[k]);
    }
    if (cell % NX == NX - 1) {
        double outlet[2] = {OUTLET_PRESSURE, 0}, unused[2][2] = {{0}};
        add_outflow(slab, cell, outlet, seconds * 2 * H * permeability(cell), unused);
    }
}

double slab_linearize(struct slab *slab, double dt) {
    double largest = 0;
    memset(slab->blocks, 0, sizeof slab->blocks);
    for (int cell = 0; cell < CELLS; cell++) {
        linearize_cell(slab, cell, dt * CELLS * PORE_VOLUME / RATE);
        double size = (fabs(slab->residual[cell][WATER]) + fabs(slab->residual[cell][OIL])) / PORE_VOLUME;
        if (size > largest || isnan(size)) largest = size;
    }
    return largest;
}

static double clamp(double value, double low, double high) { return fmax(low, fmin(value, high)); }

void slab_correct(struct slab *slab, const double *correction) {
    for (int cell = 0; cell < CELLS; cell++) {
        double *state = slab->state[cell];
        double change = clamp(correction[2 * cell + SATURATION], -LARGEST_CHANGE, LARGEST_CHANGE);
        state[PRESSURE] -= correction[2 * cell + PRESSURE];
        state[SATURATION] = clamp(state[SATURATION] - change, 0, 1);
    }
}

/* How fast a saturation travels: the slope of the fractional flow of water. */
static double speed(double s) {
    double water = mobility(WATER, s), oil = mobility(OIL, s);
    return (mobility_slope(WATER, s) * oil - water * mobility_slope(OIL, s)) / ((water + oil) * (water + oil));
}

static double exact_saturation(double position, double time) {
    double low = 1 / sqrt(1 + OIL_VISCOSITY / WATER_VISCOSITY), high = 1; /* low is the height of the shock */
    if (position > time * speed(low)) return 0;
    while (high - low > 1e-9) {
        double middle = (low + high) / 2;
        if (time * speed(middle) > position) low = middle;
        else high = middle;
    }
    return low;
}

double slab_mean_error(const struct slab *slab, double time) {
    double sum = 0;
    for (int cell = 0; cell < CELLS; cell++) {
        sum += fabs(slab->state[cell][SATURATION] - exact_saturation((cell % NX + 0.5) / NX, time));
    }
    return sum / CELLS;
}
