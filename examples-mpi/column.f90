! A column of wet soil, loaded and drained at the top, with its layers shared out among the ranks:
!
!     mpirun -n 4 ./column_fortran
!
! Plane strain, bilinear displacements and a pressure in each square cell; SI units. It takes one backward Euler step
! from the unloaded state, for each of several step sizes, and exits with 0 if the pressures are right.
program column
  use, intrinsic :: iso_fortran_env, only: error_unit, int32, dp => real64
  use mpi
  use porolith
  use porolith_mpi
  implicit none

  ! The rows of a layer are the displacements along its lower edge, and then its pressures. Layer ny has only the edge.
  integer, parameter :: nx = 24, ny = 96, edge = 2*(nx + 1), layer = edge + nx, longest_row = 36
  integer, parameter :: displacement_label = 1, pressure_label = 2
  real(dp), parameter :: height = 10, h = height/ny, load = 1e5_dp
  real(dp), parameter :: lambda = 4e7_dp, mu = 4e7_dp, biot_modulus = 6e9_dp, mobility = 1e-10_dp
  ! Each corner of a cell, from its lower left, and the side of the centre on which it lies.
  integer, parameter :: corner(2, 4) = reshape([0, 0, 1, 0, 0, 1, 1, 1], [2, 4]), side(2, 4) = 2*corner - 1

  type(porolith_solver) :: solver
  type(porolith_report) :: report
  ! The rows that this rank owns, with global columns. Repeated entries are summed.
  integer, allocatable :: offsets(:), columns(:), labels(:)
  real(dp), allocatable :: values(:), rhs(:), x(:)
  integer :: rank, ranks, first_layer, rows, entries, row, step, ierror
  real(dp) :: dt, error
  logical :: accurate

  call MPI_Init(ierror)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, ierror)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, ierror)
  first_layer = ny*rank/ranks
  rows = (ny*(rank + 1)/ranks - first_layer)*layer + merge(edge, 0, rank == ranks - 1)
  allocate (offsets(rows + 1), columns(rows*longest_row), values(rows*longest_row), rhs(rows), x(rows))
  labels = [(merge(displacement_label, pressure_label, mod(row - 1, layer) < edge), row=1, rows)]

  call check(solver%create())
  call check(porolith_mpi_attach(solver, MPI_COMM_WORLD)) ! The one call that a serial host does not make.
  call check(solver%set_labels(labels))
  call check(solver%set_role(displacement_label, 'displacement'))
  call check(solver%set_role(pressure_label, 'pressure'))
  call check(solver%set_dimension(2))

  if (rank == 0) print '(2(i0, a), //, a)', ny*layer + edge, ' unknowns on ', ranks, ' ranks', &
    'step (s)  iterations  largest error'
  accurate = .true.
  do step = 1, 3
    dt = 10.0_dp**(step + 1)
    call assemble()
    if (step == 1) then
      call check(solver%set_matrix(offsets, columns(:entries), values(:entries)))
    else
      call check(solver%update_values(values(:entries)))
    end if
    call check(solver%solve(rhs, x))
    call check(solver%get_report(report))
    error = largest_error()
    if (rank == 0) print '(i8, i12, f14.4, a)', nint(dt), report%iterations, 100*error, '%'
    accurate = accurate .and. error < 2e-3_dp
  end do

  call check(solver%destroy())
  call MPI_Finalize(ierror)
  if (.not. accurate) error stop 'The pressures DO NOT match the exact ones.'
  if (rank == 0) print '(/, a)', 'The pressures match the exact ones within 0.2%.'

