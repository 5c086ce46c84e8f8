/* The preconditioner type itself: PETSc's operations on a Porolith solver, and failures told in PETSc's way. */
#include <math.h>
#include <string.h>

#include "adapter.h"
#include "communicator.h"

#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *option_items;
#else
typedef PetscOptionItems option_items;
#endif

PetscErrorCode require(PC pc, porolith_status status) {
    PetscFunctionBegin;
    PetscCheck(status == POROLITH_OK, PETSC_COMM_SELF, status == POROLITH_OUT_OF_MEMORY ? PETSC_ERR_MEM : PETSC_ERR_LIB,
               "Porolith: %s", porolith_message(adapter_of(pc)->solver));
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode together(PC pc, PetscErrorCode error) {
    PetscMPIInt rank, processes, first;
    char message[1024] = "", *own;
    int code = (int)error;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_rank(comm_of(pc), &rank));
    PetscCallMPI(MPI_Comm_size(comm_of(pc), &processes));
    first = error ? rank : processes;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm_of(pc)));
    if (first == processes) PetscFunctionReturn(PETSC_SUCCESS);
    if (error) PetscCall(PetscErrorMessage(error, NULL, &own));
    if (error) PetscCall(PetscStrncpy(message, own, sizeof message));
    PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, first, comm_of(pc)));
    PetscCallMPI(MPI_Bcast(message, sizeof message, MPI_CHAR, first, comm_of(pc)));
    PetscCall(error);
    SETERRQ(PETSC_COMM_SELF, (PetscErrorCode)code, "%s (on rank %d)", message, first);
}

