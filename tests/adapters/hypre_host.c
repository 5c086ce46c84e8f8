/* An ordinary hypre program. It reads the IJ files A, b and markers from the working directory, solves with the Krylov
 * method that its argument names, and writes x. WITH_POROLITH changes its preconditioner lines and nothing else,
 * and ATTACHED adds one to them. */
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { DISPLACEMENT, FLUX, PRESSURE };

struct preconditioner {
    HYPRE_Solver handle;
    HYPRE_PtrToParSolverFcn setup, apply, solve;
};

#ifdef WITH_POROLITH
#include <porolith_hypre.h>
#ifdef ATTACHED
#include <porolith_mpi.h>
#endif

static struct preconditioner create(HYPRE_Int rows, HYPRE_Int *markers) {
    porolith_solver *solver = NULL;
    porolith_create(&solver);
#ifdef ATTACHED
    porolith_mpi_attach(solver, MPI_COMM_WORLD);
#endif
    porolith_hypre_set_labels(solver, rows, markers);
    porolith_set_role(solver, DISPLACEMENT, "displacement");
    porolith_set_role(solver, FLUX, "flux");
    porolith_set_role(solver, PRESSURE, "pressure");
    porolith_set_dimension(solver, 3);
    HYPRE_Solver handle = (HYPRE_Solver)solver;
    return (struct preconditioner){handle, porolith_hypre_setup, porolith_hypre_apply, porolith_hypre_solve};
}

static void destroy(HYPRE_Solver handle) {
    puts(porolith_message((porolith_solver *)handle));
    porolith_destroy((porolith_solver *)handle);
}
#else
static struct preconditioner create(HYPRE_Int rows, HYPRE_Int *markers) {
    static HYPRE_Int kept[] = {PRESSURE}, counts[] = {1}, *levels[] = {kept};
    HYPRE_Solver solver;
    (void)rows;
    HYPRE_MGRCreate(&solver);
    HYPRE_MGRSetCpointsByPointMarkerArray(solver, 3, 1, counts, levels, markers);
    HYPRE_MGRSetMaxIter(solver, 1);
    HYPRE_MGRSetTol(solver, 0);
    return (struct preconditioner){solver, HYPRE_MGRSetup, HYPRE_MGRSolve, HYPRE_MGRSolve};
}

static void destroy(HYPRE_Solver handle) { HYPRE_MGRDestroy(handle); }
#endif

#define SOLVE_WITH(method)                                                                                             \
    do {                                                                                                               \
        HYPRE_Solver krylov;                                                                                           \
        HYPRE_ParCSR##method##Create(MPI_COMM_WORLD, &krylov);                                                         \
        HYPRE_ParCSR##method##SetTol(krylov, 1e-11);                                                                   \
        HYPRE_ParCSR##method##SetMaxIter(krylov, 500);                                                                 \
        HYPRE_ParCSR##method##SetPrecond(krylov, preconditioner.apply, preconditioner.setup, preconditioner.handle);   \
        if (strstr(#method, "GMRES")) set_restart(#method, krylov);                                                    \
        HYPRE_ParCSR##method##Setup(krylov, A, b, x);                                                                  \
        HYPRE_ParCSR##method##Solve(krylov, A, b, x);                                                                  \
        HYPRE_ParCSR##method##GetNumIterations(krylov, &iterations);                                                   \
        HYPRE_ParCSR##method##Destroy(krylov);                                                                         \
    } while (0)

static void set_restart(const char *method, HYPRE_Solver krylov) {
    (strcmp(method, "GMRES") == 0 ? HYPRE_ParCSRGMRESSetKDim : HYPRE_ParCSRFlexGMRESSetKDim)(krylov, 200);
}

static HYPRE_Int *read_markers(HYPRE_Int rows, int rank) {
    char name[32];
    snprintf(name, sizeof name, "markers.%05d", rank);
    FILE *file = fopen(name, "r");
    HYPRE_Int *markers = calloc((size_t)rows + 1, sizeof *markers);
    for (int row = 0, marker; row < rows && fscanf(file, "%d", &marker) == 1; row++) markers[row] = marker;
    fclose(file);
    return markers;
}

int main(int argc, char **argv) {
    HYPRE_IJMatrix matrix;
    HYPRE_IJVector rhs, solution;
    HYPRE_ParCSRMatrix A;
    HYPRE_ParVector b, x;
    HYPRE_BigInt first, last;
    HYPRE_Int iterations = 0;
    int rank;

    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    HYPRE_Init();
    HYPRE_IJMatrixRead("A", MPI_COMM_WORLD, HYPRE_PARCSR, &matrix);
    HYPRE_IJVectorRead("b", MPI_COMM_WORLD, HYPRE_PARCSR, &rhs);
    HYPRE_IJVectorRead("b", MPI_COMM_WORLD, HYPRE_PARCSR, &solution);
    HYPRE_IJMatrixGetObject(matrix, (void **)&A);
    HYPRE_IJVectorGetObject(rhs, (void **)&b);
    HYPRE_IJVectorGetObject(solution, (void **)&x);
    HYPRE_ParVectorSetConstantValues(x, 0);
    HYPRE_IJVectorGetLocalRange(rhs, &first, &last);
    HYPRE_Int rows = (HYPRE_Int)(last - first + 1), *markers = read_markers(rows, rank);

    struct preconditioner preconditioner = create(rows, markers);
    if (strcmp(argv[1], "gmres") == 0) SOLVE_WITH(GMRES);
    if (strcmp(argv[1], "flexgmres") == 0) SOLVE_WITH(FlexGMRES);
    if (strcmp(argv[1], "bicgstab") == 0) SOLVE_WITH(BiCGSTAB);
    if (strcmp(argv[1], "none") == 0 && preconditioner.setup(preconditioner.handle, A, b, x) == 0) {
        preconditioner.solve(preconditioner.handle, A, b, x);
    }
    printf("iterations %d flag %d\n", (int)iterations, (int)HYPRE_GetError());
    destroy(preconditioner.handle);

    HYPRE_IJVectorPrint(solution, "x");
    HYPRE_IJVectorDestroy(solution);
    HYPRE_IJVectorDestroy(rhs);
    HYPRE_IJMatrixDestroy(matrix);
    free(markers);
    HYPRE_Finalize();
    return MPI_Finalize();
}
