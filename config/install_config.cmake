# The daemon reads /etc/pdgov whatever its prefix, so a system prefix puts the file there. Any other prefix
# is self-contained, and may belong to a user who cannot write to /etc.
if(CMAKE_INSTALL_PREFIX MATCHES "^(/usr(/local)?)?/?$")
  set(folder /etc/pdgov)
else()
  cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX OUTPUT_VARIABLE prefix)
  set(folder ${prefix}/etc/pdgov)
endif()

if(EXISTS "$ENV{DESTDIR}${folder}/pdgov.yaml")
  message(STATUS "Keeping: $ENV{DESTDIR}${folder}/pdgov.yaml")
else()
  file(INSTALL "${pdgov_default_config}" DESTINATION "${folder}")
endif()
