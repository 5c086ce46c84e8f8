/* Passes near-null vectors: the matrix's, or else those that single fields carry, padded with zeros. */
#include "adapter.h"

/* The vectors live on the rows of one field, or on all rows if that is null. */
struct source {
    MatNullSpace space;
    IS field;
};

/* Where PCFIELDSPLIT would look: on the field's index set, and on its block of a nested matrix. */
static PetscErrorCode space_of_field(Mat matrix, IS field, MatNullSpace *space) {
    PetscBool nested;
    PetscFunctionBegin;
    PetscCall(PetscObjectQuery((PetscObject)field, "nearnullspace", (PetscObject *)space));
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATNEST, &nested));
    if (*space == NULL && nested) {
        PetscInt count;
        IS *rows;
        PetscCall(MatNestGetSize(matrix, &count, NULL));
        PetscCall(PetscMalloc1(count, &rows));
        PetscCall(MatNestGetISs(matrix, rows, NULL));
        for (PetscInt k = 0; k < count && *space == NULL; k++) {
            Mat block;
            PetscBool same;
            PetscCall(MatNestGetSubMat(matrix, k, k, &block));
            if (block != NULL) PetscCall(MatGetNearNullSpace(block, space));
            if (*space == NULL) continue;
            PetscCall(ISEqualUnsorted(rows[k], field, &same));
            if (!same) *space = NULL;
        }
        PetscCall(PetscFree(rows));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the source's vectors to the count, and writes them behind the earlier ones unless vectors is null. */
static PetscErrorCode append(struct source source, PetscInt first, PetscInt rows, PetscScalar *vectors,
                             PetscInt *count) {
    const PetscInt *indices = NULL;
    const Vec *basis;
    PetscInt size = rows, basis_size;
    PetscBool has_constant;
    PetscFunctionBegin;
    PetscCall(MatNullSpaceGetVecs(source.space, &has_constant, &basis_size, &basis));
    if (vectors == NULL) {
        *count += basis_size + (has_constant ? 1 : 0);
        PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (source.field) PetscCall(ISGetLocalSize(source.field, &size));
    if (source.field) PetscCall(ISGetIndices(source.field, &indices));
    for (PetscInt k = has_constant ? -1 : 0; k < basis_size; k++) {
        PetscScalar *vector = vectors + (size_t)(*count)++ * (size_t)rows;
        const PetscScalar *values = NULL;
        PetscInt length = size;
        if (k >= 0) PetscCall(VecGetLocalSize(basis[k], &length));
        PetscCheck(length == size, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                   "Porolith: a near-null vector has %" PetscInt_FMT " entries for %" PetscInt_FMT " rows", length,
                   size);
        if (k >= 0) PetscCall(VecGetArrayRead(basis[k], &values));
        for (PetscInt i = 0; i < size; i++) vector[indices ? indices[i] - first : i] = values ? values[i] : 1;
        if (k >= 0) PetscCall(VecRestoreArrayRead(basis[k], &values));
    }
    if (source.field) PetscCall(ISRestoreIndices(source.field, &indices));
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pass_near_null_space(PC pc) {
    struct adapter *adapter = adapter_of(pc);
    const struct field_list *fields = &adapter->fields;
    struct source sources[MAX_FIELDS] = {{NULL, NULL}};
    PetscInt first, rows, source_count = 0, count = 0;
    PetscScalar *vectors;
    porolith_status status;
    PetscFunctionBegin;
    PetscCall(MatGetOwnershipRange(pc->pmat, &first, NULL));
    PetscCall(MatGetLocalSize(pc->pmat, &rows, NULL));
    PetscCall(MatGetNearNullSpace(pc->pmat, &sources[0].space));
    if (sources[0].space != NULL) {
        source_count = 1;
    } else {
        for (PetscInt k = 0; k < fields->count; k++) {
            sources[source_count].field = fields->rows[k];
            PetscCall(space_of_field(pc->pmat, fields->rows[k], &sources[source_count].space));
            if (sources[source_count].space != NULL) source_count++;
        }
    }
    /* Vectors that the program gave the solver itself are left alone. */
    if (source_count == 0 && !adapter->has_near_null_space) PetscFunctionReturn(PETSC_SUCCESS);
    adapter->has_near_null_space = (PetscBool)(source_count > 0);

    for (PetscInt k = 0; k < source_count; k++) PetscCall(append(sources[k], first, rows, NULL, &count));
    /* Never null, even on a process without rows. */
    PetscCall(PetscCalloc1((size_t)count * (size_t)rows + 1, &vectors));
    count = 0;
    for (PetscInt k = 0; k < source_count; k++) PetscCall(append(sources[k], first, rows, vectors, &count));
    status = porolith_set_near_null_vectors(adapter->solver, rows, count, vectors);
    PetscCall(PetscFree(vectors));
    PetscCall(require(pc, status));
    PetscFunctionReturn(PETSC_SUCCESS);
}
