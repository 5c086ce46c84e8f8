# Distributed hosts of an installed Porolith. The Python tests beside this file run them.
cmake_minimum_required(VERSION 3.20)
project(PorolithMpiTests LANGUAGES C)
set(CMAKE_C_STANDARD 99)

list(PREPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/../../cmake")
find_package(Porolith REQUIRED COMPONENTS MPI)
find_package(MPI REQUIRED)
find_package(Hypre REQUIRED)

add_executable(host host.c traffic.c)
target_link_libraries(host PRIVATE Porolith::mpi MPI::MPI_C)

# With its own build of the adapter, in which even short messages go in pieces.
file(GLOB adapter CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/../../adapters/mpi/*.c")
add_executable(attaching attaching.c ${adapter})
target_compile_definitions(attaching PRIVATE LONGEST_MESSAGE=40)
target_include_directories(attaching PRIVATE ../../adapters/mpi)
target_link_libraries(attaching PRIVATE Porolith::porolith Hypre::Hypre)

include(../package/Samples.cmake)
add_samples(mpi.md c c Porolith::mpi MPI::MPI_C)
