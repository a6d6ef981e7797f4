pdgov_test(config pdgov_config)
add_test(NAME Config.InstallsWithoutOverwriting
         COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/install_test.cmake)
