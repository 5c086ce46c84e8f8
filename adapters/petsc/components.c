/* A DM's section leaves constrained unknowns out of the matrix, so a node on a roller has fewer rows than the others.
 * Porolith cannot tell which those are, and then needs a label for each component. */
#include <petscdm.h>
#include <petscsection.h>

#include "adapter.h"

static const char *const COMPONENT_ROLES[] = {"displacement_x", "displacement_y", "displacement_z"};

/* A point of another process counts as having none. */
static PetscErrorCode unknowns_at(DM dm, PetscInt point, PetscInt field, PetscInt *unknowns, PetscInt *constraints) {
    PetscSection section, global;
    PetscInt global_unknowns;
    PetscFunctionBegin;
    *unknowns = *constraints = 0;
    PetscCall(DMGetLocalSection(dm, &section));
    PetscCall(DMGetGlobalSection(dm, &global));
    PetscCall(PetscSectionGetDof(global, point, &global_unknowns));
    if (global_unknowns < 0) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscSectionGetFieldDof(section, point, field, unknowns));
    PetscCall(PetscSectionGetFieldConstraintDof(section, point, field, constraints));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode count_unknowns(DM dm, PetscInt field, PetscInt *count, PetscBool *has_rollers) {
    PetscInt start, end, unknowns, constraints;
    PetscSection section, global;
    PetscFunctionBegin;
    PetscCall(DMGetLocalSection(dm, &section));
    /* The first call makes it, and is collective. */
    PetscCall(DMGetGlobalSection(dm, &global));
    PetscCall(PetscSectionGetChart(section, &start, &end));
    for (PetscInt point = start; point < end; point++) {
        PetscCall(unknowns_at(dm, point, field, &unknowns, &constraints));
        *count += unknowns - constraints;
        if (constraints > 0 && constraints < unknowns) *has_rollers = PETSC_TRUE;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* The field's rows come point after point. */
static PetscErrorCode relabel(PC pc, PetscInt field, const PetscInt *rows, PetscInt first_label, int32_t *labels) {
    PetscInt first_row, start, end, components;
    PetscSection section;
    PetscFunctionBegin;
    PetscCall(MatGetOwnershipRange(pc->pmat, &first_row, NULL));
    PetscCall(DMGetLocalSection(pc->dm, &section));
    PetscCall(PetscSectionGetChart(section, &start, &end));
    PetscCall(PetscSectionGetFieldComponents(section, field, &components));
    for (PetscInt point = start; point < end; point++) {
        const PetscInt *constrained = NULL;
        PetscInt unknowns, constraints, passed = 0;
        PetscCall(unknowns_at(pc->dm, point, field, &unknowns, &constraints));
        if (constraints == unknowns) continue;
        if (constraints > 0) PetscCall(PetscSectionGetFieldConstraintIndices(section, point, field, &constrained));
        for (PetscInt unknown = 0, left = unknowns - constraints; unknown < unknowns && left > 0; unknown++) {
            if (passed < constraints && constrained[passed] == unknown) {
                passed++;
            } else {
                labels[*rows++ - first_row] = (int32_t)(first_label + unknown % components);
                left--;
            }
        }
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode label_components(PC pc, PetscInt field, int32_t *labels) {
    const struct adapter *adapter = adapter_of(pc);
    const PetscInt *rows, first_label = adapter->fields.count;
    PetscInt fields = 0, components, size, count = 0;
    PetscBool has_rollers = PETSC_FALSE, fits;
    PetscSection section = NULL;
    PetscFunctionBegin;
    if (pc->dm != NULL) PetscCall(DMGetLocalSection(pc->dm, &section));
    if (section != NULL) PetscCall(PetscSectionGetNumFields(section, &fields));
    if (fields != adapter->fields.count) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscSectionGetFieldComponents(section, field, &components));
    PetscCall(count_unknowns(pc->dm, field, &count, &has_rollers));
    PetscCall(ISGetLocalSize(adapter->fields.rows[field], &size));
    fits = (PetscBool)(count == size);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fits, 1, MPIU_BOOL, MPI_LAND, comm_of(pc)));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &has_rollers, 1, MPIU_BOOL, MPI_LOR, comm_of(pc)));
    if (!has_rollers || !fits || components < 2 || components > 3) PetscFunctionReturn(PETSC_SUCCESS);

    PetscCall(ISGetIndices(adapter->fields.rows[field], &rows));
    PetscCall(relabel(pc, field, rows, first_label, labels));
    PetscCall(ISRestoreIndices(adapter->fields.rows[field], &rows));
    for (PetscInt k = 0; k < components; k++) {
        PetscCall(require(pc, porolith_set_role(adapter->solver, first_label + k, COMPONENT_ROLES[k])));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}
