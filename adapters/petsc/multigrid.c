/* The multigrid across processes: PETSc's own BoomerAMG, or GAMG in a PETSc without hypre. Reaching them through PETSc
 * spares the adapter a link to hypre, and the program a second copy of it. */
#include "adapter.h"
#include "tuning.h"

struct hierarchy {
    PC pc;
    Vec r, z;
};

struct block {
    PetscInt first_row, rows;
    const int64_t *offsets, *columns;
    const double *values;
};

static PetscErrorCode fill(const struct block *block, Mat matrix) {
    PetscInt *owned, *others, *columns, longest = 0;
    PetscFunctionBegin;
    PetscCall(PetscCalloc2(block->rows, &owned, block->rows, &others));
    for (PetscInt row = 0; row < block->rows; row++) {
        for (int64_t entry = block->offsets[row]; entry < block->offsets[row + 1]; entry++) {
            int64_t column = block->columns[entry] - block->first_row;
            (column >= 0 && column < block->rows ? owned : others)[row]++;
        }
        longest = PetscMax(longest, owned[row] + others[row]);
    }
    PetscCall(MatMPIAIJSetPreallocation(matrix, 0, owned, 0, others));
    PetscCall(MatSetOption(matrix, MAT_IGNORE_ZERO_ENTRIES, PETSC_TRUE));
    PetscCall(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
    PetscCall(PetscMalloc1(longest, &columns));
    for (PetscInt row = 0; row < block->rows; row++) {
        const PetscInt global_row = block->first_row + row, length = owned[row] + others[row];
        for (PetscInt k = 0; k < length; k++) columns[k] = (PetscInt)block->columns[block->offsets[row] + k];
        PetscCall(
            MatSetValues(matrix, 1, &global_row, length, columns, block->values + block->offsets[row], INSERT_VALUES));
    }
    PetscCall(PetscFree(columns));
    PetscCall(PetscFree2(owned, others));
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc sets BoomerAMG only through options, so these go in a database that the program does not see. */
static PetscErrorCode choose_defaults(PC pc, struct tuning tuning) {
    PetscFunctionBegin;
#if defined(PETSC_HAVE_HYPRE)
#define BOOMER " -pc_hypre_boomeramg_"
    char text[1024];
    PetscOptions options;
    PetscCall(PetscSNPrintf(text, sizeof text,
                            "-pc_type hypre" BOOMER "coarsen_type HMIS" BOOMER "interp_type ext+i" BOOMER "no_CF"
                            BOOMER "relax_type_down l1-Gauss-Seidel" BOOMER "relax_type_up backward-l1-Gauss-Seidel"
                            BOOMER "strong_threshold %.17g" BOOMER "max_row_sum %.17g" BOOMER "agg_nl %d"
                            BOOMER "agg_num_paths %d" BOOMER "P_max %d"
                            BOOMER "grid_sweeps_all %d" BOOMER "cycle_type %s",
                            tuning.threshold, tuning.largest_row_sum, tuning.aggressive_levels, tuning.aggressive_paths,
                            tuning.interpolation_entries, tuning.sweeps, tuning.cycle == 2 ? "W" : "V"));
    PetscCall(PetscOptionsCreate(&options));
    PetscCall(PetscOptionsInsertString(options, text));
    PetscCall(PetscObjectSetOptions((PetscObject)pc, options));
    PetscCall(PCSetFromOptions(pc));
    PetscCall(PetscObjectSetOptions((PetscObject)pc, NULL));
    PetscCall(PetscOptionsDestroy(&options));
#else
    (void)tuning;
    PetscCall(PCSetType(pc, PCGAMG));
#endif
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode build(PC outer, const struct block *block, struct tuning tuning, struct hierarchy *hierarchy) {
    const MPI_Comm comm = comm_of(outer);
    const char *prefix;
    Mat matrix;
    PetscFunctionBegin;
    PetscCall(MatCreate(comm, &matrix));
    PetscCall(MatSetSizes(matrix, block->rows, block->rows, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetType(matrix, MATMPIAIJ));
    PetscCall(MatSetBlockSize(matrix, tuning.components));
    PetscCall(fill(block, matrix));
    PetscCall(VecCreateMPIWithArray(comm, tuning.components, block->rows, PETSC_DETERMINE, NULL, &hierarchy->r));
    PetscCall(VecCreateMPIWithArray(comm, tuning.components, block->rows, PETSC_DETERMINE, NULL, &hierarchy->z));
    PetscCall(PCCreate(comm, &hierarchy->pc));
    PetscCall(PCSetOperators(hierarchy->pc, matrix, matrix));
    PetscCall(MatDestroy(&matrix));

    PetscCall(choose_defaults(hierarchy->pc, tuning));
    PetscCall(PCGetOptionsPrefix(outer, &prefix));
    PetscCall(PCSetOptionsPrefix(hierarchy->pc, prefix));
    PetscCall(PCAppendOptionsPrefix(hierarchy->pc, "porolith_"));
    PetscCall(PCSetFromOptions(hierarchy->pc));
    PetscCall(PCSetUp(hierarchy->pc));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode cycle(const struct hierarchy *hierarchy, const double *r, double *z) {
    PetscFunctionBegin;
    PetscCall(VecPlaceArray(hierarchy->r, r));
    PetscCall(VecPlaceArray(hierarchy->z, z));
    PetscCall(PCApply(hierarchy->pc, hierarchy->r, hierarchy->z));
    PetscCall(VecResetArray(hierarchy->z));
    PetscCall(VecResetArray(hierarchy->r));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode dismantle(struct hierarchy *hierarchy) {
    PetscFunctionBegin;
    if (hierarchy == NULL) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PCDestroy(&hierarchy->pc));
    PetscCall(VecDestroy(&hierarchy->z));
    PetscCall(VecDestroy(&hierarchy->r));
    PetscCall(PetscFree(hierarchy));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static void release(void *context, void *hierarchy) {
    (void)context;
    (void)dismantle(hierarchy);
}

static int set_up(void *context, int64_t first_row, int64_t rows, const int64_t *offsets, const int64_t *columns,
                  const double *values, int64_t count, const double *settings, void **hierarchy, const char **cause) {
    const struct block block = {(PetscInt)first_row, (PetscInt)rows, offsets, columns, values};
    struct hierarchy *built = NULL;
    if (together(context, PetscNew(&built)) || build(context, &block, tuning_for(count, settings), built)) {
        release(context, built);
        *cause = "PETSc could not set up its multigrid";
        return POROLITH_NUMERICAL_FAILURE;
    }
    *hierarchy = built;
    return POROLITH_OK;
}

static int apply(void *context, void *hierarchy, const double *r, double *z) {
    (void)context;
    return cycle(hierarchy, r, z) != PETSC_SUCCESS;
}

PetscErrorCode pass_multigrid(PC pc) {
    PetscFunctionBegin;
    PetscCall(require(pc, porolith_set_distributed_multigrid(adapter_of(pc)->solver, set_up, apply, release, pc)));
    PetscFunctionReturn(PETSC_SUCCESS);
}
