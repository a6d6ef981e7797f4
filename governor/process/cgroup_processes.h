#pragma once

#include <map>
#include <optional>
#include <string>

#include "governor/process/cgroup_tree.h"
#include "governor/process/linux_processes.h"

namespace pdgov {

/// Places and pauses processes through cgroup v2. Without cpuset it sets their threads' affinity, and without
/// cgroup v2 it refuses processes; it logs which. When it is destroyed, every job runs on freely.
class CgroupProcesses : public LinuxProcesses {
 public:
  explicit CgroupProcesses(const std::optional<std::filesystem::path>& mount);
  ~CgroupProcesses() override;

  std::string_view placement() const override;
  void release_unclaimed() override;

  bool governs() const override { return true; }
  std::vector<int> allowed_cpus(pid_t pid) const override;
  std::unique_ptr<Workload> attach(JobId job, pid_t pid, uid_t owner) override;
  std::unique_ptr<Workload> adopt(JobId job, const ProcessId& process) override;
  void set_weights(const std::map<JobId, double>& weights) override;
  std::optional<CpuTimes> cpu_times() override;

 private:
  class ProcessTree;

  void dissolve(const std::filesystem::path& group, bool kill);

  std::optional<CgroupTree> tree_;
  std::string refusal_;  // Why there is no tree.
  bool cpuset_ = false;
  std::map<JobId, std::filesystem::path> groups_;
  std::map<JobId, double> job_weights_;  // These two are as last written.
  std::map<std::filesystem::path, int> folder_weights_;
  std::map<JobId, std::filesystem::path> unclaimed_;
  std::vector<std::filesystem::path> emptying_;
};

/// Thaws every job that a daemon left behind, gives it its caller's CPUs, and leaves it where the next one
/// finds it. False if one could not be set free.
bool set_jobs_free(const CgroupTree& tree);

}  // namespace pdgov
