# A stand-alone project. Point CMAKE_PREFIX_PATH at a Porolith with POROLITH_BUILD_MPI, build, and use mpirun.
cmake_minimum_required(VERSION 3.20)
project(PorolithExamplesMpi LANGUAGES C Fortran)
set(CMAKE_C_STANDARD 99)

find_package(MPI REQUIRED)
find_package(Porolith REQUIRED COMPONENTS MPI Fortran)

add_executable(column_c column.c)
target_link_libraries(column_c PRIVATE Porolith::mpi MPI::MPI_C m)

add_executable(column_fortran column.f90)
target_link_libraries(column_fortran PRIVATE Porolith::mpi_fortran MPI::MPI_Fortran)
