! The life of a solver, solving and the report.
module solving_tests
  use, intrinsic :: iso_c_binding, only: c_associated
  use support
  implicit none
  private
  public :: test_solving

contains

  subroutine test_solving()
    call life_of_a_solver()
    call own_iteration()
    call the_report()
  end subroutine

  subroutine life_of_a_solver()
    type(porolith_report) :: report
    character(20) :: version
    write (version, '(i0, ".", i0, ".", i0)') POROLITH_VERSION_MAJOR, POROLITH_VERSION_MINOR, POROLITH_VERSION_PATCH
    call expect(porolith_version() == version, 'the version of the constants')
    call expect(porolith_status_name(POROLITH_BAD_DATA) == 'bad_data', 'the name of a status')

    call ok(solver%destroy())
    call ok(solver%destroy())
    call expect(.not. c_associated(solver%c_handle()), 'no handle after destroy')
    call fails(solver%setup(), POROLITH_MISUSE, 'never created')
    call ok(solver%create())
    call fails(solver%create(), POROLITH_MISUSE, 'exists already')
    call fails(solver%setup(), POROLITH_MISUSE, 'matrix')
    call fails(solver%get_report(report), POROLITH_MISUSE, 'no report')
  end subroutine

  subroutine own_iteration()
    real(dp) :: x(6), z(6)
    integer :: iteration
    call renew_coupled()
    x = 0
    z = 0
    do iteration = 1, 50
      call ok(solver%apply(matmul(matrix, solution - x), z))
      x = x + z
    end do
    call expect(all(abs(x - solution) < 1e-6_dp), 'the solution from apply')
  end subroutine

  subroutine the_report()
    type(porolith_report) :: first, report
    character(:), allocatable :: method, recipe
    real(dp) :: b(side**2), x(side**2)
    b = 1
    x = 0
    call renew_slow()
    call ok(solver%solve(b, x))
    call ok(solver%get_report(first))
    call ok(solver%get_method(method))
    call ok(solver%get_recipe(recipe))
    call expect(len(recipe) > 0 .and. len(method) > 0 .and. index(first%table, method) > 0, 'the method in the table')
    call expect(porolith_reason_name(first%reason) == 'converged' .and. len(first%summary) > 0, 'convergence')
    call expect(first%iterations > 5 .and. first%applications >= first%iterations, 'many iterations')
    call expect(first%residual <= 1e-8_dp .and. first%plain_residual <= 1e-7_dp, 'small residuals')
    call expect(first%krylov == 'gmres' .and. first%reuse == 'rebuild' .and. first%threads == 2, 'the options as set')
    call expect(first%peak_bytes > 8*size(b), 'memory in use')
    call expect(first%fields(1)%role == 'pressure' .and. first%fields(1)%error_estimate < 1e-4_dp, 'an accurate field')

    call ok(solver%solve_from_guess(b, x))
    call ok(solver%get_report(report))
    call expect(report%iterations < first%iterations/2 .and. report%reuse == 'keep', 'a good guess to help')

    call ok(solver%set_option('max_iterations', '2'))
    call fails(solver%solve(b, x), POROLITH_NOT_CONVERGED, '2')
    call ok(solver%get_report(report))
    call expect(report%reason == POROLITH_REASON_MAX_ITERATIONS, 'the iteration limit as the reason')
  end subroutine
end module solving_tests
