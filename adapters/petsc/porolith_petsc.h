/*
 * Porolith as the PETSc preconditioner type "porolith". A program needs this header only to reach the solver behind it.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef POROLITH_PETSC_H
#define POROLITH_PETSC_H

#include <petscpc.h>
#include <porolith.h>

#define PCPOROLITH "porolith"

/** Makes the type known, after PetscInitialize. Loading the library with -dll_append does the same. */
PETSC_EXTERN PetscErrorCode porolith_petsc_register(void);

/**
 * Gets the solver behind a PC of this type, for what PETSc cannot pass: a fixed-stress term, CPR weights, callbacks.
 * The PC owns the solver and sets its matrix; the fields have the labels 0, 1 and so on.
 */
PETSC_EXTERN PetscErrorCode porolith_petsc_get_solver(PC pc, porolith_solver **solver);

#endif
