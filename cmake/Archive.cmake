# `cpack` makes an archive of the installed prefix, which works wherever it is unpacked.

set(CPACK_GENERATOR TGZ)
set(CPACK_SOURCE_GENERATOR "")
string(TOLOWER "porolith-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}" CPACK_PACKAGE_FILE_NAME)
include(CPack)
