# What the library files are called here, and what the static one needs from the system.

file(STRINGS "${PROJECT_SOURCE_DIR}/build.rs" abi_line REGEX "^const ABI_VERSION")
string(REGEX REPLACE ".*= ([0-9]+).*" "\\1" abi_version "${abi_line}")

set(static_name libporolith.a)
if(APPLE)
  set(shared_name libporolith.dylib)
  set(soname libporolith.${abi_version}.dylib)
  set(beside_library @loader_path)
  set(system_libraries m)
elseif(UNIX)
  set(shared_name libporolith.so)
  set(soname libporolith.so.${abi_version})
  set(beside_library $ORIGIN)
  # Named outright, because FindThreads does not work in a project that has only Fortran.
  set(system_libraries util rt pthread m ${CMAKE_DL_LIBS})
else()
  message(FATAL_ERROR "Porolith's CMake build supports Unix-like systems only.")
endif()
