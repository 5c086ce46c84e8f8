# The library that attaches an MPI communicator and BoomerAMG. It fits only the MPI and hypre that it is built with.

find_package(MPI REQUIRED COMPONENTS C)
list(PREPEND CMAKE_MODULE_PATH "${CMAKE_CURRENT_LIST_DIR}")
find_package(Hypre REQUIRED)

set(mpi_dir "${PROJECT_SOURCE_DIR}/adapters/mpi")
add_library(porolith_mpi SHARED "${mpi_dir}/attach.c" "${mpi_dir}/boomeramg.c" "${mpi_dir}/communicator.c")
target_include_directories(porolith_mpi INTERFACE "${mpi_dir}")
target_link_libraries(porolith_mpi PUBLIC Porolith::porolith PRIVATE Hypre::Hypre)
set_target_properties(porolith_mpi PROPERTIES
  C_STANDARD 99
  C_VISIBILITY_PRESET hidden
  SOVERSION ${abi_version}
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib"
  INSTALL_RPATH "${beside_library}"
  INSTALL_RPATH_USE_LINK_PATH ON)
# As the core is, it is optimised unless a build type says otherwise.
target_compile_options(porolith_mpi PRIVATE $<$<CONFIG:>:-O2>)
add_library(Porolith::mpi ALIAS porolith_mpi)
porolith_add_mpi_fortran_target("${mpi_dir}")

install(TARGETS porolith_mpi LIBRARY)
install(FILES "${mpi_dir}/porolith_mpi.h" TYPE INCLUDE)
# In a folder of its own, since a host without MPI may compile every source beside the main module.
install(FILES "${mpi_dir}/porolith_mpi.f90" DESTINATION "${fortran_dir}/mpi")
