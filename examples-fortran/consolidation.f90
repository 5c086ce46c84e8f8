! Terzaghi's consolidation problem, solved with Porolith as separate blocks, so that a new time step is one call.
! column.f90 plays the simulator; every call to the library is here. Exits with 0 if the pressures are right.
program consolidation
  use, intrinsic :: iso_fortran_env, only: error_unit, int32
  use column
  use porolith
  implicit none

  integer, parameter :: displacement = 1, flux = 2, pressure = 3
  integer, parameter :: steps = 60, steps_per_line = 10
  ! Backward Euler with these steps accounts for about half of the allowed error.
  real(dp), parameter :: first_step = 2e-4_dp, growth = 1.1_dp, allowed_error = 0.03_dp

  type(porolith_solver) :: solver
  type(porolith_report) :: report
  type(sparse_matrix) :: K, A, P, Q, B
  real(dp), allocatable :: state(:)
  real(dp) :: time, dt, error
  logical :: accurate
  integer :: step

  call assemble(K, A, P, Q, B)
  dt = first_step*consolidation_time

  !  [ K    0       -Q ]
  !  [ 0    A       -B ]
  !  [ Q^T  dt B^T   P ]
  call check(solver%create())
  call check(solver%set_block(displacement, displacement, K%offsets, K%columns, K%values))
  call check(solver%set_block(flux, flux, A%offsets, A%columns, A%values))
  call check(solver%set_block(pressure, pressure, P%offsets, P%columns, P%values))
  call check(solver%set_block(displacement, pressure, Q%offsets, Q%columns, Q%values, factor=-1.0_dp))
  call check(solver%set_block(flux, pressure, B%offsets, B%columns, B%values, factor=-1.0_dp))
  call check(solver%set_block_transpose(pressure, displacement, 1.0_dp))
  call check(solver%set_block_transpose(pressure, flux, dt))

  ! Say what each unknown is. Porolith chooses the preconditioner from that.
  call check(solver%set_role(displacement, 'displacement'))
  call check(solver%set_role(flux, 'flux'))
  call check(solver%set_role(pressure, 'pressure'))
  call check(solver%set_coordinates(coordinates()))

  print '(3(a, i0), 2a, /)', "Terzaghi's column: ", nx, ' x ', ny, ' cells, ', rows, ' unknowns, Porolith ', &
    porolith_version()
  print '(a)', 'step    time (s)  iterations  largest error'
  allocate (state(rows), source=0.0_dp)
  time = 0
  accurate = .true.
  do step = 1, steps
    call check(solver%set_block_factor(pressure, flux, dt))
    call check(solver%solve_from_guess(right_hand_side(P, Q, state), state))
    time = time + dt
    dt = dt*growth

    if (mod(step, steps_per_line) == 0) then
      call check(solver%get_report(report))
      error = largest_error(state, time)
      print '(i4, f12.1, i12, f14.2, a)', step, time, report%iterations, 100*error, '%'
      accurate = accurate .and. error <= allowed_error
    end if
  end do

  print '(/, a, /, a)', 'The last solve:', report%table
  call check(solver%destroy())
  if (.not. accurate) error stop "The pressures DO NOT match Terzaghi's solution."
  print '(a, i0, a)', "The pressures match Terzaghi's solution within ", nint(100*allowed_error), '% of p0.'

contains

  subroutine check(status)
    integer(int32), intent(in) :: status
    if (status == POROLITH_OK) return
    write (error_unit, '(3a)') porolith_status_name(status), ': ', solver%message()
    error stop 1
  end subroutine
end program consolidation
