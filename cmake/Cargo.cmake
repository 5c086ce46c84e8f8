# Runs cargo when a source has changed, and copies what it makes into the build tree.

find_program(POROLITH_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" DOC "Rust's build tool")
if(NOT POROLITH_CARGO)
  message(FATAL_ERROR "Building Porolith needs cargo. Install Rust, or set POROLITH_CARGO to its path.")
endif()

set(cargo_build "${POROLITH_CARGO}" build --locked --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml"
  --profile "${POROLITH_CARGO_PROFILE}" --target-dir "${POROLITH_CARGO_TARGET_DIR}")
if(POROLITH_CARGO_PROFILE STREQUAL "dev")
  set(cargo_output "${POROLITH_CARGO_TARGET_DIR}/debug")
else()
  set(cargo_output "${POROLITH_CARGO_TARGET_DIR}/${POROLITH_CARGO_PROFILE}")
endif()

file(GLOB_RECURSE cargo_inputs CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/src/*.rs")
list(APPEND cargo_inputs Cargo.toml Cargo.lock build.rs)

set(built_shared_library "${PROJECT_BINARY_DIR}/lib/${soname}")
set(built_static_library "${PROJECT_BINARY_DIR}/lib/${static_name}")
add_custom_command(
  OUTPUT "${built_shared_library}" "${built_static_library}"
  COMMAND ${cargo_build} --no-default-features --lib
  COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_output}/${shared_name}" "${built_shared_library}"
  COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_output}/${static_name}" "${built_static_library}"
  DEPENDS ${cargo_inputs}
  COMMENT "Building the Porolith library with cargo"
  USES_TERMINAL VERBATIM)
add_custom_target(porolith_library ALL DEPENDS "${built_shared_library}" "${built_static_library}")

if(POROLITH_BUILD_PROGRAM)
  set(built_program "${PROJECT_BINARY_DIR}/bin/porolith")
  add_custom_command(
    OUTPUT "${built_program}"
    COMMAND ${cargo_build} --bin porolith
    COMMAND "${CMAKE_COMMAND}" -E copy "${cargo_output}/porolith" "${built_program}"
    DEPENDS ${cargo_inputs}
    COMMENT "Building the porolith program with cargo"
    USES_TERMINAL VERBATIM)
  add_custom_target(porolith_program ALL DEPENDS "${built_program}")
  # This build overwrites cargo's library files with ones that have more features, so those must be copied first.
  add_dependencies(porolith_program porolith_library)
endif()
