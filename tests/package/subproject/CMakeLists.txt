# A host that fetches Porolith from POROLITH_URL and builds it as part of itself, through add_subdirectory.
cmake_minimum_required(VERSION 3.20)
project(PorolithSubprojectTest LANGUAGES Fortran)
enable_testing()

get_filename_component(repository "${PROJECT_SOURCE_DIR}/../../.." ABSOLUTE)
include(FetchContent)
FetchContent_Declare(Porolith GIT_REPOSITORY "${POROLITH_URL}" GIT_TAG origin/HEAD)
FetchContent_MakeAvailable(Porolith)

file(GLOB fortran_tests "${repository}/tests/fortran/*.f90")
add_executable(fortran_static ${fortran_tests})
target_link_libraries(fortran_static PRIVATE Porolith::fortran_static)
add_test(NAME fortran_static COMMAND fortran_static)

enable_language(C)
file(GLOB c_tests "${repository}/tests/c/*.c")
add_executable(c_shared ${c_tests})
target_link_libraries(c_shared PRIVATE Porolith::porolith m)
add_test(NAME c_shared COMMAND c_shared)
