/* A three-field system by PETSc's field split. The options choose the solvers of the fields u, q and p, and
   -approximation names the file of the matrix that they are built from. */
#include "peer.h"

/* Gives the preconditioner its fields, and hands back the rows of the displacements. */
static PetscErrorCode split(PC pc, Mat matrix, IS *displacements)
{
  const char *names[] = {"u", "q", "p"};
  const PetscScalar *label;
  PetscInt first, end;
  Vec labels;

  PetscCall(load_vector("labels", matrix, &labels));
  PetscCall(VecGetOwnershipRange(labels, &first, &end));
  PetscCall(VecGetArrayRead(labels, &label));
  for (int field = 0; field < 3; field++) {
    PetscInt *rows, count = 0;
    IS set;

    PetscCall(PetscMalloc1(end - first, &rows));
    for (PetscInt row = first; row < end; row++)
      if (label[row - first] == field) rows[count++] = row;
    PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, count, rows, PETSC_OWN_POINTER, &set));
    if (field == 0) PetscCall(ISSetBlockSize(set, 3));
    PetscCall(PCFieldSplitSetIS(pc, names[field], set));
    /* The preconditioner keeps the set alive. */
    if (field == 0) *displacements = set;
    PetscCall(ISDestroy(&set));
  }
  PetscCall(VecRestoreArrayRead(labels, &label));
  return VecDestroy(&labels);
}

/* The field split passes them on to the block of the displacements. */
static PetscErrorCode attach_rigid_body_modes(Mat matrix, IS displacements)
{
  MatNullSpace modes;
  Vec all, coordinates;

  PetscCall(load_vector("coordinates", matrix, &all));
  PetscCall(VecGetSubVector(all, displacements, &coordinates));
  PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
  PetscCall(PetscObjectCompose((PetscObject)displacements, "nearnullspace", (PetscObject)modes));
  PetscCall(MatNullSpaceDestroy(&modes));
  PetscCall(VecRestoreSubVector(all, displacements, &coordinates));
  return VecDestroy(&all);
}

int main(int argc, char **argv)
{
  char name[64] = "whole", mechanics[64] = "";
  KSPConvergedReason reason;
  PetscInt rows, iterations;
  Mat matrix, approximation;
  IS displacements = NULL;
  Vec b, x;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-approximation", name, sizeof name, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-fieldsplit_u_pc_type", mechanics, sizeof mechanics, NULL));
  PetscCall(read_share(&rows));
  PetscCall(load_matrix("A", MATAIJ, 1, rows, &matrix));
  PetscCall(load_matrix(name, MATAIJ, 1, rows, &approximation));
  PetscCall(load_vector("b", matrix, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, matrix, approximation));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(split(pc, matrix, &displacements));
  if (strcmp(mechanics, PCGAMG) == 0) PetscCall(attach_rigid_body_modes(matrix, displacements));

  const double start = now();
  PetscCall(KSPSolve(ksp, b, x));
  const double seconds = now() - start;

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(print_totals(reason > 0, iterations, seconds, 0));
  PetscCall(save_vector("x", x));
  return PetscFinalize();
}
