# systemd looks in lib/ under /usr and /usr/local, whatever the architecture's library folder is.
set(PDGOV_UNIT_DIR lib/systemd/system CACHE STRING "Where the systemd units go")

# The unit names the daemon by its full path, which `cmake --install --prefix` settles only when installing.
install(CODE "
  set(bindir \"${CMAKE_INSTALL_BINDIR}\")
  cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE prefix)
  cmake_path(ABSOLUTE_PATH bindir BASE_DIRECTORY \"\${prefix}\")
  configure_file(\"${CMAKE_CURRENT_SOURCE_DIR}/pdgov.service.in\" \"${CMAKE_CURRENT_BINARY_DIR}/pdgov.service\" @ONLY)")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pdgov.service pdgov.socket DESTINATION ${PDGOV_UNIT_DIR})
install(FILES pdgov.sysusers DESTINATION lib/sysusers.d RENAME pdgov.conf)
