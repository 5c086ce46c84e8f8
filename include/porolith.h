/*
 * Porolith: preconditioners and Krylov solvers for reservoir and geomechanics simulators.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *   create -> set the matrix -> label rows, name roles -> (options, coordinates) -> solve or apply -> destroy
 *
 * Failure    A call that can fail returns a status, and porolith_message says what happened and where. The solver
 *            stays usable. Nothing is printed.
 * Integers   Sizes, labels and bases are int64_t. Index arrays are 32-bit or 64-bit, by the suffix of the function.
 * Input      The caller owns every array and string that it passes, and may free it when the call returns. An array
 *            of length 0 may be null. Null or misaligned pointers and negative sizes get POROLITH_MISUSE. The caller
 *            promises that arrays are as long as it says, that strings end in a zero byte, and that a solver is not
 *            used during or after its destruction.
 * Output     A getter writes to the caller's variable, and only on success. Text that is "lent" belongs to the solver
 *            and lasts until the next call on it that takes a non-const solver.
 * Callbacks  The solver keeps a callback and its context until they are replaced, and only passes the context on. They
 *            are called on the thread that called the solver, and must return: no longjmp and no exception. From inside
 *            one, calls on the running solver, other than porolith_message, get POROLITH_MISUSE.
 * Threads    Solvers are independent of one another. Each may be used from any thread, by one thread at a time.
 * Stability  Functions and constants are added, but never changed or removed.
 */

#ifndef POROLITH_H
#define POROLITH_H

/* Generated from src/ffi by scripts/regenerate. Do not edit. */

#include <stdint.h>

#define POROLITH_VERSION_MAJOR 0
#define POROLITH_VERSION_MINOR 1
#define POROLITH_VERSION_PATCH 0

/**
 * Storage: every entry of the matrix is given.
 */
#define POROLITH_GENERAL 10

/**
 * Storage: the matrix is symmetric, and only its upper or only its lower triangle is given.
 * In block CSR the diagonal blocks are given whole.
 */
#define POROLITH_ONE_TRIANGLE 11

/**
 * Order inside a dense block: row after row, as in a C array.
 */
#define POROLITH_ROW_MAJOR 20

/**
 * Order inside a dense block: column after column, as in a Fortran array.
 */
#define POROLITH_COLUMN_MAJOR 21

/**
 * The `operation` of a reduction: the sum.
 */
#define POROLITH_SUM 0

/**
 * The `operation` of a reduction: the largest value.
 */
#define POROLITH_MAX 1

/**
 * In a multigrid's `settings`: how many adjacent unknowns a node has, or 1 if they are not coupled.
 */
#define POROLITH_AMG_COMPONENTS 0

/**
 * In a multigrid's `settings`: 1 for a stiffness, and otherwise 0.
 */
#define POROLITH_AMG_ELASTICITY 1

/**
 * In a multigrid's `settings`: 1 if the cycle must be a symmetric operator, and otherwise 0.
 */
#define POROLITH_AMG_SYMMETRIC 2

/**
 * In a multigrid's `settings`: the threshold of a strong coupling, or a negative number for its own default.
 */
#define POROLITH_AMG_THRESHOLD 3

/**
 * In a multigrid's `settings`: 1 to coarsen aggressively, 0 not to, or a negative number for its own default.
 */
#define POROLITH_AMG_AGGRESSIVE 4

/**
 * In a multigrid's `settings`: the smoothing sweeps before and after each coarse correction.
 */
#define POROLITH_AMG_SWEEPS 5

/**
 * In a multigrid's `settings`: 1 for a V-cycle, and 2 for a W-cycle.
 */
#define POROLITH_AMG_CYCLE 6

/**
 * In a multigrid's `settings`: 1 if Porolith smooths after each cycle, so that the finest level need not, and otherwise 0.
 */
#define POROLITH_AMG_SMOOTHED 7

/**
 * What a call returns. Later releases may add values: treat any but POROLITH_OK as a failure.
 */
