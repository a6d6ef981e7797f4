#pragma once

#include <cstddef>
#include <string>

#include "pdgov/model.h"

namespace pdgov {

/// What systemd is told. With no systemd, nothing happens.
class Supervisor {
 public:
  Supervisor();

  /// Sends a notification such as `READY=1`.
  static void tell(const std::string& state);
  /// Feeds the watchdog and refreshes the status line, where due. Returns when the watchdog next is.
  double keep_informed(double now, std::size_t live_jobs, std::size_t cores);

 private:
  double watchdog_interval_ = kUnbounded;
  double fed_at_ = 0;
  double status_at_ = -kUnbounded;
  std::pair<std::size_t, std::size_t> shown_{-1, 0};
};

}  // namespace pdgov
