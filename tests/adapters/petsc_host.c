/* An ordinary PETSc program, as written for PCFIELDSPLIT or PCGAMG. It loads a matrix and a right-hand side from
 * -input, solves once for each factor in -scales with the matrix scaled by it, and writes the solutions to -output.
 *
 *   -sizes N,...        rows of the fields, which follow one another; for the next three
 *   -nest               makes the matrix a MATNEST
 *   -splits NAME,...    calls PCFieldSplitSetIS
 *   -dm NAME,...        attaches a DMCOMPOSITE
 *   -coordinates FILE   of the first field, in 3D; calls PCSetCoordinates, or with -rigid attaches rigid-body modes
 *   -section FILE       attaches a DM of displacements in 3D, whose section leaves out those marked with 1
 *   -shares N,...       the rows of each process
 *   -reset              calls KSPReset between solves
 */
#include <petscdmcomposite.h>
#include <petscdmredundant.h>
#include <petscdmshell.h>
#include <petscksp.h>
#include <petscsection.h>

enum { MOST = 8 };

struct fields {
    PetscInt count, sizes[MOST];
    IS rows[MOST];
};

static PetscErrorCode get_fields(struct fields *fields) {
    PetscFunctionBeginUser;
    fields->count = MOST;
    PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-sizes", fields->sizes, &fields->count, NULL));
    for (PetscInt k = 0, first = 0; k < fields->count; first += fields->sizes[k++]) {
        PetscCall(ISCreateStride(PETSC_COMM_WORLD, fields->sizes[k], first, 1, &fields->rows[k]));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode open_file(const char *option, PetscFileMode mode, PetscViewer *viewer) {
    char path[PETSC_MAX_PATH_LEN];
    PetscBool given;
    PetscFunctionBeginUser;
    *viewer = NULL;
    PetscCall(PetscOptionsGetString(NULL, NULL, option, path, sizeof path, &given));
    if (given) PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, mode, viewer));
    PetscFunctionReturn(0);
}

static PetscErrorCode share_rows(Mat matrix) {
    PetscInt count = MOST, rows[MOST];
    PetscMPIInt rank;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-shares", rows, &count, NULL));
    PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
    if (count > 0) PetscCall(MatSetSizes(matrix, rows[rank], rows[rank], PETSC_DETERMINE, PETSC_DETERMINE));
    PetscFunctionReturn(0);
}

static PetscErrorCode make_nested(const struct fields *fields, Mat *matrix) {
    Mat blocks[MOST * MOST];
    PetscInt n = fields->count;
    PetscFunctionBeginUser;
    for (PetscInt k = 0; k < n * n; k++) {
        IS rows = fields->rows[k / n], columns = fields->rows[k % n];
        PetscCall(MatCreateSubMatrix(*matrix, rows, columns, MAT_INITIAL_MATRIX, &blocks[k]));
    }
    PetscCall(MatDestroy(matrix));
    PetscCall(MatCreateNest(PETSC_COMM_WORLD, n, NULL, n, NULL, blocks, matrix));
    for (PetscInt k = 0; k < n * n; k++) PetscCall(MatDestroy(&blocks[k]));
    PetscFunctionReturn(0);
}

static PetscErrorCode name_fields(KSP ksp, const struct fields *fields) {
    char *names[MOST];
    PetscInt count = MOST;
    PC pc;
    DM whole, part;
    PetscFunctionBeginUser;
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-splits", names, &count, NULL));
    for (PetscInt k = 0; k < count; k++) {
        PetscCall(PCFieldSplitSetIS(pc, names[k], fields->rows[k]));
        PetscCall(PetscFree(names[k]));
    }
    count = MOST;
    PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-dm", names, &count, NULL));
    if (count == 0) PetscFunctionReturn(0);
    PetscCall(DMCompositeCreate(PETSC_COMM_WORLD, &whole));
    for (PetscInt k = 0; k < count; k++) {
        PetscCall(DMRedundantCreate(PETSC_COMM_WORLD, 0, fields->sizes[k], &part));
        PetscCall(DMSetOptionsPrefix(part, names[k]));
        PetscCall(DMCompositeAddDM(whole, part));
        PetscCall(DMDestroy(&part));
        PetscCall(PetscFree(names[k]));
    }
    PetscCall(DMSetUp(whole));
    PetscCall(KSPSetDM(ksp, whole));
    PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
    PetscCall(DMDestroy(&whole));
    PetscFunctionReturn(0);
}

