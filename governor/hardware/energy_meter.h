#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

namespace pdgov {

inline constexpr std::string_view kPowercapDir = "/sys/class/powercap";

/// The energy that the processor packages have really drawn.
class EnergyMeter {
 public:
  virtual ~EnergyMeter() = default;

  /// Joules counted so far. Nothing if there is no counter, or once one has become unreadable.
  /// Counters wrap, so this must be called at least once a minute while counting.
  virtual std::optional<double> joules() = 0;
  /// Leaves out what was drawn since the last reading.
  virtual void skip() = 0;
};

/// The zones that together cover every package once.
std::vector<std::filesystem::path> rapl_zones(const std::filesystem::path& powercap_dir);

/// RAPL, summed over sockets. Never null.
std::unique_ptr<EnergyMeter> open_rapl(const std::filesystem::path& powercap_dir);

}  // namespace pdgov
