# Tests of an installed Porolith, run by scripts/test-package. CMAKE_PREFIX_PATH says where it is.
cmake_minimum_required(VERSION 3.20)
project(PorolithPackageTests LANGUAGES C CXX Fortran)
set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 17)
enable_testing()

get_filename_component(tests "${PROJECT_SOURCE_DIR}" DIRECTORY)
find_package(Porolith 0.1 REQUIRED COMPONENTS Fortran)
find_package(Porolith REQUIRED) # Large hosts ask more than once.

# Each test has its own folder, for its module files and for what it writes. It must print nothing.
function(add_silent_run name)
  set(folder "${PROJECT_BINARY_DIR}/${name}.files")
  file(MAKE_DIRECTORY "${folder}")
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY "${folder}")
  set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION ".")
endfunction()

function(add_silent_test name sources)
  add_executable(${name} ${sources})
  set_target_properties(${name} PROPERTIES Fortran_MODULE_DIRECTORY "${PROJECT_BINARY_DIR}/${name}.files")
  target_link_libraries(${name} PRIVATE ${ARGN})
  add_silent_run(${name} ${name})
endfunction()

file(GLOB c_tests CONFIGURE_DEPENDS "${tests}/c/*.c")
add_silent_test(c_shared "${c_tests}" Porolith::porolith m)
add_silent_test(c_static "${c_tests}" Porolith::static)

file(GLOB fortran_tests CONFIGURE_DEPENDS "${tests}/fortran/*.f90")
add_silent_test(fortran_shared "${fortran_tests}" Porolith::fortran)
add_silent_test(fortran_static "${fortran_tests}" Porolith::fortran_static)

add_silent_test(cpp17 "${tests}/cpp/main.cpp" Porolith::porolith)
add_silent_test(cpp20 "${tests}/cpp/main.cpp" Porolith::static)
set_target_properties(cpp20 PROPERTIES CXX_STANDARD 20)

add_test(NAME pkg_config COMMAND "${PROJECT_SOURCE_DIR}/pkg-config.sh" "${Porolith_LIBRARY_DIR}" "${tests}")

include(Hosts.cmake)

include(Samples.cmake)
add_samples(c.md c c Porolith::porolith)
add_samples(coupling.md c c Porolith::porolith)
add_samples(cpp.md cpp cpp Porolith::porolith)
add_samples(fortran.md fortran f90 Porolith::fortran)
add_samples(legacy-ilu.md fortran f90 Porolith::fortran)
