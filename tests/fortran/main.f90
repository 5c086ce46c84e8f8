! Calls the whole Fortran module as a host would. It writes files into the working directory.
program fortran_api
  use callback_tests, only: test_callbacks
  use input_tests, only: test_input
  use sequential_tests, only: test_sequential
  use solving_tests, only: test_solving
  use support, only: failures, ok, solver
  implicit none

  call test_input()
  call test_solving()
  call test_callbacks()
  call test_sequential()
  call ok(solver%destroy())
  if (failures > 0) error stop 1
end program fortran_api
