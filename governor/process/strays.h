#pragma once

#include <map>
#include <vector>

#include "governor/process/cgroup.h"
#include "governor/process/workload.h"

namespace pdgov {

/// Finds a job's processes that have moved to another cgroup, as under `systemd-run --scope` or snap.
class Strays {
 public:
  /// Returns the processes outside `cgroup` that are, or descend from, `members` or those of earlier calls.
  std::vector<pid_t> find(const Cgroup& cgroup, const std::vector<pid_t>& members);
  /// What they have used out there.
  double cpu_seconds() const { return cpu_seconds_; }

 private:
  struct Relative {
    std::uint64_t start_ticks = 0;
    double cpu_seconds = 0;
  };

  std::map<pid_t, Relative> family_;
  double cpu_seconds_ = 0;
  bool has_looked_ = false;
};

}  // namespace pdgov