enum porolith_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * The call did its job; a solve converged.
   */
  POROLITH_OK = 0,
  /**
   * A call out of order, or an argument that no data could make valid. Fix the program.
   */
  POROLITH_MISUSE = 1,
  /**
   * The matrix, a vector, the labels or a file holds something invalid.
   */
  POROLITH_BAD_DATA = 2,
  /**
   * An unknown option key, a value that it cannot take, or a method that does not fit the roles.
   */
  POROLITH_BAD_OPTION = 3,
  /**
   * A singular block, a breakdown or an overflow. A smaller time step may cure it.
   */
  POROLITH_NUMERICAL_FAILURE = 4,
  /**
   * The solve ended short of the tolerance. The report says why.
   */
  POROLITH_NOT_CONVERGED = 5,
  /**
   * The monitor stopped the solve.
   */
  POROLITH_STOPPED = 6,
  /**
   * An allocation was refused.
   */
  POROLITH_OUT_OF_MEMORY = 7,
  /**
   * A file could not be opened, read or written.
   */
  POROLITH_FILE_ERROR = 8,
  /**
   * A fault in Porolith itself; please report the message. The set-up is dropped and the handle stays usable.
   */
  POROLITH_INTERNAL_ERROR = 9,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum porolith_status porolith_status;
#else
typedef int32_t porolith_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * Why a solve ended. Later releases may add values.
 */
enum porolith_reason
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  /**
   * The tolerance was met (POROLITH_OK).
   */
  POROLITH_REASON_CONVERGED = 0,
  /**
   * The residual is as small as rounding allows (POROLITH_OK).
   */
  POROLITH_REASON_ROUNDING_LEVEL = 1,
  /**
   * The option max_iterations was reached (POROLITH_NOT_CONVERGED).
   */
  POROLITH_REASON_MAX_ITERATIONS = 2,
  /**
   * The residual stopped falling (POROLITH_NOT_CONVERGED).
   */
  POROLITH_REASON_STAGNATED = 3,
  /**
   * The residual grew (POROLITH_NOT_CONVERGED).
   */
  POROLITH_REASON_DIVERGED = 4,
  /**
   * The Krylov method broke down (POROLITH_NUMERICAL_FAILURE).
   */
  POROLITH_REASON_BREAKDOWN = 5,
  /**
   * An infinity or a NaN arose (POROLITH_NUMERICAL_FAILURE).
   */
  POROLITH_REASON_NOT_FINITE = 6,
  /**
   * The matrix is singular and the right-hand side is outside its range (POROLITH_NOT_CONVERGED).
   */
  POROLITH_REASON_INCONSISTENT = 7,
  /**
   * The monitor asked to stop (POROLITH_STOPPED).
   */
  POROLITH_REASON_MONITOR = 8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum porolith_reason porolith_reason;
#else
typedef int32_t porolith_reason;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

/**
 * Finds the fixed point of a host's sweep x <- g(x), such as a flow solve followed by a mechanics solve. The rules for
 * a solver hold for it too.
 */
typedef struct porolith_accelerator porolith_accelerator;

/**
 * One linear system with its description, options, preconditioner and last report.
 */
typedef struct porolith_solver porolith_solver;

/**
 * Called after every iteration with the relative residual in the stopping norm, and the tolerance that it must meet.
 * Returns 0 to go on, or anything else to stop.
 */
typedef int (*porolith_monitor)(void *context, int64_t iteration, double residual, double tolerance);

/**
 * Prepares the host's solver for a block, given in compressed sparse rows counted from 0, with `block_size` adjacent
 * unknowns for each node. The block is scaled and may be a Schur approximation, so it is not a part of the host's
 * matrix as given. The arrays last until the function returns. Returns 0, or anything else for a failure.
 */
typedef int (*porolith_block_setup)(void *context,
                                    int64_t rows,
                                    int64_t block_size,
                                    const int64_t *offsets,
                                    const int32_t *columns,
                                    const double *values);

/**
 * Writes a linear operator times `x` into `y`. Each has `rows` entries; they do not overlap, and last until the
 * function returns. Returns 0, or anything else for a failure.
 */
typedef int (*porolith_operator)(void *context, int64_t rows, const double *x, double *y);

/**
 * Replaces each of `count` values by its sum or maximum over all ranks, with the same bits on all. Returns 0, or
 * anything else for a failure.
 */
typedef int (*porolith_reduce)(void *context, int64_t count, double *values, int32_t operation);

/**
 * Sends `sent[k]` to rank k, and stores what rank k sends in `received[k]`. Returns 0, or anything else for a failure.
 */
typedef int (*porolith_all_to_all)(void *context, const int64_t *sent, int64_t *received);

/**
 * Sends the bytes of `sent` from `sent_offsets[k]` to `sent_offsets[k + 1]` to rank `to[k]`, which may be this one,
 * receives likewise, and waits for all of it. No message is empty, and a rank without any is not called. Returns 0, or
 * anything else for a failure.
 */
