#include "governor/process/cgroup_processes.h"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "config/text/text.h"
#include "governor/hardware/machine.h"
#include "governor/process/proc.h"
#include "governor/util/failure.h"
#include "governor/util/log.h"
#include "governor/util/small_file.h"

namespace pdgov {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostDescendants = 4096;

bool set(const fs::path& file, std::string_view text) {
  const std::error_code error = write_attribute(file, text);
  if (error)
    log(Severity::warning, fmt::format("cannot write {}: {}", printable(file.string()), error.message()));
  return !error;
}

/// A cpuset that holds processes cannot be emptied again, so "no limit" has to be spelt out.
std::string every_cpu() {
  return read_small_file(fs::path(kSysCpuDir) / "possible").value_or("all");
}

/// With no CPU, to all of them.
bool confine(const fs::path& group, std::optional<int> cpu, bool cpuset) {
  if (cpuset) return set(group / "cpuset.cpus", cpu ? std::to_string(*cpu) : every_cpu());
  constexpr std::size_t kSets = 8;  // Room for the 8,192 CPUs that Linux allows.
  std::vector<cpu_set_t> mask(kSets);
  const std::size_t bytes = kSets * sizeof(cpu_set_t);
  for (std::size_t each = 0; each < kSets * CPU_SETSIZE; ++each) {
    if (!cpu || each == static_cast<std::size_t>(*cpu)) CPU_SET_S(each, bytes, mask.data());
  }
  for (const pid_t thread : parse_pids(read_small_file(group / "cgroup.threads"))) {
    sched_setaffinity(thread, bytes, mask.data());
  }
  return true;
}

/// The kernel takes only a pid here. If that has passed to another process meanwhile, `alive` shows it.
void move_into(const fs::path& group, const ProcessHandle& process) {
  const std::error_code error = write_attribute(group / "cgroup.procs", std::to_string(process.id().pid));
  if (!error && !process.alive() && !process.holds_pid()) {
    throw std::invalid_argument(fmt::format("pid {} ended while it was being attached", process.id().pid));
  }
  if (error && process.alive()) {
    throw std::system_error(error, fmt::format("cannot move pid {} into a cgroup", process.id().pid));
  }
}

/// A parent is moved, and so frozen, before its children are listed. One that has left `cgroup`, or has
/// changed its user, stays where it is.
void move_descendants(const fs::path& group, pid_t root, const std::string& cgroup, uid_t owner) {
  std::vector<pid_t> family = children_of(root);
  for (std::size_t i = 0; i < family.size(); ++i) {
    if (i == kMostDescendants) {
      throw std::invalid_argument(fmt::format("pid {} has more than {} descendants", root, kMostDescendants));
    }
    const std::optional<ProcessHandle> child = ProcessHandle::try_claim(family[i], owner);
    if (!child || cgroup_of(family[i]) != cgroup) continue;
    move_into(group, *child);
    for (const pid_t grandchild : children_of(family[i])) family.push_back(grandchild);
  }
}

}  // namespace

/// A process and its descendants, in a cgroup of their own.
class CgroupProcesses::ProcessTree : public Workload {
 public:
  ProcessTree(CgroupProcesses& all, std::unique_ptr<ExitWatch::Entry> root, fs::path group)
      : all_(all), root_(std::move(root)), group_(std::move(group)) {}

  std::optional<ProcessId> process() const override { return root_->process().id(); }
  void pause() override { set(group_ / "cgroup.freeze", "1"); }
  void release(bool kill) override { all_.dissolve(group_, kill); }

  void run_on(int cpu) override {
    confine(group_, cpu, all_.cpuset_);
    set(group_ / "cgroup.freeze", "0");
  }

  double cpu_seconds() override {
    constexpr std::string_view kKey = "usage_usec ";
    const std::string stat = read_small_file(group_ / "cpu.stat").value_or("");
    const std::size_t at = stat.find(kKey);
    return at == std::string::npos ? 0 : std::strtod(&stat[at + kKey.size()], nullptr) / 1e6;
  }

 private:
  CgroupProcesses& all_;
  std::unique_ptr<ExitWatch::Entry> root_;
  fs::path group_;
};

