/* Measures what the adapters add: a set-up and a solve's worth of applications through each, against the same through
 * the C API. It reads the files `system` and `coordinates`, with -sizes displacements, fluxes and pressures.
 * scripts/measure-adapters runs it; no test does. */
#include <HYPRE.h>
#include <petscksp.h>
#include <porolith_hypre.h>
#include <porolith_petsc.h>

enum { FIELDS = 3, ROUNDS = 9 };
static const char *const ROLES[FIELDS] = {"displacement", "flux", "pressure"};

struct problem {
    Mat aij, nest;
    Vec b, x;
    IS fields[FIELDS];
    HYPRE_ParCSRMatrix hypre_matrix;
    HYPRE_ParVector hypre_b, hypre_x;
    const PetscInt *offsets, *columns;
    PetscScalar *values, *rhs, *solution, *coordinates;
    PetscInt rows, nodes, *labels;
    int64_t applications;
};

static void describe(porolith_solver *solver, const struct problem *p) {
    for (int k = 0; k < FIELDS; k++) porolith_set_role(solver, k, ROLES[k]);
    porolith_set_coordinates(solver, p->nodes, 3, p->coordinates);
}

/* The first call solves, to learn how many applications that takes. */
static int through_c_api(struct problem *p) {
    porolith_solver *solver;
    int failed = porolith_create(&solver) || porolith_set_labels_i32(solver, p->rows, p->labels);
    describe(solver, p);
    failed |= porolith_set_matrix_i32(solver, p->rows, p->offsets, p->columns, p->values, 0, POROLITH_GENERAL);
    for (int k = 0; k < p->applications; k++) failed |= porolith_apply(solver, p->rows, p->rhs, p->solution);
    if (p->applications == 0) {
        failed |= porolith_solve(solver, p->rows, p->rhs, p->solution);
        failed |= porolith_get_applications(solver, &p->applications);
    }
    return failed | porolith_destroy(solver);
}

static int through_petsc(struct problem *p, Mat matrix) {
    PCFailedReason reason;
    PC pc;
    PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
    PetscCall(PCSetType(pc, PCPOROLITH));
    PetscCall(PCSetOperators(pc, matrix, matrix));
    PetscCall(PCSetCoordinates(pc, 3, p->nodes, p->coordinates));
    for (int k = 0; k < FIELDS; k++) PetscCall(PCFieldSplitSetIS(pc, ROLES[k], p->fields[k]));
    for (int k = 0; k < p->applications; k++) PetscCall(PCApply(pc, p->b, p->x));
    PetscCall(PCGetFailedReason(pc, &reason));
    PetscCall(PCDestroy(&pc));
    return reason != PC_NOERROR;
}

static int through_aij(struct problem *p) { return through_petsc(p, p->aij); }
static int through_nest(struct problem *p) { return through_petsc(p, p->nest); }

static int through_hypre(struct problem *p) {
    porolith_solver *solver;
    int failed = porolith_create(&solver) || porolith_hypre_set_labels(solver, p->rows, p->labels);
    describe(solver, p);
    porolith_hypre_setup((HYPRE_Solver)solver, p->hypre_matrix, p->hypre_b, p->hypre_x);
    for (int k = 0; k < p->applications; k++) {
        porolith_hypre_apply((HYPRE_Solver)solver, p->hypre_matrix, p->hypre_b, p->hypre_x);
    }
    return failed | HYPRE_GetError() | porolith_destroy(solver);
}

