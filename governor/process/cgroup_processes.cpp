#include "governor/process/cgroup_processes.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <set>
#include <system_error>

#include "config/text/text.h"
#include "governor/hardware/attributes.h"
#include "governor/hardware/machine.h"
#include "governor/process/affinity.h"
#include "governor/process/cpu_times.h"
#include "governor/process/proc.h"
#include "governor/util/failure.h"
#include "governor/util/log.h"
#include "governor/util/read_clock.h"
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

/// From the microseconds that first follow `key`.
std::optional<double> seconds_in(const fs::path& file, std::string_view key) {
  const std::string text = read_small_file(file).value_or("");
  const std::size_t at = text.find(key);
  if (at == std::string::npos) return std::nullopt;
  return std::strtod(&text[at + key.size()], nullptr) / 1e6;
}

/// There is no such file without the cpu controller, which has been logged.
void write_weight(const fs::path& folder, int weight) {
  std::ignore = write_attribute(folder / "cpu.weight", std::to_string(weight));
}

/// A cpuset that holds processes cannot be emptied again, so "no limit" has to be spelt out.
std::string every_cpu() {
  return read_small_file(fs::path(kSysCpuDir) / "possible").value_or("all");
}

/// With no CPUs, to all of them.
bool confine(const fs::path& group, const std::vector<int>& cpus, bool cpuset) {
  if (cpuset) return set(group / "cpuset.cpus", cpus.empty() ? every_cpu() : format_cpus(cpus));
  for (const pid_t thread : parse_pids(read_small_file(group / "cgroup.threads"))) set_affinity(thread, cpus);
  return true;
}

/// Before Linux 6.2, a process that changes its cpuset loses its own affinity. Parents come first, so a child
/// that is forked meanwhile is either listed or inherits it.
void restore_affinity(std::vector<pid_t> family, const std::vector<int>& cpus) {
  std::set<pid_t> listed(family.begin(), family.end());
  for (std::size_t i = 0; i < family.size() && i < kMostDescendants; ++i) {
    for (const pid_t thread : threads_of(family[i])) set_affinity(thread, cpus);
    for (const pid_t child : children_of(family[i])) {
      if (listed.insert(child).second) family.push_back(child);
    }
  }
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

  std::vector<int> allowed_cpus() const override { return CgroupTree::allowed_cpus(group_); }

  void run_on(const std::vector<int>& cpus) override {
    confine(group_, cpus, all_.cpuset_);
    set(group_ / "cgroup.freeze", "0");
  }

  double cpu_seconds() override { return seconds_in(group_ / "cpu.stat", "usage_usec ").value_or(0); }
  std::optional<double> stalled_seconds() override { return seconds_in(group_ / "cpu.pressure", "total="); }

  std::optional<std::vector<RunningThread>> running_threads() override {
    // A thread takes about 20 microseconds to read. This keeps a job's share of the daemon's time under 1%.
    constexpr std::size_t kThreadsPerCall = 100;
    threads_read_ -= std::min(threads_read_, kThreadsPerCall);
    if (threads_read_ > 0) return std::nullopt;
    std::vector<pid_t> threads = parse_pids(read_small_file(group_ / "cgroup.threads"));
    threads.resize(threads_read_ = std::min(threads.size(), kMostDescendants));
    std::vector<RunningThread> running;
    for (const pid_t thread : threads) {
      if (const std::optional<RunningThread> found = running_thread(thread)) running.push_back(*found);
    }
    return running;
  }

 private:
  CgroupProcesses& all_;
  std::unique_ptr<ExitWatch::Entry> root_;
  fs::path group_;
  std::size_t threads_read_ = 0;  // Those that later calls have yet to make up for.
};

