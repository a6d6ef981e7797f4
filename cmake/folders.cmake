# How a folder of sources becomes a library, and what it may include.

# With CMAKE_UNITY_BUILD, each folder's sources are one unit, so their private names must differ.
function(pdgov_unite_by_folder target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
endfunction()

# pdgov_folder(PATH [USES folder...] [LINKS library...])
#
# Makes the static library pdgov_NAME of every source below PATH but main.cpp, where NAME is PATH's last part.
# The build fails if a file there includes a header from any folder but its own, those that it USES, and those
# that they use. A folder can use only what was declared before it, so there is no cycle.
function(pdgov_folder path)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;LINKS")
  cmake_path(GET path FILENAME name)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${path}/*.cpp ${PROJECT_SOURCE_DIR}/${path}/*.h)
  set(sources ${files})
  list(FILTER sources EXCLUDE REGEX "(/main\\.cpp|\\.h)$")
  add_library(pdgov_${name} STATIC ${sources})
  pdgov_unite_by_folder(pdgov_${name})
  target_include_directories(pdgov_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(pdgov_${name} PUBLIC ${arg_LINKS})

  set(allowed ${path})
  foreach(used IN LISTS arg_USES)
    if(NOT TARGET pdgov_${used})
      message(FATAL_ERROR "${path} cannot use ${used}, which is not declared before it")
    endif()
    get_target_property(below pdgov_${used} PDGOV_FOLDERS)
    list(APPEND allowed ${below})
    target_link_libraries(pdgov_${name} PUBLIC pdgov_${used})
  endforeach()
  list(REMOVE_DUPLICATES allowed)
  set_target_properties(pdgov_${name} PROPERTIES PDGOV_FOLDERS "${allowed}")

  set(check ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/check_includes.cmake)
  list(JOIN allowed "," allowed)
  add_custom_command(
    OUTPUT ${name}.checked
    COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DFOLDER=${path} -DALLOWED=${allowed} -P ${check}
    COMMAND ${CMAKE_COMMAND} -E touch ${name}.checked
    DEPENDS ${files} ${check}
    COMMENT "Checking what ${path} includes"
    VERBATIM)
  target_sources(pdgov_${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${name}.checked)
endfunction()
