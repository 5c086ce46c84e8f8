# A stand-alone project. Point CMAKE_PREFIX_PATH at an installed Porolith, build, and run ctest.
cmake_minimum_required(VERSION 3.20)
project(PorolithExamplesFortran LANGUAGES Fortran)
enable_testing()

find_package(Porolith REQUIRED COMPONENTS Fortran)

add_library(column STATIC column.f90)

add_executable(consolidation consolidation.f90)
target_link_libraries(consolidation PRIVATE column Porolith::fortran)
add_test(NAME consolidation COMMAND consolidation)

add_executable(swap_ilu swap_ilu.f90 legacy.f90)
target_link_libraries(swap_ilu PRIVATE Porolith::fortran)
add_test(NAME swap_ilu COMMAND swap_ilu)

add_executable(sequential sequential.f90)
target_link_libraries(sequential PRIVATE column Porolith::fortran)
add_test(NAME sequential COMMAND sequential)
