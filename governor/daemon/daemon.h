#pragma once

#include "governor/daemon/platform.h"

namespace pdgov {

/// Serves until SIGTERM or SIGINT, and returns the exit status. SIGHUP reloads the config.
int run_daemon(const DaemonOptions& options);

}  // namespace pdgov
