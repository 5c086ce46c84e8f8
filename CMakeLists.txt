# Builds the library with cargo, and installs it with its header, Fortran sources, CMake package and pkg-config file.
cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" crate_version "${version_line}")
project(Porolith VERSION ${crate_version} LANGUAGES C
  DESCRIPTION "Preconditioners and Krylov solvers for reservoir and geomechanics simulators")

option(POROLITH_BUILD_PROGRAM "Also build and install the porolith program" OFF)
option(POROLITH_BUILD_MPI "Also build and install the library for distributed systems, with MPI and hypre" OFF)
option(POROLITH_BUILD_PETSC "Also build and install the preconditioner type for PETSc" OFF)
set(POROLITH_CARGO_PROFILE release CACHE STRING "The cargo profile, whatever CMAKE_BUILD_TYPE is")
set(POROLITH_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo keeps what it compiles")

include(cmake/Platform.cmake)
include(cmake/Cargo.cmake)
include(cmake/PorolithTargets.cmake)
include(cmake/Install.cmake)

# For hosts that use add_subdirectory or FetchContent.
porolith_add_targets(GLOBAL
  SHARED_LIBRARY "${built_shared_library}"
  STATIC_LIBRARY "${built_static_library}"
  SYSTEM_LIBRARIES ${system_libraries}
  INCLUDE_DIR "${PROJECT_SOURCE_DIR}/include"
  FORTRAN_DIR "${PROJECT_SOURCE_DIR}/bindings/fortran")
add_dependencies(Porolith::porolith porolith_library)
add_dependencies(Porolith::static porolith_library)

if(POROLITH_BUILD_MPI)
  include(cmake/Mpi.cmake)
endif()
if(POROLITH_BUILD_PETSC)
  include(cmake/Petsc.cmake)
endif()
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  include(cmake/Archive.cmake)
endif()
