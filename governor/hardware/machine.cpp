#include "governor/hardware/machine.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "governor/hardware/machine_builder.h"
#include "governor/hardware/power.h"

namespace pdgov {
namespace {

ClockDomain clock_of_table(const PowerTable& table, std::optional<Khz> ceiling) {
  std::vector<Khz> frequencies;
  for (const auto& point : table.points) {
    if (frequencies.empty() || !ceiling || point.khz <= *ceiling) frequencies.push_back(point.khz);
  }
  const double top = count(frequencies.back());
  ClockDomain clock{.speed_per_khz = 1 / top, .power = table};
  for (const Khz khz : worth_using(table, frequencies)) clock.steps.push_back({khz, count(khz) / top});
  return clock;
}

Mix mix_of(const std::vector<Step>& steps, double speed) {
  // Rounding in the plan must not bring in a second step for an instant.
  const auto high = std::ranges::lower_bound(steps, speed - kSpeedRounding, {}, &Step::speed);
  if (high == steps.end()) return {steps.back(), steps.back()};
  if (high == steps.begin() || high->speed <= speed + kSpeedRounding) return {*high, *high};
  const Step& low = high[-1];
  return {low, *high, (speed - low.speed) / (high->speed - low.speed)};
}

template <typename SpeedOf>
double mean_of_fastest(const Machine& machine, int cores, const std::vector<int>& allowed, SpeedOf speed_of) {
  double total = 0;
  int counted = 0;
  for (const CoreKind& kind : machine.kinds) {
    for (const std::size_t core : kind.cores) {
      if (counted == cores) return total / counted;
      if (!can_use(machine.cores[core], allowed)) continue;
      total += speed_of(kind, machine.clocks[machine.cores[core].clock]);
      ++counted;
    }
  }
  return counted == 0 ? 1 : total / counted;
}

}  // namespace

Mix ClockDomain::mix(double speed) const {
  if (!steps.empty()) return mix_of(steps, speed);
  const Step exact{.speed = std::min(speed, 1.0)};
  return {exact, exact};
}

Mix ClockDomain::mix_with_turbo(double speed) const {
  if (turbo_steps.empty() || speed <= steps.back().speed) return mix(speed);
  return speed < turbo_steps.front().speed ? mix_of({steps.back(), turbo_steps.front()}, speed)
                                           : mix_of(turbo_steps, speed);
}

std::optional<Step> ClockDomain::turbo() const {
  return turbo_steps.empty() ? std::nullopt : std::optional(turbo_steps.back());
}

double ClockDomain::racing_speed() const {
  return std::max(own_top, mix_with_turbo(kUnbounded).high.speed);
}

std::optional<double> ClockDomain::watts(double speed) const {
  if (!power) return std::nullopt;
  if (speed <= 0) return 0;
  if (speed < steps.front().speed || speed > steps.back().speed)
    return busy_watts(*power, speed / speed_per_khz);
  const Mix both = mix(speed);
  return std::lerp(busy_watts(*power, count(both.low.khz)), busy_watts(*power, count(both.high.khz)),
                   both.high_share);
}

std::vector<int> usable_cpus(const Core& core, const std::vector<int>& allowed) {
  if (allowed.empty()) return core.cpus;
  std::vector<int> cpus;
  std::ranges::set_intersection(core.cpus, allowed, std::back_inserter(cpus));
  return cpus;
}

bool can_use(const Core& core, const std::vector<int>& allowed) {
  return allowed.empty() || !usable_cpus(core, allowed).empty();
}

double racing_speed(const Machine& machine, int cores, const std::vector<int>& allowed) {
  return mean_of_fastest(machine, cores, allowed, [](const CoreKind& /*kind*/, const ClockDomain& clock) {
    return clock.racing_speed();
  });
}

double sustained_speed(const Machine& machine, int cores, const std::vector<int>& allowed) {
  return mean_of_fastest(machine, cores, allowed,
                         [](const CoreKind& kind, const ClockDomain& /*clock*/) { return kind.top_speed; });
}

std::vector<int> cpus_of(const Machine& machine, const CoreKind& kind) {
  std::vector<int> cpus;
  for (const std::size_t core : kind.cores)
    std::ranges::copy(machine.cores[core].cpus, std::back_inserter(cpus));
  std::ranges::sort(cpus);
  return cpus;
}

std::vector<int> cpus_of_clock(const Machine& machine, std::size_t clock) {
  std::vector<int> cpus;
  for (const Core& core : machine.cores) {
    if (core.clock == clock) cpus.insert(cpus.end(), core.cpus.begin(), core.cpus.end());
  }
  return cpus;
}

std::string_view method_name(Method method) {
  switch (method) {
    case Method::automatic:
      return "auto";
    case Method::userspace:
      return "userspace";
    case Method::limits:
      return "limits";
    case Method::none:
      break;
  }
  return "none";
}

Machine alike_machine(int cores, const HardwareConfig& config) {
  if (cores < 1 || cores > kMaxCores) {
    throw std::invalid_argument(fmt::format("cores must be from 1 to {}, not {}", kMaxCores, cores));
  }
  Machine machine{.kinds = {CoreKind{}}};
  ClockDomain clock;
  Core core;
  if (!config.power.empty()) {
    const auto general =
        std::ranges::find_if(config.power, [](const auto& table) { return table.cpus.empty(); });
    clock =
        clock_of_table(general == config.power.end() ? config.power.front() : *general, config.top_frequency);
    core.min_khz = clock.power->points.front().khz;
    core.top_khz = clock.steps.back().khz;
    machine.kinds.front().floor_speed = clock.steps.front().speed;
    machine.unit_watts = clock.watts(1);
  }
  for (int cpu = 0; cpu < cores; ++cpu) {
    core.cpus = {cpu};
    core.clock = machine.clocks.size();
    machine.kinds.front().cores.push_back(machine.cores.size());
    machine.cores.push_back(core);
    machine.clocks.push_back(clock);
  }
  return machine;
}

Machine read_machine(const std::filesystem::path& cpu_dir, const HardwareConfig& config) {
  return MachineBuilder(config).build(read_topology(cpu_dir));
}

}  // namespace pdgov
