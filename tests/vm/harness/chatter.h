#pragma once

#include <thread>

#include "tests/vm/harness/command.h"
#include "tests/vm/harness/spinning.h"

namespace pdgov::guest {

/// While it lives, a thread wakes twenty times a second, and uses 4% of a CPU at full speed.
class Chatter {
 private:
  std::jthread thread_{[](const std::stop_token& stop) {
    for (; !stop.stop_requested(); pause_for(0.048)) execute_for(0.002);
  }};
};

}  // namespace pdgov::guest
