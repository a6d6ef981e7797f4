foreach(subject ManPages Completion Installation)
  add_test(NAME Manual.${subject}
           COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/manual_test.py ${PROJECT_BINARY_DIR} ${subject})
  set_tests_properties(Manual.${subject} PROPERTIES TIMEOUT 120)
endforeach()
