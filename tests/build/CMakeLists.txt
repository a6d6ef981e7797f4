add_test(NAME Build.RefusesAnIncludeFromAHigherFolder
         COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/scratch
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/folders_test.cmake)
