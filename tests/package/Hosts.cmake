# Hosts as they are: unusual compiler flags, threads, locales and limits. These need GCC and the GNU C library.

add_silent_test(fortran_trapping "${fortran_tests}" Porolith::fortran)
target_compile_options(fortran_trapping PRIVATE -ffpe-trap=invalid,zero,overflow)

# Once with the flag on the host alone, and once on the module too, which is then also checked at run time.
add_silent_test(fortran_wide_host "${fortran_tests}" Porolith::fortran)
target_compile_options(fortran_wide_host PRIVATE -fdefault-integer-8)
file(GLOB module_sources "${Porolith_FORTRAN_DIR}/*.f90")
add_silent_test(fortran_wide_module "${fortran_tests};${module_sources}" Porolith::porolith)
target_compile_options(fortran_wide_module PRIVATE -fdefault-integer-8 -fcheck=bounds,pointer,recursion)

find_program(VALGRIND valgrind REQUIRED)
foreach(program c_shared fortran_shared cpp17)
  add_silent_run(${program}_valgrind "${VALGRIND}" --quiet --error-exitcode=1 --leak-check=full --fair-sched=yes
    $<TARGET_FILE:${program}>)
endforeach()

add_library(hosts STATIC "${tests}/hosts/hosts.c" "${tests}/c/support.c" "${tests}/../examples-c/column.c")
set_target_properties(hosts PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(hosts PUBLIC Porolith::porolith m)

find_package(OpenMP REQUIRED COMPONENTS C)
add_silent_test(openmp "${tests}/hosts/openmp.c" hosts OpenMP::OpenMP_C)
add_silent_test(float_state "${tests}/hosts/float_state.c" hosts)
target_compile_options(float_state PRIVATE -frounding-math)
add_silent_test(memory_limit "${tests}/hosts/memory_limit.c" hosts)

# Blocks in the allocator's thread cache would count as in use.
add_silent_test(cycles "${tests}/hosts/cycles.c" hosts)
set_tests_properties(cycles PROPERTIES ENVIRONMENT GLIBC_TUNABLES=glibc.malloc.tcache_count=0)

add_silent_test(locale "${tests}/hosts/locale.c" hosts)
add_custom_command(TARGET locale POST_BUILD COMMAND localedef -i de_DE -f ISO-8859-1 locale.files/de_DE.ISO-8859-1)
set_tests_properties(locale PROPERTIES ENVIRONMENT "LOCPATH=${PROJECT_BINARY_DIR}/locale.files")

add_library(plugin MODULE "${tests}/hosts/plugin.c")
target_link_libraries(plugin PRIVATE hosts)
add_executable(dlopen "${tests}/hosts/dlopen.c")
target_link_libraries(dlopen PRIVATE pthread ${CMAKE_DL_LIBS})
add_silent_run(dlopen dlopen $<TARGET_FILE:plugin>)