static PetscErrorCode load(struct problem *p) {
    PetscInt sizes[FIELDS], count = FIELDS;
    PetscViewer file;
    PetscBool done;
    Mat blocks[FIELDS * FIELDS];
    Vec coordinates;
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, "system", FILE_MODE_READ, &file));
    PetscCall(MatCreate(PETSC_COMM_SELF, &p->aij));
    PetscCall(MatLoad(p->aij, file));
    PetscCall(MatCreateVecs(p->aij, &p->x, &p->b));
    PetscCall(VecLoad(p->b, file));
    PetscCall(PetscViewerBinaryOpen(PETSC_COMM_SELF, "coordinates", FILE_MODE_READ, &file));
    PetscCall(VecCreate(PETSC_COMM_SELF, &coordinates));
    PetscCall(VecLoad(coordinates, file));
    PetscCall(VecGetArray(coordinates, &p->coordinates));
    PetscCall(MatGetRowIJ(p->aij, 0, PETSC_FALSE, PETSC_FALSE, &p->rows, &p->offsets, &p->columns, &done));
    PetscCall(MatSeqAIJGetArray(p->aij, &p->values));

    PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-sizes", sizes, &count, NULL));
    PetscCall(PetscMalloc3(p->rows, &p->labels, p->rows, &p->rhs, p->rows, &p->solution));
    p->nodes = sizes[0] / 3;
    for (PetscInt k = 0, row = 0; k < FIELDS; k++) {
        PetscCall(ISCreateStride(PETSC_COMM_SELF, sizes[k], row, 1, &p->fields[k]));
        for (PetscInt end = row + sizes[k]; row < end; row++) {
            p->labels[row] = k;
            PetscCall(VecGetValues(p->b, 1, &row, &p->rhs[row]));
        }
    }
    for (int k = 0; k < FIELDS * FIELDS; k++) {
        IS rows = p->fields[k / FIELDS], columns = p->fields[k % FIELDS];
        PetscCall(MatCreateSubMatrix(p->aij, rows, columns, MAT_INITIAL_MATRIX, &blocks[k]));
    }
    return MatCreateNest(PETSC_COMM_SELF, FIELDS, NULL, FIELDS, NULL, blocks, &p->nest);
}

static HYPRE_ParVector hypre_vector(const struct problem *p) {
    HYPRE_IJVector vector;
    HYPRE_ParVector object;
    HYPRE_IJVectorCreate(MPI_COMM_WORLD, 0, p->rows - 1, &vector);
    HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
    HYPRE_IJVectorInitialize(vector);
    HYPRE_IJVectorSetValues(vector, p->rows, NULL, p->rhs);
    HYPRE_IJVectorAssemble(vector);
    HYPRE_IJVectorGetObject(vector, (void **)&object);
    return object;
}

static void copy_to_hypre(struct problem *p) {
    HYPRE_IJMatrix matrix;
    HYPRE_Init();
    HYPRE_IJMatrixCreate(MPI_COMM_WORLD, 0, p->rows - 1, 0, p->rows - 1, &matrix);
    HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
    HYPRE_IJMatrixInitialize(matrix);
    for (HYPRE_Int row = 0; row < p->rows; row++) {
        HYPRE_Int start = p->offsets[row], length = p->offsets[row + 1] - start;
        HYPRE_IJMatrixSetValues(matrix, 1, &length, &row, p->columns + start, p->values + start);
    }
    HYPRE_IJMatrixAssemble(matrix);
    HYPRE_IJMatrixGetObject(matrix, (void **)&p->hypre_matrix);
    p->hypre_b = hypre_vector(p);
    p->hypre_x = hypre_vector(p);
}

int main(int argc, char **argv) {
    struct {
        const char *name;
        int (*run)(struct problem *);
        double seconds[ROUNDS];
    } ways[] = {{"C API", through_c_api, {0}}, {"PETSc, AIJ", through_aij, {0}}, {"PETSc, nest", through_nest, {0}},
                {"hypre", through_hypre, {0}}};
    const int count = sizeof ways / sizeof *ways;
    struct problem problem = {0};

    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(porolith_petsc_register());
    PetscCall(load(&problem));
    copy_to_hypre(&problem);
    PetscCheck(!through_c_api(&problem), PETSC_COMM_SELF, PETSC_ERR_LIB, "the solve failed");

    /* In turns, so that a busy spell of the machine hits all alike. */
    for (int k = 0; k < ROUNDS * count; k++) {
        double start = MPI_Wtime();
        PetscCheck(!ways[k % count].run(&problem), PETSC_COMM_SELF, PETSC_ERR_LIB, "%s failed", ways[k % count].name);
        ways[k % count].seconds[k / count] = MPI_Wtime() - start;
    }

    printf("%d unknowns; a set-up and %d applications, %d times\n", problem.rows, (int)problem.applications, ROUNDS);
    printf("%-12s  %8s  %8s  %s\n", "through", "best (s)", "median", "best against the C API's");
    for (int k = 0; k < count; k++) {
        PetscCall(PetscSortReal(ROUNDS, ways[k].seconds));
        printf("%-12s  %8.3f  %8.3f  %+.1f%%\n", ways[k].name, ways[k].seconds[0], ways[k].seconds[ROUNDS / 2],
               100 * (ways[k].seconds[0] / ways[0].seconds[0] - 1));
    }
    return PetscFinalize();
}
