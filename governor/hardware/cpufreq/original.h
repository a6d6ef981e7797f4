#pragma once

#include <optional>
#include <string>
#include <vector>

#include "governor/hardware/cpufreq/kernel.h"

namespace pdgov {

/// What pdgov has written to a policy. A setting that reads otherwise is someone else's later choice.
struct OwnWrites {
  std::string governor;
  std::optional<std::string> preference;  ///< As that governor left it. Nothing: not yet seen.
  std::vector<Khz> pins;                  ///< The latest few frequencies. Each is saved before it is written.
};

/// A policy's settings as its owner wants them. A limit is there only if pdgov changes it.
struct Original {
  std::vector<int> cpus;
  std::string governor;
  std::optional<Khz> min;
  std::optional<Khz> max;
  bool max_in_doubt = false;  ///< `max` is as it read, and may be a passing cap rather than a setting.
  std::optional<Khz> setspeed;
  std::optional<std::string> preference;
  std::optional<OwnWrites> own;  ///< Nothing: all of it is to be written back, however the policy reads.
};

std::string format_original(const Original& original);
/// Nothing if it is damaged.
std::optional<Original> parse_original(const std::string& text);

}  // namespace pdgov
