#include "governor/process/cgroup_tree.h"

#include <fmt/core.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <system_error>
#include <tuple>

#include "governor/process/affinity.h"
#include "governor/process/proc.h"
#include "governor/util/log.h"
#include "governor/util/small_file.h"

namespace pdgov {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kJobTree = "pdgov";
constexpr std::string_view kHomelessTree = "pdgov-released";
constexpr std::string_view kJobPrefix = "job-";
constexpr std::string_view kMaskMark = "-cpus-";
constexpr std::array kLimits{"memory.max", "memory.high", "memory.swap.max", "pids.max", "cpu.max"};

/// One at a time, since one that is missing would fail the write for all.
void enable_controllers(const fs::path& group) {
  for (const char* controller : {"+cpu", "+cpuset", "+memory", "+pids"}) {
    std::ignore = write_attribute(group / "cgroup.subtree_control", controller);
  }
}

void copy_limits(const fs::path& from, const fs::path& to) {
  for (const char* limit : kLimits) {
    const std::string wanted = read_small_file(from / limit).value_or("max");
    const std::string present = read_small_file(to / limit).value_or("max");
    if (wanted == present || (wanted.starts_with("max") && present.starts_with("max"))) continue;
    if (const std::error_code error = write_attribute(to / limit, wanted)) {
      throw std::system_error(error, fmt::format("cannot keep the process's {} of {}", limit, wanted));
    }
  }
}

/// Processes can fork while they are moved, so it takes a few rounds.
bool move_all(const fs::path& from, const fs::path& to) {
  for (int round = 0; round < 16; ++round) {
    const std::vector<pid_t> pids = parse_pids(read_small_file(from / "cgroup.procs"));
    if (pids.empty()) return true;
    for (const pid_t pid : pids) {
      const std::error_code error = write_attribute(to / "cgroup.procs", std::to_string(pid));
      if (error && error != std::errc::no_such_process) return false;
    }
  }
  return true;
}

void remove_empty_below(const fs::path& folder) {
  std::error_code gone;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, gone)) {
    if (entry.is_directory(gone)) remove_empty_below(entry.path());
  }
  rmdir(folder.c_str());
}

}  // namespace

std::optional<fs::path> find_cgroup2() {
  for (const char* mount : {"/sys/fs/cgroup", "/sys/fs/cgroup/unified"}) {
    struct statfs info{};
    if (statfs(mount, &info) == 0 && info.f_type == CGROUP2_SUPER_MAGIC) return mount;
  }
  return std::nullopt;
}

void CgroupTree::prepare() const {
  mirror(kJobTree, {});
  remove_empty_below(mount_ / kHomelessTree);
}

bool CgroupTree::has_controller(std::string_view name) const {
  const std::string enabled = read_small_file(mount_ / kJobTree / "cgroup.subtree_control").value_or("");
  return fmt::format(" {} ", enabled).find(fmt::format(" {} ", name)) != std::string::npos;
}

fs::path CgroupTree::top() const {
  return mount_ / kJobTree;
}

std::map<fs::path, int> CgroupTree::weights_for(const std::map<fs::path, int>& groups) const {
  std::map<fs::path, int> weights;
  for (const auto& [group, weight] : groups) {
    for (fs::path folder = group; folder != mount_; folder = folder.parent_path())
      weights[folder] = std::min(weights[folder] + weight, kHighestWeight);
  }
  return weights;
}

std::vector<CgroupTree::Ancestor> CgroupTree::ancestry(const fs::path& cgroup) const {
  const bool ours = !cgroup.empty() && (*cgroup.begin() == kJobTree || *cgroup.begin() == kHomelessTree);
  std::vector<Ancestor> ancestors;
  fs::path folder = mount_;
  for (const fs::path& step : cgroup) {
    if (step == "..") throw std::invalid_argument("the process is outside the daemon's cgroup namespace");
    folder /= step;
    if (!ours) {
      ancestors.push_back({step, folder});
    } else if (step.string().starts_with('_')) {
      ancestors.push_back({step.string().substr(1), folder});
    }
  }
  return ancestors;
}

fs::path CgroupTree::mirror(std::string_view tree, const std::vector<Ancestor>& ancestors) const {
  enable_controllers(mount_);
  fs::path folder = mount_ / tree;
  fs::create_directory(folder);
  enable_controllers(folder);
  for (const Ancestor& ancestor : ancestors) {
    folder /= "_" + ancestor.name;
    fs::create_directory(folder);
    copy_limits(ancestor.limits, folder);
    enable_controllers(folder);
  }
  return folder;
}

fs::path CgroupTree::create(JobId job, const std::string& cgroup, const std::vector<int>& cpus) const {
  fs::path group = mirror(kJobTree, ancestry(cgroup)) / fmt::format("{}{}", kJobPrefix, job);
  if (!cpus.empty()) group += fmt::format("{}{}", kMaskMark, format_mask(cpus));
  fs::create_directory(group);
  if (const std::error_code error = write_attribute(group / "cgroup.freeze", "1")) {
    remove(group);
    throw std::system_error(error, "cannot freeze a cgroup, which takes Linux 5.2");
  }
  return group;
}

std::vector<int> CgroupTree::allowed_cpus(const fs::path& group) {
  const std::string name = group.filename();
  const std::size_t mark = name.find(kMaskMark);
  return mark == std::string::npos ? std::vector<int>() : parse_mask(name.substr(mark + kMaskMark.size()));
}

std::map<JobId, fs::path> CgroupTree::find_jobs() const {
  std::map<JobId, fs::path> groups;
  std::error_code gone;
  for (fs::recursive_directory_iterator entry(mount_ / kJobTree, gone), end; !gone && entry != end;
       entry.increment(gone)) {
    const std::string name = entry->path().filename();
    if (name.starts_with(kJobPrefix))
      groups[std::strtoull(&name[kJobPrefix.size()], nullptr, 10)] = entry->path();
  }
  return groups;
}

void CgroupTree::send_home(const fs::path& group) const {
  try {
    const std::vector<Ancestor> ancestors = ancestry(group.lexically_relative(mount_));
    fs::path home = mount_;
    for (const Ancestor& ancestor : ancestors) home /= ancestor.name;
    if (move_all(group, home)) return;
    home = mirror(kHomelessTree, ancestors) / "processes";
    fs::create_directory(home);
    move_all(group, home);
  } catch (const std::exception& error) {
    log(Severity::warning, fmt::format("cannot move the processes out of a job's cgroup: {}", error.what()));
  }
}

bool CgroupTree::remove(fs::path group) const {
  if (rmdir(group.c_str()) != 0 && errno != ENOENT) return false;
  do {
    group = group.parent_path();
  } while (group.filename().string().starts_with('_') && rmdir(group.c_str()) == 0);
  return true;
}

}  // namespace pdgov