typedef int (*porolith_exchange)(void *context,
                                 int64_t sends,
                                 const int32_t *to,
                                 const int64_t *sent_offsets,
                                 const void *sent,
                                 int64_t receives,
                                 const int32_t *from,
                                 const int64_t *received_offsets,
                                 void *received);

/**
 * Frees a `context` that the solver no longer needs.
 */
typedef void (*porolith_release)(void *context);

/**
 * Builds `*hierarchy` on all ranks together. This one owns `rows` rows from `first_row` on, perhaps none, of a matrix
 * with a positive diagonal: compressed sparse rows counted from 0, with global columns in any order. `settings` has
 * `count` entries, indexed by POROLITH_AMG_*. The arrays last until it returns. Returns 0, or a status, and may then
 * point `*cause` at a static text.
 */
typedef int (*porolith_multigrid_setup)(void *context,
                                        int64_t first_row,
                                        int64_t rows,
                                        const int64_t *offsets,
                                        const int64_t *columns,
                                        const double *values,
                                        int64_t count,
                                        const double *settings,
                                        void **hierarchy,
                                        const char **cause);

/**
 * Writes one cycle on `r`, from a zero guess, into `z`, on all ranks together. Both hold the owned rows. Returns 0, or
 * anything else for a failure.
 */
typedef int (*porolith_multigrid_apply)(void *context, void *hierarchy, const double *r, double *z);

/**
 * Frees a hierarchy. It must not wait for other ranks.
 */
typedef void (*porolith_multigrid_release)(void *context, void *hierarchy);

/**
 * Replaces each of the `count` numbers in `sums` by its sum over all processes, the same on each, as MPI_Allreduce
 * does. Returns 0, or anything else for a failure.
 */
typedef int (*porolith_global_sum)(void *context, int64_t count, double *sums);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The version of the library in use, such as "1.2.3". The text is static.
 */
const char *porolith_version(void);

/**
 * The name of a status, such as "bad_data", or "unknown". The text is static.
 */
const char *porolith_status_name(int32_t status);

/**
 * The name of a reason for stopping, such as "max_iterations", or "unknown". The text is static.
 */
const char *porolith_reason_name(int32_t reason);

/**
 * Makes an empty solver with the default options. The caller owns `*solver` and releases it with porolith_destroy.
 */
porolith_status porolith_create(porolith_solver **solver);

/**
 * Releases a solver with its memory, its threads and every text that it has lent. A null `solver` is harmless.
 */
porolith_status porolith_destroy(porolith_solver *solver);

/**
 * What the last call that failed on this solver had to say, or "" if none has failed. Never null, even for a null
 * `solver`. The solver owns the text, which lasts until another call on it fails. A callback may call this.
 */
const char *porolith_message(const porolith_solver *solver);

/**
 * Sets the matrix, in compressed sparse rows. The arrays are copied.
 *
 * `offsets` has `rows` + 1 entries and starts at `base`, which is 0 or 1; `columns` counts from `base` too, and
 * messages name rows the same way. Columns may be unsorted or repeated (they are summed), and zeros may be stored.
 * `storage` is POROLITH_GENERAL or POROLITH_ONE_TRIANGLE.
 *
 * Call it again for a new matrix: an unchanged pattern is noticed, and the set-up is reused.
 */
porolith_status porolith_set_matrix_i32(porolith_solver *solver,
                                        int64_t rows,
                                        const int32_t *offsets,
                                        const int32_t *columns,
                                        const double *values,
                                        int64_t base,
                                        int32_t storage);

/**
 * As porolith_set_matrix_i32, with 64-bit indices. The arrays are copied.
 */
porolith_status porolith_set_matrix_i64(porolith_solver *solver,
                                        int64_t rows,
                                        const int64_t *offsets,
                                        const int64_t *columns,
                                        const double *values,
                                        int64_t base,
                                        int32_t storage);

/**
 * As porolith_set_matrix_i32, in block compressed sparse rows. The arrays are copied.
 *
 * `offsets` and `columns` count dense blocks of `block_size` x `block_size` values, each laid out in `order`:
 * POROLITH_ROW_MAJOR or POROLITH_COLUMN_MAJOR. Labels and vectors still have an entry for every scalar row.
 */
porolith_status porolith_set_matrix_bsr_i32(porolith_solver *solver,
                                            int64_t block_rows,
                                            int64_t block_size,
                                            const int32_t *offsets,
                                            const int32_t *columns,
                                            const double *values,
                                            int64_t base,
                                            int32_t storage,
                                            int32_t order);

/**
 * As porolith_set_matrix_bsr_i32, with 64-bit indices. The arrays are copied.
 */
