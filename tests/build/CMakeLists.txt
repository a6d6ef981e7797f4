add_test(NAME Build.RefusesAnIncludeFromAHigherFolder
         COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/scratch
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/folders_test.cmake)
add_test(NAME Build.ATestRunEndsWithWhatWasSkipped
         COMMAND ${CMAKE_COMMAND} -DBUILD=${PROJECT_BINARY_DIR} -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/run
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/summary_test.cmake)
