! The C API of Porolith, declared for Fortran; porolith.h documents it. Most hosts use the module porolith instead.
! SPDX-License-Identifier: MIT OR Apache-2.0
! Generated from src/ffi by scripts/regenerate. Do not edit.

module porolith_constants
  use, intrinsic :: iso_c_binding, only: c_int32_t
  implicit none
  private :: c_int32_t

  integer(c_int32_t), parameter :: POROLITH_VERSION_MAJOR = 0
  integer(c_int32_t), parameter :: POROLITH_VERSION_MINOR = 1
  integer(c_int32_t), parameter :: POROLITH_VERSION_PATCH = 0
  integer(c_int32_t), parameter :: POROLITH_GENERAL = 10
  integer(c_int32_t), parameter :: POROLITH_ONE_TRIANGLE = 11
  integer(c_int32_t), parameter :: POROLITH_ROW_MAJOR = 20
  integer(c_int32_t), parameter :: POROLITH_COLUMN_MAJOR = 21
  integer(c_int32_t), parameter :: POROLITH_SUM = 0
  integer(c_int32_t), parameter :: POROLITH_MAX = 1
  integer(c_int32_t), parameter :: POROLITH_AMG_COMPONENTS = 0
  integer(c_int32_t), parameter :: POROLITH_AMG_ELASTICITY = 1
  integer(c_int32_t), parameter :: POROLITH_AMG_SYMMETRIC = 2
  integer(c_int32_t), parameter :: POROLITH_AMG_THRESHOLD = 3
  integer(c_int32_t), parameter :: POROLITH_AMG_AGGRESSIVE = 4
  integer(c_int32_t), parameter :: POROLITH_AMG_SWEEPS = 5
  integer(c_int32_t), parameter :: POROLITH_AMG_CYCLE = 6
  integer(c_int32_t), parameter :: POROLITH_AMG_SMOOTHED = 7
  integer(c_int32_t), parameter :: POROLITH_OK = 0
  integer(c_int32_t), parameter :: POROLITH_MISUSE = 1
  integer(c_int32_t), parameter :: POROLITH_BAD_DATA = 2
  integer(c_int32_t), parameter :: POROLITH_BAD_OPTION = 3
  integer(c_int32_t), parameter :: POROLITH_NUMERICAL_FAILURE = 4
  integer(c_int32_t), parameter :: POROLITH_NOT_CONVERGED = 5
  integer(c_int32_t), parameter :: POROLITH_STOPPED = 6
  integer(c_int32_t), parameter :: POROLITH_OUT_OF_MEMORY = 7
  integer(c_int32_t), parameter :: POROLITH_FILE_ERROR = 8
  integer(c_int32_t), parameter :: POROLITH_INTERNAL_ERROR = 9
  integer(c_int32_t), parameter :: POROLITH_REASON_CONVERGED = 0
  integer(c_int32_t), parameter :: POROLITH_REASON_ROUNDING_LEVEL = 1
  integer(c_int32_t), parameter :: POROLITH_REASON_MAX_ITERATIONS = 2
  integer(c_int32_t), parameter :: POROLITH_REASON_STAGNATED = 3
  integer(c_int32_t), parameter :: POROLITH_REASON_DIVERGED = 4
  integer(c_int32_t), parameter :: POROLITH_REASON_BREAKDOWN = 5
  integer(c_int32_t), parameter :: POROLITH_REASON_NOT_FINITE = 6
  integer(c_int32_t), parameter :: POROLITH_REASON_INCONSISTENT = 7
  integer(c_int32_t), parameter :: POROLITH_REASON_MONITOR = 8
end module porolith_constants

