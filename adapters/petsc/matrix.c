/* Passes the preconditioning matrix: on one process AIJ and BAIJ straight from PETSc's arrays, else as AIJ. */
#include "adapter.h"

#if defined(PETSC_USE_64BIT_INDICES)
#define set_matrix_bsr porolith_set_matrix_bsr_i64
#else
#define set_matrix_bsr porolith_set_matrix_bsr_i32
#endif

static PetscErrorCode pass_arrays(porolith_solver *solver, Mat matrix, PetscBool blocked, const PetscScalar *values,
                                  porolith_status *status) {
    const PetscInt *offsets, *columns;
    PetscInt rows, block_size = 1;
    PetscBool done;
    PetscFunctionBegin;
    if (blocked) PetscCall(MatGetBlockSize(matrix, &block_size));
    PetscCall(MatGetRowIJ(matrix, 0, PETSC_FALSE, blocked, &rows, &offsets, &columns, &done));
    PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "Porolith: the matrix does not give its rows");
    *status =
        set_matrix_bsr(solver, rows, block_size, offsets, columns, values, 0, POROLITH_GENERAL, POROLITH_COLUMN_MAJOR);
    PetscCall(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, blocked, &rows, &offsets, &columns, &done));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode pass_any(porolith_solver *solver, Mat matrix, porolith_status *status) {
    PetscBool scalar, blocked, distributed, distributed_scalar;
    PetscMPIInt processes;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)matrix), &processes));
    PetscCall(PetscObjectBaseTypeCompare((PetscObject)matrix, MATMPIAIJ, &distributed_scalar));
    PetscCall(PetscObjectBaseTypeCompare((PetscObject)matrix, MATSEQAIJ, &scalar));
    PetscCall(PetscObjectTypeCompare((PetscObject)matrix, MATSEQBAIJ, &blocked));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)matrix, &distributed, MATMPIAIJ, MATMPIBAIJ, ""));
    if (scalar) {
        const PetscScalar *values;
        PetscCall(MatSeqAIJGetArrayRead(matrix, &values));
        PetscCall(pass_arrays(solver, matrix, PETSC_FALSE, values, status));
        PetscCall(MatSeqAIJRestoreArrayRead(matrix, &values));
    } else if (blocked) {
        PetscScalar *values;
        PetscCall(MatSeqBAIJGetArray(matrix, &values));
        PetscCall(pass_arrays(solver, matrix, PETSC_TRUE, values, status));
        PetscCall(MatSeqBAIJRestoreArray(matrix, &values));
    } else if (distributed && processes == 1) {
        Mat whole;
        PetscCall(MatGetDiagonalBlock(matrix, &whole));
        PetscCall(pass_any(solver, whole, status));
    } else if (distributed_scalar) {
        Mat owned_rows; /* with global columns */
        PetscCall(MatMPIAIJGetLocalMat(matrix, MAT_INITIAL_MATRIX, &owned_rows));
        PetscCall(pass_any(solver, owned_rows, status));
        PetscCall(MatDestroy(&owned_rows));
    } else {
        Mat converted;
        PetscCall(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, &converted));
        PetscCall(pass_any(solver, converted, status));
        PetscCall(MatDestroy(&converted));
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode pass_matrix(PC pc, porolith_status *status) {
    struct adapter *adapter = adapter_of(pc);
    PetscFunctionBegin;
    PetscCall(pass_any(adapter->solver, pc->pmat, status));
    /* Lending a BAIJ array may count as a change of the matrix, which would make every solve set up again. */
    PetscCall(PetscObjectStateGet((PetscObject)pc->pmat, &pc->matstate));
    PetscFunctionReturn(PETSC_SUCCESS);
}
