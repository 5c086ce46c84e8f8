/* A DM's section leaves constrained unknowns out of the matrix, so a node on a roller has fewer rows than the others.
 * Porolith cannot tell which those are, and then needs a label for each component. */
#include <petscdm.h>
#include <petscsection.h>

#include "adapter.h"

static const char *const COMPONENT_ROLES[] = {"displacement_x", "displacement_y", "displacement_z"};

static PetscErrorCode count_unknowns(PetscSection section, PetscInt field, PetscInt *count, PetscBool *has_rollers) {
    PetscInt start, end, unknowns, constraints;
    PetscFunctionBegin;
    PetscCall(PetscSectionGetChart(section, &start, &end));
    for (PetscInt point = start; point < end; point++) {
        PetscCall(PetscSectionGetFieldDof(section, point, field, &unknowns));
        PetscCall(PetscSectionGetFieldConstraintDof(section, point, field, &constraints));
        *count += unknowns - constraints;
        if (constraints > 0 && constraints < unknowns) *has_rollers = PETSC_TRUE;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* The field's rows come point after point. */
static PetscErrorCode relabel(PetscSection section, PetscInt field, const PetscInt *rows, PetscInt first_label,
                              int32_t *labels) {
    PetscInt start, end, components;
    PetscFunctionBegin;
    PetscCall(PetscSectionGetChart(section, &start, &end));
    PetscCall(PetscSectionGetFieldComponents(section, field, &components));
    for (PetscInt point = start; point < end; point++) {
        const PetscInt *constrained = NULL;
        PetscInt unknowns, constraints, passed = 0;
        PetscCall(PetscSectionGetFieldDof(section, point, field, &unknowns));
        PetscCall(PetscSectionGetFieldConstraintDof(section, point, field, &constraints));
        if (constraints == unknowns) continue;
        if (constraints > 0) PetscCall(PetscSectionGetFieldConstraintIndices(section, point, field, &constrained));
        for (PetscInt unknown = 0, left = unknowns - constraints; unknown < unknowns && left > 0; unknown++) {
            if (passed < constraints && constrained[passed] == unknown) {
                passed++;
            } else {
                labels[*rows++] = (int32_t)(first_label + unknown % components);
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
    PetscBool has_rollers = PETSC_FALSE;
    PetscSection section = NULL;
    PetscFunctionBegin;
    if (pc->dm != NULL) PetscCall(DMGetLocalSection(pc->dm, &section));
    if (section != NULL) PetscCall(PetscSectionGetNumFields(section, &fields));
    if (fields != adapter->fields.count) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscSectionGetFieldComponents(section, field, &components));
    PetscCall(count_unknowns(section, field, &count, &has_rollers));
    PetscCall(ISGetLocalSize(adapter->fields.rows[field], &size));
    if (!has_rollers || count != size || components < 2 || components > 3) PetscFunctionReturn(PETSC_SUCCESS);

    PetscCall(ISGetIndices(adapter->fields.rows[field], &rows));
    PetscCall(relabel(section, field, rows, first_label, labels));
    PetscCall(ISRestoreIndices(adapter->fields.rows[field], &rows));
    for (PetscInt k = 0; k < components; k++) {
        PetscCall(require(pc, porolith_set_role(adapter->solver, first_label + k, COMPONENT_ROLES[k])));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}
