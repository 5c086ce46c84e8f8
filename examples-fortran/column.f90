! A small simulator: a column of wet soil in plane strain, loaded and drained at the top, on rollers and sealed
! elsewhere. Bilinear displacements, a flux through each face and a pressure in each square cell; SI units.
module column
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: dp, nx, ny, rows, consolidation_time, sparse_matrix, assemble, coordinates, right_hand_side, largest_error

  integer, parameter :: nx = 48, ny = 96
  integer, parameter :: nodes = (nx + 1)*(ny + 1), faces = (nx + 1)*ny + nx*(ny + 1), cells = nx*ny
  integer, parameter :: before_pressures = 2*nodes + faces, rows = before_pressures + cells

  real(dp), parameter :: height = 10, h = height/ny, load = 1e5_dp
  real(dp), parameter :: lambda = 4e7_dp, mu = 4e7_dp, biot = 1, biot_modulus = 6e9_dp
  real(dp), parameter :: mobility = 1e-10_dp ! permeability over viscosity
  real(dp), parameter :: compliance = 1/(lambda + 2*mu), storage = 1/biot_modulus + biot**2*compliance
  real(dp), parameter :: consolidation_time = height**2*storage/mobility
  real(dp), parameter :: p0 = biot*compliance*load/storage ! the pressure just after loading

  ! The side of the cell's centre on which each corner lies, along x and y.
  integer, parameter :: side(2, 4) = reshape([-1, -1, 1, -1, -1, 1, 1, 1], [2, 4])

  ! Compressed sparse rows. Each cell appends its own entries: Porolith sums the repeats.
  type :: sparse_matrix
    integer, allocatable :: offsets(:), columns(:)
    real(dp), allocatable :: values(:)
    integer, allocatable :: filled(:) ! how many entries each row has been given so far
  end type

