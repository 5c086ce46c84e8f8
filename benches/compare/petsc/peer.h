/* What the peers need: their input from the working directory, and the line that they print. */
#ifndef PEER_H
#define PEER_H

#include <petscksp.h>

/* The number of rows that this process owns. */
static inline PetscErrorCode read_share(PetscInt *rows)
{
  FILE *file = fopen("shares", "r");
  PetscMPIInt rank;

  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "cannot open the file of shares");
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  for (PetscMPIInt line = 0; line <= rank; line++)
    PetscCheck(fscanf(file, "%" PetscInt_FMT, rows) == 1, PETSC_COMM_SELF, PETSC_ERR_FILE_READ, "too few shares");
  fclose(file);
  return 0;
}

static inline PetscErrorCode load_matrix(const char *name, MatType type, PetscInt block, PetscInt rows, Mat *matrix)
{
  PetscViewer file;

  PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
  PetscCall(MatSetSizes(*matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*matrix, type));
  PetscCall(MatSetBlockSize(*matrix, block));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, name, FILE_MODE_READ, &file));
  PetscCall(MatLoad(*matrix, file));
  return PetscViewerDestroy(&file);
}

static inline PetscErrorCode load_vector(const char *name, Mat like, Vec *vector)
{
  PetscViewer file;

  PetscCall(MatCreateVecs(like, vector, NULL));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, name, FILE_MODE_READ, &file));
  PetscCall(VecLoad(*vector, file));
  return PetscViewerDestroy(&file);
}

static inline PetscErrorCode save_vector(const char *name, Vec vector)
{
  PetscViewer file;

  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, name, FILE_MODE_WRITE, &file));
  PetscCall(VecView(vector, file));
  return PetscViewerDestroy(&file);
}

/* The time at which all processes are here. */
static inline double now(void)
{
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

/* `bytes` is this process's part. */
static inline PetscErrorCode print_totals(PetscBool converged, PetscInt applications, double seconds, double bytes)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  return PetscPrintf(PETSC_COMM_WORLD, "%d %" PetscInt_FMT " %.6f %.0f\n", converged, applications, seconds, bytes);
}

#endif
