#include "governor/hardware/cpufreq/later_choices.h"

#include <algorithm>
#include <cmath>

namespace pdgov {
namespace {

/// A driver may round what is written to a step of its own, and a pin must never pass for a choice.
bool is_own_pin(const OwnWrites& own, Khz seen) {
  constexpr double kHalfAStepKhz = 50000;
  return std::ranges::any_of(own.pins, [&](Khz pin) {
    return std::abs(static_cast<double>(count(pin)) - count(seen)) <= kHalfAStepKhz;
  });
}

/// Writing the governor again applies the limits that are on their way.
std::optional<PolicyState> settled_state(CpufreqKernel& kernel, int cpu) {
  const std::optional<PolicyState> state = kernel.state(cpu);
  return state && !kernel.set_governor(cpu, state->governor) ? kernel.state(cpu) : std::nullopt;
}

void adopt_max(Original& original, CpufreqKernel& kernel, int cpu, Khz seen, Range hardware) {
  if (!original.max || original.max_in_doubt || is_own_pin(*original.own, seen)) return;
  if (seen == std::min(*original.max, hardware.max)) return;
  if (seen < *original.max) {
    const auto opened = kernel.set_max(cpu, *original.max) ? std::nullopt : settled_state(kernel, cpu);
    if (!opened || opened->limits.max <= seen) return;
  }
  original.max = seen < hardware.max ? seen : kNoLimit;
}

void adopt_min(Original& original, CpufreqKernel& kernel, int cpu, Range seen, Range hardware) {
  if (!original.min || seen.min == original.min || seen.min == hardware.min) return;
  const std::vector<Khz>& pins = original.own->pins;
  const Khz highest_written = std::max(*original.min, pins.empty() ? Khz() : std::ranges::max(pins));
  const bool is_clamped = seen.min == seen.max && seen.min < highest_written;
  if (is_clamped || is_own_pin(*original.own, seen.min)) return;
  const auto opened = kernel.set_min(cpu, hardware.min) ? std::nullopt : settled_state(kernel, cpu);
  if (opened && opened->limits.min < seen.min) original.min = seen.min;
}

void adopt_setspeed(Original& original, std::optional<Khz> seen, Range limits) {
  if (!original.setspeed || !seen || is_own_pin(*original.own, *seen)) return;
  const bool may_be_clamped = seen == limits.min || seen == limits.max;
  if (!may_be_clamped) original.setspeed = seen;
}

}  // namespace

bool adopt_governor_choice(Original& original, const std::string& governor,
                           const std::optional<std::string>& preference) {
  const OwnWrites& own = *original.own;
  const bool new_governor = governor != own.governor;
  if (!new_governor && (!own.preference || preference == own.preference)) return false;
  if (new_governor) {
    if (governor != original.governor) original.setspeed.reset();
    original.governor = governor;
  }
  original.preference = preference;
  return true;
}

void adopt_later_choices(Original& original, CpufreqKernel& kernel, int cpu, Range hardware) {
  const std::optional<PolicyState> state = original.own ? settled_state(kernel, cpu) : std::nullopt;
  if (!state) return;
  adopt_governor_choice(original, state->governor, kernel.preference(cpu));
  adopt_setspeed(original, kernel.setspeed(cpu), state->limits);
  adopt_max(original, kernel, cpu, state->limits.max, hardware);
  adopt_min(original, kernel, cpu, state->limits, hardware);
}

}  // namespace pdgov
