# Fails if a file below FOLDER includes one of our headers from outside the ALLOWED folders.
# Usage: cmake -DROOT=DIR -DFOLDER=PATH -DALLOWED=PATH,PATH... -P check_includes.cmake
cmake_minimum_required(VERSION 3.25)

string(REPLACE "," "|" any_allowed "${ALLOWED}")
file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/${FOLDER}/*.cpp ${ROOT}/${FOLDER}/*.h)
foreach(file IN LISTS files)
  cmake_path(GET file PARENT_PATH beside)
  file(STRINGS ${ROOT}/${file} lines REGEX "^ *# *include")
  foreach(line IN LISTS lines)
    string(REGEX REPLACE "^[^\"<]*[\"<]([^\">]*).*" "\\1" header "${line}")
    # These are the places in which the compiler finds a header of ours.
    foreach(path ${beside}/${header} ${header} core/include/${header})
      cmake_path(NORMAL_PATH path)
      if(EXISTS ${ROOT}/${path} AND NOT IS_DIRECTORY ${ROOT}/${path} AND NOT path MATCHES "^(${any_allowed})/")
        message(SEND_ERROR "${file} includes ${path}, but ${FOLDER} may include only from ${ALLOWED}. "
                           "Move what both need to the lower folder; see docs/architecture.md.")
      endif()
    endforeach()
  endforeach()
endforeach()
