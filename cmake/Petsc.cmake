# The preconditioner type for PETSc, as a library that PETSc can load. It fits only the PETSc that it is built with.

find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}")
endif()
pkg_search_module(POROLITH_PETSC REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18 petsc>=3.18)

set(petsc_dir "${PROJECT_SOURCE_DIR}/adapters/petsc")
file(GLOB petsc_sources CONFIGURE_DEPENDS "${petsc_dir}/*.c")
add_library(porolith_petsc SHARED ${petsc_sources} "${PROJECT_SOURCE_DIR}/adapters/mpi/communicator.c")
target_include_directories(porolith_petsc INTERFACE "${petsc_dir}" PRIVATE "${PROJECT_SOURCE_DIR}/adapters/mpi")
target_link_libraries(porolith_petsc PUBLIC Porolith::porolith PkgConfig::POROLITH_PETSC MPI::MPI_C PRIVATE m)
set_target_properties(porolith_petsc PROPERTIES
  C_STANDARD 99
  C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib"
  INSTALL_RPATH "${beside_library}")
add_library(Porolith::petsc ALIAS porolith_petsc)

install(TARGETS porolith_petsc LIBRARY)
install(FILES "${petsc_dir}/porolith_petsc.h" TYPE INCLUDE)
