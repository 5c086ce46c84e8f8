! Terzaghi's consolidation problem for a host with separate flow and mechanics codes: the fixed-stress split, with an
! accelerator around the host's own loop. Exits with 0 if the pressures are right.
! The first argument holds options for the accelerator, such as "method=plain".
program sequential
  use, intrinsic :: iso_fortran_env, only: error_unit, int32, int64
  use column
  use porolith
  implicit none

  integer, parameter :: displacement = 1, flux = 2, pressure = 3
  integer, parameter :: steps = 30, steps_per_line = 10
  real(dp), parameter :: first_step = 2e-4_dp, growth = 1.1_dp, allowed_error = 0.03_dp

  type(porolith_solver) :: mechanics, flow
  type(porolith_accelerator) :: accelerator
  type(sparse_matrix) :: K, A, P, Q, B
  real(dp), allocatable :: state(:), rhs(:), fixed_stress(:)
  real(dp) :: time, dt, error
  character(200) :: options
  logical :: accurate
  integer(int64) :: sweeps
  integer(int32) :: status
  integer :: step, nu, nq, np, i

  call assemble(K, A, P, Q, B)
  nu = size(K%offsets) - 1
  nq = size(A%offsets) - 1
  np = size(P%offsets) - 1
  dt = first_step*consolidation_time
  call get_fixed_stress_term()
  call create_both_codes()

  ! Labels keep the pressures, in pascals, from hiding the displacements, in metres.
  call get_command_argument(1, options)
  call check_accelerator(accelerator%create())
  call check_accelerator(accelerator%set_options(options))
  call check_accelerator(accelerator%set_labels([(displacement, i=1, nu), (flux, i=1, nq), (pressure, i=1, np)]))

  print '(a)', 'step    time (s)  sweeps  largest error'
  allocate (state(rows), source=0.0_dp)
  time = 0
  accurate = .true.
  do step = 1, steps
    call check(flow, flow%set_block_factor(pressure, flux, dt))
    rhs = right_hand_side(P, Q, state)

    call check_accelerator(accelerator%start(state))
    do while (accelerator%is_running())
      call sweep(state(:nu), state(nu + 1:))
      call check_accelerator(accelerator%step(state))
    end do

    time = time + dt
    dt = dt*growth
    if (mod(step, steps_per_line) == 0) then
      call check_accelerator(accelerator%get_evaluations(sweeps))
      error = largest_error(state, time)
      print '(i4, f12.1, i8, f14.2, a)', step, time, sweeps, 100*error, '%'
      accurate = accurate .and. error <= allowed_error
    end if
  end do

  call check_accelerator(accelerator%destroy())
  status = flow%destroy()
  status = mechanics%destroy()
  if (.not. accurate) error stop "The pressures DO NOT match Terzaghi's solution."
  print '(a, i0, a)', "The pressures match Terzaghi's solution within ", nint(100*allowed_error), '% of p0.'

contains

  ! The term D needs only the stiffness and its coupling to the pressures.
  subroutine get_fixed_stress_term()
    type(porolith_solver) :: both
    real(dp), allocatable :: by_row(:)
    allocate (by_row(nu + np), source=0.0_dp)
    status = both%create()
    call check(both, status)
    call check(both, both%set_block(displacement, displacement, K%offsets, K%columns, K%values))
    call check(both, both%set_block(pressure, pressure, P%offsets, P%columns, P%values))
    call check(both, both%set_block(displacement, pressure, Q%offsets, Q%columns, Q%values, factor=-1.0_dp))
    call check(both, both%set_block_transpose(pressure, displacement, 1.0_dp))
    call check(both, both%set_role(displacement, 'displacement'))
    call check(both, both%set_role(pressure, 'pressure'))
    call check(both, both%set_dimension(2))
    call check(both, both%get_fixed_stress(by_row))
    status = both%destroy()
    fixed_stress = by_row(nu + 1:)
  end subroutine

  ! The host's two codes may use any solvers. Here each has one of Porolith's.
  subroutine create_both_codes()
    status = mechanics%create()
    call check(mechanics, status)
    call check(mechanics, mechanics%set_block(displacement, displacement, K%offsets, K%columns, K%values))
    call check(mechanics, mechanics%set_role(displacement, 'displacement'))
    call check(mechanics, mechanics%set_coordinates(coordinates()))
    call check(mechanics, mechanics%set_options('inner=direct'))

    status = flow%create()
    call check(flow, status)
    call check(flow, flow%set_block(flux, flux, A%offsets, A%columns, A%values))
    call check(flow, flow%set_block(pressure, pressure, P%offsets, P%columns, P%values + fixed_stress))
    call check(flow, flow%set_block(flux, pressure, B%offsets, B%columns, B%values, factor=-1.0_dp))
    call check(flow, flow%set_block_transpose(pressure, flux, dt))
    call check(flow, flow%set_role(flux, 'flux'))
    call check(flow, flow%set_role(pressure, 'pressure'))
    call check(flow, flow%set_options('inner=direct'))
  end subroutine

  !  [ A       -B    ] [q]   [ 0                       ]
  !  [ dt B^T  P + D ] [p] = [ fluid - Q^T u + D p_old ],  and then  K u = load + Q p.
  subroutine sweep(u, qp)
    real(dp), intent(inout) :: u(:), qp(:)
    real(dp), allocatable :: right(:)
    integer :: row, at
    allocate (right, source=rhs)
    associate (p_now => qp(nq + 1:), fluid => right(nu + nq + 1:))
      fluid = fluid + fixed_stress*p_now
      do row = 1, nu
        do at = Q%offsets(row), Q%offsets(row + 1) - 1
          fluid(Q%columns(at)) = fluid(Q%columns(at)) - Q%values(at)*u(row)
        end do
      end do
      call check(flow, flow%solve_from_guess(right(nu + 1:), qp))
      do row = 1, nu
        do at = Q%offsets(row), Q%offsets(row + 1) - 1
          right(row) = right(row) + Q%values(at)*p_now(Q%columns(at))
        end do
      end do
      call check(mechanics, mechanics%solve_from_guess(right(:nu), u))
    end associate
  end subroutine

  subroutine check(solver, status)
    type(porolith_solver), intent(in) :: solver
    integer(int32), intent(in) :: status
    if (status /= POROLITH_OK) call fail(status, solver%message())
  end subroutine

  subroutine check_accelerator(status)
    integer(int32), intent(in) :: status
    if (status /= POROLITH_OK) call fail(status, accelerator%message())
  end subroutine

  subroutine fail(status, message)
    integer(int32), intent(in) :: status
    character(*), intent(in) :: message
    write (error_unit, '(3a)') porolith_status_name(status), ': ', message
    error stop 1
  end subroutine
end program sequential
