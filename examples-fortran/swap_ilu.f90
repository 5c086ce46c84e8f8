! An older simulator keeps its matrix and its Bi-CGStab loop, and swaps only the two ILU calls for Porolith's.
! legacy.f90 plays the simulator; every call to the library is here. Exits with 0 if that solves in fewer iterations.
module new_preconditioner
  use, intrinsic :: iso_fortran_env, only: error_unit, int32
  use legacy, only: dp, n, ia, ja, a
  use porolith
  implicit none
  type(porolith_solver) :: solver

contains

  subroutine start()
    call check(solver%create())
    call check(solver%set_field_stride(2))
    call check(solver%set_role(1, 'transport'))
    call check(solver%set_role(2, 'pressure'))
  end subroutine

  ! In place of ilu_factor, for each new Jacobian.
  subroutine new_factor()
    call check(solver%set_matrix(ia, ja, a))
    call check(solver%setup())
  end subroutine

  ! In place of ilu_solve.
  subroutine new_solve(r, z)
    real(dp), intent(in) :: r(n)
    real(dp), intent(out) :: z(n)
    call check(solver%apply(r, z))
  end subroutine

  subroutine check(status)
    integer(int32), intent(in) :: status
    if (status == POROLITH_OK) return
    write (error_unit, '(3a)') porolith_status_name(status), ': ', solver%message()
    error stop 1
  end subroutine
end module new_preconditioner

program swap_ilu
  use legacy
  use new_preconditioner, only: check, new_factor, new_solve, solver, start
  implicit none
  character(*), parameter :: line = '(a, t16, i10, es15.1)'
  character(:), allocatable :: method
  real(dp), allocatable :: exact(:), b(:), x(:)
  integer :: row, before, after

  call assemble()
  allocate (exact(n), b(n), x(n))
  exact(:) = [(cos(row/700.0_dp) + 0.1_dp*sin(1.0_dp*row), row=1, n)]
  b(:) = multiply(exact)
  print '(3(a, i0), a, /)', 'A two-phase Jacobian: ', nx, ' x ', nx, ' cells, ', n, ' unknowns'
  print '(a)', 'preconditioner iterations  largest error'

  call ilu_factor()
  call bicgstab(ilu_solve, b, x, before)
  print line, 'ILU(0)', before, maxval(abs(x - exact))

  call start()
  call new_factor()
  call bicgstab(new_solve, b, x, after)
  call check(solver%get_method(method))
  print line, 'Porolith '//method, after, maxval(abs(x - exact))
  call check(solver%destroy())

  if (.not. all(abs(x - exact) < 1e-5_dp)) error stop 'The solution is wrong.'
  if (after >= before) error stop 'Porolith did not save iterations.'
end program swap_ilu
