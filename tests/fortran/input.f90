! Every way to pass and describe a system, and the mistakes that a host can make there.
module input_tests
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use support
  implicit none
  private
  public :: test_input

contains

  subroutine test_input()
    integer :: base, block_size
    do base = 0, 1
      do block_size = 1, 2
        call one_matrix(base, block_size)
        call separate_blocks(base, block_size)
      end do
      call labels(base)
      call bad_matrices(base)
    end do
    call array_sections()
    call optional_data()
    call options()
    call wrong_sizes()
  end subroutine

  subroutine one_matrix(base, block_size)
    integer, intent(in) :: base, block_size
    type(sparse) :: a
    call renew()
    a = compress(matrix, base, block_size, .false.)
    call ok(solver%set_matrix(a%offsets, a%columns, a%values, base=base, block_size=block_size))
    call expect_system(matrix, '32-bit indices')
    call ok(solver%update_values(2*a%values))
    call expect_system(2*matrix, 'new values')
    call ok(solver%set_matrix(int(a%offsets, int64), int(a%columns, int64), 3*a%values, base=base, &
      block_size=block_size))
    call expect_system(3*matrix, '64-bit indices')

    call renew()
    a = compress(matrix(:4, :4), base, 1, .true.)
    call ok(solver%set_matrix(int(a%offsets, int64), int(a%columns, int64), a%values, base, POROLITH_ONE_TRIANGLE))
    call expect_system(matrix(:4, :4), 'one triangle')

    call renew()
    call ok(solver%set_matrix([base, base + 1], [base], [4.0_dp, 1.0_dp, 0.0_dp, 3.0_dp], base=base, block_size=2, &
      order=POROLITH_ROW_MAJOR))
    call expect_system(reshape([4.0_dp, 0.0_dp, 1.0_dp, 3.0_dp], [2, 2]), 'a row-major block')
  end subroutine

  subroutine separate_blocks(base, block_size)
    integer, intent(in) :: base, block_size
    type(sparse) :: a
    call renew()
    a = compress(matrix(:4, :4), base, block_size, .true.)
    call ok(solver%set_block(3, 3, a%offsets, a%columns, a%values, base=base, storage=POROLITH_ONE_TRIANGLE, &
      block_size=block_size))
    a = compress(matrix(5:, 5:), base, 1, .false.)
    if (block_size == 1) then
      call ok(solver%set_block(7, 7, a%offsets, a%columns, a%values, base=base))
    else
      call ok(solver%set_block(7, 7, int(a%offsets, int64), int(a%columns, int64), a%values, base=base))
    end if
    a = compress(matrix(:4, 5:), base, block_size, .false.)
    call ok(solver%set_block(3, 7, int(a%offsets, int64), int(a%columns, int64), -a%values, factor=-1.0_dp, base=base, &
      block_size=block_size))
    call ok(solver%set_block_transpose(7, 3, 1.0_dp))
    call expect_system(matrix, 'separate blocks')

    call ok(solver%update_block_values(3, 7, -5*a%values))
    call ok(solver%set_block_factor(3, 3, 5.0_dp))
    call ok(solver%set_block_factor(7, 7, 5.0_dp))
    call expect_system(5*matrix, 'updated blocks')
  end subroutine

  subroutine expect_fields(wanted_labels, wanted_rows)
    integer, intent(in) :: wanted_labels(2), wanted_rows(2)
    type(porolith_report) :: report
    call expect_system(matrix, 'labels')
    call ok(solver%get_report(report))
    call expect(size(report%fields) == 2, 'two fields')
    if (size(report%fields) /= 2) return
    call expect(all(report%fields%label == wanted_labels .and. report%fields%rows == wanted_rows), 'the fields as set')
  end subroutine

  subroutine labels(base)
    integer, intent(in) :: base
    type(sparse) :: a
    call renew()
    a = compress(matrix, base, 1, .false.)
    call ok(solver%set_matrix(a%offsets, a%columns, a%values, base=base))
    call ok(solver%set_labels(int([9, 9, 9, 9, 4, 4], int32)))
    call expect_fields([4, 9], [2, 4])
    call ok(solver%set_labels(int([8, 2, 2, 2, 2, 2], int64)))
    call expect_fields([2, 8], [5, 1])
    call ok(solver%set_field_offsets(int([0, 4, 6] + base, int32), base))
    call expect_fields([0, 1] + base, [4, 2])
    call ok(solver%set_field_offsets(int([0, 1, 6] + base, int64), base))
    call expect_fields([0, 1] + base, [1, 5])
    call ok(solver%set_field_stride(2, base))
    if (base == 0) call ok(solver%add_group(int([0, 1], int32)))
    if (base == 1) call ok(solver%add_group(int([1, 2], int64)))
    call expect_fields([0, 1] + base, [3, 3])
  end subroutine

  ! Strided sections, and arrays with room to spare.
  subroutine array_sections()
    type(sparse) :: a
    integer(int32) :: offsets(2, 7)
    real(dp) :: vectors(2, 6)
    call renew()
    a = compress(matrix, 1, 1, .false.)
    offsets(1, :) = 999
    offsets(2, :) = a%offsets
    call ok(solver%set_matrix(offsets(2, :), [a%columns, -1_int32], [a%values, 0.0_dp]))
    call fails(solver%set_matrix(offsets(2, :), a%columns(2:), a%values), POROLITH_MISUSE, 'announce 26 entries')
    vectors(1, :) = matmul(matrix, solution)
    vectors(2, :) = 0
    call ok(solver%solve(vectors(1, :), vectors(2, :)))
    call expect(all(abs(vectors(2, :) - solution) < 1e-6_dp), 'the solution in a strided section')
  end subroutine

  subroutine optional_data()
    real(dp), parameter :: ones(6) = 1
    integer(int64) :: rows
    integer :: unit, problem
    call renew_coupled()
    call ok(solver%set_coordinates(reshape([0.0_dp, 0.0_dp, 1.0_dp, 0.5_dp], [2, 2])))
    call ok(solver%set_near_null_vectors(real(reshape([1, 0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0], [6, 2]), dp)))
    call ok(solver%set_fixed_stress(0.7_dp*[0, 0, 0, 0, 1, 1]))
    call ok(solver%set_cpr_weights(ones))
    call ok(solver%set_residual_weights(ones))
    call expect_system(matrix, 'optional data')
    call ok(solver%set_fixed_stress(ones(:0)))
    call expect_system(matrix, 'data taken away')
    call ok(solver%get_rows(rows))
    call expect(rows == 6, 'six rows')

    call ok(solver%save_system('saved-from-fortran  ', solution))
    open (newunit=unit, file='saved-from-fortran/roles.txt', status='old', iostat=problem)
    call expect(problem == 0, 'a saved folder')
    if (problem == 0) close (unit)
  end subroutine

  subroutine options()
    character(:), allocatable :: value
    integer :: unit
    call renew()
    call ok(solver%set_option('krylov  ', 'cg  '))
    call ok(solver%get_option('krylov', value))
    call expect(value == 'cg' .and. len(value) == 2, 'krylov=cg')

    open (newunit=unit, file='options-from-fortran.txt', status='replace')
    write (unit, '(a)') 'max_iterations=17'
    close (unit)
    call ok(solver%read_options('options-from-fortran.txt  '))
    call ok(solver%get_option('max_iterations', value))
    call expect(value == '17', 'max_iterations=17')

    call fails(solver%get_option('tolerence', value), POROLITH_BAD_OPTION, 'tolerance')
    call expect(len(value) == 0, 'no value for an unknown key')
  end subroutine

  ! A fault may be found when the matrix is set, or at the latest when it is set up.
  integer(int32) function set_up(a, base) result(status)
    type(sparse), intent(in) :: a
    integer, intent(in) :: base
    status = solver%set_matrix(a%offsets, a%columns, a%values, base=base)
    if (status == POROLITH_OK) status = solver%setup()
  end function

  subroutine bad_matrices(base)
    integer, intent(in) :: base
    type(sparse) :: good, a
    character(5) :: last_row
    last_row = merge('row 6', 'row 5', base == 1)
    call renew_coupled()
    good = compress(matrix, base, 1, .false.)
    call fails(set_up(good, 1 - base), POROLITH_BAD_DATA, 'base')

    a = good
    a%columns(size(a%columns)) = 7
    call fails(set_up(a, base), POROLITH_BAD_DATA, last_row)
    a = good
    a%values(size(a%values)) = ieee_value(1.0_dp, ieee_quiet_nan)
    call fails(set_up(a, base), POROLITH_BAD_DATA, last_row)
    a = good
    a%offsets(7) = a%offsets(6)
    call fails(set_up(a, base), POROLITH_BAD_DATA, last_row)
    a%offsets(7) = -5
    call fails(set_up(a, base), POROLITH_BAD_DATA, last_row)

    call ok(set_up(good, base))
    call expect_system(matrix, 'a good matrix after bad ones')
  end subroutine

  subroutine wrong_sizes()
    type(sparse) :: a
    real(dp) :: x(5)
    x = 0
    call renew_coupled()
    a = compress(matrix, 1, 2, .false.)
    call fails(solver%set_matrix(a%offsets, a%columns, a%values(2:), block_size=2), POROLITH_MISUSE, 'values 35')
    call fails(solver%set_block(1, 1, a%offsets, a%columns(2:), a%values), POROLITH_MISUSE, 'columns has length 8')
    call fails(solver%set_matrix(a%offsets(:0), a%columns, a%values), POROLITH_MISUSE, '-1')
    call fails(solver%set_matrix(a%offsets, a%columns, a%values, block_size=0), POROLITH_MISUSE, 'block_size is 0')
    call fails(solver%set_matrix(a%offsets, a%columns, a%values, storage=2_int64**32 + POROLITH_GENERAL), &
      POROLITH_MISUSE, 'storage')
    call fails(solver%solve(solution, x), POROLITH_MISUSE, 'b has length 6, but x has length 5')
    call fails(solver%apply(solution, x), POROLITH_MISUSE, 'z has length 5')
    call fails(solver%set_role(1.5, 'flux'), POROLITH_MISUSE, 'label')
    call fails(solver%solve(solution(:5), x), POROLITH_MISUSE, '5')
    call expect_system(matrix, 'the old matrix after refusals')
  end subroutine
end module input_tests