module porolith_c
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr
  use porolith_constants
  implicit none
  private :: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr

  abstract interface
    function porolith_monitor(context, iteration, residual, tolerance) bind(C)
      import :: c_double, c_int, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: iteration
      real(c_double), value :: residual
      real(c_double), value :: tolerance
      integer(c_int) :: porolith_monitor
    end function

    function porolith_block_setup(context, rows, block_size, offsets, columns, values) bind(C)
      import :: c_double, c_int, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: rows
      integer(c_int64_t), value :: block_size
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int32_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int) :: porolith_block_setup
    end function

    function porolith_operator(context, rows, x, y) bind(C)
      import :: c_double, c_int, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: x(*)
      real(c_double), intent(inout) :: y(*)
      integer(c_int) :: porolith_operator
    end function

    function porolith_reduce(context, count, values, operation) bind(C)
      import :: c_double, c_int, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: count
      real(c_double), intent(inout) :: values(*)
      integer(c_int32_t), value :: operation
      integer(c_int) :: porolith_reduce
    end function

    function porolith_all_to_all(context, sent, received) bind(C)
      import :: c_int, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), intent(in) :: sent(*)
      integer(c_int64_t), intent(inout) :: received(*)
      integer(c_int) :: porolith_all_to_all
    end function

    function porolith_exchange(context, sends, to, sent_offsets, sent, receives, from, received_offsets, received) &
        bind(C)
      import :: c_int, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: sends
      integer(c_int32_t), intent(in) :: to(*)
      integer(c_int64_t), intent(in) :: sent_offsets(*)
      type(c_ptr), value :: sent
      integer(c_int64_t), value :: receives
      integer(c_int32_t), intent(in) :: from(*)
      integer(c_int64_t), intent(in) :: received_offsets(*)
      type(c_ptr), value :: received
      integer(c_int) :: porolith_exchange
    end function

    subroutine porolith_release(context) bind(C)
      import :: c_ptr
      type(c_ptr), value :: context
    end subroutine

    function porolith_multigrid_setup(context, first_row, rows, offsets, columns, values, count, settings, &
        hierarchy, cause) bind(C)
      import :: c_double, c_int, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: first_row
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: settings(*)
      type(c_ptr), intent(inout) :: hierarchy
      type(c_ptr), intent(inout) :: cause
      integer(c_int) :: porolith_multigrid_setup
    end function

    function porolith_multigrid_apply(context, hierarchy, r, z) bind(C)
      import :: c_double, c_int, c_ptr
      type(c_ptr), value :: context
      type(c_ptr), value :: hierarchy
      real(c_double), intent(in) :: r(*)
      real(c_double), intent(inout) :: z(*)
      integer(c_int) :: porolith_multigrid_apply
    end function

    subroutine porolith_multigrid_release(context, hierarchy) bind(C)
      import :: c_ptr
      type(c_ptr), value :: context
      type(c_ptr), value :: hierarchy
    end subroutine

    function porolith_global_sum(context, count, sums) bind(C)
      import :: c_double, c_int, c_int64_t, c_ptr
      type(c_ptr), value :: context
      integer(c_int64_t), value :: count
      real(c_double), intent(inout) :: sums(*)
      integer(c_int) :: porolith_global_sum
    end function
  end interface

  interface
    function porolith_version() bind(C)
      import :: c_ptr
      type(c_ptr) :: porolith_version
    end function

    function porolith_status_name(status) bind(C)
      import :: c_int32_t, c_ptr
      integer(c_int32_t), value :: status
      type(c_ptr) :: porolith_status_name
    end function

    function porolith_reason_name(reason) bind(C)
      import :: c_int32_t, c_ptr
      integer(c_int32_t), value :: reason
      type(c_ptr) :: porolith_reason_name
    end function

    function porolith_create(solver) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), intent(inout) :: solver
      integer(c_int32_t) :: porolith_create
    end function

    function porolith_destroy(solver) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int32_t) :: porolith_destroy
    end function

    function porolith_message(solver) bind(C)
      import :: c_ptr
      type(c_ptr), value :: solver
      type(c_ptr) :: porolith_message
    end function

    function porolith_set_matrix_i32(solver, rows, offsets, columns, values, base, storage) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int32_t), intent(in) :: offsets(*)
      integer(c_int32_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t) :: porolith_set_matrix_i32
    end function

    function porolith_set_matrix_i64(solver, rows, offsets, columns, values, base, storage) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t) :: porolith_set_matrix_i64
    end function

    function porolith_set_matrix_bsr_i32(solver, block_rows, block_size, offsets, columns, values, base, storage, &
        order) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: block_rows
      integer(c_int64_t), value :: block_size
      integer(c_int32_t), intent(in) :: offsets(*)
      integer(c_int32_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t), value :: order
      integer(c_int32_t) :: porolith_set_matrix_bsr_i32
    end function

    function porolith_set_matrix_bsr_i64(solver, block_rows, block_size, offsets, columns, values, base, storage, &
        order) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: block_rows
      integer(c_int64_t), value :: block_size
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t), value :: order
      integer(c_int32_t) :: porolith_set_matrix_bsr_i64
    end function

    function porolith_update_values(solver, count, values) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
      integer(c_int32_t) :: porolith_update_values
    end function

    function porolith_set_block_i32(solver, row_label, column_label, rows, offsets, columns, values, base, storage, &
        factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      integer(c_int64_t), value :: rows
      integer(c_int32_t), intent(in) :: offsets(*)
      integer(c_int32_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_i32
    end function

    function porolith_set_block_i64(solver, row_label, column_label, rows, offsets, columns, values, base, storage, &
        factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_i64
    end function

    function porolith_set_block_bsr_i32(solver, row_label, column_label, block_rows, block_size, offsets, columns, &
        values, base, storage, order, factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      integer(c_int64_t), value :: block_rows
      integer(c_int64_t), value :: block_size
      integer(c_int32_t), intent(in) :: offsets(*)
      integer(c_int32_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t), value :: order
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_bsr_i32
    end function

    function porolith_set_block_bsr_i64(solver, row_label, column_label, block_rows, block_size, offsets, columns, &
        values, base, storage, order, factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      integer(c_int64_t), value :: block_rows
      integer(c_int64_t), value :: block_size
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), intent(in) :: columns(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t), value :: storage
      integer(c_int32_t), value :: order
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_bsr_i64
    end function

    function porolith_set_block_transpose(solver, row_label, column_label, factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_transpose
    end function

    function porolith_set_block_factor(solver, row_label, column_label, factor) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      real(c_double), value :: factor
      integer(c_int32_t) :: porolith_set_block_factor
    end function

    function porolith_update_block_values(solver, row_label, column_label, count, values) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: row_label
      integer(c_int64_t), value :: column_label
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: values(*)
      integer(c_int32_t) :: porolith_update_block_values
    end function

    function porolith_set_labels_i32(solver, rows, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int32_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_set_labels_i32
    end function

    function porolith_set_labels_i64(solver, rows, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_set_labels_i64
    end function

    function porolith_set_field_offsets_i32(solver, fields, offsets, base) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: fields
      integer(c_int32_t), intent(in) :: offsets(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t) :: porolith_set_field_offsets_i32
    end function

    function porolith_set_field_offsets_i64(solver, fields, offsets, base) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: fields
      integer(c_int64_t), intent(in) :: offsets(*)
      integer(c_int64_t), value :: base
      integer(c_int32_t) :: porolith_set_field_offsets_i64
    end function

    function porolith_set_field_stride(solver, stride, base) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: stride
      integer(c_int64_t), value :: base
      integer(c_int32_t) :: porolith_set_field_stride
    end function

    function porolith_set_role(solver, label, role) bind(C)
      import :: c_char, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      character(kind=c_char), intent(in) :: role(*)
      integer(c_int32_t) :: porolith_set_role
    end function

    function porolith_add_group_i32(solver, count, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int32_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_add_group_i32
    end function

    function porolith_add_group_i64(solver, count, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_add_group_i64
    end function

    function porolith_set_dimension(solver, dimension) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: dimension
      integer(c_int32_t) :: porolith_set_dimension
    end function

    function porolith_set_coordinates(solver, nodes, dimension, coordinates) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: nodes
      integer(c_int64_t), value :: dimension
      real(c_double), intent(in) :: coordinates(*)
      integer(c_int32_t) :: porolith_set_coordinates
    end function

    function porolith_set_near_null_vectors(solver, rows, count, vectors) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: vectors(*)
      integer(c_int32_t) :: porolith_set_near_null_vectors
    end function

    function porolith_set_fixed_stress(solver, rows, diagonal) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: diagonal(*)
      integer(c_int32_t) :: porolith_set_fixed_stress
    end function

    function porolith_get_fixed_stress(solver, rows, diagonal) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(inout) :: diagonal(*)
      integer(c_int32_t) :: porolith_get_fixed_stress
    end function

    function porolith_set_cpr_weights(solver, rows, weights) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: weights(*)
      integer(c_int32_t) :: porolith_set_cpr_weights
    end function

    function porolith_set_residual_weights(solver, rows, weights) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: weights(*)
      integer(c_int32_t) :: porolith_set_residual_weights
    end function

    function porolith_set_option(solver, key, value) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: key(*)
      character(kind=c_char), intent(in) :: value(*)
      integer(c_int32_t) :: porolith_set_option
    end function

    function porolith_set_options(solver, text) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: text(*)
      integer(c_int32_t) :: porolith_set_options
    end function

    function porolith_read_options(solver, path) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t) :: porolith_read_options
    end function

    function porolith_get_option(solver, key, value) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: key(*)
      type(c_ptr), intent(inout) :: value
      integer(c_int32_t) :: porolith_get_option
    end function

    function porolith_set_monitor(solver, monitor, context) bind(C)
      import :: c_funptr, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_funptr), value :: monitor
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_set_monitor
    end function

    function porolith_set_block_solver(solver, block, setup, apply, context) bind(C)
      import :: c_char, c_funptr, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: block(*)
      type(c_funptr), value :: setup
      type(c_funptr), value :: apply
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_set_block_solver
    end function

    function porolith_set_operator(solver, product, context) bind(C)
      import :: c_funptr, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_funptr), value :: product
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_set_operator
    end function

    function porolith_setup(solver) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int32_t) :: porolith_setup
    end function

    function porolith_solve(solver, rows, b, x) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
      integer(c_int32_t) :: porolith_solve
    end function

    function porolith_solve_from_guess(solver, rows, b, x) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: b(*)
      real(c_double), intent(inout) :: x(*)
      integer(c_int32_t) :: porolith_solve_from_guess
    end function

    function porolith_apply(solver, rows, r, z) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: r(*)
      real(c_double), intent(inout) :: z(*)
      integer(c_int32_t) :: porolith_apply
    end function

    function porolith_estimate_eigenvalues(solver, steps, lowest, highest_negative, lowest_positive, highest, &
        imaginary) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: steps
      real(c_double), intent(inout) :: lowest
      real(c_double), intent(inout) :: highest_negative
      real(c_double), intent(inout) :: lowest_positive
      real(c_double), intent(inout) :: highest
      real(c_double), intent(inout) :: imaginary
      integer(c_int32_t) :: porolith_estimate_eigenvalues
    end function

    function porolith_save_system(solver, folder, rows, b) bind(C)
      import :: c_char, c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: folder(*)
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: b(*)
      integer(c_int32_t) :: porolith_save_system
    end function

    function porolith_get_rows(solver, rows) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: rows
      integer(c_int32_t) :: porolith_get_rows
    end function

    function porolith_get_method(solver, method) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: method
      integer(c_int32_t) :: porolith_get_method
    end function

    function porolith_get_recipe(solver, recipe) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: recipe
      integer(c_int32_t) :: porolith_get_recipe
    end function

    function porolith_get_report(solver, report) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: report
      integer(c_int32_t) :: porolith_get_report
    end function

    function porolith_get_summary(solver, summary) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: summary
      integer(c_int32_t) :: porolith_get_summary
    end function

    function porolith_get_notes(solver, notes) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: notes
      integer(c_int32_t) :: porolith_get_notes
    end function

    function porolith_get_reason(solver, reason) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int32_t), intent(inout) :: reason
      integer(c_int32_t) :: porolith_get_reason
    end function

    function porolith_get_krylov(solver, krylov) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: krylov
      integer(c_int32_t) :: porolith_get_krylov
    end function

    function porolith_get_reuse(solver, reuse) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_ptr), intent(inout) :: reuse
      integer(c_int32_t) :: porolith_get_reuse
    end function

    function porolith_get_iterations(solver, iterations) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: iterations
      integer(c_int32_t) :: porolith_get_iterations
    end function

    function porolith_get_applications(solver, applications) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: applications
      integer(c_int32_t) :: porolith_get_applications
    end function

    function porolith_get_residual(solver, residual) bind(C)
      import :: c_double, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: residual
      integer(c_int32_t) :: porolith_get_residual
    end function

    function porolith_get_plain_residual(solver, residual) bind(C)
      import :: c_double, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: residual
      integer(c_int32_t) :: porolith_get_plain_residual
    end function

    function porolith_get_setup_seconds(solver, seconds) bind(C)
      import :: c_double, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: seconds
      integer(c_int32_t) :: porolith_get_setup_seconds
    end function

    function porolith_get_solve_seconds(solver, seconds) bind(C)
      import :: c_double, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      real(c_double), intent(inout) :: seconds
      integer(c_int32_t) :: porolith_get_solve_seconds
    end function

    function porolith_get_peak_bytes(solver, bytes) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: bytes
      integer(c_int32_t) :: porolith_get_peak_bytes
    end function

    function porolith_get_threads(solver, threads) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: threads
      integer(c_int32_t) :: porolith_get_threads
    end function

    function porolith_get_field_count(solver, count) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: count
      integer(c_int32_t) :: porolith_get_field_count
    end function

    function porolith_get_field_labels(solver, count, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: count
      integer(c_int64_t), intent(inout) :: labels(*)
      integer(c_int32_t) :: porolith_get_field_labels
    end function

    function porolith_get_field_role(solver, label, role) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      type(c_ptr), intent(inout) :: role
      integer(c_int32_t) :: porolith_get_field_role
    end function

    function porolith_get_field_rows(solver, label, rows) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      integer(c_int64_t), intent(inout) :: rows
      integer(c_int32_t) :: porolith_get_field_rows
    end function

    function porolith_get_field_residual(solver, label, residual) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      real(c_double), intent(inout) :: residual
      integer(c_int32_t) :: porolith_get_field_residual
    end function

    function porolith_get_field_plain_residual(solver, label, residual) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      real(c_double), intent(inout) :: residual
      integer(c_int32_t) :: porolith_get_field_plain_residual
    end function

    function porolith_get_field_error_estimate(solver, label, error) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: label
      real(c_double), intent(inout) :: error
      integer(c_int32_t) :: porolith_get_field_error_estimate
    end function

    function porolith_set_communicator(solver, rank, ranks, sharing, reduce, all_to_all, exchange, release, context) &
        bind(C)
      import :: c_funptr, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: rank
      integer(c_int64_t), value :: ranks
      integer(c_int64_t), value :: sharing
      type(c_funptr), value :: reduce
      type(c_funptr), value :: all_to_all
      type(c_funptr), value :: exchange
      type(c_funptr), value :: release
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_set_communicator
    end function

    function porolith_set_distributed_multigrid(solver, setup, apply, release, context) bind(C)
      import :: c_funptr, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      type(c_funptr), value :: setup
      type(c_funptr), value :: apply
      type(c_funptr), value :: release
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_set_distributed_multigrid
    end function

    function porolith_get_ranks(solver, ranks) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), intent(inout) :: ranks
      integer(c_int32_t) :: porolith_get_ranks
    end function

    function porolith_set_message(solver, message) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int32_t) :: porolith_set_message
    end function

    function porolith_accelerator_create(accelerator) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), intent(inout) :: accelerator
      integer(c_int32_t) :: porolith_accelerator_create
    end function

    function porolith_accelerator_destroy(accelerator) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int32_t) :: porolith_accelerator_destroy
    end function

    function porolith_accelerator_message(accelerator) bind(C)
      import :: c_ptr
      type(c_ptr), value :: accelerator
      type(c_ptr) :: porolith_accelerator_message
    end function

    function porolith_accelerator_set_options(accelerator, text) bind(C)
      import :: c_char, c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      character(kind=c_char), intent(in) :: text(*)
      integer(c_int32_t) :: porolith_accelerator_set_options
    end function

    function porolith_accelerator_set_labels_i32(accelerator, rows, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: rows
      integer(c_int32_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_accelerator_set_labels_i32
    end function

    function porolith_accelerator_set_labels_i64(accelerator, rows, labels) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: rows
      integer(c_int64_t), intent(in) :: labels(*)
      integer(c_int32_t) :: porolith_accelerator_set_labels_i64
    end function

    function porolith_accelerator_set_weight(accelerator, label, weight) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: label
      real(c_double), value :: weight
      integer(c_int32_t) :: porolith_accelerator_set_weight
    end function

    function porolith_accelerator_set_sum(accelerator, sum, context) bind(C)
      import :: c_funptr, c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      type(c_funptr), value :: sum
      type(c_ptr), value :: context
      integer(c_int32_t) :: porolith_accelerator_set_sum
    end function

    function porolith_accelerator_start(accelerator, rows, x) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: rows
      real(c_double), intent(in) :: x(*)
      integer(c_int32_t) :: porolith_accelerator_start
    end function

    function porolith_accelerator_is_running(accelerator) bind(C)
      import :: c_int, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int) :: porolith_accelerator_is_running
    end function

    function porolith_accelerator_step(accelerator, rows, x) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: rows
      real(c_double), intent(inout) :: x(*)
      integer(c_int32_t) :: porolith_accelerator_step
    end function

    function porolith_accelerator_reject(accelerator, rows, x) bind(C)
      import :: c_double, c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), value :: rows
      real(c_double), intent(inout) :: x(*)
      integer(c_int32_t) :: porolith_accelerator_reject
    end function

    function porolith_accelerator_get_reason(accelerator, reason) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int32_t), intent(inout) :: reason
      integer(c_int32_t) :: porolith_accelerator_get_reason
    end function

    function porolith_accelerator_get_evaluations(accelerator, evaluations) bind(C)
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: accelerator
      integer(c_int64_t), intent(inout) :: evaluations
      integer(c_int32_t) :: porolith_accelerator_get_evaluations
    end function

    function porolith_accelerator_get_residual(accelerator, residual) bind(C)
      import :: c_double, c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      real(c_double), intent(inout) :: residual
      integer(c_int32_t) :: porolith_accelerator_get_residual
    end function

    function porolith_accelerator_get_summary(accelerator, summary) bind(C)
      import :: c_int32_t, c_ptr
      type(c_ptr), value :: accelerator
      type(c_ptr), intent(inout) :: summary
      integer(c_int32_t) :: porolith_accelerator_get_summary
    end function
  end interface
end module porolith_c
