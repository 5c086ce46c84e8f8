# Defines Hypre::Hypre. Hypre_ROOT or CMAKE_PREFIX_PATH says where to look; the two variables below say it outright.

find_path(HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre DOC "The folder of HYPRE.h")
find_library(HYPRE_LIBRARY HYPRE DOC "hypre's library: shared, or compiled with -fPIC")

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(Hypre REQUIRED_VARS HYPRE_LIBRARY HYPRE_INCLUDE_DIR)

if(Hypre_FOUND AND NOT TARGET Hypre::Hypre)
  add_library(Hypre::Hypre INTERFACE IMPORTED)
  set_target_properties(Hypre::Hypre PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${HYPRE_INCLUDE_DIR}"
    INTERFACE_LINK_LIBRARIES "${HYPRE_LIBRARY};MPI::MPI_C;m")
endif()
