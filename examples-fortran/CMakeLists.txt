# A stand-alone project. Point CMAKE_PREFIX_PATH at an installed Porolith, build, and run ctest.
cmake_minimum_required(VERSION 3.20)
project(PorolithExamplesFortran LANGUAGES Fortran)
enable_testing()

find_package(Porolith REQUIRED COMPONENTS Fortran)

add_executable(consolidation consolidation.f90 column.f90)
target_link_libraries(consolidation PRIVATE Porolith::fortran)
add_test(NAME consolidation COMMAND consolidation)

add_executable(swap_ilu swap_ilu.f90 legacy.f90)
target_link_libraries(swap_ilu PRIVATE Porolith::fortran)
add_test(NAME swap_ilu COMMAND swap_ilu)
