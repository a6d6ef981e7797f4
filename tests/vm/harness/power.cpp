#include "tests/vm/harness/power.h"

#include <fmt/format.h>

#include <cmath>

namespace pdgov::guest {

void load_driver_for(const PowerTable& power) {
  std::vector<std::uint32_t> frequencies;
  frequencies.reserve(power.points.size());
  for (const auto& point : power.points) frequencies.push_back(count(point.khz));
  load_driver(fmt::format("name=cpufreq-dt khz={}", fmt::join(frequencies, ",")));
}

void set_governor(const std::string& governor) {
  for (int cpu = 0; cpu < cpu_count(); ++cpu) write_file(cpufreq(cpu, "scaling_governor"), governor);
}

Consumption::Consumption(const SecondsByKhz& busy, const PowerTable& power) {
  const double top = count(power.points.back().khz);
  for (const auto& point : power.points) {
    const double seconds = busy.at(static_cast<int>(count(point.khz)));
    work += seconds * count(point.khz) / top;
    cubic += seconds * std::pow(count(point.khz) / top, 3);
    joules += seconds * point.watts;
  }
}

}  // namespace pdgov::guest
