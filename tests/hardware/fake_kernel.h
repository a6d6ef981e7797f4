#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <ostream>
#include <string>

#include "governor/hardware/cpufreq/kernel.h"

namespace pdgov::testing {

inline constexpr Range kHardware{Khz{800000}, Khz{2400000}};

/// What has been written to a policy, by anyone.
struct Settings {
  std::string governor = "schedutil";
  Range limits{kHardware.min, kNoLimit};
  std::optional<std::string> preference;
  std::optional<Khz> setspeed;

  bool operator==(const Settings&) const = default;
  friend std::ostream& operator<<(std::ostream& out, const Settings& settings) {
    return out << settings.governor << ' ' << count(settings.limits.min) << '-' << count(settings.limits.max)
               << ' ' << settings.preference.value_or("-") << ' ' << count(settings.setspeed.value_or(Khz{}));
  }
};

struct FakePolicy {
  Settings settings;
  Khz hardware_max = kHardware.max;  ///< Recent kernels lower it while turbo is off.
  Khz thermal_cap = kHardware.max;
  Khz firmware_floor = kHardware.min;
  Range applied = kHardware;  ///< Lags behind `settings` until a governor is written or time passes.
  bool online = true;
  bool has_userspace = true;
  std::optional<Khz> stuck_at;  ///< The hardware ignores requests.
  std::string failing;          ///< The attribute whose writes fail.

  void apply() {
    applied.max = std::min({settings.limits.max, thermal_cap, hardware_max});
    applied.min = std::min(std::max(settings.limits.min, firmware_floor), applied.max);
  }

  /// Nothing while the governor is free to choose.
  std::optional<Khz> held_at() const {
    if (settings.setspeed) return std::clamp(*settings.setspeed, applied.min, applied.max);
    return applied.min == applied.max ? std::optional(applied.max) : std::nullopt;
  }
};

/// One policy per CPU, with the kernel's habits: limits combine and lag, and an offline policy is busy.
class FakeKernel : public CpufreqKernel {
 public:
  std::map<int, FakePolicy> policies;
  std::function<void()> after_write = [] {};
  std::error_code refusal;
  int writes = 0;
  bool min_was_above_max = false;

  std::optional<PolicyState> state(int cpu) override {
    const FakePolicy& policy = policies.at(cpu);
    return policy.online ? std::optional(PolicyState{policy.settings.governor, policy.applied})
                         : std::nullopt;
  }
  std::optional<Range> hardware_range(int cpu) override {
    const FakePolicy& policy = policies.at(cpu);
    return policy.online ? std::optional(Range{kHardware.min, policy.hardware_max}) : std::nullopt;
  }
  std::optional<std::string> preference(int cpu) override { return policies.at(cpu).settings.preference; }
  std::optional<Khz> setspeed(int cpu) override {
    return policies.at(cpu).settings.setspeed ? policies.at(cpu).held_at() : std::nullopt;
  }
  std::vector<Khz> readings(int cpu) override {
    const Khz request = policies.at(cpu).held_at().value_or(kHardware.max);
    return {request, policies.at(cpu).stuck_at.value_or(request)};
  }
  std::error_code check_access(int) override { return refusal; }

  std::error_code set_governor(int cpu, const std::string& governor) override {
    const bool userspace = governor == "userspace";
    if (userspace && !policies.at(cpu).has_userspace)
      return std::make_error_code(std::errc::invalid_argument);
    return write(cpu, "governor", [&](FakePolicy& policy) {
      policy.apply();
      if (governor == policy.settings.governor) return;
      policy.settings.governor = governor;
      policy.settings.setspeed = userspace ? std::optional(policy.applied.max) : std::nullopt;
      if (policy.settings.preference)
        policy.settings.preference = governor == "performance" ? governor : "default";
    });
  }
  std::error_code set_min(int cpu, Khz khz) override {
    return write(cpu, "min", [&](FakePolicy& policy) { policy.settings.limits.min = khz; });
  }
  std::error_code set_max(int cpu, Khz khz) override {
    return write(cpu, "max", [&](FakePolicy& policy) { policy.settings.limits.max = khz; });
  }
  std::error_code set_speed(int cpu, Khz khz) override {
    if (!policies.at(cpu).settings.setspeed) return std::make_error_code(std::errc::invalid_argument);
    return write(cpu, "setspeed", [&](FakePolicy& policy) { policy.settings.setspeed = khz; });
  }
  std::error_code set_preference(int cpu, const std::string& preference) override {
    if (policies.at(cpu).settings.governor == "performance") return busy();
    return write(cpu, "preference", [&](FakePolicy& policy) { policy.settings.preference = preference; });
  }

 private:
  static std::error_code busy() { return std::make_error_code(std::errc::device_or_resource_busy); }

  std::error_code write(int cpu, const std::string& attribute,
                        const std::function<void(FakePolicy&)>& change) {
    FakePolicy& policy = policies.at(cpu);
    if (!policy.online) return busy();
    if (policy.failing == attribute) return std::make_error_code(std::errc::io_error);
    change(policy);
    ++writes;
    min_was_above_max = min_was_above_max || policy.settings.limits.min > policy.settings.limits.max;
    after_write();
    return {};
  }
};

}  // namespace pdgov::testing
