#include "governor/slurm/job_cgroup.h"

#include <algorithm>
#include <stdexcept>

#include "governor/process/cgroup.h"

namespace pdgov {

std::filesystem::path step_cgroup_of(const std::filesystem::path& task_cgroup) {
  std::filesystem::path step;
  for (const std::filesystem::path& part : task_cgroup) {
    step /= part;
    if (part.string().starts_with("step_")) return step;
  }
  throw std::runtime_error(
      "the job has no cgroup of its own; pdgov needs cgroup v2 and ProctrackType=proctrack/cgroup");
}

bool has_other_steps(const std::filesystem::path& mount, const std::filesystem::path& step_cgroup) {
  const std::optional<Cgroup> job = Cgroup::open(mount, step_cgroup.parent_path());
  return job && std::ranges::any_of(job->children(), [&](const Cgroup& child) {
           const std::string name = child.name().filename();
           return name.starts_with("step_") && name != "step_extern" && name != step_cgroup.filename();
         });
}

}  // namespace pdgov
