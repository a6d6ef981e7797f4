#include "governor/hardware/energy_meter.h"

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "governor/hardware/attributes.h"
#include "governor/util/small_file.h"

namespace pdgov {
namespace {

namespace fs = std::filesystem;

class Rapl : public EnergyMeter {
 public:
  explicit Rapl(const std::vector<fs::path>& zones) {
    for (const fs::path& zone : zones) {
      counters_.push_back({zone / "energy_uj", read_number(zone / "max_energy_range_uj").value_or(0)});
    }
    advance();
  }

  std::optional<double> joules() override {
    microjoules_ += advance();
    if (counters_.empty()) return std::nullopt;
    return static_cast<double>(microjoules_) / 1e6;
  }

  void skip() override { advance(); }

 private:
  struct Counter {
    fs::path file;
    std::uint64_t range = 0;
    std::uint64_t last = 0;
  };

  /// Microjoules since the last call. A sum that misses a socket or a wrap is wrong for good, so one
  /// failure drops every counter.
  std::uint64_t advance() {
    std::uint64_t drawn = 0;
    for (Counter& counter : counters_) {
      const auto now = read_number(counter.file);
      if (!now || (*now < counter.last && counter.range < counter.last)) {
        counters_.clear();
        return 0;
      }
      drawn += *now + (*now < counter.last ? counter.range : 0) - counter.last;
      counter.last = *now;
    }
    return drawn;
  }

  std::vector<Counter> counters_;
  std::uint64_t microjoules_ = 0;
};

}  // namespace

std::vector<fs::path> rapl_zones(const fs::path& powercap_dir) {
  // A package can appear twice, through its registers and through MMIO, and psys contains all packages.
  std::map<std::string, fs::path> packages;
  std::vector<fs::path> platform;
  std::error_code no_powercap;
  for (const auto& zone : fs::directory_iterator(powercap_dir, no_powercap)) {
    const std::string name = read_small_file(zone.path() / "name").value_or("");
    const bool mmio = zone.path().filename().string().find("mmio") != std::string::npos;
    if (name == "psys") platform = {zone.path()};
    if (name.starts_with("package") && !(mmio && packages.contains(name))) packages[name] = zone.path();
  }
  std::vector<fs::path> zones;
  zones.reserve(packages.size());
  for (const auto& package : packages) zones.push_back(package.second);
  return zones.empty() ? platform : zones;
}

std::unique_ptr<EnergyMeter> open_rapl(const fs::path& powercap_dir) {
  return std::make_unique<Rapl>(rapl_zones(powercap_dir));
}

}  // namespace pdgov
