#include "governor/process/thread_overrides.h"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "governor/process/affinity.h"

namespace pdgov {
namespace {

int nice_of(pid_t thread) {
  return getpriority(PRIO_PROCESS, static_cast<id_t>(thread));
}

template <typename Value>
bool was_chosen(const std::map<pid_t, Value>& chosen, pid_t thread, const Value& value) {
  const auto found = chosen.find(thread);
  return found != chosen.end() && found->second == value;
}

// A thread that lowers its priority while it is raised can still end up above the original.
bool is_our_nice(int nice, const ThreadOverrides& overrides) {
  const auto accounts_for_it = [&](const ThreadSettings& each) {
    return nice == each.nice || (each.nice < nice && nice < overrides.original.nice);
  };
  return nice == overrides.original.nice || std::ranges::any_of(overrides.imposed, accounts_for_it);
}

}  // namespace

ThreadSettings settings_of(pid_t thread) {
  return {affinity_of(thread), nice_of(thread)};
}

int nice_for(double weight, int own) {
  constexpr double kWeightPerStep = 1.25;
  constexpr double kHighestPriority = -20;
  constexpr double kLowestPriority = 19;
  const double nice = own - std::round(std::log(weight) / std::log(kWeightPerStep));
  return static_cast<int>(std::clamp(nice, own > 0 ? own : kHighestPriority, kLowestPriority));
}

// A thread that is forked while settings change has the old ones until the next pass, so a few are kept.
bool ThreadOverrides::note(const ThreadSettings& settings) {
  constexpr std::size_t kRemembered = 8;
  if (settings == original) return false;
  const bool is_new = std::erase(imposed, settings) == 0;
  if (imposed.size() == kRemembered) imposed.erase(imposed.begin());
  imposed.push_back(settings);
  return is_new;
}

bool ThreadSetter::set(std::span<const pid_t> threads, const ThreadSettings& wanted,
                       const ThreadOverrides& overrides) {
  const std::vector<int> online = online_cpus();
  const std::vector<int> wanted_cpus = in_effect(wanted.cpus, online);
  std::vector<std::vector<int>> our_cpus{in_effect(overrides.original.cpus, online)};
  for (const ThreadSettings& each : overrides.imposed) our_cpus.push_back(in_effect(each.cpus, online));
  // A mask that has all the online CPUs may still lack some that return later.
  const bool restores = wanted == overrides.original && !overrides.imposed.empty();

  const auto chosen_cpus = std::exchange(own_cpus_, {});
  const auto chosen_nice = std::exchange(own_nice_, {});
  bool changed = false;
  for (const pid_t thread : threads) {
    std::vector<int> cpus = affinity_of(thread, online);
    if (was_chosen(chosen_cpus, thread, cpus) || std::ranges::count(our_cpus, cpus) == 0) {
      own_cpus_[thread] = std::move(cpus);
    } else if (cpus != wanted_cpus || restores) {
      set_affinity(thread, wanted.cpus);
      changed = changed || cpus != wanted_cpus;
    }
    const int nice = nice_of(thread);
    if (was_chosen(chosen_nice, thread, nice) || !is_our_nice(nice, overrides)) {
      own_nice_[thread] = nice;
    } else if (nice != wanted.nice) {
      changed = setpriority(PRIO_PROCESS, static_cast<id_t>(thread), wanted.nice) == 0 || changed;
    }
  }
  return changed;
}

}  // namespace pdgov
