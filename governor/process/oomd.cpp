#include "governor/process/oomd.h"

#include <cstdlib>

#include "governor/util/small_file.h"

namespace pdgov {
namespace {

/// By default oomd waits for 30 s above 60%. Distributions go down to 20 s above 50%.
constexpr double kPressurePercent = 10;
/// It acts at once when less than a tenth of both memory and swap is free.
constexpr double kFreeShare = 0.2;

double number_after(std::string_view key, const std::string& text) {
  const std::size_t at = text.find(key);
  return at == std::string::npos ? 0 : std::strtod(&text[at + key.size()], nullptr);
}

}  // namespace

bool oomd_may_act(const std::filesystem::path& mount, const Cgroup& cgroup,
                  const std::filesystem::path& meminfo) {
  if (!Cgroup::open(mount, "system.slice/systemd-oomd.service")) return false;
  if (number_after("avg10=", cgroup.read("memory.pressure").value_or("")) >= kPressurePercent) return true;
  const std::string memory = read_small_file(meminfo).value_or("");
  return number_after("SwapFree:", memory) < kFreeShare * number_after("SwapTotal:", memory) &&
         number_after("MemAvailable:", memory) < kFreeShare * number_after("MemTotal:", memory);
}

}  // namespace pdgov
