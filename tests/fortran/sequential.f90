! Sequential coupling: the fixed-stress term, the accelerator, and the spectrum of the split.
module sequential_tests
  use support
  implicit none
  private
  public :: test_sequential

  type(porolith_accelerator) :: accelerator

contains

  subroutine test_sequential()
    call accelerating()
    call the_term_and_its_spectrum()
  end subroutine

  subroutine returns(status, wanted, words)
    integer(int32), intent(in) :: status, wanted
    character(*), intent(in) :: words
    character(:), allocatable :: message
    message = accelerator%message()
    call expect(status == wanted .and. index(message, words) > 0, '"'//words//'", got "'//message//'"')
  end subroutine

  subroutine succeeds(status)
    integer(int32), intent(in) :: status
    call returns(status, POROLITH_OK, '')
  end subroutine

  ! The sweep diverges by itself, and its second evaluation fails.
  integer(int32) function run(x) result(status)
    real(dp), intent(out) :: x(6)
    integer :: sweeps, i
    x = 0
    sweeps = 0
    status = accelerator%start(x)
    do while (accelerator%is_running())
      sweeps = sweeps + 1
      x = x + 3*matmul(matrix, solution - x)/[(matrix(i, i), i=1, 6)]
      if (sweeps == 2) then
        status = accelerator%reject(x)
      else
        status = accelerator%step(x)
      end if
    end do
  end function

  ! A second process that holds the same values.
  subroutine add_twin(sums, status)
    real(dp), intent(inout) :: sums(:)
    integer(int32), intent(inout) :: status
    sums = 2*sums
    status = 0
  end subroutine

  subroutine lose_contact(sums, status)
    real(dp), intent(inout) :: sums(:)
    integer(int32), intent(inout) :: status
    sums = 0
    status = 7
  end subroutine

  subroutine accelerating()
    character(:), allocatable :: summary
    real(dp) :: x(6), residual
    integer(int64) :: evaluations
    integer(int32) :: reason
    call returns(run(x), POROLITH_MISUSE, 'never created')
    call succeeds(accelerator%create())
    call returns(accelerator%create(), POROLITH_MISUSE, 'exists already')
    call succeeds(accelerator%set_labels([1, 1, 1, 1, 2, 2]))
    call succeeds(accelerator%set_options('method=plain tolerance=1.0D-9'))
    call returns(run(x), POROLITH_NOT_CONVERGED, 'diverged')
    call succeeds(accelerator%get_reason(reason))
    call expect(reason == POROLITH_REASON_DIVERGED, 'divergence as the reason')

    call succeeds(accelerator%set_options('method=anderson'))
    call succeeds(run(x))
    call succeeds(accelerator%get_evaluations(evaluations))
    call succeeds(accelerator%get_residual(residual))
    call expect(all(abs(x - solution) < 1e-6_dp) .and. residual <= 1e-9_dp, 'the solution from Anderson')
    call expect(evaluations > 2 .and. evaluations <= 10, 'about one sweep for each unknown')

    call succeeds(accelerator%set_options('method=newton-krylov'))
    call succeeds(accelerator%set_labels(int([3, 3, 3, 3, 4, 4], int64)))
    call succeeds(accelerator%set_weight(4, 0.2_dp))
    call succeeds(accelerator%set_sum(lose_contact))
    call returns(run(x), POROLITH_NUMERICAL_FAILURE, 'returned 7')
    call succeeds(accelerator%clear_sum())
    call succeeds(run(x))
    call succeeds(accelerator%set_sum(add_twin))
    call succeeds(run(x))
    call succeeds(accelerator%get_summary(summary))
    call expect(all(abs(x - solution) < 1e-6_dp) .and. index(summary, 'newton-krylov converged') == 1, summary)
    call succeeds(accelerator%destroy())
  end subroutine

  ! K = 2 I, so eliminating the displacements adds (1 + 9) / 2 to a storage of 5.
  subroutine the_term_and_its_spectrum()
    type(porolith_eigenvalues) :: found
    real(dp) :: diagonal(3)
    call renew()
    call ok(solver%set_matrix([1, 3, 5, 8], [1, 3, 2, 3, 1, 2, 3], real([2, -1, 2, -3, 1, 3, 5], dp)))
    call ok(solver%set_labels([1, 1, 2]))
    call ok(solver%set_role(1, 'displacement'))
    call ok(solver%set_role(2, 'pressure'))
    call ok(solver%set_dimension(2))
    diagonal = 7
    call ok(solver%get_fixed_stress(diagonal))
    call expect(all(abs(diagonal - [0, 0, 5]) < 1e-12_dp), 'the fixed-stress term')
    call ok(solver%set_options('method=fixed-stress fixed_stress=none'))
    call ok(solver%estimate_eigenvalues(10, found))
    call expect(abs(found%lowest - 1) + abs(found%highest - 2) + found%imaginary < 1e-6_dp, 'the eigenvalues 1 and 2')
  end subroutine
end module sequential_tests
