/* Finds the fields wherever the program has described them, labels the rows, and names the roles. */
#include <petscdm.h>

#include "adapter.h"

PetscErrorCode add_field(struct field_list *fields, const char *name, IS rows) {
    PetscFunctionBegin;
    PetscCheck(fields->count < MAX_FIELDS, PETSC_COMM_SELF, PETSC_ERR_SUP, "Porolith: over %d fields", MAX_FIELDS);
    PetscCall(PetscObjectReference((PetscObject)rows));
    PetscCall(PetscStrallocpy(name, &fields->names[fields->count]));
    fields->rows[fields->count++] = rows;
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode clear_fields(struct field_list *fields) {
    PetscFunctionBegin;
    for (; fields->count > 0; fields->count--) {
        PetscCall(ISDestroy(&fields->rows[fields->count - 1]));
        PetscCall(PetscFree(fields->names[fields->count - 1]));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the rows first, first + step and so on up to `end`, those that this process owns. */
static PetscErrorCode add_strided(struct field_list *fields, Mat matrix, PetscInt first, PetscInt end, PetscInt step) {
    PetscInt owned_first, owned_end;
    IS rows;
    PetscFunctionBegin;
    PetscCall(MatGetOwnershipRange(matrix, &owned_first, &owned_end));
    if (first < owned_first) first = owned_first + (step - (owned_first - first) % step) % step;
    end = PetscMin(end, owned_end);
    PetscCall(ISCreateStride(PetscObjectComm((PetscObject)matrix), end > first ? (end - first - 1) / step + 1 : 0,
                             first, step, &rows));
    PetscCall(add_field(fields, NULL, rows));
    PetscCall(ISDestroy(&rows));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_interleaved(struct field_list *fields, Mat matrix, PetscInt stride) {
    PetscInt rows;
    PetscFunctionBegin;
    PetscCall(MatGetSize(matrix, &rows, NULL));
    for (PetscInt k = 0; k < stride; k++) PetscCall(add_strided(fields, matrix, k, rows, stride));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_consecutive(struct field_list *fields, Mat matrix, const struct adapter *adapter) {
    PetscInt rows, first = 0;
    PetscFunctionBegin;
    PetscCall(MatGetSize(matrix, &rows, NULL));
    for (PetscInt k = 0; k < adapter->field_size_count; k++) {
        PetscInt size = adapter->field_sizes[k];
        PetscCheck(size >= 0 && size <= rows - first, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                   "Porolith: size %" PetscInt_FMT " in -pc_porolith_field_sizes does not fit the %" PetscInt_FMT
                   " rows that are left", size, rows - first);
        PetscCall(add_strided(fields, matrix, first, first + size, 1));
        first += size;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_nested(struct field_list *fields, Mat nest) {
    PetscInt count;
    IS *rows;
    PetscFunctionBegin;
    PetscCall(MatNestGetSize(nest, &count, NULL));
    PetscCall(PetscMalloc1(count, &rows));
    PetscCall(MatNestGetISs(nest, rows, NULL));
    for (PetscInt k = 0; k < count; k++) PetscCall(add_field(fields, NULL, rows[k]));
    PetscCall(PetscFree(rows));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode add_decomposed(struct field_list *fields, DM dm) {
    PetscInt count;
    char **names;
    IS *rows;
    PetscFunctionBegin;
    PetscCall(DMCreateFieldDecomposition(dm, &count, &names, &rows, NULL));
    for (PetscInt k = 0; k < count && rows != NULL; k++) {
        PetscCall(add_field(fields, names ? names[k] : NULL, rows[k]));
        PetscCall(ISDestroy(&rows[k]));
        if (names) PetscCall(PetscFree(names[k]));
    }
    PetscCall(PetscFree(names));
    PetscCall(PetscFree(rows));
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first source that says anything wins. */
static PetscErrorCode find_fields(PC pc, struct field_list *fields) {
    const struct adapter *adapter = adapter_of(pc);
    PetscInt block_size;
    PetscBool nested;
    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)pc->pmat, MATNEST, &nested));
    PetscCall(MatGetBlockSize(pc->pmat, &block_size));
    if (adapter->role_count == 1) {
        PetscCall(add_interleaved(fields, pc->pmat, 1));
    } else if (adapter->field_size_count > 0) {
        PetscCall(add_consecutive(fields, pc->pmat, adapter));
    } else if (adapter->splits.count > 0) {
        for (PetscInt k = 0; k < adapter->splits.count; k++) {
            PetscCall(add_field(fields, adapter->splits.names[k], adapter->splits.rows[k]));
        }
    } else if (adapter->block_size > 0) {
        PetscCall(add_interleaved(fields, pc->pmat, adapter->block_size));
    } else if (nested) {
        PetscCall(add_nested(fields, pc->pmat));
    } else if (pc->dm != NULL) {
        PetscCall(add_decomposed(fields, pc->dm));
    }
    if (fields->count == 0) PetscCall(add_interleaved(fields, pc->pmat, block_size));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode label_field(IS field, PetscInt label, PetscInt first, PetscInt end, int32_t *labels) {
    const PetscInt *indices;
    PetscInt size, k = 0, stray;
    PetscFunctionBegin;
    PetscCall(ISGetLocalSize(field, &size));
    PetscCall(ISGetIndices(field, &indices));
    while (k < size && indices[k] >= first && indices[k] < end && labels[indices[k] - first] < 0) {
        labels[indices[k++] - first] = (int32_t)label;
    }
    stray = k < size ? indices[k] : 0;
    PetscCall(ISRestoreIndices(field, &indices));
    PetscCheck(k == size, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
               "Porolith: row %" PetscInt_FMT " of field %" PetscInt_FMT
               " is outside the matrix, on another process or in two fields", stray, label);
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode label_fields(const struct field_list *fields, PetscInt first, PetscInt end, int32_t *labels) {
    PetscFunctionBegin;
    for (PetscInt row = first; row < end; row++) labels[row - first] = -1;
    for (PetscInt k = 0; k < fields->count; k++) PetscCall(label_field(fields->rows[k], k, first, end, labels));
    for (PetscInt row = first; row < end; row++) {
        PetscCheck(labels[row - first] >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
                   "Porolith: row %" PetscInt_FMT " is in no field", row);
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode pass_labels(PC pc, PetscInt first, PetscInt end, int32_t *labels) {
    const struct adapter *adapter = adapter_of(pc);
    const struct field_list *fields = &adapter->fields;
    PetscFunctionBegin;
    PetscCall(together(pc, label_fields(fields, first, end, labels)));
    for (PetscInt k = 0; k < fields->count; k++) {
        PetscBool is_vector;
        PetscCall(PetscStrcasecmp(k < adapter->role_count ? adapter->roles[k] : fields->names[k], "displacement",
                                  &is_vector));
        if (is_vector) PetscCall(label_components(pc, k, labels));
    }
    PetscCall(together(pc, require(pc, porolith_set_labels_i32(adapter->solver, end - first, labels))));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode label_rows(PC pc) {
    PetscErrorCode error;
    PetscInt first, end;
    int32_t *labels;
    PetscFunctionBegin;
    PetscCall(MatGetOwnershipRange(pc->pmat, &first, &end));
    PetscCall(PetscMalloc1(end - first, &labels));
    error = pass_labels(pc, first, end, labels);
    PetscCall(PetscFree(labels));
    PetscCall(error);
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode name_roles_by_option(PC pc, const struct field_list *fields) {
    const struct adapter *adapter = adapter_of(pc);
    PetscFunctionBegin;
    PetscCheck(adapter->role_count == fields->count, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
               "Porolith: -pc_porolith_roles names %" PetscInt_FMT " roles, but the number of fields is %" PetscInt_FMT
               "; give the fields with -pc_porolith_field_sizes or -pc_porolith_block_size",
               adapter->role_count, fields->count);
    for (PetscInt k = 0; k < fields->count; k++) {
        PetscCall(require(pc, porolith_set_role(adapter->solver, k, adapter->roles[k])));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* If any field is named after a role, the rest become "other". If none is, roles set by the program stay. */
static PetscErrorCode name_roles_by_field(PC pc, const struct field_list *fields) {
    porolith_solver *solver = adapter_of(pc)->solver;
    int is_role[MAX_FIELDS], any = 0;
    PetscFunctionBegin;
    for (PetscInt k = 0; k < fields->count; k++) {
        is_role[k] = fields->names[k] != NULL && porolith_set_role(solver, k, fields->names[k]) == POROLITH_OK;
        any |= is_role[k];
    }
    for (PetscInt k = 0; any && k < fields->count; k++) {
        if (!is_role[k]) PetscCall(require(pc, porolith_set_role(solver, k, "other")));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode pass_dimension(PC pc) {
    const struct adapter *adapter = adapter_of(pc);
    PetscInt dimension = adapter->dimension;
    PetscBool has_coordinates;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Allreduce(&adapter->has_coordinates, &has_coordinates, 1, MPIU_BOOL, MPI_LOR, comm_of(pc)));
    if (dimension == 0 && pc->dm != NULL && !has_coordinates) {
        PetscCall(DMGetDimension(pc->dm, &dimension));
        if (dimension < 2) dimension = 0; /* A DM need not have one. */
    }
    if (dimension != 0) PetscCall(require(pc, porolith_set_dimension(adapter->solver, dimension)));
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pass_fields(PC pc) {
    struct adapter *adapter = adapter_of(pc);
    struct field_list *fields = &adapter->fields;
    PetscFunctionBegin;
    PetscCall(clear_fields(fields));
    PetscCall(find_fields(pc, fields));
    PetscCall(label_rows(pc));
    PetscCall(adapter->role_count > 0 ? name_roles_by_option(pc, fields) : name_roles_by_field(pc, fields));
    PetscCall(pass_dimension(pc));
    PetscFunctionReturn(PETSC_SUCCESS);
}
