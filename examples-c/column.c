#include "column.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PI 3.14159265358979323846
#define HEIGHT 10.0         /* m */
#define H (HEIGHT / NY)     /* the side of a cell */
#define LOAD 1e5            /* Pa */
#define LAMBDA 4e7          /* Lame's constants, Pa */
#define MU 4e7
#define BIOT 1.0
#define BIOT_MODULUS 6e9    /* Pa */
#define MOBILITY 1e-10      /* permeability over viscosity, m^2 / (Pa s) */
#define COMPLIANCE (1 / (LAMBDA + 2 * MU))
#define STORAGE (1 / BIOT_MODULUS + BIOT * BIOT * COMPLIANCE)

static int node(int i, int j) { return j * (NX + 1) + i; }
static int left_face_row(int i, int j) { return 2 * NODES + j * (NX + 1) + i; }
static int lower_face_row(int i, int j) { return 2 * NODES + (NX + 1) * NY + j * NX + i; }
static int cell_row(int i, int j) { return 2 * NODES + FACES + j * NX + i; }

/* The side of the cell's centre on which each corner lies, along x and y. */
static const int SIDE[4][2] = {{-1, -1}, {1, -1}, {-1, 1}, {1, 1}};

/* The integral over a cell of dN_a/dx_k dN_b/dx_l, for the shape functions of corners a and b. */
static double gradients(int a, int k, int b, int l) {
    double product = SIDE[a][k] * SIDE[b][l] / 4.0;
    return k == l ? product * (1 + SIDE[a][1 - k] * SIDE[b][1 - k] / 3.0) : product;
}

static double stiffness(int a, int k, int b, int l) {
    double laplacian = k == l ? gradients(a, 0, b, 0) + gradients(a, 1, b, 1) : 0;
    return LAMBDA * gradients(a, k, b, l) + MU * (gradients(a, l, b, k) + laplacian);
}

/* Until there are arrays to write to, entries are only counted. */
static void append(struct column *column, int row, int unknown, double value) {
    int position = column->offsets[row] + column->filled[row]++;
    if (column->values == NULL) return;
    column->columns[position] = unknown;
    column->values[position] = value;
}

static void add(struct column *column, int row, int unknown, double value) {
    if (!column->fixed[row] && !column->fixed[unknown]) append(column, row, unknown, value);
}

static void assemble_cell(struct column *column, int i, int j, double dt) {
    int p = cell_row(i, j);
    add(column, p, p, H * H / BIOT_MODULUS);
    column->rhs[p] = H * H / BIOT_MODULUS * column->state[p];

    int corners[4] = {node(i, j), node(i + 1, j), node(i, j + 1), node(i + 1, j + 1)};
    int faces[2][2] = {{left_face_row(i, j), left_face_row(i + 1, j)},
                       {lower_face_row(i, j), lower_face_row(i, j + 1)}};
    for (int k = 0; k < 2; k++) {
        for (int a = 0; a < 4; a++) {
            int u = 2 * corners[a] + k;
            for (int b = 0; b < 4; b++) {
                for (int l = 0; l < 2; l++) add(column, u, 2 * corners[b] + l, stiffness(a, k, b, l));
            }
            double coupling = BIOT * SIDE[a][k] * H / 2;
            add(column, u, p, -coupling);
            add(column, p, u, coupling);
            column->rhs[p] += coupling * column->state[u];
        }
        for (int side = 0; side < 2; side++) {
            int q = faces[k][side], outward = 2 * side - 1;
            add(column, q, q, 1 / (3 * MOBILITY));
            add(column, q, faces[k][1 - side], 1 / (6 * MOBILITY));
            add(column, q, p, -outward);
            add(column, p, q, dt * outward);
        }
    }
}

void column_assemble(struct column *column, double dt) {
    memset(column->filled, 0, sizeof column->filled);
    for (int row = 0; row < ROWS; row++) {
        if (column->fixed[row]) append(column, row, row, 1);
    }
    for (int j = 0; j < NY; j++) {
        for (int i = 0; i < NX; i++) assemble_cell(column, i, j, dt);
    }
    for (int i = 0; i <= NX; i++) column->rhs[2 * node(i, NY) + 1] = -LOAD * (i == 0 || i == NX ? H / 2 : H);
}

static void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (memory == NULL) {
        perror("column");
        exit(EXIT_FAILURE);
    }
    return memory;
}

struct column *column_create(void) {
    struct column *column = allocate(1, sizeof *column);
    for (int row = 0; row < ROWS; row++) {
        column->labels[row] = row < 2 * NODES ? DISPLACEMENT : row < cell_row(0, 0) ? FLUX : PRESSURE;
    }
    for (int j = 0; j <= NY; j++) {
        for (int i = 0; i <= NX; i++) {
            column->coordinates[2 * node(i, j)] = i * H;
            column->coordinates[2 * node(i, j) + 1] = j * H;
            column->fixed[2 * node(i, j)] = i == 0 || i == NX;
            column->fixed[2 * node(i, j) + 1] = j == 0;
            if (j < NY) column->fixed[left_face_row(i, j)] = i == 0 || i == NX;
            if (i < NX) column->fixed[lower_face_row(i, j)] = j == 0;
        }
    }

    column_assemble(column, 0);
    for (int row = 0; row < ROWS; row++) column->offsets[row + 1] = column->offsets[row] + column->filled[row];
    column->columns = allocate((size_t)column->offsets[ROWS], sizeof *column->columns);
    column->values = allocate((size_t)column->offsets[ROWS], sizeof *column->values);
    return column;
}

void column_destroy(struct column *column) {
    free(column->columns);
    free(column->values);
    free(column);
}

double consolidation_time(void) { return HEIGHT * HEIGHT * STORAGE / MOBILITY; }

double initial_pressure(void) { return BIOT * COMPLIANCE * LOAD / STORAGE; }

double column_pressure(const struct column *column, int i, int j) {
    return column->state[cell_row(i, j)] / initial_pressure();
}

double terzaghi_pressure(int j, double time) {
    double depth = 1 - (j + 0.5) / NY, sum = 0;
    for (int term = 0; term < 200; term++) {
        double wave = (term + 0.5) * PI;
        sum += 2 / wave * sin(wave * depth) * exp(-wave * wave * time / consolidation_time());
    }
    return sum;
}

double column_largest_error(const struct column *column, double time) {
    double largest = 0;
    for (int j = 0; j < NY; j++) {
        double exact = terzaghi_pressure(j, time);
        for (int i = 0; i < NX; i++) {
            double error = fabs(column_pressure(column, i, j) - exact);
            if (error > largest || isnan(error)) largest = error;
        }
    }
    return largest;
}
