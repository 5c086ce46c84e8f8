! Porolith for Fortran: types over the C API, with ordinary arrays and strings, counting from 1.
! SPDX-License-Identifier: MIT OR Apache-2.0
!
! Every method but message and is_running returns a status. porolith.h documents each under the same name; here the
! lengths come from the arrays. Integer scalars are class(*), and no argument is logical, so that the host and this
! file need not be compiled with the same default kinds. Compile porolith_c.f90 first.

module porolith_native
  use, intrinsic :: iso_c_binding
  use porolith_c
  implicit none
  private
  public :: porolith_solver, porolith_report, porolith_field_report, porolith_progress, porolith_block
  public :: porolith_accelerator, porolith_eigenvalues
  public :: version, status_name, reason_name

  integer, parameter :: i32 = c_int32_t, i64 = c_int64_t, dp = c_double

  !> One label's part of a report.
  type :: porolith_field_report
    integer(i64) :: label = 0, rows = 0
    character(:), allocatable :: role
    real(dp) :: residual = 0, plain_residual = 0, error_estimate = 0
  end type

  !> How the last solve went. Texts of several lines are joined by new_line('a').
  type :: porolith_report
    integer(i32) :: reason = -1
    integer(i64) :: iterations = 0, applications = 0, peak_bytes = 0, threads = 0
    real(dp) :: residual = 0, plain_residual = 0, setup_seconds = 0, solve_seconds = 0
    character(:), allocatable :: krylov, reuse, summary, notes, table
    type(porolith_field_report), allocatable :: fields(:)
  end type

  !> The extreme real parts of the preconditioned matrix's eigenvalues, and the largest imaginary part.
  type :: porolith_eigenvalues
    real(dp) :: lowest = 0, highest_negative = 0, lowest_positive = 0, highest = 0, imaginary = 0
  end type

  !> What a monitor sees after an iteration. It sets stop to end the solve.
  type :: porolith_progress
    integer(i64) :: iteration
    real(dp) :: residual, tolerance
    logical :: stop = .false.
  end type

  !> What the host's solver is set up with: compressed sparse rows from 1, and the number of unknowns of a node.
  type :: porolith_block
    integer(i64) :: block_size
    integer(i64), allocatable :: offsets(:)
    integer(i32), allocatable :: columns(:)
    real(dp), allocatable :: values(:)
  end type

  ! A status arrives as 0, and any other value reports a failure.
  abstract interface
    subroutine monitor_procedure(progress)
      import :: porolith_progress
      type(porolith_progress), intent(inout) :: progress
    end subroutine

    subroutine setup_procedure(block, status)
      import :: i32, porolith_block
      type(porolith_block), intent(in) :: block
      integer(i32), intent(inout) :: status
    end subroutine

    subroutine operator_procedure(x, y, status)
      import :: dp, i32
      real(dp), intent(in) :: x(:)
      real(dp), intent(out) :: y(:)
      integer(i32), intent(inout) :: status
    end subroutine

    subroutine sum_procedure(sums, status)
      import :: dp, i32
      real(dp), intent(inout) :: sums(:)
      integer(i32), intent(inout) :: status
    end subroutine
  end interface

  !> The host's procedures for one block, or for the outer operator.
  type :: host_procedures
    character(:), allocatable :: block
    procedure(setup_procedure), pointer, nopass :: setup => null()
    procedure(operator_procedure), pointer, nopass :: apply => null()
    type(host_procedures), pointer :: next => null()
  end type

  !> What Fortran keeps beside the C handle, at an address that stays put when the solver is copied.
  type :: attachments
    procedure(monitor_procedure), pointer, nopass :: monitor => null()
    procedure(sum_procedure), pointer, nopass :: sum => null()
    type(host_procedures) :: outer
    type(host_procedures), pointer :: blocks => null()
    !> The message of the last failure, if it was found here rather than in the library.
    character(:), allocatable :: refusal
  end type

  !> The arguments of the C API that the arrays and the optional arguments of a matrix stand for.
  type :: csr_layout
    integer(i64) :: rows, base, block_size, entries = 0
    integer(i32) :: storage = POROLITH_GENERAL, order = POROLITH_COLUMN_MAJOR
  end type

  !> Assigning a handle makes a second name for the same object, and only one of them is destroyed.
  type, abstract :: any_handle
    private
    type(c_ptr) :: handle = c_null_ptr
    type(attachments), pointer :: attached => null()
  contains
    procedure :: c_handle
  end type

  type, extends(any_handle) :: porolith_solver
  contains
    procedure :: create
    procedure :: destroy
    procedure :: message
    generic :: set_matrix => set_matrix_i32, set_matrix_i64
    procedure :: update_values
    generic :: set_block => set_block_i32, set_block_i64
    procedure :: set_block_transpose
    procedure :: set_block_factor
    procedure :: update_block_values
    generic :: set_labels => set_labels_i32, set_labels_i64
    generic :: set_field_offsets => set_field_offsets_i32, set_field_offsets_i64
    procedure :: set_field_stride
    procedure :: set_role
    generic :: add_group => add_group_i32, add_group_i64
    procedure :: set_dimension
    procedure :: set_coordinates
    procedure :: set_near_null_vectors
    procedure :: set_fixed_stress
    procedure :: get_fixed_stress
    procedure :: set_cpr_weights
    procedure :: set_residual_weights
    procedure :: set_option
    procedure :: set_options
    procedure :: read_options
    procedure :: get_option
    procedure :: set_monitor
    procedure :: clear_monitor
    procedure :: set_block_solver
    procedure :: clear_block_solver
    procedure :: set_operator
    procedure :: clear_operator
    procedure :: setup
    procedure :: solve
    procedure :: solve_from_guess
    procedure :: apply
    procedure :: estimate_eigenvalues
    procedure :: save_system
    procedure :: get_rows
    procedure :: get_method
    procedure :: get_recipe
    procedure :: get_report
    procedure, private :: set_matrix_i32, set_matrix_i64
    procedure, private :: set_block_i32, set_block_i64
    procedure, private :: set_labels_i32, set_labels_i64
    procedure, private :: set_field_offsets_i32, set_field_offsets_i64
    procedure, private :: add_group_i32, add_group_i64
  end type

  type, extends(any_handle) :: porolith_accelerator
  contains
    procedure :: create => accelerator_create
    procedure :: destroy => accelerator_destroy
    procedure :: message => accelerator_message
    procedure :: set_options => accelerator_set_options
    generic :: set_labels => accelerator_set_labels_i32, accelerator_set_labels_i64
    procedure :: set_weight => accelerator_set_weight
    procedure :: set_sum => accelerator_set_sum
    procedure :: clear_sum => accelerator_clear_sum
    procedure :: start => accelerator_start
    procedure :: is_running => accelerator_is_running
    procedure :: step => accelerator_step
    procedure :: reject => accelerator_reject
    procedure :: get_reason => accelerator_get_reason
    procedure :: get_evaluations => accelerator_get_evaluations
    procedure :: get_residual => accelerator_get_residual
    procedure :: get_summary => accelerator_get_summary
    procedure, private :: accelerator_set_labels_i32, accelerator_set_labels_i64
  end type

