! Checks and small systems for the tests of the Fortran module. Only failures print anything.
module support
  use, intrinsic :: iso_fortran_env, only: dp => real64, int32, int64
  use porolith
  implicit none

  ! Two nodes in 2D and two cells: rows 1 to 4 are displacements, 5 and 6 pressures.
  real(dp), parameter :: matrix(6, 6) = transpose(reshape([ &
    8, 1, -2, 0, -1, 0,   1, 9, 0, -3, 2, 0,     -2, 0, 7, 2, 1, -1, &
    0, -3, 2, 9, 0, 2,    1, -2, -1, 0, 4, -1,   0, 0, 1, -2, -1, 5], [6, 6]))
  real(dp), parameter :: solution(6) = [1, -2, 3, 4, -5, 6]
  integer, parameter :: side = 30 ! of the square in renew_slow

  type :: sparse
    integer(int32), allocatable :: offsets(:), columns(:)
    real(dp), allocatable :: values(:)
  end type

  type(porolith_solver) :: solver
  integer :: failures = 0

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (holds) return
    print '(2a)', 'expected ', what
    failures = failures + 1
  end subroutine

  subroutine fails(status, wanted, words)
    integer(int32), intent(in) :: status, wanted
    character(*), intent(in) :: words
    character(:), allocatable :: message
    message = solver%message()
    call expect(status == wanted .and. index(message, words) > 0, &
      porolith_status_name(wanted)//' "'//words//'", got '//porolith_status_name(status)//' "'//message//'"')
  end subroutine

  subroutine ok(status)
    integer(int32), intent(in) :: status
    call fails(status, POROLITH_OK, '')
  end subroutine

  subroutine renew()
    call ok(solver%destroy())
    call ok(solver%create())
  end subroutine

  ! Blocks of size x size, column after column. Scalar zeros are left out.
  type(sparse) function compress(dense, base, block_size, upper) result(a)
    real(dp), intent(in) :: dense(:, :)
    integer, intent(in) :: base, block_size
    logical, intent(in) :: upper
    integer :: i, j
    allocate (a%offsets(1), source=int(base, int32))
    allocate (a%columns(0), a%values(0))
    do i = 0, size(dense, 1)/block_size - 1
      do j = merge(i, 0, upper), size(dense, 2)/block_size - 1
        associate (block => dense(i*block_size + 1:(i + 1)*block_size, j*block_size + 1:(j + 1)*block_size))
          if (.not. any(abs(block) > 0)) cycle
          a%columns = [a%columns, int(j + base, int32)]
          a%values = [a%values, pack(block, .true.)]
        end associate
      end do
      a%offsets = [a%offsets, int(size(a%columns) + base, int32)]
    end do
  end function

  ! Solves, to see that the solver holds this matrix.
  subroutine expect_system(dense, what)
    real(dp), intent(in) :: dense(:, :)
    character(*), intent(in) :: what
    real(dp) :: x(size(dense, 1))
    x = 0
    call ok(solver%solve(matmul(dense, solution(:size(x))), x))
    call expect(all(abs(x - solution(:size(x))) < 1e-6_dp), 'the solution with '//what)
  end subroutine

  ! Leaves every optional argument out.
  subroutine renew_coupled()
    type(sparse) :: a
    call renew()
    a = compress(matrix, 1, 1, .false.)
    call ok(solver%set_matrix(a%offsets, a%columns, a%values))
    call ok(solver%set_field_offsets([1, 5, 7]))
    call ok(solver%set_role(1, 'displacement   '))
    call ok(solver%set_role(2_int64, 'pressure'))
    call ok(solver%set_dimension(2))
  end subroutine

  ! The five-point Laplacian on a square, with a preconditioner weak enough to need many iterations.
  subroutine renew_slow()
    integer :: row
    call renew()
    call ok(solver%set_matrix([(3*row + 1, row=0, side**2)], &
      [(row, max(row - 1, 1), max(row - side, 1), row=1, side**2)], &
      [(4.0_dp, merge(-1.0_dp, 0.0_dp, mod(row, side) /= 1), merge(-1.0_dp, 0.0_dp, row > side), row=1, side**2)], &
      storage=POROLITH_ONE_TRIANGLE))
    call ok(solver%set_role(1, 'pressure'))
    call ok(solver%set_options('inner=ilu direct_limit=10 krylov=gmres threads=2'))
  end subroutine
end module support
