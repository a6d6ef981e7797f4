#pragma once

#include <string_view>

#include "governor/process/exit_watch.h"
#include "governor/process/workload.h"

namespace pdgov {

/// Real processes, with what the daemon needs of them beyond what the engine does.
class LinuxProcesses : public Processes {
 public:
  /// How jobs are kept to their cores: `cpuset`, `affinity`, `refused`, or `none` where they are only
  /// watched.
  virtual std::string_view placement() const = 0;
  /// Call after the last `adopt`: lets go of whatever an earlier daemon held and no job has claimed.
  virtual void release_unclaimed() {}

  /// Readable while `exited` has something to tell.
  int exit_fd() const { return exits_.fd(); }
  std::vector<JobId> exited() override { return exits_.exited(); }

 protected:
  ExitWatch exits_;
};

}  // namespace pdgov