porolith_status porolith_set_matrix_bsr_i64(porolith_solver *solver,
                                            int64_t block_rows,
                                            int64_t block_size,
                                            const int64_t *offsets,
                                            const int64_t *columns,
                                            const double *values,
                                            int64_t base,
                                            int32_t storage,
                                            int32_t order);

/**
 * Gives the matrix new values: as many as it was set with, in the same order. The array is copied.
 */
porolith_status porolith_update_values(porolith_solver *solver, int64_t count, const double *values);

/**
 * Sets the block that couples the equations of `row_label` to the unknowns of `column_label` to `factor` times a
 * matrix given as for porolith_set_matrix_i32. The arrays are copied.
 *
 * Rows and columns are numbered within their own fields, and a block that is never set is zero. A system made of
 * blocks needs no labels: its vectors hold the fields one after another, by rising label.
 */
porolith_status porolith_set_block_i32(porolith_solver *solver,
                                       int64_t row_label,
                                       int64_t column_label,
                                       int64_t rows,
                                       const int32_t *offsets,
                                       const int32_t *columns,
                                       const double *values,
                                       int64_t base,
                                       int32_t storage,
                                       double factor);

/**
 * As porolith_set_block_i32, with 64-bit indices. The arrays are copied.
 */
porolith_status porolith_set_block_i64(porolith_solver *solver,
                                       int64_t row_label,
                                       int64_t column_label,
                                       int64_t rows,
                                       const int64_t *offsets,
                                       const int64_t *columns,
                                       const double *values,
                                       int64_t base,
                                       int32_t storage,
                                       double factor);

/**
 * As porolith_set_block_i32, for a matrix given as for porolith_set_matrix_bsr_i32. The arrays are copied.
 */
porolith_status porolith_set_block_bsr_i32(porolith_solver *solver,
                                           int64_t row_label,
                                           int64_t column_label,
                                           int64_t block_rows,
                                           int64_t block_size,
                                           const int32_t *offsets,
                                           const int32_t *columns,
                                           const double *values,
                                           int64_t base,
                                           int32_t storage,
                                           int32_t order,
                                           double factor);

/**
 * As porolith_set_block_bsr_i32, with 64-bit indices. The arrays are copied.
 */
porolith_status porolith_set_block_bsr_i64(porolith_solver *solver,
                                           int64_t row_label,
                                           int64_t column_label,
                                           int64_t block_rows,
                                           int64_t block_size,
                                           const int64_t *offsets,
                                           const int64_t *columns,
                                           const double *values,
                                           int64_t base,
                                           int32_t storage,
                                           int32_t order,
                                           double factor);

/**
 * Sets block (`row_label`, `column_label`) to `factor` times the transpose of the values given for block
 * (`column_label`, `row_label`). It follows updates of those values, and ignores that block's own factor.
 */
porolith_status porolith_set_block_transpose(porolith_solver *solver,
                                             int64_t row_label,
                                             int64_t column_label,
                                             double factor);

/**
 * Replaces the factor of a block, as for a new time step.
 */
porolith_status porolith_set_block_factor(porolith_solver *solver,
                                          int64_t row_label,
                                          int64_t column_label,
                                          double factor);

/**
 * Gives a block new values: as many as it was set with, in the same order. The array is copied.
 */
porolith_status porolith_update_block_values(porolith_solver *solver,
                                             int64_t row_label,
                                             int64_t column_label,
                                             int64_t count,
                                             const double *values);

/**
 * Gives each row a label, from 0 to 2^31 - 1; the rows with one label form a field. The array is copied.
 *
 * Like every call that describes the system, it may come before or after the matrix; before saves a copy.
 * With no labels, all rows are one field labelled with the matrix's base (in block CSR, one field for each position
 * in the block).
 */
porolith_status porolith_set_labels_i32(porolith_solver *solver, int64_t rows, const int32_t *labels);

/**
 * As porolith_set_labels_i32, with 64-bit labels. The array is copied.
 */
porolith_status porolith_set_labels_i64(porolith_solver *solver, int64_t rows, const int64_t *labels);

/**
 * Labels fields that follow one another. `offsets` has `fields` + 1 entries and starts at `base`: the row where each
 * field starts, and then the end. The fields get the labels `base`, `base` + 1 and so on. The array is copied.
 */
porolith_status porolith_set_field_offsets_i32(porolith_solver *solver,
                                               int64_t fields,
                                               const int32_t *offsets,
                                               int64_t base);

/**
 * As porolith_set_field_offsets_i32, with 64-bit offsets. The array is copied.
 */
