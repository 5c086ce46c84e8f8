# Programs of PETSc and hypre, against an installed Porolith. The Python tests beside this file run them.
cmake_minimum_required(VERSION 3.20)
project(PorolithAdapterTests LANGUAGES C)

find_package(Porolith REQUIRED COMPONENTS MPI PETSc)
find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc petsc)
find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_library(petsc INTERFACE)
target_link_libraries(petsc INTERFACE PkgConfig::PETSC MPI::MPI_C m)
add_library(hypre INTERFACE)
target_include_directories(hypre SYSTEM INTERFACE "${HYPRE_INCLUDE_DIR}")
target_link_libraries(hypre INTERFACE "${HYPRE_LIBRARY}" MPI::MPI_C m)

# These two know nothing of Porolith.
add_executable(petsc_host petsc_host.c)
target_link_libraries(petsc_host PRIVATE petsc)
add_executable(hypre_host hypre_host.c)
target_link_libraries(hypre_host PRIVATE hypre)

add_executable(hypre_host_switched hypre_host.c)
target_compile_definitions(hypre_host_switched PRIVATE WITH_POROLITH)
target_link_libraries(hypre_host_switched PRIVATE hypre Porolith::porolith)

add_executable(hypre_host_attached hypre_host.c)
target_compile_definitions(hypre_host_attached PRIVATE WITH_POROLITH ATTACHED)
target_link_libraries(hypre_host_attached PRIVATE hypre Porolith::mpi)

# The header must not make a host link MPI.
file(WRITE "${PROJECT_BINARY_DIR}/without_mpi.c" "#include <porolith_hypre.h>
HYPRE_PtrToParSolverFcn functions[] = {porolith_hypre_setup, porolith_hypre_apply, porolith_hypre_solve};
int main(void) { return 0; }\n")
add_executable(without_mpi "${PROJECT_BINARY_DIR}/without_mpi.c")
target_include_directories(without_mpi SYSTEM PRIVATE "${HYPRE_INCLUDE_DIR}" ${MPI_C_INCLUDE_DIRS})
target_link_libraries(without_mpi PRIVATE "${HYPRE_LIBRARY}" Porolith::porolith)

include(../package/Samples.cmake)
add_samples(petsc.md c c petsc Porolith::petsc)
add_samples(hypre.md c c hypre Porolith::porolith)

add_executable(overhead overhead.c)
target_link_libraries(overhead PRIVATE petsc hypre Porolith::petsc)
