# A stand-alone project. Point CMAKE_PREFIX_PATH at an installed Porolith, build, and run ctest.
cmake_minimum_required(VERSION 3.20)
project(PorolithExamplesC LANGUAGES C)
set(CMAKE_C_STANDARD 99)
enable_testing()

find_package(Porolith REQUIRED)

add_executable(consolidation consolidation.c column.c)
target_link_libraries(consolidation PRIVATE Porolith::porolith m)
add_test(NAME consolidation COMMAND consolidation)

add_executable(waterflood waterflood.c slab.c)
target_link_libraries(waterflood PRIVATE Porolith::porolith m)
add_test(NAME waterflood COMMAND waterflood)
