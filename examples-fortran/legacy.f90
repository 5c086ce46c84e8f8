! The linear algebra of an older reservoir simulator, which knows nothing of Porolith: a two-phase Jacobian in
! compressed sparse rows, ILU(0), and Bi-CGStab. Odd rows are a cell's water balance and saturation, even rows its oil
! balance and pressure, in bar.
module legacy
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: dp, nx, n, ia, ja, a, assemble, multiply, ilu_factor, ilu_solve, bicgstab

  integer, parameter :: nx = 120, n = 2*nx**2
  integer :: ia(n + 1), ja(10*n), diagonal(n)
  real(dp) :: a(10*n), lu(10*n)

  abstract interface
    subroutine preconditioner(r, z)
      import :: dp, n
      real(dp), intent(in) :: r(n)
      real(dp), intent(out) :: z(n)
    end subroutine
  end interface

contains

  ! A flood under way from the first corner to a producer in the opposite one, through rock whose permeability varies
  ! ten-thousandfold. Rows are in pore volumes of a cell, and their columns rise.
  subroutine assemble()
    integer, parameter :: di(5) = [0, -1, 0, 1, 0], dj(5) = [-1, 0, 0, 0, 1], own = 3
    real(dp), parameter :: storage = 1e-5_dp, viscosity(2) = [1, 3], gain(2) = [1, -1]
    real(dp) :: entries(2, 5), conductance, drop, share
    logical :: inside(5)
    integer :: i, j, phase, k, upwind, row, next

    next = 1
    do row = 1, n
      phase = 2 - mod(row, 2)
      i = mod((row - 1)/2, nx) + 1
      j = (row - 1)/2/nx + 1
      inside = min(i + di, j + dj) >= 1 .and. max(i + di, j + dj) <= nx
      entries = 0
      entries(:, own) = [gain(phase), storage]
      if (i == nx .and. j == nx) entries(2, own) = entries(2, own) + 100/viscosity(phase)
      do k = 1, 5
        if (k == own .or. .not. inside(k)) cycle
        conductance = 2/(1/permeability(i, j) + 1/permeability(i + di(k), j + dj(k)))/viscosity(phase)
        drop = 0.1_dp*(di(k) + dj(k))
        upwind = merge(own, k, drop > 0)
        share = saturation(i + di(upwind), j + dj(upwind))
        if (phase == 2) share = 1 - share
        entries(2, own) = entries(2, own) + conductance*share**2
        entries(2, k) = -conductance*share**2
        entries(1, upwind) = entries(1, upwind) + conductance*2*share*gain(phase)*drop
      end do

      ia(row) = next
      do k = 1, 5
        if (.not. inside(k)) cycle
        if (k == own) diagonal(row) = next + phase - 1
        ja(next:next + 1) = 2*((j + dj(k) - 1)*nx + i + di(k)) - [1, 0]
        a(next:next + 1) = entries(:, k)
        next = next + 2
      end do
    end do
    ia(n + 1) = next
  end subroutine

  pure real(dp) function permeability(i, j)
    integer, intent(in) :: i, j
    permeability = 10**(sin(i/5.0_dp + j/11.0_dp) + sin(j/3.0_dp - i/13.0_dp))
  end function

  pure real(dp) function saturation(i, j)
    integer, intent(in) :: i, j
    saturation = 0.45_dp - 0.3_dp*tanh((i + j - nx)/10.0_dp)
  end function

  function multiply(x) result(y)
    real(dp), intent(in) :: x(n)
    real(dp), allocatable :: y(:)
    integer :: row
    allocate (y(n))
    do row = 1, n
      y(row) = row_product(a, ia(row), ia(row + 1) - 1, x)
    end do
  end function

  pure real(dp) function row_product(values, first, last, x)
    real(dp), intent(in) :: values(*), x(n)
    integer, intent(in) :: first, last
    row_product = sum(values(first:last)*x(ja(first:last)))
  end function

  subroutine ilu_factor()
    integer :: row, k, m, found
    lu = a
    do row = 2, n
      do k = ia(row), diagonal(row) - 1
        lu(k) = lu(k)/lu(diagonal(ja(k)))
        do m = diagonal(ja(k)) + 1, ia(ja(k) + 1) - 1
          found = findloc(ja(k + 1:ia(row + 1) - 1), ja(m), 1)
          if (found > 0) lu(k + found) = lu(k + found) - lu(k)*lu(m)
        end do
      end do
    end do
  end subroutine

  subroutine ilu_solve(r, z)
    real(dp), intent(in) :: r(n)
    real(dp), intent(out) :: z(n)
    integer :: row
    z = r
    do row = 1, n
      z(row) = z(row) - row_product(lu, ia(row), diagonal(row) - 1, z)
    end do
    do row = n, 1, -1
      z(row) = (z(row) - row_product(lu, diagonal(row) + 1, ia(row + 1) - 1, z))/lu(diagonal(row))
    end do
  end subroutine

  ! Van der Vorst's method, preconditioned from the right and started from zero.
  subroutine bicgstab(precondition, b, x, iterations)
    procedure(preconditioner) :: precondition
    real(dp), intent(in) :: b(n)
    real(dp), intent(out) :: x(n)
    integer, intent(out) :: iterations
    real(dp), parameter :: tolerance = 1e-10_dp
    real(dp), allocatable :: r(:), p(:), v(:), t(:), z(:)
    real(dp) :: rho, alpha, omega, previous

    allocate (r(n), p(n), v(n), t(n), z(n))
    x = 0
    r = b
    p = r
    rho = dot_product(b, r)
    do iterations = 1, 2000
      call precondition(p, z)
      v = multiply(z)
      alpha = rho/dot_product(b, v)
      x = x + alpha*z
      r = r - alpha*v
      call precondition(r, z)
      t = multiply(z)
      omega = dot_product(t, r)/dot_product(t, t)
      x = x + omega*z
      r = r - omega*t
      if (norm2(r) <= tolerance*norm2(b)) return
      previous = rho
      rho = dot_product(b, r)
      p = r + rho/previous*alpha/omega*(p - omega*v)
    end do
  end subroutine
end module legacy
