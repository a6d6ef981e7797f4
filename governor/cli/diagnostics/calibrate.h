#pragma once

#include <filesystem>
#include <optional>

namespace pdgov {

struct CalibrateCommand {
  std::optional<std::filesystem::path> config;  ///< Unset: the default file.
  double step_seconds = 2;                      ///< How long each frequency is measured.
  bool json = false;
};

/// Measures speed and power at each frequency of each kind of core, and prints the config for them. Needs
/// root and a stopped daemon. A signal that would end it restores every setting first.
int run_calibrate(const CalibrateCommand& command);

}  // namespace pdgov