porolith_status porolith_set_field_offsets_i64(porolith_solver *solver,
                                               int64_t fields,
                                               const int64_t *offsets,
                                               int64_t base);

/**
 * Labels interleaved fields: the rows get the labels `base`, ..., `base` + `stride` - 1 in turn.
 */
porolith_status porolith_set_field_stride(porolith_solver *solver, int64_t stride, int64_t base);

/**
 * Says what the unknowns under a label are. Give a role to every label, or to none. The text is not kept.
 *
 * The roles are "displacement" (a node's components adjacent), "displacement_x", "displacement_y", "displacement_z",
 * "wall_displacement", "jump", "traction", "flux", "interface_flux", "pressure", "face_pressure",
 * "fracture_pressure", "transport", "temperature", "well" and "other".
 */
porolith_status porolith_set_role(porolith_solver *solver, int64_t label, const char *role);

/**
 * Says that the k-th rows of these labels belong to one cell or node, for every k. Needed only where that cannot be
 * inferred from the sizes and the pattern. The array is copied.
 */
porolith_status porolith_add_group_i32(porolith_solver *solver, int64_t count, const int32_t *labels);

/**
 * As porolith_add_group_i32, with 64-bit labels. The array is copied.
 */
porolith_status porolith_add_group_i64(porolith_solver *solver, int64_t count, const int64_t *labels);

/**
 * Sets the number of space dimensions, 2 or 3.
 */
porolith_status porolith_set_dimension(porolith_solver *solver, int64_t dimension);

/**
 * Sets the position of each displacement node, from which multigrid gets the rigid-body modes: `dimension` numbers
 * for a node, node after node in the order of the rows. The array is copied. Zero `nodes` takes them away again.
 */
porolith_status porolith_set_coordinates(porolith_solver *solver,
                                         int64_t nodes,
                                         int64_t dimension,
                                         const double *coordinates);

/**
 * Sets vectors that the matrix nearly annihilates, for multigrid: `count` vectors one after another, each with a value
 * for every row of the system. The array is copied. A zero `count` takes them away again.
 */
porolith_status porolith_set_near_null_vectors(porolith_solver *solver,
                                               int64_t rows,
                                               int64_t count,
                                               const double *vectors);

/**
 * Sets the fixed-stress term of every row. In the preconditioner only, entry i is added to row i at its cell's
 * pressure column, in the host's signs and units. The array is copied. Zero `rows` takes it away again.
 */
porolith_status porolith_set_fixed_stress(porolith_solver *solver, int64_t rows, const double *diagonal);

/**
 * Writes the term that the fixed-stress split adds to the flow equations, for a host that runs that iteration
 * itself, in the form that porolith_set_fixed_stress takes. The rows of other unknowns get 0. The options fixed_stress
 * and fixed_stress.factor apply; the factor auto is measured so that the split converges. The solver's preconditioner
 * is neither built nor changed, and `diagonal` is not kept.
 */
porolith_status porolith_get_fixed_stress(porolith_solver *solver, int64_t rows, double *diagonal);

/**
 * Sets the weight of every row in its cell's pressure equation. The array is copied.
 * Zero `rows` takes them away again.
 */
porolith_status porolith_set_cpr_weights(porolith_solver *solver, int64_t rows, const double *weights);

/**
 * Sets the weight of every row in the norm of the option stop=plain. The array is copied.
 * Zero `rows` takes them away again.
 */
porolith_status porolith_set_residual_weights(porolith_solver *solver, int64_t rows, const double *weights);

/**
 * Sets one option, such as "tolerance" to "1e-6". The texts are not kept.
 *
 * The command `porolith options` lists the keys. The environment variable POROLITH_OPTIONS wins over every call.
 */
porolith_status porolith_set_option(porolith_solver *solver, const char *key, const char *value);

/**
 * Sets several options, or none if one is wrong: key=value pairs between spaces or line ends, with comments after #.
 * The text is not kept.
 */
porolith_status porolith_set_options(porolith_solver *solver, const char *text);

/**
 * As porolith_set_options, with the text of a file. The path is not kept.
 */
porolith_status porolith_read_options(porolith_solver *solver, const char *path);

/**
 * Gets the value in effect for an option. `key` is not kept, and `*value` is lent.
 */
porolith_status porolith_get_option(const porolith_solver *solver, const char *key, const char **value);

/**
 * Sets the monitor, or removes it if `monitor` is null. The caller owns `context`.
 */
