install(FILES man/pdgov.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES man/pdgovd.8 DESTINATION ${CMAKE_INSTALL_MANDIR}/man8)

foreach(program pdgov pdgovd)
  install(FILES completion/pdgov.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
          RENAME ${program})
endforeach()
install(FILES completion/pdgov.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions RENAME _pdgov)

install(DIRECTORY ./ TYPE DOC PATTERN man EXCLUDE PATTERN completion EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
