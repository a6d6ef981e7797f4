#pragma once

#include <sys/types.h>

#include <map>
#include <optional>
#include <span>
#include <vector>

namespace pdgov {

/// What pdgov sets on a thread. A cgroup that has processes of its own cannot give a child a cpuset or a
/// weight.
struct ThreadSettings {
  std::vector<int> cpus;  ///< Empty: any.
  int nice = 0;

  bool operator==(const ThreadSettings&) const = default;
};

ThreadSettings settings_of(pid_t thread);

/// The nice value that weighs `weight` times as much as `own`, as nearly as there is one. Whoever has asked
/// for a low priority is never raised above it.
int nice_for(double weight, int own);

/// What a job's threads came with, and what has lately been set in its place. New threads inherit settings,
/// so only the values tell whose they are: a thread with any other has chosen it, and keeps it.
struct ThreadOverrides {
  ThreadSettings original;
  std::vector<ThreadSettings> imposed;  ///< The latest is last.

  /// Call before imposing them. Returns whether they are new, and so must be saved first.
  bool note(const ThreadSettings& settings);
};

/// Carries overrides out.
class ThreadSetter {
 public:
  /// Returns whether any thread was changed.
  bool set(std::span<const pid_t> threads, const ThreadSettings& wanted, const ThreadOverrides& overrides);

 private:
  // What threads were last seen to have chosen. It stays theirs, should pdgov come to use the same value.
  std::map<pid_t, std::vector<int>> own_cpus_;
  std::map<pid_t, int> own_nice_;
};

}  // namespace pdgov
