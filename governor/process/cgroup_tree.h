#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "governor/process/workload.h"

namespace pdgov {

inline constexpr int kOrdinaryWeight = 100;
inline constexpr int kHighestWeight = 10000;

/// Where cgroup v2 is mounted, in unified or hybrid mode.
std::optional<std::filesystem::path> find_cgroup2();

/// The folders in which jobs live. A process from /a/b goes to /pdgov/_a/_b/job-ID, where _a and _b carry the
/// limits of a and b. If it was kept to some CPUs, `-cpus-MASK` is added. The path thus says where it came
/// from, and no state is needed to send it back. The tree is apart from the service's own cgroup, so that
/// stopping the service stops no job.
class CgroupTree {
 public:
  explicit CgroupTree(std::filesystem::path mount) : mount_(std::move(mount)) {}

  /// Creates the top of the tree, with every controller that can be had. Throws std::system_error.
  void prepare() const;
  bool has_controller(std::string_view name) const;
  /// The `cpu.weight` of each folder that gives those groups these weights against the other groups at the
  /// top, such as user.slice: the sum of all that are below it.
  std::map<std::filesystem::path, int> weights_for(const std::map<std::filesystem::path, int>& groups) const;
  /// The top of the tree. Its CPU time includes that of the groups that are gone.
  std::filesystem::path top() const;

  /// A frozen, empty group for a job whose process is in `cgroup`. Throws, rather than lift a limit.
  std::filesystem::path create(JobId job, const std::string& cgroup, const std::vector<int>& cpus) const;
  /// The `cpus` that a group was created with.
  static std::vector<int> allowed_cpus(const std::filesystem::path& group);
  std::map<JobId, std::filesystem::path> find_jobs() const;
  /// Moves a group's processes back where they came from or, if that is gone, to a copy of its limits.
  void send_home(const std::filesystem::path& group) const;
  /// Removes a group and the folders that only it needed. False while it still has processes.
  bool remove(std::filesystem::path group) const;

 private:
  /// One step of the path on which a process began, and the folder that now has that step's limits.
  struct Ancestor {
    std::string name;
    std::filesystem::path limits;
  };

  std::vector<Ancestor> ancestry(const std::filesystem::path& cgroup) const;
  std::filesystem::path mirror(std::string_view tree, const std::vector<Ancestor>& ancestors) const;

  std::filesystem::path mount_;
};

}  // namespace pdgov
