foreach(subject ManPages Completion.test_bash Completion.test_zsh Installation)
  add_test(NAME Manual.${subject}
           COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/manual_test.py ${PROJECT_BINARY_DIR} -v ${subject})
  set_tests_properties(Manual.${subject} PROPERTIES TIMEOUT 120 SKIP_REGULAR_EXPRESSION "\nOK [(]skipped")
endforeach()
