# Defines the Porolith:: targets, alike for a build tree and for an installed package.

# Porolith::porolith and Porolith::static; with Fortran enabled, Porolith::fortran and Porolith::fortran_static too.
function(porolith_add_targets)
  cmake_parse_arguments(PARSE_ARGV 0 arg
    "GLOBAL" "SHARED_LIBRARY;STATIC_LIBRARY;INCLUDE_DIR;FORTRAN_DIR" "SYSTEM_LIBRARIES")
  set(scope "")
  if(arg_GLOBAL)
    set(scope GLOBAL)
  endif()

  if(NOT TARGET Porolith::porolith)
    get_filename_component(soname "${arg_SHARED_LIBRARY}" NAME)
    if(APPLE)
      string(PREPEND soname "@rpath/")
    endif()
    add_library(Porolith::porolith SHARED IMPORTED ${scope})
    set_target_properties(Porolith::porolith PROPERTIES
      IMPORTED_LOCATION "${arg_SHARED_LIBRARY}"
      IMPORTED_SONAME "${soname}"
      INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDE_DIR}")

    add_library(Porolith::static STATIC IMPORTED ${scope})
    set_target_properties(Porolith::static PROPERTIES
      IMPORTED_LOCATION "${arg_STATIC_LIBRARY}"
      INTERFACE_INCLUDE_DIRECTORIES "${arg_INCLUDE_DIR}"
      INTERFACE_LINK_LIBRARIES "${arg_SYSTEM_LIBRARIES}")
  endif()

  if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET Porolith::fortran)
    set(sources "${arg_FORTRAN_DIR}/porolith_c.f90" "${arg_FORTRAN_DIR}/porolith.f90")
    porolith_add_fortran_target(fortran Porolith::porolith ${sources})
    porolith_add_fortran_target(fortran_static Porolith::static ${sources})
  endif()
endfunction()

function(porolith_add_mpi_fortran_target source_dir)
  if(TARGET Porolith::fortran AND NOT TARGET Porolith::mpi_fortran)
    porolith_add_fortran_target(mpi_fortran "Porolith::mpi;Porolith::fortran" "${source_dir}/porolith_mpi.f90")
  endif()
endfunction()

# Module files fit only the compiler that wrote them, so the host compiles the sources, and only if it links them.
function(porolith_add_fortran_target name libraries)
  set(module_dir "${CMAKE_CURRENT_BINARY_DIR}/porolith_${name}_modules")
  add_library(porolith_${name} STATIC EXCLUDE_FROM_ALL ${ARGN})
  set_target_properties(porolith_${name} PROPERTIES
    Fortran_FORMAT FREE
    Fortran_MODULE_DIRECTORY "${module_dir}"
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(porolith_${name} PUBLIC "${module_dir}")
  target_link_libraries(porolith_${name} PUBLIC ${libraries})
  add_library(Porolith::${name} ALIAS porolith_${name})
endfunction()
