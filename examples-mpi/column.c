/* A column of wet soil, loaded and drained at the top, with its layers shared out among the ranks:
 *
 *     mpirun -n 4 ./column_c
 *
 * Plane strain, bilinear displacements and a pressure in each square cell; SI units. It takes one backward Euler step
 * from the unloaded state, for each of several step sizes, and exits with 0 if the pressures are right. */
#include <math.h>
#include <porolith_mpi.h>
#include <stdio.h>
#include <stdlib.h>

/* The rows of a layer are the displacements along its lower edge, and then its pressures. Layer NY has only the edge. */
enum { NX = 24, NY = 96, EDGE = 2 * (NX + 1), LAYER = EDGE + NX, LONGEST_ROW = 36 };
enum { DISPLACEMENT, PRESSURE };

static const double HEIGHT = 10, LOAD = 1e5, LAMBDA = 4e7, MU = 4e7, BIOT_MODULUS = 6e9, MOBILITY = 1e-10;
#define H (HEIGHT / NY)

/* The rows that one rank owns, with global columns. Repeated entries are summed. */
struct share {
    int64_t first, rows, *offsets, *columns, *labels;
    double *values, *rhs, *x;
};

static int64_t displacement(int i, int j, int axis) { return (int64_t)j * LAYER + 2 * i + axis; }
static int64_t pressure(int i, int j) { return (int64_t)j * LAYER + EDGE + i; }
static int is_cell(int i, int j) { return i >= 0 && i < NX && j >= 0 && j < NY; }
static int is_on_roller(int i, int j, int axis) { return axis == 0 ? i == 0 || i == NX : j == 0; }

/* The side of the cell's centre on which a corner lies: -1 or 1. */
static int side(int corner, int axis) { return 2 * (corner >> axis & 1) - 1; }

/* The integral over a cell of dN_a/dx_k dN_b/dx_l, for the shape functions of corners a and b. */
static double gradients(int a, int k, int b, int l) {
    return side(a, k) * side(b, l) / 4.0 * (k == l ? 1 + side(a, 1 - k) * side(b, 1 - k) / 3.0 : 1);
}

static void add(struct share *share, int64_t row, int64_t column, double value) {
    int64_t position = share->offsets[row + 1]++;
    share->columns[position] = column;
    share->values[position] = value;
}

static void assemble_forces(struct share *share, int64_t row, int i, int j, int k) {
    if (is_on_roller(i, j, k)) {
        add(share, row, displacement(i, j, k), 1);
        return;
    }
    for (int a = 0; a < 4; a++) {
        int left = i - a % 2, below = j - a / 2;
        if (!is_cell(left, below)) continue;
        for (int b = 0; b < 4; b++) {
            for (int l = 0; l < 2; l++) {
                if (is_on_roller(left + b % 2, below + b / 2, l)) continue;
                double shear = gradients(a, l, b, k) + (k == l) * (gradients(a, 0, b, 0) + gradients(a, 1, b, 1));
                add(share, row, displacement(left + b % 2, below + b / 2, l), LAMBDA * gradients(a, k, b, l) + MU * shear);
            }
        }
        add(share, row, pressure(left, below), -side(a, k) * H / 2);
        if (j == NY && k == 1) share->rhs[row] -= LOAD * H / 2;
    }
}

static void assemble_mass(struct share *share, int64_t row, int i, int j, double dt) {
    add(share, row, pressure(i, j), H * H / BIOT_MODULUS + (j == NY - 1 ? 2 * dt * MOBILITY : 0));
    for (int k = 0; k < 2; k++) {
        for (int a = 0; a < 4; a++) {
            if (is_on_roller(i + a % 2, j + a / 2, k)) continue;
            add(share, row, displacement(i + a % 2, j + a / 2, k), side(a, k) * H / 2);
        }
        for (int step = -1; step <= 1; step += 2) {
            if (!is_cell(i + step * (1 - k), j + step * k)) continue;
            add(share, row, pressure(i, j), dt * MOBILITY);
            add(share, row, pressure(i + step * (1 - k), j + step * k), -dt * MOBILITY);
        }
    }
}