contains

  function version()
    character(:), allocatable :: version
    call copy_text(porolith_version(), version)
  end function

  function status_name(status)
    class(*), intent(in) :: status
    character(:), allocatable :: status_name
    call copy_text(porolith_status_name(enumerator(status)), status_name)
  end function

  function reason_name(reason)
    class(*), intent(in) :: reason
    character(:), allocatable :: reason_name
    call copy_text(porolith_reason_name(enumerator(reason)), reason_name)
  end function

  integer(i32) function create(self) result(status)
    class(porolith_solver), intent(inout) :: self
    if (c_associated(self%handle)) then
      status = refuse(self, 'the solver exists already; destroy it before creating it again')
      return
    end if
    status = porolith_create(self%handle)
    if (status == POROLITH_OK) allocate (self%attached)
  end function

  integer(i32) function destroy(self) result(status)
    class(porolith_solver), intent(inout) :: self
    status = from_c(self, porolith_destroy(self%handle))
    if (status /= POROLITH_MISUSE) call release(self) ! Called from its own callback, it lives on.
  end function

  subroutine release(self)
    class(any_handle), intent(inout) :: self
    type(host_procedures), pointer :: first
    self%handle = c_null_ptr
    if (.not. associated(self%attached)) return
    do while (associated(self%attached%blocks))
      first => self%attached%blocks
      self%attached%blocks => first%next
      deallocate (first)
    end do
    deallocate (self%attached)
  end subroutine

  function message(self)
    class(porolith_solver), intent(in) :: self
    character(:), allocatable :: message
    call copy_text(porolith_message(self%handle), message)
    call prefer_refusal(self, message)
  end function

  subroutine prefer_refusal(self, message)
    class(any_handle), intent(in) :: self
    character(:), allocatable, intent(inout) :: message
    if (.not. associated(self%attached)) return
    if (allocated(self%attached%refusal)) message = self%attached%refusal
  end subroutine

  !> The handle as the C API takes it, for the interfaces in porolith_c or for the host's C code.
  type(c_ptr) function c_handle(self)
    class(any_handle), intent(in) :: self
    c_handle = self%handle
  end function

  integer(i32) function set_matrix_i32(self, offsets, columns, values, base, storage, block_size, order) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i32), intent(in) :: offsets(:), columns(:)
    real(dp), intent(in) :: values(:)
    class(*), intent(in), optional :: base, storage, block_size, order
    type(csr_layout) :: a
    a = layout_of(offsets, base, storage, block_size, order)
    status = check_lengths(self, a, size(columns, kind=i64), size(values, kind=i64))
    if (status /= POROLITH_OK) return
    if (present(block_size)) then
      status = from_c(self, porolith_set_matrix_bsr_i32(self%handle, a%rows, a%block_size, offsets, columns, &
        values, a%base, a%storage, a%order))
    else
      status = from_c(self, porolith_set_matrix_i32(self%handle, a%rows, offsets, columns, values, a%base, a%storage))
    end if
  end function

  integer(i32) function set_matrix_i64(self, offsets, columns, values, base, storage, block_size, order) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(in) :: offsets(:), columns(:)
    real(dp), intent(in) :: values(:)
    class(*), intent(in), optional :: base, storage, block_size, order
    type(csr_layout) :: a
    a = layout_of(offsets, base, storage, block_size, order)
    status = check_lengths(self, a, size(columns, kind=i64), size(values, kind=i64))
    if (status /= POROLITH_OK) return
    if (present(block_size)) then
      status = from_c(self, porolith_set_matrix_bsr_i64(self%handle, a%rows, a%block_size, offsets, columns, &
        values, a%base, a%storage, a%order))
    else
      status = from_c(self, porolith_set_matrix_i64(self%handle, a%rows, offsets, columns, values, a%base, a%storage))
    end if
  end function

  integer(i32) function update_values(self, values) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: values(:)
    status = from_c(self, porolith_update_values(self%handle, size(values, kind=i64), values))
  end function

  integer(i32) function set_block_i32(self, row_label, column_label, offsets, columns, values, factor, base, &
      storage, block_size, order) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: row_label, column_label
    integer(i32), intent(in) :: offsets(:), columns(:)
    real(dp), intent(in) :: values(:)
    real(dp), intent(in), optional :: factor
    class(*), intent(in), optional :: base, storage, block_size, order
    type(csr_layout) :: a
    real(dp) :: scale
    scale = 1
    if (present(factor)) scale = factor
    a = layout_of(offsets, base, storage, block_size, order)
    status = check_lengths(self, a, size(columns, kind=i64), size(values, kind=i64))
    if (status /= POROLITH_OK) return
    if (present(block_size)) then
      status = from_c(self, porolith_set_block_bsr_i32(self%handle, whole(row_label), whole(column_label), a%rows, &
        a%block_size, offsets, columns, values, a%base, a%storage, a%order, scale))
    else
      status = from_c(self, porolith_set_block_i32(self%handle, whole(row_label), whole(column_label), a%rows, &
        offsets, columns, values, a%base, a%storage, scale))
    end if
  end function

  integer(i32) function set_block_i64(self, row_label, column_label, offsets, columns, values, factor, base, &
      storage, block_size, order) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: row_label, column_label
    integer(i64), intent(in) :: offsets(:), columns(:)
    real(dp), intent(in) :: values(:)
    real(dp), intent(in), optional :: factor
    class(*), intent(in), optional :: base, storage, block_size, order
    type(csr_layout) :: a
    real(dp) :: scale
    scale = 1
    if (present(factor)) scale = factor
    a = layout_of(offsets, base, storage, block_size, order)
    status = check_lengths(self, a, size(columns, kind=i64), size(values, kind=i64))
    if (status /= POROLITH_OK) return
    if (present(block_size)) then
      status = from_c(self, porolith_set_block_bsr_i64(self%handle, whole(row_label), whole(column_label), a%rows, &
        a%block_size, offsets, columns, values, a%base, a%storage, a%order, scale))
    else
      status = from_c(self, porolith_set_block_i64(self%handle, whole(row_label), whole(column_label), a%rows, &
        offsets, columns, values, a%base, a%storage, scale))
    end if
  end function

  integer(i32) function set_block_transpose(self, row_label, column_label, factor) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: row_label, column_label
    real(dp), intent(in) :: factor
    status = from_c(self, porolith_set_block_transpose(self%handle, whole(row_label), whole(column_label), factor))
  end function

  integer(i32) function set_block_factor(self, row_label, column_label, factor) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: row_label, column_label
    real(dp), intent(in) :: factor
    status = from_c(self, porolith_set_block_factor(self%handle, whole(row_label), whole(column_label), factor))
  end function

  integer(i32) function update_block_values(self, row_label, column_label, values) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: row_label, column_label
    real(dp), intent(in) :: values(:)
    status = from_c(self, porolith_update_block_values(self%handle, whole(row_label), whole(column_label), &
      size(values, kind=i64), values))
  end function

  integer(i32) function set_labels_i32(self, labels) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i32), intent(in) :: labels(:)
    status = from_c(self, porolith_set_labels_i32(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function set_labels_i64(self, labels) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(in) :: labels(:)
    status = from_c(self, porolith_set_labels_i64(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function set_field_offsets_i32(self, offsets, base) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i32), intent(in) :: offsets(:)
    class(*), intent(in), optional :: base
    status = from_c(self, porolith_set_field_offsets_i32(self%handle, size(offsets, kind=i64) - 1, offsets, &
      whole_or_one(base)))
  end function

  integer(i32) function set_field_offsets_i64(self, offsets, base) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(in) :: offsets(:)
    class(*), intent(in), optional :: base
    status = from_c(self, porolith_set_field_offsets_i64(self%handle, size(offsets, kind=i64) - 1, offsets, &
      whole_or_one(base)))
  end function

  integer(i32) function set_field_stride(self, stride, base) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: stride
    class(*), intent(in), optional :: base
    status = from_c(self, porolith_set_field_stride(self%handle, whole(stride), whole_or_one(base)))
  end function

  integer(i32) function set_role(self, label, role) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: label
    character(*), intent(in) :: role
    status = from_c(self, porolith_set_role(self%handle, whole(label), trim(role)//c_null_char))
  end function

  integer(i32) function add_group_i32(self, labels) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i32), intent(in) :: labels(:)
    status = from_c(self, porolith_add_group_i32(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function add_group_i64(self, labels) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(in) :: labels(:)
    status = from_c(self, porolith_add_group_i64(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function set_dimension(self, dimension) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: dimension
    status = from_c(self, porolith_set_dimension(self%handle, whole(dimension)))
  end function

  !> The shape is (dimension, nodes).
  integer(i32) function set_coordinates(self, coordinates) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: coordinates(:, :)
    status = from_c(self, porolith_set_coordinates(self%handle, size(coordinates, 2, i64), size(coordinates, 1, &
      i64), coordinates))
  end function

  !> The shape is (rows, count).
  integer(i32) function set_near_null_vectors(self, vectors) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: vectors(:, :)
    status = from_c(self, porolith_set_near_null_vectors(self%handle, size(vectors, 1, i64), size(vectors, 2, i64), &
      vectors))
  end function

  integer(i32) function set_fixed_stress(self, diagonal) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: diagonal(:)
    status = from_c(self, porolith_set_fixed_stress(self%handle, size(diagonal, kind=i64), diagonal))
  end function

  integer(i32) function get_fixed_stress(self, diagonal) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(inout) :: diagonal(:)
    status = from_c(self, porolith_get_fixed_stress(self%handle, size(diagonal, kind=i64), diagonal))
  end function

  integer(i32) function set_cpr_weights(self, weights) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: weights(:)
    status = from_c(self, porolith_set_cpr_weights(self%handle, size(weights, kind=i64), weights))
  end function

  integer(i32) function set_residual_weights(self, weights) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: weights(:)
    status = from_c(self, porolith_set_residual_weights(self%handle, size(weights, kind=i64), weights))
  end function

  integer(i32) function set_option(self, key, value) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: key, value
    status = from_c(self, porolith_set_option(self%handle, trim(key)//c_null_char, trim(value)//c_null_char))
  end function

  integer(i32) function set_options(self, text) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: text
    status = from_c(self, porolith_set_options(self%handle, trim(text)//c_null_char))
  end function

  integer(i32) function read_options(self, path) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: path
    status = from_c(self, porolith_read_options(self%handle, trim(path)//c_null_char))
  end function

  integer(i32) function get_option(self, key, value) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: key
    character(:), allocatable, intent(out) :: value
    type(c_ptr) :: lent
    lent = c_null_ptr
    status = from_c(self, porolith_get_option(self%handle, trim(key)//c_null_char, lent))
    call copy_text(lent, value)
  end function

  integer(i32) function set_monitor(self, monitor) result(status)
    class(porolith_solver), intent(in) :: self
    procedure(monitor_procedure) :: monitor
    status = POROLITH_MISUSE
    if (.not. associated(self%attached)) return
    status = from_c(self, porolith_set_monitor(self%handle, c_funloc(call_monitor), c_loc(self%attached)))
    if (status == POROLITH_OK) self%attached%monitor => monitor
  end function

  integer(i32) function clear_monitor(self) result(status)
    class(porolith_solver), intent(in) :: self
    status = from_c(self, porolith_set_monitor(self%handle, c_null_funptr, c_null_ptr))
  end function

  integer(i32) function set_block_solver(self, block, setup, apply) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: block
    procedure(setup_procedure) :: setup
    procedure(operator_procedure) :: apply
    type(host_procedures), pointer :: host
    status = POROLITH_MISUSE
    if (.not. associated(self%attached)) return
    host => procedures_for(self%attached, block)
    status = from_c(self, porolith_set_block_solver(self%handle, trim(block)//c_null_char, c_funloc(call_setup), &
      c_funloc(call_apply), c_loc(host)))
    if (status /= POROLITH_OK) return
    host%setup => setup
    host%apply => apply
  end function

  integer(i32) function clear_block_solver(self, block) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: block
    status = from_c(self, porolith_set_block_solver(self%handle, trim(block)//c_null_char, c_null_funptr, &
      c_null_funptr, c_null_ptr))
  end function

  integer(i32) function set_operator(self, product) result(status)
    class(porolith_solver), intent(in) :: self
    procedure(operator_procedure) :: product
    status = POROLITH_MISUSE
    if (.not. associated(self%attached)) return
    status = from_c(self, porolith_set_operator(self%handle, c_funloc(call_apply), c_loc(self%attached%outer)))
    if (status == POROLITH_OK) self%attached%outer%apply => product
  end function

  integer(i32) function clear_operator(self) result(status)
    class(porolith_solver), intent(in) :: self
    status = from_c(self, porolith_set_operator(self%handle, c_null_funptr, c_null_ptr))
  end function

  !> This and the next four are recursive because a callback may use another solver.
  recursive integer(i32) function setup(self) result(status)
    class(porolith_solver), intent(in) :: self
    status = from_c(self, porolith_setup(self%handle))
  end function

  recursive integer(i32) function solve(self, b, x) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: b(:)
    real(dp), intent(inout) :: x(:)
    status = check_same_length(self, 'b', size(b, kind=i64), 'x', size(x, kind=i64))
    if (status /= POROLITH_OK) return
    status = from_c(self, porolith_solve(self%handle, size(b, kind=i64), b, x))
  end function

  recursive integer(i32) function solve_from_guess(self, b, x) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: b(:)
    real(dp), intent(inout) :: x(:)
    status = check_same_length(self, 'b', size(b, kind=i64), 'x', size(x, kind=i64))
    if (status /= POROLITH_OK) return
    status = from_c(self, porolith_solve_from_guess(self%handle, size(b, kind=i64), b, x))
  end function

  recursive integer(i32) function apply(self, r, z) result(status)
    class(porolith_solver), intent(in) :: self
    real(dp), intent(in) :: r(:)
    real(dp), intent(inout) :: z(:)
    status = check_same_length(self, 'r', size(r, kind=i64), 'z', size(z, kind=i64))
    if (status /= POROLITH_OK) return
    status = from_c(self, porolith_apply(self%handle, size(r, kind=i64), r, z))
  end function

  recursive integer(i32) function estimate_eigenvalues(self, steps, found) result(status)
    class(porolith_solver), intent(in) :: self
    class(*), intent(in) :: steps
    type(porolith_eigenvalues), intent(out) :: found
    status = from_c(self, porolith_estimate_eigenvalues(self%handle, whole(steps), found%lowest, &
      found%highest_negative, found%lowest_positive, found%highest, found%imaginary))
  end function

  integer(i32) function save_system(self, folder, b) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: folder
    real(dp), intent(in) :: b(:)
    status = from_c(self, porolith_save_system(self%handle, trim(folder)//c_null_char, size(b, kind=i64), b))
  end function

  integer(i32) function get_rows(self, rows) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(out) :: rows
    rows = 0
    status = from_c(self, porolith_get_rows(self%handle, rows))
  end function

  integer(i32) function get_method(self, method) result(status)
    class(porolith_solver), intent(in) :: self
    character(:), allocatable, intent(out) :: method
    type(c_ptr) :: lent
    lent = c_null_ptr
    status = from_c(self, porolith_get_method(self%handle, lent))
    call copy_text(lent, method)
  end function

  integer(i32) function get_recipe(self, recipe) result(status)
    class(porolith_solver), intent(in) :: self
    character(:), allocatable, intent(out) :: recipe
    type(c_ptr) :: lent
    lent = c_null_ptr
    status = from_c(self, porolith_get_recipe(self%handle, lent))
    call copy_text(lent, recipe)
  end function

  integer(i32) function get_report(self, report) result(status)
    class(porolith_solver), intent(in) :: self
    type(porolith_report), intent(out) :: report
    type(c_ptr) :: lent(5)
    integer(i64), allocatable :: labels(:)
    integer(i64) :: fields, k
    lent = c_null_ptr
    fields = 0
    status = porolith_get_reason(self%handle, report%reason)
    if (status == POROLITH_OK) status = porolith_get_iterations(self%handle, report%iterations)
    if (status == POROLITH_OK) status = porolith_get_applications(self%handle, report%applications)
    if (status == POROLITH_OK) status = porolith_get_peak_bytes(self%handle, report%peak_bytes)
    if (status == POROLITH_OK) status = porolith_get_threads(self%handle, report%threads)
    if (status == POROLITH_OK) status = porolith_get_residual(self%handle, report%residual)
    if (status == POROLITH_OK) status = porolith_get_plain_residual(self%handle, report%plain_residual)
    if (status == POROLITH_OK) status = porolith_get_setup_seconds(self%handle, report%setup_seconds)
    if (status == POROLITH_OK) status = porolith_get_solve_seconds(self%handle, report%solve_seconds)
    if (status == POROLITH_OK) status = porolith_get_krylov(self%handle, lent(1))
    if (status == POROLITH_OK) status = porolith_get_reuse(self%handle, lent(2))
    if (status == POROLITH_OK) status = porolith_get_summary(self%handle, lent(3))
    if (status == POROLITH_OK) status = porolith_get_notes(self%handle, lent(4))
    if (status == POROLITH_OK) status = porolith_get_report(self%handle, lent(5))
    call copy_text(lent(1), report%krylov)
    call copy_text(lent(2), report%reuse)
    call copy_text(lent(3), report%summary)
    call copy_text(lent(4), report%notes)
    call copy_text(lent(5), report%table)

    if (status == POROLITH_OK) status = porolith_get_field_count(self%handle, fields)
    allocate (labels(fields), report%fields(fields))
    if (status == POROLITH_OK) status = porolith_get_field_labels(self%handle, fields, labels)
    do k = 1, fields
      if (status == POROLITH_OK) status = get_field_report(self, labels(k), report%fields(k))
    end do
    status = from_c(self, status)
  end function

  integer(i32) function get_field_report(self, label, field) result(status)
    class(porolith_solver), intent(in) :: self
    integer(i64), intent(in) :: label
    type(porolith_field_report), intent(out) :: field
    type(c_ptr) :: role
    field%label = label
    role = c_null_ptr
    status = porolith_get_field_role(self%handle, label, role)
    call copy_text(role, field%role)
    if (status == POROLITH_OK) status = porolith_get_field_rows(self%handle, label, field%rows)
    if (status == POROLITH_OK) status = porolith_get_field_residual(self%handle, label, field%residual)
    if (status == POROLITH_OK) status = porolith_get_field_plain_residual(self%handle, label, field%plain_residual)
    if (status == POROLITH_OK) status = porolith_get_field_error_estimate(self%handle, label, field%error_estimate)
  end function

  integer(i32) function accelerator_create(self) result(status)
    class(porolith_accelerator), intent(inout) :: self
    if (c_associated(self%handle)) then
      status = refuse(self, 'the accelerator exists already; destroy it before creating it again')
      return
    end if
    status = porolith_accelerator_create(self%handle)
    if (status == POROLITH_OK) allocate (self%attached)
  end function

  integer(i32) function accelerator_destroy(self) result(status)
    class(porolith_accelerator), intent(inout) :: self
    status = from_c(self, porolith_accelerator_destroy(self%handle))
    if (status /= POROLITH_MISUSE) call release(self)
  end function

  function accelerator_message(self) result(message)
    class(porolith_accelerator), intent(in) :: self
    character(:), allocatable :: message
    call copy_text(porolith_accelerator_message(self%handle), message)
    call prefer_refusal(self, message)
  end function

  integer(i32) function accelerator_set_options(self, text) result(status)
    class(porolith_accelerator), intent(in) :: self
    character(*), intent(in) :: text
    status = from_c(self, porolith_accelerator_set_options(self%handle, trim(text)//c_null_char))
  end function

  integer(i32) function accelerator_set_labels_i32(self, labels) result(status)
    class(porolith_accelerator), intent(in) :: self
    integer(i32), intent(in) :: labels(:)
    status = from_c(self, porolith_accelerator_set_labels_i32(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function accelerator_set_labels_i64(self, labels) result(status)
    class(porolith_accelerator), intent(in) :: self
    integer(i64), intent(in) :: labels(:)
    status = from_c(self, porolith_accelerator_set_labels_i64(self%handle, size(labels, kind=i64), labels))
  end function

  integer(i32) function accelerator_set_weight(self, label, weight) result(status)
    class(porolith_accelerator), intent(in) :: self
    class(*), intent(in) :: label
    real(dp), intent(in) :: weight
    status = from_c(self, porolith_accelerator_set_weight(self%handle, whole(label), weight))
  end function

  integer(i32) function accelerator_set_sum(self, global_sum) result(status)
    class(porolith_accelerator), intent(in) :: self
    procedure(sum_procedure) :: global_sum
    status = POROLITH_MISUSE
    if (.not. associated(self%attached)) return
    status = from_c(self, porolith_accelerator_set_sum(self%handle, c_funloc(call_sum), c_loc(self%attached)))
    if (status == POROLITH_OK) self%attached%sum => global_sum
  end function

  integer(i32) function accelerator_clear_sum(self) result(status)
    class(porolith_accelerator), intent(in) :: self
    status = from_c(self, porolith_accelerator_set_sum(self%handle, c_null_funptr, c_null_ptr))
  end function

  integer(i32) function accelerator_start(self, x) result(status)
    class(porolith_accelerator), intent(in) :: self
    real(dp), intent(in) :: x(:)
    status = from_c(self, porolith_accelerator_start(self%handle, size(x, kind=i64), x))
  end function

  logical(c_bool) function accelerator_is_running(self)
    class(porolith_accelerator), intent(in) :: self
    accelerator_is_running = logical(porolith_accelerator_is_running(self%handle) /= 0, c_bool)
  end function

  integer(i32) function accelerator_step(self, x) result(status)
    class(porolith_accelerator), intent(in) :: self
    real(dp), intent(inout) :: x(:)
    status = from_c(self, porolith_accelerator_step(self%handle, size(x, kind=i64), x))
  end function

  integer(i32) function accelerator_reject(self, x) result(status)
    class(porolith_accelerator), intent(in) :: self
    real(dp), intent(inout) :: x(:)
    status = from_c(self, porolith_accelerator_reject(self%handle, size(x, kind=i64), x))
  end function

  integer(i32) function accelerator_get_reason(self, reason) result(status)
    class(porolith_accelerator), intent(in) :: self
    integer(i32), intent(out) :: reason
    reason = -1
    status = from_c(self, porolith_accelerator_get_reason(self%handle, reason))
  end function

  integer(i32) function accelerator_get_evaluations(self, evaluations) result(status)
    class(porolith_accelerator), intent(in) :: self
    integer(i64), intent(out) :: evaluations
    evaluations = 0
    status = from_c(self, porolith_accelerator_get_evaluations(self%handle, evaluations))
  end function

  integer(i32) function accelerator_get_residual(self, residual) result(status)
    class(porolith_accelerator), intent(in) :: self
    real(dp), intent(out) :: residual
    residual = 0
    status = from_c(self, porolith_accelerator_get_residual(self%handle, residual))
  end function

  integer(i32) function accelerator_get_summary(self, summary) result(status)
    class(porolith_accelerator), intent(in) :: self
    character(:), allocatable, intent(out) :: summary
    type(c_ptr) :: lent
    lent = c_null_ptr
    status = from_c(self, porolith_accelerator_get_summary(self%handle, lent))
    call copy_text(lent, summary)
  end function

  !> What the library calls. The empty name keeps it out of the host's C symbols.
  recursive integer(c_int) function call_monitor(context, iteration, residual, tolerance) bind(C, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: iteration
    real(c_double), value :: residual, tolerance
    type(attachments), pointer :: attached
    type(porolith_progress) :: progress
    call c_f_pointer(context, attached)
    progress = porolith_progress(iteration, residual, tolerance)
    call attached%monitor(progress)
    call_monitor = merge(1_c_int, 0_c_int, progress%stop)
  end function

  recursive integer(c_int) function call_setup(context, rows, block_size, offsets, columns, values) bind(C, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: rows, block_size
    integer(c_int64_t), intent(in) :: offsets(rows + 1)
    integer(c_int32_t), intent(in) :: columns(offsets(rows + 1))
    real(c_double), intent(in) :: values(offsets(rows + 1))
    type(host_procedures), pointer :: host
    type(porolith_block) :: block
    integer(i32) :: status
    call c_f_pointer(context, host)
    allocate (block%offsets(rows + 1), block%columns(offsets(rows + 1)), block%values(offsets(rows + 1)), stat=status)
    if (status == 0) then
      block%block_size = block_size
      block%offsets(:) = offsets + 1
      block%columns(:) = columns + 1_i32
      block%values(:) = values
      call host%setup(block, status)
    end if
    call_setup = status
  end function

  recursive integer(c_int) function call_apply(context, rows, x, y) bind(C, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: rows
    real(c_double), intent(in) :: x(rows)
    real(c_double), intent(inout) :: y(rows)
    type(host_procedures), pointer :: host
    integer(i32) :: status
    call c_f_pointer(context, host)
    status = 0
    call host%apply(x, y, status)
    call_apply = status
  end function

  recursive integer(c_int) function call_sum(context, count, sums) bind(C, name='')
    type(c_ptr), value :: context
    integer(c_int64_t), value :: count
    real(c_double), intent(inout) :: sums(count)
    type(attachments), pointer :: attached
    integer(i32) :: status
    call c_f_pointer(context, attached)
    status = 0
    call attached%sum(sums, status)
    call_sum = status
  end function

  !> Finds the record of a block, or adds one.
  function procedures_for(attached, block) result(host)
    type(attachments), intent(inout) :: attached
    character(*), intent(in) :: block
    type(host_procedures), pointer :: host
    host => attached%blocks
    do while (associated(host))
      if (host%block == block) return
      host => host%next
    end do
    allocate (host)
    host%block = block
    host%next => attached%blocks
    attached%blocks => host
  end function

  type(csr_layout) function layout_of(offsets, base, storage, block_size, order) result(layout)
    class(*), intent(in) :: offsets(:)
    class(*), intent(in), optional :: base, storage, block_size, order
    layout%rows = size(offsets, kind=i64) - 1
    layout%base = whole_or_one(base)
    layout%block_size = whole_or_one(block_size)
    if (present(storage)) layout%storage = enumerator(storage)
    if (present(order)) layout%order = enumerator(order)
    ! A wrong start is left for the library to explain; it reads nothing but the offsets then.
    if (layout%rows < 0 .or. layout%base < 0) return
    if (whole(offsets(1)) /= layout%base) return
    layout%entries = max(whole(offsets(layout%rows + 1)), layout%base) - layout%base
  end function

  !> Arrays may be longer than the offsets say, as they often are in a host with fixed dimensions.
  integer(i32) function check_lengths(self, layout, columns, values) result(status)
    class(porolith_solver), intent(in) :: self
    type(csr_layout), intent(in) :: layout
    integer(i64), intent(in) :: columns, values
    character(200) :: text
    status = POROLITH_OK
    if (layout%block_size < 1) return
    if (min(columns, values/layout%block_size/layout%block_size) >= layout%entries) return
    write (text, '(5(a, i0))') 'the offsets announce ', layout%entries, ' entries of ', layout%block_size, ' x ', &
      layout%block_size, ', but columns has length ', columns, ' and values ', values
    status = refuse(self, trim(text))
  end function

  integer(i32) function check_same_length(self, first, first_length, second, second_length) result(status)
    class(porolith_solver), intent(in) :: self
    character(*), intent(in) :: first, second
    integer(i64), intent(in) :: first_length, second_length
    character(200) :: text
    status = POROLITH_OK
    if (first_length == second_length) return
    write (text, '(2(2a, i0))') first, ' has length ', first_length, ', but '//second, ' has length ', second_length
    status = refuse(self, trim(text))
  end function

  integer(i32) function refuse(self, text)
    class(any_handle), intent(in) :: self
    character(*), intent(in) :: text
    refuse = POROLITH_MISUSE
    if (associated(self%attached)) self%attached%refusal = text
  end function

  !> Passes on a status from the library, whose message then replaces any earlier refusal.
  integer(i32) function from_c(self, status)
    class(any_handle), intent(in) :: self
    integer(i32), intent(in) :: status
    from_c = status
    if (status == POROLITH_OK .or. .not. associated(self%attached)) return
    if (allocated(self%attached%refusal)) deallocate (self%attached%refusal)
  end function

  !> An integer of either kind. Anything else becomes a number that the library refuses wherever it is passed.
  integer(i64) function whole(number)
    class(*), intent(in) :: number
    select type (number)
    type is (integer(i32))
      whole = number
    type is (integer(i64))
      whole = number
    class default
      whole = -huge(whole)
    end select
  end function

  integer(i64) function whole_or_one(number)
    class(*), intent(in), optional :: number
    whole_or_one = 1
    if (present(number)) whole_or_one = whole(number)
  end function

  !> Clamps rather than wraps, so that an invalid constant stays invalid.
  integer(i32) function enumerator(number)
    class(*), intent(in) :: number
    integer(i64), parameter :: largest = huge(0_i32)
    enumerator = int(max(-largest, min(whole(number), largest)), i32)
  end function

  !> A null pointer gives an empty text.
  subroutine copy_text(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: characters(:)
    integer(c_size_t) :: k
    interface
      integer(c_size_t) function strlen(address) bind(C)
        import :: c_ptr, c_size_t
        type(c_ptr), value :: address
      end function
    end interface
    if (.not. c_associated(address)) then
      text = ''
      return
    end if
    call c_f_pointer(address, characters, [strlen(address)])
    allocate (character(size(characters)) :: text)
    do k = 1, size(characters, kind=c_size_t)
      text(k:k) = characters(k)
    end do
  end subroutine
end module porolith_native

!> What a host uses: the types, the constants, and the names that would have clashed with their C namesakes.
module porolith
  use porolith_constants
  use porolith_native, only: porolith_solver, porolith_report, porolith_field_report, porolith_progress, &
    porolith_block, porolith_accelerator, porolith_eigenvalues, porolith_version => version, &
    porolith_status_name => status_name, porolith_reason_name => reason_name
  implicit none
end module porolith