/* A failure of the numbers ends the solve with KSP_DIVERGED_PC_FAILED, so that SNES or TS can cut the step. */
static PetscErrorCode record(PC pc, porolith_status status, PetscBool input_is_finite, PCFailedReason reason) {
    struct adapter *adapter = adapter_of(pc);
    int recoverable = status == POROLITH_NUMERICAL_FAILURE || status == POROLITH_NOT_CONVERGED ||
                      status == POROLITH_STOPPED || (status == POROLITH_BAD_DATA && !input_is_finite);
    PetscFunctionBegin;
    PetscCall(PetscFree(adapter->failure));
    pc->failedreason = status == POROLITH_OK ? PC_NOERROR : reason;
    if (status == POROLITH_OK) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscStrallocpy(porolith_message(adapter->solver), &adapter->failure));
    PetscCall(PetscInfo(pc, "Porolith: %s\n", adapter->failure));
    if (!recoverable || pc->erroriffailure) PetscCall(require(pc, status));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode is_finite(Vec vector, PetscBool *finite) {
    const PetscScalar *values;
    PetscInt rows;
    PetscFunctionBegin;
    PetscCall(VecGetLocalSize(vector, &rows));
    PetscCall(VecGetArrayRead(vector, &values));
    *finite = PETSC_TRUE;
    for (PetscInt row = 0; row < rows; row++) {
        if (!isfinite(values[row])) *finite = PETSC_FALSE;
    }
    PetscCall(VecRestoreArrayRead(vector, &values));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, finite, 1, MPIU_BOOL, MPI_LAND, PetscObjectComm((PetscObject)vector)));
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* By a product, which every type of matrix has. */
static PetscErrorCode has_finite_entries(Mat matrix, PetscBool *finite) {
    Vec ones, sums;
    PetscFunctionBegin;
    PetscCall(MatCreateVecs(matrix, &ones, &sums));
    PetscCall(VecSet(ones, 1));
    PetscCall(MatMult(matrix, ones, sums));
    PetscCall(is_finite(sums, finite));
    PetscCall(VecDestroy(&ones));
    PetscCall(VecDestroy(&sums));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_up(PC pc) {
    struct adapter *adapter = adapter_of(pc);
    porolith_status status;
    PetscBool finite = PETSC_TRUE;
    PetscFunctionBegin;
    adapter->ready = PETSC_FALSE;
    if (!adapter->described || pc->flag != SAME_NONZERO_PATTERN) {
        PetscCall(pass_fields(pc));
        PetscCall(together(pc, pass_near_null_space(pc)));
        adapter->described = PETSC_TRUE;
    }
    PetscCall(pass_matrix(pc, &status));
    if (status == POROLITH_OK) status = porolith_setup(adapter->solver);
    if (status == POROLITH_BAD_DATA) PetscCall(has_finite_entries(pc->pmat, &finite));
    PetscCall(record(pc, status, finite, PC_FACTOR_OTHER));
    adapter->ready = (PetscBool)(status == POROLITH_OK);
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode apply(PC pc, Vec input, Vec output) {
    struct adapter *adapter = adapter_of(pc);
    porolith_status status = POROLITH_NUMERICAL_FAILURE;
    PetscBool finite = PETSC_TRUE;
    const PetscScalar *r;
    PetscScalar *z;
    PetscInt rows;
    PetscFunctionBegin;
    PetscCall(VecGetLocalSize(input, &rows));
    PetscCall(VecGetArrayRead(input, &r));
    PetscCall(VecGetArrayWrite(output, &z));
    if (adapter->ready) status = (adapter->solves ? porolith_solve : porolith_apply)(adapter->solver, rows, r, z);
    /* Infinities are how a preconditioner stops a KSP. */
    for (PetscInt row = 0; status != POROLITH_OK && row < rows; row++) z[row] = INFINITY;
    PetscCall(VecRestoreArrayWrite(output, &z));
    PetscCall(VecRestoreArrayRead(input, &r));
    if (status == POROLITH_BAD_DATA) PetscCall(is_finite(input, &finite));
    if (adapter->ready) PetscCall(record(pc, status, finite, PC_SUBPC_ERROR));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode forget_roles(struct adapter *adapter) {
    PetscFunctionBegin;
    for (PetscInt k = 0; k < adapter->role_count; k++) PetscCall(PetscFree(adapter->roles[k]));
    adapter->role_count = 0;
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_from_options(PC pc, option_items PetscOptionsObject) {
    struct adapter *adapter = adapter_of(pc);
    char *roles[MAX_FIELDS], text[4096] = "";
    PetscInt role_count = MAX_FIELDS, size_count = MAX_FIELDS;
    PetscBool has_roles, has_sizes, has_text;
    PetscFunctionBegin;
    PetscOptionsHeadBegin(PetscOptionsObject, "Porolith options");
    PetscCall(PetscOptionsStringArray("-pc_porolith_roles", "The role of each field", NULL, roles, &role_count,
                                      &has_roles));
    PetscCall(PetscOptionsIntArray("-pc_porolith_field_sizes", "The rows of fields that follow one another", NULL,
                                   adapter->field_sizes, &size_count, &has_sizes));
    PetscCall(PetscOptionsInt("-pc_porolith_block_size", "The number of interleaved fields", NULL, adapter->block_size,
                              &adapter->block_size, NULL));
    PetscCall(PetscOptionsInt("-pc_porolith_dimension", "The number of space dimensions", NULL, adapter->dimension,
                              &adapter->dimension, NULL));
    PetscCall(PetscOptionsBool("-pc_porolith_solve", "Solve the system, for -ksp_type preonly", NULL, adapter->solves,
                               &adapter->solves, NULL));
    PetscCall(PetscOptionsString("-pc_porolith_options", "Porolith's own options, as key=value between spaces", NULL,
                                 text, text, sizeof text, &has_text));
    PetscOptionsHeadEnd();

    if (has_roles) {
        PetscCall(forget_roles(adapter));
        PetscCall(PetscArraycpy(adapter->roles, roles, role_count));
        adapter->role_count = role_count;
    }
    if (has_sizes) adapter->field_size_count = size_count;
    adapter->described = PETSC_FALSE;
    if (has_text) PetscCall(require(pc, porolith_set_options(adapter->solver, text)));
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* Line by line, so that the viewer indents each. */
static PetscErrorCode print_lines(PetscViewer viewer, const char *text) {
    PetscFunctionBegin;
    while (*text != '\0') {
        int length = (int)strcspn(text, "\n");
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %.*s\n", length, text));
        text += length + (text[length] == '\n');
    }
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode view(PC pc, PetscViewer viewer) {
    struct adapter *adapter = adapter_of(pc);
    const char *text;
    PetscBool ascii;
    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
    if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscViewerASCIIPrintf(viewer, "  Porolith %s\n", porolith_version()));
    if (adapter->ready && porolith_get_method(adapter->solver, &text) == POROLITH_OK) {
        PetscCall(PetscViewerASCIIPrintf(viewer, "  method: %s\n", text));
    }
    if (adapter->ready && porolith_get_recipe(adapter->solver, &text) == POROLITH_OK) {
        PetscCall(print_lines(viewer, text));
    }
    if (adapter->ready && adapter->solves && porolith_get_report(adapter->solver, &text) == POROLITH_OK) {
        PetscCall(print_lines(viewer, text));
    }
    if (adapter->failure) PetscCall(PetscViewerASCIIPrintf(viewer, "  failed: %s\n", adapter->failure));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_coordinates(PC pc, PetscInt dimension, PetscInt nodes, PetscReal *coordinates) {
    PetscFunctionBegin;
    PetscCall(require(pc, porolith_set_coordinates(adapter_of(pc)->solver, nodes, dimension, coordinates)));
    adapter_of(pc)->has_coordinates = (PetscBool)(nodes > 0);
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_split(PC pc, const char name[], IS rows) {
    PetscFunctionBegin;
    PetscCall(add_field(&adapter_of(pc)->splits, name, rows));
    adapter_of(pc)->described = PETSC_FALSE;
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode set_block_size(PC pc, PetscInt block_size) {
    PetscFunctionBegin;
    adapter_of(pc)->block_size = block_size;
    adapter_of(pc)->described = PETSC_FALSE;
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next matrix may have another size. Options stay, as they do in PETSc's own types. */
static PetscErrorCode reset(PC pc) {
    struct adapter *adapter = adapter_of(pc);
    PetscFunctionBegin;
    PetscCall(clear_fields(&adapter->splits));
    PetscCall(clear_fields(&adapter->fields));
    PetscCall(PetscFree(adapter->failure));
    if (adapter->has_coordinates) PetscCall(set_coordinates(pc, 0, 0, NULL));
    adapter->described = adapter->ready = PETSC_FALSE;
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode destroy(PC pc) {
    PetscFunctionBegin;
    PetscCall(reset(pc));
    PetscCall(forget_roles(adapter_of(pc)));
    PetscCall(require(pc, porolith_destroy(adapter_of(pc)->solver)));
    PetscCall(PetscFree(pc->data));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", NULL));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetIS_C", NULL));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetBlockSize_C", NULL));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode distribute(PC pc) {
    struct communicator *attached;
    PetscMPIInt processes;
    PetscFunctionBegin;
    PetscCallMPI(MPI_Comm_size(comm_of(pc), &processes));
    if (processes == 1) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(require(pc, attach_communicator(adapter_of(pc)->solver, comm_of(pc), &attached)));
    PetscCall(pass_multigrid(pc));
    PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode create(PC pc) {
    struct adapter *adapter;
    PetscFunctionBegin;
    PetscCall(PetscNew(&adapter));
    pc->data = adapter;
    pc->ops->setup = set_up;
    pc->ops->apply = apply;
    pc->ops->setfromoptions = set_from_options;
    pc->ops->view = view;
    pc->ops->reset = reset;
    pc->ops->destroy = destroy;
    PetscCall(require(pc, porolith_create(&adapter->solver)));
    PetscCall(distribute(pc));
    /* A program written for PCGAMG or PCFIELDSPLIT makes these calls already. */
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSetCoordinates_C", set_coordinates));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetIS_C", set_split));
    PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCFieldSplitSetBlockSize_C", set_block_size));
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode porolith_petsc_register(void) {
    PetscFunctionBegin;
    PetscCall(PCRegister(PCPOROLITH, create));
    PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode porolith_petsc_get_solver(PC pc, porolith_solver **solver) {
    PetscBool ours;
    PetscFunctionBegin;
    PetscCheck(pc != NULL && solver != NULL, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "Porolith: a null argument");
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCPOROLITH, &ours));
    PetscCheck(ours, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "Porolith: the PC is not of type " PCPOROLITH);
    *solver = adapter_of(pc)->solver;
    PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc derives this name from that of the library file, and calls it on loading. */
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_porolith_petsc(void);
PetscErrorCode PetscDLLibraryRegister_porolith_petsc(void) { return porolith_petsc_register(); }
