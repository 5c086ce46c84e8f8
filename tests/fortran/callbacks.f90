! The host's monitor, block solver and operator.
module callback_tests
  use support
  implicit none
  private
  public :: test_callbacks

  integer :: monitor_calls = 0, applications = 0
  integer(int32) :: setup_result = 0, apply_result = 0
  real(dp) :: mechanics(4, 4), outer(6, 6)

contains

  subroutine test_callbacks()
    call ok(solver%destroy())
    call fails(solver%set_monitor(meddle_and_stop_at_three), POROLITH_MISUSE, 'never created')
    call fails(solver%set_block_solver('mechanics', copy_block, sweep), POROLITH_MISUSE, 'never created')
    call fails(solver%set_operator(multiply_by_outer), POROLITH_MISUSE, 'never created')
    call the_monitor()
    call a_block_solver()
    call an_operator()
  end subroutine

  subroutine meddle_and_stop_at_three(progress)
    type(porolith_progress), intent(inout) :: progress
    real(dp) :: x(6)
    x = 0
    monitor_calls = monitor_calls + 1
    call expect(progress%iteration == monitor_calls .and. progress%residual > progress%tolerance, 'progress')
    call fails(solver%solve(solution, x), POROLITH_MISUSE, 'monitor')
    call fails(solver%destroy(), POROLITH_MISUSE, 'monitor')
    progress%stop = progress%iteration == 3
  end subroutine

  subroutine the_monitor()
    real(dp) :: b(side**2), x(side**2)
    b = 1
    x = 0
    call renew_slow()
    call ok(solver%set_monitor(meddle_and_stop_at_three))
    call fails(solver%solve(b, x), POROLITH_STOPPED, 'monitor')
    call ok(solver%clear_monitor())
    call ok(solver%solve(b, x))
    call expect(monitor_calls == 3, 'three calls of the monitor')
  end subroutine

  subroutine copy_block(block, status)
    type(porolith_block), intent(in) :: block
    integer(int32), intent(inout) :: status
    integer(int64) :: row, k
    call expect(size(block%offsets) == 5 .and. block%offsets(1) == 1 .and. block%block_size == 2, 'the mechanics block')
    mechanics = 0
    do row = 1, 4
      do k = block%offsets(row), block%offsets(row + 1) - 1
        mechanics(row, block%columns(k)) = mechanics(row, block%columns(k)) + block%values(k)
      end do
    end do
    status = setup_result
  end subroutine

  ! Gauss-Seidel, until it is as good as exact.
  subroutine sweep(r, z, status)
    real(dp), intent(in) :: r(:)
    real(dp), intent(out) :: z(:)
    integer(int32), intent(inout) :: status
    integer :: step, row
    z = 0
    do step = 0, 239
      row = mod(step, 4) + 1
      z(row) = z(row) + (r(row) - dot_product(mechanics(row, :), z))/mechanics(row, row)
    end do
    applications = applications + 1
    status = apply_result
  end subroutine

  subroutine a_block_solver()
    real(dp) :: x(6)
    x = 0
    call renew_coupled()
    call ok(solver%set_option('method', 'fixed-stress'))
    call ok(solver%set_block_solver('mechanics ', copy_block, sweep))
    call expect_system(matrix, "the host's block solver")
    call expect(applications > 0, "calls of the host's block solver")
    call expect(abs(mechanics(2, 4)*mechanics(4, 2)/(mechanics(2, 2)*mechanics(4, 4)) - 1/9.0_dp) < 1e-6_dp, &
      'a ratio that scaling leaves alone')

    apply_result = 41
    call fails(solver%solve(solution, x), POROLITH_NUMERICAL_FAILURE, '41')
    setup_result = 43
    call ok(solver%set_block_solver('mechanics', copy_block, sweep))
    call fails(solver%setup(), POROLITH_NUMERICAL_FAILURE, '43')
    call ok(solver%clear_block_solver('mechanics'))
    call expect_system(matrix, "Porolith's block solver again")
  end subroutine

  subroutine multiply_by_outer(x, y, status)
    real(dp), intent(in) :: x(:)
    real(dp), intent(out) :: y(:)
    integer(int32), intent(inout) :: status
    y = matmul(outer, x)
    status = apply_result
  end subroutine

  subroutine an_operator()
    real(dp) :: x(6)
    x = 0
    outer = matrix
    outer(5, 5:6) = [6, -3]
    apply_result = 0
    call renew_coupled()
    call ok(solver%set_operator(multiply_by_outer))
    call expect_system(outer, "the host's operator")
    apply_result = 47
    call fails(solver%solve(solution, x), POROLITH_NUMERICAL_FAILURE, '47')
    call ok(solver%clear_operator())
    call expect_system(matrix, 'the matrix again')
  end subroutine
end module callback_tests