bool set_jobs_free(const CgroupTree& tree) {
  tree.set_weight(kOrdinaryWeight);
  const bool cpuset = tree.has_controller("cpuset");
  bool all = true;
  for (const auto& [job, group] : tree.find_jobs()) {
    all = set(group / "cgroup.freeze", "0") && all;
    all = confine(group, std::nullopt, cpuset) && all;
    tree.remove(group);
  }
  return all;
}

CgroupProcesses::CgroupProcesses(const std::optional<fs::path>& mount) {
  try {
    if (!mount)
      throw std::runtime_error("cgroup v2 is not mounted (boot with systemd.unified_cgroup_hierarchy=1)");
    CgroupTree(*mount).prepare();
  } catch (const std::exception& error) {
    refusal_ = fmt::format("processes are refused, and only reservations accepted: {}", error.what());
    log(Severity::warning, refusal_);
    return;
  }
  tree_.emplace(*mount);
  set_jobs_free(*tree_);
  unclaimed_ = tree_->find_jobs();
  cpuset_ = tree_->has_controller("cpuset");
  if (!cpuset_)
    log(Severity::warning, "no cpuset controller: falling back on CPU affinity, which a job can undo");
  if (!tree_->has_controller("cpu")) {
    log(Severity::warning, "no cpu controller: jobs share their cores with other programs on equal terms");
  }
}

CgroupProcesses::~CgroupProcesses() {
  exit_status_of("pdgovd", [&] { return tree_ && !set_jobs_free(*tree_) ? kFailed : kSuccess; });
}

std::string_view CgroupProcesses::placement() const {
  return !tree_ ? "refused" : cpuset_ ? "cpuset" : "affinity";
}

std::unique_ptr<Workload> CgroupProcesses::attach(JobId job, pid_t pid, uid_t owner) {
  if (!tree_) throw std::runtime_error(refusal_);
  std::unique_ptr<ExitWatch::Entry> root = exits_.claim(job, pid, owner);
  const std::optional<std::string> cgroup = cgroup_of(pid);
  if (!cgroup || !root->process().alive()) throw std::invalid_argument(fmt::format("pid {} has ended", pid));
  const fs::path group = tree_->create(job, *cgroup);
  try {
    move_into(group, root->process());
    move_descendants(group, pid, *cgroup, owner);
  } catch (...) {
    dissolve(group, false);
    throw;
  }
  return std::make_unique<ProcessTree>(*this, std::move(root), group);
}

std::unique_ptr<Workload> CgroupProcesses::adopt(JobId job, const ProcessId& process) {
  std::unique_ptr<ExitWatch::Entry> root = unclaimed_.contains(job) ? exits_.find(job, process) : nullptr;
  if (!root) return nullptr;
  auto workload = std::make_unique<ProcessTree>(*this, std::move(root), unclaimed_.extract(job).mapped());
  workload->pause();
  return workload;
}

void CgroupProcesses::release_unclaimed() {
  for (const auto& [job, group] : std::exchange(unclaimed_, {})) dissolve(group, false);
}

void CgroupProcesses::set_weight(double weight) {
  const auto wanted = static_cast<int>(std::min<double>(weight * kOrdinaryWeight, kHighestWeight));
  if (std::exchange(weight_, wanted) != wanted) tree_->set_weight(wanted);
}

void CgroupProcesses::dissolve(const fs::path& group, bool kill) {
  if (kill && write_attribute(group / "cgroup.kill", "1")) {
    // Before Linux 5.14. Frozen processes neither fork nor give up their pids.
    set(group / "cgroup.freeze", "1");
    for (const pid_t pid : parse_pids(read_small_file(group / "cgroup.procs"))) {
      if (pid > 1) ::kill(pid, SIGKILL);
    }
  }
  if (!tree_->remove(group)) {
    confine(group, std::nullopt, cpuset_);
    if (!kill) tree_->send_home(group);
    set(group / "cgroup.freeze", "0");
    emptying_.push_back(group);
  }
  std::erase_if(emptying_, [&](const fs::path& empty) { return tree_->remove(empty); });
}

}  // namespace pdgov