porolith_status porolith_set_monitor(porolith_solver *solver, porolith_monitor monitor, void *context);

/**
 * Puts the host's solver in place of Porolith's on one block: "mechanics", "flux", "pressure" or "flow". `setup` is
 * called whenever the block changes, and `apply` approximates its inverse. If both are null, Porolith's is put back.
 * A failure of either comes back as POROLITH_NUMERICAL_FAILURE. `block` is not kept, and the caller owns `context`.
 */
porolith_status porolith_set_block_solver(porolith_solver *solver,
                                          const char *block,
                                          porolith_block_setup setup,
                                          porolith_operator apply,
                                          void *context);

/**
 * Makes solves multiply by `product`, in the host's own ordering and units; the matrix then only builds the
 * preconditioner. A null `product` puts the matrix back. A failure of it comes back as POROLITH_NUMERICAL_FAILURE.
 * The caller owns `context`.
 */
porolith_status porolith_set_operator(porolith_solver *solver, porolith_operator product, void *context);

/**
 * Builds the preconditioner now. Optional: solving and applying do so when anything has changed.
 */
porolith_status porolith_setup(porolith_solver *solver);

/**
 * Solves A x = b, starting from zero. Returns POROLITH_OK only if it converged; whenever it iterated there is a
 * report. Both vectors have `rows` entries, and may overlap or be the same array. Neither is kept.
 */
porolith_status porolith_solve(porolith_solver *solver, int64_t rows, const double *b, double *x);

/**
 * As porolith_solve, starting from what `x` holds. Neither vector is kept.
 */
porolith_status porolith_solve_from_guess(porolith_solver *solver, int64_t rows, const double *b, double *x);

/**
 * Applies the preconditioner once, z = M^-1 r, for the host's own Krylov loop. It is a fixed linear operator until the
 * system or an option changes. Both vectors have `rows` entries, and may overlap or be one array. Neither is kept.
 */
porolith_status porolith_apply(porolith_solver *solver, int64_t rows, const double *r, double *z);

/**
 * Estimates the extreme eigenvalues of the preconditioned matrix from `steps` Arnoldi steps, 1 to 500; 60 usually give
 * two digits. It sets up if need be, and ignores a host's operator.
 *
 * The first four results are real parts: the lowest, the negative and the positive one nearest zero (NaN if there is
 * none), and the highest. The last is the largest imaginary part. A null pointer skips its result.
 */
porolith_status porolith_estimate_eigenvalues(porolith_solver *solver,
                                              int64_t steps,
                                              double *lowest,
                                              double *highest_negative,
                                              double *lowest_positive,
                                              double *highest,
                                              double *imaginary);

/**
 * Writes the matrix, its description, the options and the right-hand side `b` as a system folder, which the command
 * `porolith solve` replays. The folder is made if need be. Neither `folder` nor `b` is kept.
 */
porolith_status porolith_save_system(porolith_solver *solver, const char *folder, int64_t rows, const double *b);

/**
 * Gets the number of rows of the system, which is 0 before a matrix is set.
 */
porolith_status porolith_get_rows(const porolith_solver *solver, int64_t *rows);

/**
 * Gets the method that the set-up built, such as "fixed-stress". `*method` is lent.
 */
porolith_status porolith_get_method(const porolith_solver *solver, const char **method);

/**
 * Gets the preconditioner as built, in several lines, with its multigrid levels. `*recipe` is lent.
 */
porolith_status porolith_get_recipe(const porolith_solver *solver, const char **recipe);

/**
 * Gets the report of the last solve as a table for people to read; its layout may change. `*report` is lent.
 *
 * This getter and all that follow return POROLITH_MISUSE unless the last solve got as far as iterating.
 */
porolith_status porolith_get_report(const porolith_solver *solver, const char **report);

/**
 * Gets one line that says how the last solve ended. `*summary` is lent.
 */
porolith_status porolith_get_summary(const porolith_solver *solver, const char **summary);

/**
 * Gets the repairs, recoveries and warnings of the last solve, one on each line, or "". `*notes` is lent.
 */
porolith_status porolith_get_notes(const porolith_solver *solver, const char **notes);

/**
 * Gets the reason why the last solve ended.
 */
porolith_status porolith_get_reason(const porolith_solver *solver, porolith_reason *reason);

/**
 * Gets the Krylov method of the last solve, such as "gmres". `*krylov` is lent.
 */
porolith_status porolith_get_krylov(const porolith_solver *solver, const char **krylov);

/**
 * Gets what the last solve did with the preconditioner: "keep", "refresh" or "rebuild". `*reuse` is lent.
 */
