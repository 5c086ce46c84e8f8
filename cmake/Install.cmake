# The installed package. Every path in it is relative, so the prefix can be moved.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(fortran_dir "${CMAKE_INSTALL_DATADIR}/porolith/fortran")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Porolith")

# The link is what -lporolith finds.
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
file(CREATE_LINK "${soname}" "${PROJECT_BINARY_DIR}/lib/${shared_name}" SYMBOLIC)
install(PROGRAMS "${built_shared_library}" TYPE LIB)
install(FILES "${PROJECT_BINARY_DIR}/lib/${shared_name}" "${built_static_library}" TYPE LIB)
install(DIRECTORY include/ TYPE INCLUDE)
install(FILES bindings/fortran/porolith_c.f90 bindings/fortran/porolith.f90 DESTINATION "${fortran_dir}")
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/porolith")
if(POROLITH_BUILD_PROGRAM)
  install(PROGRAMS "${built_program}" TYPE BIN)
endif()

# Kept out of the top of the build tree, where find_package would take them for an installed package.
set(staging "${PROJECT_BINARY_DIR}/to-install")
configure_package_config_file(cmake/PorolithConfig.cmake.in "${staging}/PorolithConfig.cmake"
  INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR fortran_dir)
write_basic_package_version_file("${staging}/PorolithConfigVersion.cmake" COMPATIBILITY AnyNewerVersion)
install(FILES "${staging}/PorolithConfig.cmake" "${staging}/PorolithConfigVersion.cmake" cmake/PorolithTargets.cmake
  DESTINATION "${package_dir}")

set(prefix "${CMAKE_INSTALL_PREFIX}")
cmake_path(RELATIVE_PATH prefix BASE_DIRECTORY "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" OUTPUT_VARIABLE pc_prefix)
file(RELATIVE_PATH pc_libdir "${prefix}" "${CMAKE_INSTALL_FULL_LIBDIR}")
file(RELATIVE_PATH pc_includedir "${prefix}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
file(RELATIVE_PATH pc_fortrandir "${prefix}" "${CMAKE_INSTALL_FULL_DATADIR}/porolith/fortran")
list(JOIN system_libraries " -l" pc_system_libraries)
configure_file(cmake/porolith.pc.in "${staging}/porolith.pc" @ONLY)
install(FILES "${staging}/porolith.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
