/* A system by MUMPS. The options choose the factorisation and the ordering. The memory is what MUMPS says that it
   used, which leaves out PETSc's matrix. */
#include "peer.h"

/* In millions of bytes, summed over the processes. */
enum { MEMORY_USED = 22 };

int main(int argc, char **argv)
{
  PetscInt rows, iterations, megabytes;
  KSPConvergedReason reason;
  Mat matrix, factors;
  Vec b, x;
  KSP ksp;
  PC pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(read_share(&rows));
  PetscCall(load_matrix("A", MATAIJ, 1, rows, &matrix));
  PetscCall(load_vector("b", matrix, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetFromOptions(ksp));

  const double start = now();
  PetscCall(KSPSolve(ksp, b, x));
  const double seconds = now() - start;

  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCFactorGetMatrix(pc, &factors));
  PetscCall(MatMumpsGetInfog(factors, MEMORY_USED, &megabytes));
  PetscCall(print_totals(reason > 0, iterations, seconds, PetscGlobalRank == 0 ? 1e6 * megabytes : 0));
  PetscCall(save_vector("x", x));
  return PetscFinalize();
}
