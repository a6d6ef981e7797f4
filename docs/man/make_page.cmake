# Makes the man page OUTPUT from the Markdown in FRAME. Its reference part comes from PROGRAM, or from the manual's PAGE.
if(PROGRAM)
  execute_process(COMMAND ${PROGRAM} --reference OUTPUT_VARIABLE REFERENCE COMMAND_ERROR_IS_FATAL ANY)
else()
  file(READ ${PAGE} REFERENCE)
  string(REGEX REPLACE "^# [^\n]*\n" "" REFERENCE "${REFERENCE}")
  string(REGEX REPLACE "\\[([^]\n]+)\\]\\([^)\n]+\\)" "\\1" REFERENCE "${REFERENCE}")
endif()
file(READ ${FRAME} text)
string(REPLACE "{{reference}}" "${REFERENCE}" text "${text}")
file(WRITE ${OUTPUT}.md "${text}")

cmake_path(GET OUTPUT STEM LAST_ONLY title)
cmake_path(GET OUTPUT EXTENSION LAST_ONLY section)
string(TOUPPER ${title} title)
string(SUBSTRING ${section} 1 -1 section)
execute_process(COMMAND ${LOWDOWN} -s -Tman --out-no-smarty --parse-no-super --parse-no-metadata -M title=${title}
                        -M section=${section} -M source=pdgov ${OUTPUT}.md OUTPUT_VARIABLE page COMMAND_ERROR_IS_FATAL ANY)
# That first line has man lay out tables.
file(WRITE ${OUTPUT} "'\\\" t\n${page}")