bool set_jobs_free(const CgroupTree& tree) {
  write_weight(tree.top(), kOrdinaryWeight);
  const bool cpuset = tree.has_controller("cpuset");
  bool all = true;
  for (const auto& [job, group] : tree.find_jobs()) {
    for (const auto& folder : tree.weights_for({{group, kOrdinaryWeight}}))
      write_weight(folder.first, folder.second);
    all = set(group / "cgroup.freeze", "0") && all;
    all = confine(group, CgroupTree::allowed_cpus(group), cpuset) && all;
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

std::vector<int> CgroupProcesses::allowed_cpus(pid_t pid) const {
  return affinity_of(pid);
}

std::unique_ptr<Workload> CgroupProcesses::attach(JobId job, pid_t pid, uid_t owner) {
  if (!tree_) throw std::runtime_error(refusal_);
  std::unique_ptr<ExitWatch::Entry> root = exits_.claim(job, pid, owner);
  const std::optional<std::string> cgroup = cgroup_of(pid);
  if (!cgroup || !root->process().alive()) throw std::invalid_argument(fmt::format("pid {} has ended", pid));
  const fs::path group = tree_->create(job, *cgroup, affinity_of(pid));
  try {
    move_into(group, root->process());
    move_descendants(group, pid, *cgroup, owner);
  } catch (...) {
    dissolve(group, false);
    throw;
  }
  return std::make_unique<ProcessTree>(*this, std::move(root), groups_[job] = group);
}

std::unique_ptr<Workload> CgroupProcesses::adopt(JobId job, const ProcessId& process) {
  std::unique_ptr<ExitWatch::Entry> root = unclaimed_.contains(job) ? exits_.find(job, process) : nullptr;
  if (!root) return nullptr;
  auto workload =
      std::make_unique<ProcessTree>(*this, std::move(root), groups_[job] = unclaimed_.extract(job).mapped());
  workload->pause();
  return workload;
}

void CgroupProcesses::release_unclaimed() {
  for (const auto& [job, group] : std::exchange(unclaimed_, {})) dissolve(group, false);
}

void CgroupProcesses::set_weights(const std::map<JobId, double>& weights) {
  if (!tree_ || weights == job_weights_) return;
  job_weights_ = weights;
  std::map<fs::path, int> groups;
  for (const auto& [job, weight] : weights)
    groups[groups_.at(job)] =
        static_cast<int>(std::clamp<double>(std::round(weight * kOrdinaryWeight), 1, kHighestWeight));
  for (const auto& [folder, weight] : tree_->weights_for(groups)) {
    if (std::exchange(folder_weights_[folder], weight) != weight) write_weight(folder, weight);
  }
}

std::optional<CpuTimes> CgroupProcesses::cpu_times() {
  const std::optional<std::string> proc_stat = read_small_file("/proc/stat");
  if (!proc_stat) return std::nullopt;
  const double now = read_clock(CLOCK_MONOTONIC);
  const double jobs = tree_ ? seconds_in(tree_->top() / "cpu.stat", "usage_usec ").value_or(0) : 0;
  return CpuTimes{busy_seconds(*proc_stat, now), jobs + read_clock(CLOCK_PROCESS_CPUTIME_ID)};
}

void CgroupProcesses::dissolve(const fs::path& group, bool kill) {
  std::erase_if(groups_, [&](const auto& entry) { return entry.second == group; });
  // Folders may go with it, and come back with an ordinary weight.
  folder_weights_.clear();
  job_weights_.clear();
  if (kill && write_attribute(group / "cgroup.kill", "1")) {
    // Before Linux 5.14. Frozen processes neither fork nor give up their pids.
    set(group / "cgroup.freeze", "1");
    for (const pid_t pid : parse_pids(read_small_file(group / "cgroup.procs"))) {
      if (pid > 1) ::kill(pid, SIGKILL);
    }
  }
  if (!tree_->remove(group)) {
    const std::vector<int> cpus = CgroupTree::allowed_cpus(group);
    const std::vector<pid_t> left = parse_pids(read_small_file(group / "cgroup.procs"));
    confine(group, cpus, cpuset_);
    if (!kill) tree_->send_home(group);
    if (!kill && !cpus.empty()) restore_affinity(left, cpus);
    set(group / "cgroup.freeze", "0");
    emptying_.push_back(group);
  }
  std::erase_if(emptying_, [&](const fs::path& empty) { return tree_->remove(empty); });
}

}  // namespace pdgov
