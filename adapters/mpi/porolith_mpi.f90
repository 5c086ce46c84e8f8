! Porolith on the ranks of an MPI communicator, for Fortran. Compile it after porolith.f90.
! SPDX-License-Identifier: MIT OR Apache-2.0
module porolith_mpi
  use, intrinsic :: iso_c_binding, only: c_int32_t, c_int64_t, c_ptr
  use porolith, only: porolith_solver
  implicit none
  private
  public :: porolith_mpi_attach

  !> status = porolith_mpi_attach(solver, communicator), as in porolith_mpi.h. With mpi_f08, pass communicator%MPI_VAL.
  interface porolith_mpi_attach
    module procedure attach_i32, attach_i64
  end interface

  interface
    integer(c_int32_t) function attach_handle(solver, communicator) bind(C, name='porolith_mpi_attach_fortran')
      import :: c_int32_t, c_int64_t, c_ptr
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: communicator
    end function
  end interface

contains

  integer(c_int32_t) function attach_i32(solver, communicator) result(status)
    class(porolith_solver), intent(in) :: solver
    integer(c_int32_t), intent(in) :: communicator
    status = attach_handle(solver%c_handle(), int(communicator, c_int64_t))
  end function

  integer(c_int32_t) function attach_i64(solver, communicator) result(status)
    class(porolith_solver), intent(in) :: solver
    integer(c_int64_t), intent(in) :: communicator
    status = attach_handle(solver%c_handle(), communicator)
  end function
end module porolith_mpi
