#include <fmt/format.h>

#include "config/command_line.h"
#include "config/reference.h"
#include "governor/daemon/daemon.h"
#include "governor/daemon/systemd_log.h"
#include "governor/hardware/cpufreq/live_frequencies.h"
#include "governor/util/failure.h"

namespace pdgov {
namespace {

int check_config(const DaemonOptions& options) {
  load_config(options.config);
  const std::filesystem::path file = options.config.value_or(kDefaultConfigFile);
  fmt::print("{}: {}\n", printable(file.string()),
             std::filesystem::exists(file) ? "ok" : "absent, so the defaults apply");
  return kSuccess;
}

int run(int argc, char** argv) {
  log_to_systemd_if_connected();
  CLI::App app("Sets core frequencies so that jobs finish by their deadlines for the least energy.",
               "pdgovd");
  app.footer("Example:\n  pdgovd --dry-run --cores 4");
  app.set_version_flag("--version", "pdgovd " PDGOV_VERSION);
  add_reference_flag(app);
  DaemonOptions options;
  add_text(app, "--config", "FILE", options.config,
           "Config file (default /etc/pdgov/pdgov.yaml, which may be absent)");
  add_text(app, "--socket", "PATH", options.socket, "Socket to listen on (default /run/pdgov/pdgov.sock)");
  add_text(app, "--state-dir", "DIR", options.state_dir, "Folder of the journal (default /var/lib/pdgov)");
  CLI::Option* dry_run = app.add_flag("--dry-run", options.dry_run,
                                      "Plan and log, but touch no frequency or process; needs no root");
  CLI::Option* cores = add_parsed(app, "--cores", "M", options.cores, parse_count,
                                  "Model M alike cores with continuous speeds");
  cores->needs(dry_run);
  add_text(app, "--machine", "DIR", options.machine, "Model a copy of /sys/devices/system/cpu")
      ->needs(dry_run)
      ->excludes(cores);
  bool config_only = false;
  bool machine_only = false;
  bool restore = false;
  bool for_good = false;
  app.add_flag("--check-config", config_only, "Check the config, and exit");
  app.add_flag("--check-machine", machine_only, "Exit with 1 if this machine has no cpufreq");
  CLI::Option* restoring =
      app.add_flag("--restore", restore, "Undo what a killed daemon left changed, and exit")
          ->excludes(dry_run);
  app.add_flag("--for-good", for_good, "With --restore: also remove the jobs' cgroups")->needs(restoring);
  if (!parse_command_line(app, argc, argv)) return kSuccess;

  if (config_only) return check_config(options);
  if (machine_only) {
    require_cpufreq();
    return kSuccess;
  }
  return restore ? restore_machine(for_good) : run_daemon(options);
}

}  // namespace
}  // namespace pdgov

int main(int argc, char** argv) {
  return pdgov::exit_status_of("pdgovd", [&] { return pdgov::run(argc, argv); });
}
