/* A sequence of two-phase Jacobians by CPR: BoomerAMG on the pressure equation, then block ILU(0) on each process.
   A cell's unknowns are its saturation and its pressure.

   -systems N       solve the files A0, b0 to A(N-1), b(N-1)
   -column_sums 1   true-IMPES weights rather than quasi-IMPES
   -keep_amg N      build the AMG for every Nth system only */
#include "peer.h"

#include <malloc.h>

enum { STENCIL = 7 };

typedef struct {
  Mat jacobian, pressure_matrix;
  PC pressure, smoother;
  /* The factor of each row in its cell's pressure equation. */
  Vec weights, residual, pressure_in, pressure_out;
  PetscInt cells, applications;
  PetscBool column_sums;
} Cpr;

/* The parts of a parallel matrix in this process's columns and in the others'. */
typedef struct {
  Mat blocks[2], scalars[2];
} Parts;

static PetscErrorCode get_parts(const Cpr *cpr, Parts *parts)
{
  PetscCall(MatMPIBAIJGetSeqBAIJ(cpr->jacobian, &parts->blocks[0], &parts->blocks[1], NULL));
  return MatMPIAIJGetSeqAIJ(cpr->pressure_matrix, &parts->scalars[0], &parts->scalars[1], NULL);
}

/* An entry for each block of the Jacobian, so that both store theirs in the same order. */
static PetscErrorCode create_pressure_matrix(Cpr *cpr)
{
  PetscInt first, end;

  PetscCall(MatCreate(PETSC_COMM_WORLD, &cpr->pressure_matrix));
  PetscCall(MatSetSizes(cpr->pressure_matrix, cpr->cells, cpr->cells, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(cpr->pressure_matrix, MATMPIAIJ));
  PetscCall(MatMPIAIJSetPreallocation(cpr->pressure_matrix, STENCIL, NULL, 2, NULL));
  PetscCall(MatGetOwnershipRange(cpr->jacobian, &first, &end));
  for (PetscInt row = first; row < end; row += 2) {
    const PetscInt *columns;
    PetscInt count;

    PetscCall(MatGetRow(cpr->jacobian, row, &count, &columns, NULL));
    for (PetscInt k = 0; k < count; k += 2)
      PetscCall(MatSetValue(cpr->pressure_matrix, row / 2, columns[k] / 2, 0.0, INSERT_VALUES));
    PetscCall(MatRestoreRow(cpr->jacobian, row, &count, &columns, NULL));
  }
  PetscCall(MatAssemblyBegin(cpr->pressure_matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(cpr->pressure_matrix, MAT_FINAL_ASSEMBLY);
}

/* Sets each cell's weights to (-oil, water), the derivatives of its two balances by its saturation. */
static PetscErrorCode take_diagonal(Cpr *cpr, const Parts *parts)
{
  const PetscInt *offsets, *columns;
  PetscScalar *blocks, *weight;

  PetscCall(MatSeqAIJGetCSRAndMemType(parts->scalars[0], &offsets, &columns, NULL, NULL));
  PetscCall(MatSeqBAIJGetArray(parts->blocks[0], &blocks));
  PetscCall(VecGetArrayWrite(cpr->weights, &weight));
  for (PetscInt cell = 0; cell < cpr->cells; cell++)
    for (PetscInt k = offsets[cell]; k < offsets[cell + 1]; k++)
      if (columns[k] == cell) {
        /* Blocks are stored by columns. */
        weight[2 * cell] = -blocks[4 * k + 1];
        weight[2 * cell + 1] = blocks[4 * k];
      }
  PetscCall(VecRestoreArrayWrite(cpr->weights, &weight));
  return MatSeqBAIJRestoreArray(parts->blocks[0], &blocks);
}

/* The same from the balances of all cells together, in which the fluxes cancel. */
static PetscErrorCode take_column_sums(Cpr *cpr)
{
  Vec sums;

  PetscCall(VecDuplicate(cpr->weights, &sums));
  for (PetscInt phase = 0; phase < 2; phase++) {
    PetscCall(VecZeroEntries(cpr->residual));
    PetscCall(VecStrideSet(cpr->residual, phase, phase == 0 ? 1.0 : -1.0));
    PetscCall(MatMultTranspose(cpr->jacobian, cpr->residual, sums));
    PetscCall(VecStrideGather(sums, 0, cpr->pressure_in, INSERT_VALUES));
    PetscCall(VecStrideScatter(cpr->pressure_in, 1 - phase, cpr->weights, INSERT_VALUES));
  }
  return VecDestroy(&sums);
}

/* The weights that take the saturation out of the pressure equation, the larger of each pair being 1. */
static PetscErrorCode compute_weights(Cpr *cpr, const Parts *parts)
{
  PetscScalar *weight;

  PetscCall(cpr->column_sums ? take_column_sums(cpr) : take_diagonal(cpr, parts));
  PetscCall(VecGetArray(cpr->weights, &weight));
  for (PetscInt cell = 0; cell < cpr->cells; cell++) {
    const PetscReal size = PetscMax(PetscAbsScalar(weight[2 * cell]), PetscAbsScalar(weight[2 * cell + 1]));

    weight[2 * cell] /= size;
    weight[2 * cell + 1] /= size;
  }
  return VecRestoreArray(cpr->weights, &weight);
}

static PetscErrorCode fill_pressure_matrix(Cpr *cpr, const Parts *parts)
{
  const PetscScalar *weight;

  PetscCall(VecGetArrayRead(cpr->weights, &weight));
  for (int part = 0; part < 2; part++) {
    const PetscInt *offsets;
    PetscScalar *blocks, *values;

    PetscCall(MatSeqAIJGetCSRAndMemType(parts->scalars[part], &offsets, NULL, NULL, NULL));
    PetscCall(MatSeqBAIJGetArray(parts->blocks[part], &blocks));
    PetscCall(MatSeqAIJGetArrayWrite(parts->scalars[part], &values));
    for (PetscInt cell = 0; cell < cpr->cells; cell++)
      for (PetscInt k = offsets[cell]; k < offsets[cell + 1]; k++)
        values[k] = weight[2 * cell] * blocks[4 * k + 2] + weight[2 * cell + 1] * blocks[4 * k + 3];
    PetscCall(MatSeqAIJRestoreArrayWrite(parts->scalars[part], &values));
    PetscCall(MatSeqBAIJRestoreArray(parts->blocks[part], &blocks));
  }
  PetscCall(VecRestoreArrayRead(cpr->weights, &weight));
  PetscCall(MatAssemblyBegin(cpr->pressure_matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(cpr->pressure_matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode set_up(Cpr *cpr, PetscBool with_amg)
{
  if (with_amg) {
    Parts parts;

    PetscCall(get_parts(cpr, &parts));
    PetscCall(compute_weights(cpr, &parts));
    PetscCall(fill_pressure_matrix(cpr, &parts));
    PetscCall(PCSetUp(cpr->pressure));
  }
  PetscCall(PCSetUp(cpr->smoother));
  return PCSetUpOnBlocks(cpr->smoother);
}

static PetscErrorCode apply(PC pc, Vec r, Vec z)
{
  const PetscScalar *weight, *in;
  PetscScalar *sum;
  Cpr *cpr;

  PetscCall(PCShellGetContext(pc, &cpr));
  cpr->applications++;
  PetscCall(VecGetArrayRead(cpr->weights, &weight));
  PetscCall(VecGetArrayRead(r, &in));
  PetscCall(VecGetArrayWrite(cpr->pressure_in, &sum));
  for (PetscInt cell = 0; cell < cpr->cells; cell++)
    sum[cell] = weight[2 * cell] * in[2 * cell] + weight[2 * cell + 1] * in[2 * cell + 1];
  PetscCall(VecRestoreArrayWrite(cpr->pressure_in, &sum));
  PetscCall(VecRestoreArrayRead(r, &in));
  PetscCall(VecRestoreArrayRead(cpr->weights, &weight));
  PetscCall(PCApply(cpr->pressure, cpr->pressure_in, cpr->pressure_out));

  PetscCall(VecZeroEntries(z));
  PetscCall(VecStrideScatter(cpr->pressure_out, 1, z, INSERT_VALUES));
  PetscCall(MatResidual(cpr->jacobian, r, z, cpr->residual));
  PetscCall(PCApply(cpr->smoother, cpr->residual, z));
  return VecStrideScatter(cpr->pressure_out, 1, z, ADD_VALUES);
}

static PetscErrorCode create_stage(const char *prefix, PCType type, Mat matrix, PC *stage)
{
  PetscCall(PCCreate(PETSC_COMM_WORLD, stage));
  PetscCall(PCSetOptionsPrefix(*stage, prefix));
  PetscCall(PCSetType(*stage, type));
  PetscCall(PCSetOperators(*stage, matrix, matrix));
  return PCSetFromOptions(*stage);
}

static PetscErrorCode create(Cpr *cpr, KSP *ksp)
{
  PetscInt rows;
  PC shell;

  PetscCall(read_share(&rows));
  cpr->cells = rows / 2;
  PetscCall(load_matrix("A0", MATMPIBAIJ, 2, rows, &cpr->jacobian));
  PetscCall(create_pressure_matrix(cpr));
  PetscCall(MatCreateVecs(cpr->jacobian, &cpr->weights, &cpr->residual));
  PetscCall(MatCreateVecs(cpr->pressure_matrix, &cpr->pressure_out, &cpr->pressure_in));
  PetscCall(create_stage("pressure_", PCHYPRE, cpr->pressure_matrix, &cpr->pressure));
  PetscCall(create_stage("smoother_", PCBJACOBI, cpr->jacobian, &cpr->smoother));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, cpr->jacobian, cpr->jacobian));
  PetscCall(KSPGetPC(*ksp, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetContext(shell, cpr));
  PetscCall(PCShellSetApply(shell, apply));
  return KSPSetFromOptions(*ksp);
}

static PetscErrorCode load_system(Cpr *cpr, PetscInt number, Vec *b)
{
  char name[32];
  Mat next;

  PetscCall(PetscSNPrintf(name, sizeof name, "A%" PetscInt_FMT, number));
  PetscCall(load_matrix(name, MATMPIBAIJ, 2, 2 * cpr->cells, &next));
  PetscCall(MatCopy(next, cpr->jacobian, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&next));
  name[0] = 'b';
  return load_vector(name, cpr->jacobian, b);
}

/* Without what has been freed, such as the buffers that read the files. */
static PetscErrorCode resident_bytes(PetscLogDouble *bytes)
{
  malloc_trim(0);
  return PetscMemoryGetCurrentUsage(bytes);
}

int main(int argc, char **argv)
{
  PetscInt systems = 1, keep_amg = 1;
  PetscBool converged = PETSC_TRUE;
  PetscLogDouble idle, bytes;
  double seconds = 0;
  Cpr cpr = {0};
  KSP ksp;
  Vec x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-systems", &systems, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-keep_amg", &keep_amg, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-column_sums", &cpr.column_sums, NULL));
  PetscCall(resident_bytes(&idle));
  PetscCall(create(&cpr, &ksp));
  PetscCall(MatCreateVecs(cpr.jacobian, &x, NULL));
  for (PetscInt number = 0; number < systems && converged; number++) {
    KSPConvergedReason reason;
    Vec b;

    PetscCall(load_system(&cpr, number, &b));
    const double start = now();
    PetscCall(set_up(&cpr, number % keep_amg == 0));
    PetscCall(KSPSolve(ksp, b, x));
    seconds += now() - start;
    PetscCall(KSPGetConvergedReason(ksp, &reason));
    converged = reason > 0;
    PetscCall(VecDestroy(&b));
  }
  PetscCall(resident_bytes(&bytes));
  PetscCall(print_totals(converged, cpr.applications, seconds, bytes - idle));
  return PetscFinalize();
}
