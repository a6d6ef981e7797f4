#pragma once

#include "governor/process/linux_processes.h"

namespace pdgov {

/// Follows processes and their CPU time, and leaves them untouched.
class WatchedProcesses : public LinuxProcesses {
 public:
  using LinuxProcesses::LinuxProcesses;

  std::string_view placement() const override { return "none"; }
  bool governs() const override { return false; }
  std::unique_ptr<Workload> attach(JobId job, pid_t pid, uid_t owner) override;
  std::unique_ptr<Workload> attach_cgroup(JobId job, const WholeCgroup& whole) override;
  std::unique_ptr<Workload> adopt(JobId job, const ProcessId& process) override;
};

}  // namespace pdgov
