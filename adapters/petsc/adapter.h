/* What the parts of the PETSc adapter share. */
#ifndef ADAPTER_H
#define ADAPTER_H

#include <petsc/private/pcimpl.h>

#include "porolith_petsc.h"

#if PETSC_VERSION_LT(3, 18, 0) || defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "Porolith needs PETSc 3.18 or later, with real double-precision scalars"
#endif
#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

enum { MAX_FIELDS = 64 };

/* Fields as index sets, which the list keeps alive. A name may be null. */
struct field_list {
    PetscInt count;
    IS rows[MAX_FIELDS];
    char *names[MAX_FIELDS];
};

struct adapter {
    porolith_solver *solver;
    /* From the options database; a count of 0 means that the option is absent. */
    char *roles[MAX_FIELDS];
    PetscInt role_count, field_sizes[MAX_FIELDS], field_size_count, block_size, dimension;
    PetscBool solves;
    /* The fields that PCFieldSplitSetIS gave, and those in use. */
    struct field_list splits, fields;
    PetscBool has_coordinates, has_near_null_space;
    /* Whether the solver has the fields and near-null vectors, and whether the last set-up succeeded. */
    PetscBool described, ready;
    /* The message of the failure that pc->failedreason stands for. */
    char *failure;
};

static inline struct adapter *adapter_of(PC pc) { return (struct adapter *)pc->data; }

static inline MPI_Comm comm_of(PC pc) { return PetscObjectComm((PetscObject)pc); }

/* Turns a failure that no smaller time step could cure into a PETSc error. */
PetscErrorCode require(PC pc, porolith_status status);
/* Collective. Makes an error that some processes have met an error of all, with the message of the first. */
PetscErrorCode together(PC pc, PetscErrorCode error);

PetscErrorCode pass_matrix(PC pc, porolith_status *status);
PetscErrorCode pass_multigrid(PC pc);

PetscErrorCode add_field(struct field_list *fields, const char *name, IS rows);
PetscErrorCode clear_fields(struct field_list *fields);
PetscErrorCode pass_fields(PC pc);
/* Gives the components of a displacement field labels of their own, after those of the fields, if it needs them.
 * `labels` has an entry for each owned row. */
PetscErrorCode label_components(PC pc, PetscInt field, int32_t *labels);
PetscErrorCode pass_near_null_space(PC pc);

#endif
