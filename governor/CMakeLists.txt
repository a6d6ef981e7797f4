# From the bottom up. Each folder may include only from those that it uses, and from what they use.
set(json nlohmann_json::nlohmann_json)
pdgov_folder(governor/util LINKS fmt::fmt)
pdgov_folder(governor/hardware USES util config LINKS ${CPUPOWER_LIBRARY})
pdgov_folder(governor/process USES hardware)
pdgov_folder(governor/engine USES process)
pdgov_folder(governor/protocol USES engine LINKS ${json})
pdgov_folder(governor/simulate USES engine LINKS ${json})
pdgov_folder(governor/daemon USES protocol LINKS Boost::headers SQLite::SQLite3 ${SYSTEMD_LIBRARY})
pdgov_folder(governor/cli USES protocol simulate LINKS Threads::Threads)

target_compile_definitions(pdgov_util PUBLIC PDGOV_VERSION="${PROJECT_VERSION}")
include(simulate/report/embed_page.cmake)

add_executable(pdgov cli/main.cpp)
target_link_libraries(pdgov PRIVATE pdgov_cli CLI11::CLI11)
add_executable(pdgovd daemon/main.cpp)
target_link_libraries(pdgovd PRIVATE pdgov_daemon CLI11::CLI11)
install(TARGETS pdgov pdgovd)