contains

  ! Solving fails on all ranks or on none, so a simulator could cut its step instead.
  subroutine check(status)
    integer(int32), intent(in) :: status
    if (status == POROLITH_OK) return
    write (error_unit, '(3a)') porolith_status_name(status), ': ', solver%message()
    call MPI_Abort(MPI_COMM_WORLD, 1, ierror)
  end subroutine

  subroutine assemble()
    integer :: at, j
    entries = 0
    rhs = 0
    offsets(1) = 1
    do row = 1, rows
      at = mod(row - 1, layer)
      j = first_layer + (row - 1)/layer
      if (at < edge) then
        call assemble_forces([at/2, j], mod(at, 2) + 1)
      else
        call assemble_mass([at - edge, j])
      end if
      offsets(row + 1) = entries + 1
    end do
  end subroutine

  subroutine assemble_forces(node, k)
    integer, intent(in) :: node(2), k
    integer :: cell(2), a, b, l
    real(dp) :: shear
    if (is_on_roller(node, k)) then
      call add(displacement(node, k), 1.0_dp)
      return
    end if
    do a = 1, 4
      cell = node - corner(:, a)
      if (.not. is_cell(cell)) cycle
      do b = 1, 4
        do l = 1, 2
          if (is_on_roller(cell + corner(:, b), l)) cycle
          shear = gradients(a, l, b, k) + merge(gradients(a, 1, b, 1) + gradients(a, 2, b, 2), 0.0_dp, k == l)
          call add(displacement(cell + corner(:, b), l), lambda*gradients(a, k, b, l) + mu*shear)
        end do
      end do
      call add(pressure(cell), -side(k, a)*h/2)
      if (node(2) == ny .and. k == 2) rhs(row) = rhs(row) - load*h/2
    end do
  end subroutine

  subroutine assemble_mass(cell)
    integer, intent(in) :: cell(2)
    integer, parameter :: beside(2, 4) = reshape([-1, 0, 1, 0, 0, -1, 0, 1], [2, 4])
    integer :: a, k
    call add(pressure(cell), h**2/biot_modulus + merge(2*dt*mobility, 0.0_dp, cell(2) == ny - 1))
    do a = 1, 4
      do k = 1, 2
        if (.not. is_on_roller(cell + corner(:, a), k)) call add(displacement(cell + corner(:, a), k), side(k, a)*h/2)
      end do
      if (.not. is_cell(cell + beside(:, a))) cycle
      call add(pressure(cell), dt*mobility)
      call add(pressure(cell + beside(:, a)), -dt*mobility)
    end do
  end subroutine

  subroutine add(unknown, value)
    integer, intent(in) :: unknown
    real(dp), intent(in) :: value
    entries = entries + 1
    columns(entries) = unknown
    values(entries) = value
  end subroutine

  ! The largest difference from the exact result of such a step, as a share of the undrained pressure.
  real(dp) function largest_error()
    real(dp), parameter :: storage = 1/biot_modulus + 1/(lambda + 2*mu), undrained = load/(lambda + 2*mu)/storage
    real(dp) :: reach, exact, largest
    reach = sqrt(dt*mobility/storage)
    largest = 0
    do row = 1, rows
      exact = 1 - cosh((first_layer + (row - 1)/layer + 0.5_dp)*h/reach)/cosh(height/reach)
      if (labels(row) == pressure_label) largest = max(largest, abs(x(row)/undrained - exact))
    end do
    call MPI_Allreduce(largest, largest_error, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD, ierror)
  end function

  pure integer function displacement(node, axis)
    integer, intent(in) :: node(2), axis
    displacement = node(2)*layer + 2*node(1) + axis
  end function

  pure integer function pressure(cell)
    integer, intent(in) :: cell(2)
    pressure = cell(2)*layer + edge + cell(1) + 1
  end function

  pure logical function is_cell(cell)
    integer, intent(in) :: cell(2)
    is_cell = all(cell >= 0 .and. cell < [nx, ny])
  end function

  pure logical function is_on_roller(node, axis)
    integer, intent(in) :: node(2), axis
    is_on_roller = node(axis) == 0 .or. (axis == 1 .and. node(1) == nx)
  end function

  ! The integral over a cell of dN_a/dx_k dN_b/dx_l, for the shape functions of corners a and b.
  pure real(dp) function gradients(a, k, b, l)
    integer, intent(in) :: a, k, b, l
    gradients = side(k, a)*side(l, b)/4.0_dp
    if (k == l) gradients = gradients*(1 + side(3 - k, a)*side(3 - k, b)/3.0_dp)
  end function
end program column