contains

  ! K: stiffness. A: resistance to flow. P: storage. Q and B couple displacements and fluxes to pressures.
  subroutine assemble(K, A, P, Q, B)
    type(sparse_matrix), intent(out) :: K, A, P, Q, B
    logical, allocatable :: fixed(:), sealed(:)
    integer :: i, j

    allocate (fixed(2*nodes), sealed(faces), source=.false.)
    fixed([(2*node(0, j) - 1, 2*node(nx, j) - 1, j=0, ny), (2*node(i, 0), i=0, nx)]) = .true.
    sealed([(left_face(0, j), left_face(nx, j), j=0, ny - 1), (lower_face(i, 0), i=0, nx - 1)]) = .true.

    allocate (K%filled(2*nodes), Q%filled(2*nodes), A%filled(faces), B%filled(faces), P%filled(cells), source=0)
    call add_all_entries() ! only counts them
    call make_room(K)
    call make_room(A)
    call make_room(P)
    call make_room(Q)
    call make_room(B)
    call add_all_entries()

  contains

    subroutine add_all_entries()
      integer :: row, cell
      ! Unknowns held at zero keep their rows, with 1 on the diagonal.
      do row = 1, 2*nodes
        if (fixed(row)) call append(K, row, row, 1.0_dp)
      end do
      do row = 1, faces
        if (sealed(row)) call append(A, row, row, 1.0_dp)
      end do
      do cell = 1, cells
        call append(P, cell, cell, h**2/biot_modulus)
        call add_mechanics(cell, mod(cell - 1, nx), (cell - 1)/nx)
        call add_flow(cell, mod(cell - 1, nx), (cell - 1)/nx)
      end do
    end subroutine

    subroutine add_mechanics(cell, i, j)
      integer, intent(in) :: cell, i, j
      integer :: corners(4), corner, axis, row, other, other_axis, unknown
      corners = [node(i, j), node(i + 1, j), node(i, j + 1), node(i + 1, j + 1)]
      do corner = 1, 4
        do axis = 1, 2
          row = 2*(corners(corner) - 1) + axis
          if (fixed(row)) cycle
          call append(Q, row, cell, biot*side(axis, corner)*h/2)
          do other = 1, 4
            do other_axis = 1, 2
              unknown = 2*(corners(other) - 1) + other_axis
              if (.not. fixed(unknown)) call append(K, row, unknown, stiffness(corner, axis, other, other_axis))
            end do
          end do
        end do
      end do
    end subroutine

    subroutine add_flow(cell, i, j)
      integer, intent(in) :: cell, i, j
      integer, parameter :: opposite(4) = [2, 1, 4, 3]
      real(dp), parameter :: outward(4) = [-1, 1, -1, 1]
      integer :: around(4), f
      around = [left_face(i, j), left_face(i + 1, j), lower_face(i, j), lower_face(i, j + 1)]
      do f = 1, 4
        if (sealed(around(f))) cycle
        call append(B, around(f), cell, outward(f))
        call append(A, around(f), around(f), 1/(3*mobility))
        if (.not. sealed(around(opposite(f)))) call append(A, around(f), around(opposite(f)), 1/(6*mobility))
      end do
    end subroutine
  end subroutine

  ! The load, and the fluid that each cell held at the start of the step: Q^T u + P p.
  function right_hand_side(P, Q, state) result(rhs)
    type(sparse_matrix), intent(in) :: P, Q
    real(dp), intent(in) :: state(:)
    real(dp), allocatable :: rhs(:)
    integer :: i, row, k
    allocate (rhs(rows), source=0.0_dp)
    do i = 0, nx
      rhs(2*node(i, ny)) = -load*merge(h/2, h, i == 0 .or. i == nx)
    end do
    associate (fluid => rhs(before_pressures + 1:))
      fluid = P%values*state(before_pressures + 1:)
      do row = 1, 2*nodes
        do k = Q%offsets(row), Q%offsets(row + 1) - 1
          fluid(Q%columns(k)) = fluid(Q%columns(k)) + Q%values(k)*state(row)
        end do
      end do
    end associate
  end function

  function coordinates()
    real(dp), allocatable :: coordinates(:, :)
    integer :: i, j
    allocate (coordinates(2, nodes))
    do concurrent (i=0:nx, j=0:ny)
      coordinates(:, node(i, j)) = [i*h, j*h]
    end do
  end function

  ! The largest difference from Terzaghi's series, as a fraction of p0.
  real(dp) function largest_error(state, time)
    real(dp), intent(in) :: state(:), time
    real(dp), parameter :: pi = acos(-1.0_dp)
    real(dp) :: depth, wave, exact
    integer :: j, first, term
    largest_error = 0
    do j = 0, ny - 1
      depth = 1 - (j + 0.5_dp)/ny
      exact = 0
      do term = 0, ceiling(2*sqrt(consolidation_time/time)) ! later terms are below rounding
        wave = (term + 0.5_dp)*pi
        exact = exact + 2/wave*sin(wave*depth)*exp(-wave**2*time/consolidation_time)
      end do
      first = before_pressures + j*nx + 1
      largest_error = max(largest_error, maxval(abs(state(first:first + nx - 1)/p0 - exact)))
    end do
  end function

  pure integer function node(i, j)
    integer, intent(in) :: i, j
    node = j*(nx + 1) + i + 1
  end function

  pure integer function left_face(i, j)
    integer, intent(in) :: i, j
    left_face = j*(nx + 1) + i + 1
  end function

  pure integer function lower_face(i, j)
    integer, intent(in) :: i, j
    lower_face = (nx + 1)*ny + j*nx + i + 1
  end function

  ! The integral over a cell of dN_a/dx_k dN_b/dx_l, for the shape functions of corners a and b.
  pure real(dp) function gradients(a, k, b, l)
    integer, intent(in) :: a, k, b, l
    gradients = side(k, a)*side(l, b)/4.0_dp
    if (k == l) gradients = gradients*(1 + side(3 - k, a)*side(3 - k, b)/3.0_dp)
  end function

  pure real(dp) function stiffness(a, k, b, l)
    integer, intent(in) :: a, k, b, l
    stiffness = lambda*gradients(a, k, b, l) + mu*gradients(a, l, b, k)
    if (k == l) stiffness = stiffness + mu*(gradients(a, 1, b, 1) + gradients(a, 2, b, 2))
  end function

  ! Until there is room, entries are only counted.
  subroutine append(matrix, row, unknown, value)
    type(sparse_matrix), intent(inout) :: matrix
    integer, intent(in) :: row, unknown
    real(dp), intent(in) :: value
    if (allocated(matrix%values)) then
      matrix%columns(matrix%offsets(row) + matrix%filled(row)) = unknown
      matrix%values(matrix%offsets(row) + matrix%filled(row)) = value
    end if
    matrix%filled(row) = matrix%filled(row) + 1
  end subroutine

  subroutine make_room(matrix)
    type(sparse_matrix), intent(inout) :: matrix
    integer :: row
    allocate (matrix%offsets(size(matrix%filled) + 1))
    allocate (matrix%columns(sum(matrix%filled)), matrix%values(sum(matrix%filled)))
    matrix%offsets(1) = 1
    do row = 1, size(matrix%filled)
      matrix%offsets(row + 1) = matrix%offsets(row) + matrix%filled(row)
    end do
    matrix%filled = 0
  end subroutine
end module column