porolith_status porolith_get_reuse(const porolith_solver *solver, const char **reuse);

/**
 * Gets the number of Krylov iterations of the last solve.
 */
porolith_status porolith_get_iterations(const porolith_solver *solver, int64_t *iterations);

/**
 * Gets how often the last solve applied the preconditioner.
 */
porolith_status porolith_get_applications(const porolith_solver *solver, int64_t *applications);

/**
 * Gets the relative residual of the last solve, with the fields balanced against one another.
 */
porolith_status porolith_get_residual(const porolith_solver *solver, double *residual);

/**
 * Gets |b - A x| / |b| of the last solve, in the host's units.
 */
porolith_status porolith_get_plain_residual(const porolith_solver *solver, double *residual);

/**
 * Gets the time spent on input and set-up between the last solve and the one before.
 */
porolith_status porolith_get_setup_seconds(const porolith_solver *solver, double *seconds);

/**
 * Gets the time that the last solve took, without its set-up.
 */
porolith_status porolith_get_solve_seconds(const porolith_solver *solver, double *seconds);

/**
 * Gets the most memory that the solver has held, its copy of the matrix included.
 */
porolith_status porolith_get_peak_bytes(const porolith_solver *solver, int64_t *bytes);

/**
 * Gets the number of threads of the last solve.
 */
porolith_status porolith_get_threads(const porolith_solver *solver, int64_t *threads);

/**
 * Gets the number of labels that had rows in the last solve.
 */
porolith_status porolith_get_field_count(const porolith_solver *solver, int64_t *count);

/**
 * Writes those labels, rising, into the caller's array. `count` is what porolith_get_field_count gives.
 */
porolith_status porolith_get_field_labels(const porolith_solver *solver, int64_t count, int64_t *labels);

/**
 * Gets the role of a label in the last solve. `*role` is lent.
 */
porolith_status porolith_get_field_role(const porolith_solver *solver, int64_t label, const char **role);

/**
 * Gets the number of rows with a label in the last solve.
 */
porolith_status porolith_get_field_rows(const porolith_solver *solver, int64_t label, int64_t *rows);

/**
 * Gets a label's share of what porolith_get_residual gives.
 */
porolith_status porolith_get_field_residual(const porolith_solver *solver, int64_t label, double *residual);

/**
 * Gets |b - A x| on a label's rows, divided by the whole |b|.
 */
porolith_status porolith_get_field_plain_residual(const porolith_solver *solver, int64_t label, double *residual);

/**
 * Gets an estimate of the relative error in a label's unknowns, or NaN if none was made (stop=plain).
 */
porolith_status porolith_get_field_error_estimate(const porolith_solver *solver, int64_t label, double *error);

/**
 * Makes the solver `rank` of `ranks`, before it has a matrix. `sharing` ranks run on the same cores, and divide them
 * among their threads. `release` may be null; unless this call fails, it is called when the solver is destroyed, and
 * until then the solver owns `context`.
 *
 * Ranks then own consecutive rows in their order, perhaps none. Each passes its rows with global columns, and all else
 * for those rows alone. Setting or updating the matrix, setting up, solving, applying and getting the fixed-stress
 * term become collective: all ranks make the call, and all get the same status and message. Any other call that has
 * failed on some ranks only, and has not succeeded since, makes the next set-up fail on all. A failure of the
 * transport comes back as POROLITH_FILE_ERROR, and is final.
 */
porolith_status porolith_set_communicator(porolith_solver *solver,
                                          int64_t rank,
                                          int64_t ranks,
                                          int64_t sharing,
                                          porolith_reduce reduce,
                                          porolith_all_to_all all_to_all,
                                          porolith_exchange exchange,
                                          porolith_release release,
                                          void *context);

/**
 * Gives a solver with a communicator its multigrid across ranks, before any set-up. Without one, multigrid acts on each
 * rank alone, and iterations grow with their number. The caller keeps `context` valid until the solver is destroyed.
 */
porolith_status porolith_set_distributed_multigrid(porolith_solver *solver,
                                                   porolith_multigrid_setup setup,
                                                   porolith_multigrid_apply apply,
                                                   porolith_multigrid_release release,
                                                   void *context);

/**
 * How many ranks share the system: 1 without a communicator.
 */
porolith_status porolith_get_ranks(const porolith_solver *solver, int64_t *ranks);

/**
 * Makes `message` what porolith_message returns, for an adapter that refuses a call itself. The text is copied.
 */
porolith_status porolith_set_message(porolith_solver *solver, const char *message);

