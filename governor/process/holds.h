#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "governor/process/thread_overrides.h"
#include "governor/process/workload.h"

namespace pdgov {

/// All that it takes to undo what was done to a job's processes, or to take them over.
struct Hold {
  Grip grip = Grip::process;
  std::filesystem::path home;  ///< The cgroup that they came from, and its id.
  std::uint64_t home_id = 0;
  ProcessId root;  ///< Of a process's job.
  uid_t owner = 0;
  ThreadOverrides overrides;
  double cpu_before = 0;  ///< What the counter of its CPU time read when the job had used none.
  bool let_go = false;
};

std::string format_hold(const Hold& hold);
std::optional<Hold> parse_hold(const std::string& text);

/// A file for each hold. It is written before the change that it describes.
class HoldStore {
 public:
  explicit HoldStore(std::filesystem::path folder) : folder_(std::move(folder)) {}

  /// Throws std::system_error.
  void save(JobId job, const Hold& hold) const;
  void erase(JobId job) const;
  /// A file that cannot be read is logged, and left.
  std::map<JobId, Hold> load_all() const;

 private:
  std::filesystem::path folder_;
};

}  // namespace pdgov