static void assemble(struct share *share, double dt) {
    for (int64_t row = 0; row < share->rows; row++) {
        int j = (int)((share->first + row) / LAYER), at = (int)(row % LAYER);
        share->offsets[row + 1] = share->offsets[row];
        share->rhs[row] = 0;
        if (at < EDGE) assemble_forces(share, row, at / 2, j, at % 2);
        else assemble_mass(share, row, at - EDGE, j, dt);
    }
}

static void *allocate(int64_t count) {
    void *memory = calloc((size_t)count + 1, 8);
    if (memory == NULL) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    return memory;
}

static struct share create_share(int rank, int ranks) {
    int64_t first = (int64_t)(NY * rank / ranks) * LAYER;
    int64_t rows = (int64_t)(NY * (rank + 1) / ranks) * LAYER + (rank == ranks - 1 ? EDGE : 0) - first;
    struct share share = {first, rows, allocate(rows), allocate(rows * LONGEST_ROW), allocate(rows),
                          allocate(rows * LONGEST_ROW), allocate(rows), allocate(rows)};
    for (int64_t row = 0; row < rows; row++) share.labels[row] = row % LAYER < EDGE ? DISPLACEMENT : PRESSURE;
    return share;
}

/* The largest difference from the exact result of such a step, as a share of the undrained pressure. */
static double largest_error(const struct share *share, double dt) {
    double storage = 1 / BIOT_MODULUS + 1 / (LAMBDA + 2 * MU), undrained = LOAD / (LAMBDA + 2 * MU) / storage;
    double reach = sqrt(dt * MOBILITY / storage), largest = 0;
    for (int64_t row = 0; row < share->rows; row++) {
        if (share->labels[row] != PRESSURE) continue;
        double height = ((double)((share->first + row) / LAYER) + 0.5) * H;
        largest = fmax(largest, fabs(share->x[row] / undrained - 1 + cosh(height / reach) / cosh(HEIGHT / reach)));
    }
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return largest;
}

/* Solving fails on all ranks or on none, so a simulator could cut its step instead. */
static void check(const porolith_solver *solver, porolith_status status) {
    if (status == POROLITH_OK) return;
    fprintf(stderr, "%s: %s\n", porolith_status_name(status), porolith_message(solver));
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

int main(int argc, char **argv) {
    int rank, ranks, accurate = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    struct share share = create_share(rank, ranks);

    porolith_solver *solver = NULL;
    check(NULL, porolith_create(&solver));
    check(solver, porolith_mpi_attach(solver, MPI_COMM_WORLD)); /* The one call that a serial host does not make. */
    check(solver, porolith_set_labels_i64(solver, share.rows, share.labels));
    check(solver, porolith_set_role(solver, DISPLACEMENT, "displacement"));
    check(solver, porolith_set_role(solver, PRESSURE, "pressure"));
    check(solver, porolith_set_dimension(solver, 2));

    if (rank == 0) printf("%d unknowns on %d ranks\n\nstep (s)  iterations  largest error\n", NY * LAYER + EDGE, ranks);
    for (double dt = 100; dt <= 1e4; dt *= 10) {
        int64_t iterations;
        assemble(&share, dt);
        check(solver, porolith_set_matrix_i64(solver, share.rows, share.offsets, share.columns, share.values, 0,
                                              POROLITH_GENERAL));
        check(solver, porolith_solve(solver, share.rows, share.rhs, share.x));
        check(solver, porolith_get_iterations(solver, &iterations));
        double error = largest_error(&share, dt);
        if (rank == 0) printf("%8.0f  %10d  %12.4f%%\n", dt, (int)iterations, 100 * error);
        accurate = accurate && error < 2e-3;
    }
    if (rank == 0) printf("\nThe pressures %s the exact ones within 0.2%%.\n", accurate ? "match" : "DO NOT match");

    porolith_destroy(solver);
    void *arrays[] = {share.offsets, share.columns, share.labels, share.values, share.rhs, share.x};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) free(arrays[k]);
    MPI_Finalize();
    return accurate ? EXIT_SUCCESS : EXIT_FAILURE;
}