/**
 * Makes an accelerator with the default options. The caller owns `*accelerator` and releases it with
 * porolith_accelerator_destroy.
 *
 * The host keeps its loop: start(x); while (is_running()) { x = g(x); step(x); }. A sweep must depend on x alone, so
 * it may not commit any history until the run is over.
 */
porolith_status porolith_accelerator_create(porolith_accelerator **accelerator);

/**
 * Releases an accelerator. A null `accelerator` is harmless.
 */
porolith_status porolith_accelerator_destroy(porolith_accelerator *accelerator);

/**
 * As porolith_message, for an accelerator.
 */
const char *porolith_accelerator_message(const porolith_accelerator *accelerator);

/**
 * As porolith_set_options, with the accelerator's own keys: method (anderson, newton-krylov or plain), tolerance,
 * max_evaluations, depth, damping, noise, forcing, max_step, divergence and patience. POROLITH_OPTIONS is not read.
 * Options, labels and weights count from the next start.
 */
porolith_status porolith_accelerator_set_options(porolith_accelerator *accelerator, const char *text);

/**
 * Gives each entry of x a label, from 0 to 63. The entries with one label form a field, which is measured against its
 * own size, so that units do not matter. The array is copied. Zero `rows` makes one field with label 0.
 */
porolith_status porolith_accelerator_set_labels_i32(porolith_accelerator *accelerator,
                                                    int64_t rows,
                                                    const int32_t *labels);

/**
 * As porolith_accelerator_set_labels_i32, with 64-bit labels. The array is copied.
 */
porolith_status porolith_accelerator_set_labels_i64(porolith_accelerator *accelerator,
                                                    int64_t rows,
                                                    const int64_t *labels);

/**
 * Measures a field against 1 / `weight` instead of its own size. A `weight` of 0 takes that back.
 */
porolith_status porolith_accelerator_set_weight(porolith_accelerator *accelerator, int64_t label, double weight);

/**
 * Says that x is spread over processes, which `sum` connects; a null `sum` takes that back. They all then call start,
 * and step or reject, together. A failure of `sum` comes back as POROLITH_NUMERICAL_FAILURE. The caller owns `context`.
 */
porolith_status porolith_accelerator_set_sum(porolith_accelerator *accelerator, porolith_global_sum sum, void *context);

/**
 * Begins a run from the guess `x`, and forgets any earlier one. The host's first sweep starts from `x`, which is copied.
 */
porolith_status porolith_accelerator_start(porolith_accelerator *accelerator,
                                           int64_t rows,
                                           const double *x);

/**
 * Returns 1 while the accelerator waits for a sweep, and otherwise 0, as it does for a null `accelerator`.
 */
int porolith_accelerator_is_running(const porolith_accelerator *accelerator);

/**
 * Takes the result of a sweep in `x`, and replaces it by the point from which to sweep next. A result that is not
 * finite counts as a rejected sweep. `x` is not kept.
 *
 * Returns POROLITH_OK while the run goes on, and when it has converged: `x` then stays as it is, so the host's state is
 * that of its last sweep. Any other status ends the run. If that was for lack of convergence, `x` is the best iterate.
 */
porolith_status porolith_accelerator_step(porolith_accelerator *accelerator, int64_t rows, double *x);

/**
 * In place of porolith_accelerator_step after a sweep that failed. `x` gets a point nearer to the last good one.
 */
porolith_status porolith_accelerator_reject(porolith_accelerator *accelerator, int64_t rows, double *x);

/**
 * Gets the reason why the last run ended. POROLITH_REASON_NOT_FINITE also stands for sweeps that kept failing.
 * Returns POROLITH_MISUSE while the run goes on, and if an error ended it.
 */
porolith_status porolith_accelerator_get_reason(const porolith_accelerator *accelerator, porolith_reason *reason);

/**
 * Gets the number of sweeps of this run, rejected ones included.
 */
porolith_status porolith_accelerator_get_evaluations(const porolith_accelerator *accelerator, int64_t *evaluations);

/**
 * Gets the change that a sweep makes to the latest iterate, or after a failed run to the best one: the root mean
 * square of each field relative to its size, added in squares. It is NaN before there is an iterate.
 */
porolith_status porolith_accelerator_get_residual(const porolith_accelerator *accelerator, double *residual);

/**
 * Gets one line on how the run stands. `*summary` is lent.
 */
porolith_status porolith_accelerator_get_summary(const porolith_accelerator *accelerator, const char **summary);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* POROLITH_H */
