# The pages take their flags from the programs themselves, and their keys from config.md.
find_program(LOWDOWN lowdown)
if(LOWDOWN AND NOT CMAKE_CROSSCOMPILING)
  set(pages pdgov.1 pdgovd.8 pdgov.yaml.5)
  set(sources -DPROGRAM=$<TARGET_FILE:pdgov> -DPROGRAM=$<TARGET_FILE:pdgovd> -DPAGE=${CMAKE_CURRENT_SOURCE_DIR}/config.md)
  foreach(page source IN ZIP_LISTS pages sources)
    add_custom_command(
      OUTPUT ${page}
      COMMAND ${CMAKE_COMMAND} -DLOWDOWN=${LOWDOWN} -DFRAME=${CMAKE_CURRENT_SOURCE_DIR}/man/${page}.md ${source}
              -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/${page} -P ${CMAKE_CURRENT_SOURCE_DIR}/man/make_page.cmake
      DEPENDS pdgov pdgovd config.md man/${page}.md man/make_page.cmake
      VERBATIM)
    string(REGEX MATCH "[0-9]$" section ${page})
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
  endforeach()
  add_custom_target(man_pages ALL DEPENDS ${pages})
else()
  message(WARNING "There will be no man pages: they need lowdown, and a build that is not a cross build")
endif()

foreach(program pdgov pdgovd)
  install(FILES completion/pdgov.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
          RENAME ${program})
endforeach()
install(FILES completion/pdgov.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions RENAME _pdgov)

install(DIRECTORY ./ TYPE DOC PATTERN *.cmake EXCLUDE PATTERN completion EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
