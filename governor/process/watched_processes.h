#pragma once

#include <string>
#include <unordered_map>

#include "governor/engine/world.h"
#include "governor/process/process_handle.h"

namespace pdgov {

/// Follows processes and their CPU time, and leaves them untouched.
class WatchedProcesses : public Processes {
 public:
  WatchedProcesses();

  /// Readable while `exited` has something to tell.
  int exit_fd() const { return exits_.get(); }
  /// How jobs are kept to their cores: `cpuset`, `affinity`, `refused`, or `none` where they are only
  /// watched.
  virtual std::string_view placement() const { return "none"; }
  /// Call after the last `adopt`: lets go of whatever an earlier daemon held and no job has claimed.
  virtual void release_unclaimed() {}

  bool governs() const override { return false; }
  ProcessId attach(JobId job, pid_t pid, uid_t owner) override;
  bool adopt(JobId job, const ProcessId& process) override;
  void place(JobId /*job*/, int /*cpu*/) override {}
  void pause(JobId /*job*/) override {}
  double cpu_seconds(JobId job) override;
  std::vector<JobId> exited() override;
  void release(JobId job, bool kill) override;

 protected:
  const ProcessHandle& handle_of(JobId job) const { return watched_.at(job).process; }

 private:
  struct Watched {
    ProcessHandle process;
    double cpu_before = 0;
    double cpu_seconds = 0;
  };

  bool watch(JobId job, ProcessHandle process, double cpu_before);

  Descriptor exits_;
  std::unordered_map<JobId, Watched> watched_;
};

}  // namespace pdgov