static PetscErrorCode describe_nodes(PetscSection section, PetscInt nodes, const PetscScalar *marks) {
    PetscFunctionBeginUser;
    PetscCall(PetscSectionSetNumFields(section, 1));
    PetscCall(PetscSectionSetFieldName(section, 0, "displacement"));
    PetscCall(PetscSectionSetFieldComponents(section, 0, 3));
    PetscCall(PetscSectionSetChart(section, 0, nodes));
    /* Sizes come before the set-up, and indices after it. */
    for (int is_set_up = 0; is_set_up < 2; is_set_up++) {
        for (PetscInt node = 0; node < nodes; node++) {
            PetscInt constrained[3], count = 0;
            for (PetscInt k = 0; k < 3; k++) {
                if (marks[3 * node + k] == 1) constrained[count++] = k;
            }
            if (is_set_up) {
                PetscCall(PetscSectionSetConstraintIndices(section, node, constrained));
                PetscCall(PetscSectionSetFieldConstraintIndices(section, node, 0, constrained));
                continue;
            }
            PetscCall(PetscSectionSetDof(section, node, 3));
            PetscCall(PetscSectionSetFieldDof(section, node, 0, 3));
            PetscCall(PetscSectionSetConstraintDof(section, node, count));
            PetscCall(PetscSectionSetFieldConstraintDof(section, node, 0, count));
        }
        PetscCall(PetscSectionSetUp(section));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode attach_section(KSP ksp) {
    const PetscScalar *values;
    PetscSection section;
    PetscViewer file;
    PetscInt length;
    Vec marks;
    DM dm;
    PetscFunctionBeginUser;
    PetscCall(open_file("-section", FILE_MODE_READ, &file));
    if (file == NULL) PetscFunctionReturn(0);
    PetscCall(VecCreate(PETSC_COMM_WORLD, &marks));
    PetscCall(VecLoad(marks, file));
    PetscCall(VecGetSize(marks, &length));
    PetscCall(VecGetArrayRead(marks, &values));
    PetscCall(PetscSectionCreate(PETSC_COMM_WORLD, &section));
    PetscCall(describe_nodes(section, length / 3, values));
    PetscCall(VecRestoreArrayRead(marks, &values));

    PetscCall(DMShellCreate(PETSC_COMM_WORLD, &dm));
    PetscCall(DMSetLocalSection(dm, section));
    PetscCall(KSPSetDM(ksp, dm));
    PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
    PetscCall(DMDestroy(&dm));
    PetscCall(PetscSectionDestroy(&section));
    PetscCall(VecDestroy(&marks));
    PetscCall(PetscViewerDestroy(&file));
    PetscFunctionReturn(0);
}

static PetscErrorCode attach_rigid_modes(Mat matrix, const struct fields *fields, Vec coordinates) {
    MatNullSpace modes;
    PetscBool nested;
    PetscFunctionBeginUser;
    PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATNEST, &nested));
    if (nested) PetscCall(MatNestGetSubMat(matrix, 0, 0, &matrix));
    if (nested || fields->count == 0) PetscCall(MatSetNearNullSpace(matrix, modes));
    else PetscCall(PetscObjectCompose((PetscObject)fields->rows[0], "nearnullspace", (PetscObject)modes));
    PetscCall(MatNullSpaceDestroy(&modes));
    PetscFunctionReturn(0);
}

static PetscErrorCode give_geometry(KSP ksp, Mat matrix, const struct fields *fields) {
    PetscViewer file;
    PetscScalar *values;
    PetscInt length;
    PetscBool rigid;
    Vec coordinates;
    PC pc;
    PetscFunctionBeginUser;
    PetscCall(open_file("-coordinates", FILE_MODE_READ, &file));
    if (file == NULL) PetscFunctionReturn(0);
    PetscCall(VecCreate(PETSC_COMM_WORLD, &coordinates));
    PetscCall(VecSetBlockSize(coordinates, 3));
    PetscCall(VecLoad(coordinates, file));
    PetscCall(PetscViewerDestroy(&file));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-rigid", &rigid));
    if (rigid) {
        PetscCall(attach_rigid_modes(matrix, fields, coordinates));
    } else {
        PetscCall(KSPGetPC(ksp, &pc));
        PetscCall(VecGetLocalSize(coordinates, &length));
        PetscCall(VecGetArray(coordinates, &values));
        PetscCall(PCSetCoordinates(pc, 3, length / 3, values));
        PetscCall(VecRestoreArray(coordinates, &values));
    }
    PetscCall(VecDestroy(&coordinates));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    struct fields fields;
    PetscReal scales[MOST] = {1};
    PetscInt solves = MOST;
    PetscBool nest, reset;
    PetscViewer file;
    Mat loaded, matrix;
    Vec b, x;
    KSP ksp;

    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
    PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-scales", scales, &solves, NULL));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-nest", &nest));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-reset", &reset));
    PetscCall(get_fields(&fields));

    PetscCall(open_file("-input", FILE_MODE_READ, &file));
    PetscCall(MatCreate(PETSC_COMM_WORLD, &loaded));
    PetscCall(MatSetFromOptions(loaded));
    PetscCall(share_rows(loaded));
    PetscCall(MatLoad(loaded, file));
    PetscCall(MatCreateVecs(loaded, &x, &b));
    PetscCall(VecLoad(b, file));
    PetscCall(PetscViewerDestroy(&file));
    if (nest) PetscCall(make_nested(&fields, &loaded));
    PetscCall(MatDuplicate(loaded, MAT_COPY_VALUES, &matrix));

    PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
    PetscCall(open_file("-output", FILE_MODE_WRITE, &file));
    for (PetscInt k = 0; k < PetscMax(solves, 1); k++) {
        /* A scale of 0 stands for a Jacobian that has overflowed. */
        PetscCall(MatCopy(loaded, matrix, SAME_NONZERO_PATTERN));
        PetscCall(MatScale(matrix, scales[k] == 0 ? PETSC_MAX_REAL : scales[k]));
        if (reset) PetscCall(KSPReset(ksp));
        PetscCall(KSPSetOperators(ksp, matrix, matrix));
        if (k == 0 || reset) {
            PetscCall(KSPSetFromOptions(ksp));
            PetscCall(name_fields(ksp, &fields));
            PetscCall(attach_section(ksp));
            PetscCall(give_geometry(ksp, matrix, &fields));
        }
        PetscCall(KSPSolve(ksp, b, x));
        PetscCall(VecView(x, file));
    }

    PetscCall(PetscViewerDestroy(&file));
    PetscCall(KSPDestroy(&ksp));
    PetscCall(VecDestroy(&x));
    PetscCall(VecDestroy(&b));
    PetscCall(MatDestroy(&matrix));
    PetscCall(MatDestroy(&loaded));
    for (PetscInt k = 0; k < fields.count; k++) PetscCall(ISDestroy(&fields.rows[k]));
    PetscCall(PetscFinalize());
    return 0;
}
