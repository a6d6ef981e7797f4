#pragma once

#include <sys/types.h>

#include <filesystem>

namespace pdgov {

/// The cgroup of a step, from that of one of its tasks. The job's is its parent. Throws std::runtime_error if
/// Slurm has made none.
std::filesystem::path step_cgroup_of(const std::filesystem::path& task_cgroup);

/// Whether the job has another step on this node that does work.
bool has_other_steps(const std::filesystem::path& mount, const std::filesystem::path& step_cgroup);

}  // namespace pdgov
