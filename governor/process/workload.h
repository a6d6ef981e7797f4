#pragma once

#include <sys/types.h>

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

namespace pdgov {

using JobId = std::size_t;

/// With its start time, a pid names one process for the whole of a boot.
struct ProcessId {
  pid_t pid = 0;
  std::uint64_t start_ticks = 0;
};

/// A thread that runs, or waits for a CPU.
struct RunningThread {
  int cpu = 0;
  bool alone = true;  ///< In its process.
};

/// Seconds so far. Only differences have a meaning.
struct CpuTimes {
  std::map<int, double> busy;  ///< Of each online CPU, with any task.
  double own = 0;              ///< Of all jobs, and the daemon.
};

/// The thing that is governed: what a job's turns on cores are given to. Nothing here throws.
///
/// Destroying one does not release it, so that the next daemon can adopt it.
class Workload {
 public:
  virtual ~Workload() = default;

  /// The process whose end is the job's end, if there is one.
  virtual std::optional<ProcessId> process() const = 0;
  /// The CPUs that its caller had, ascending. Empty: any.
  virtual std::vector<int> allowed_cpus() const { return {}; }
  virtual void run_on(const std::vector<int>& cpus) = 0;
  virtual void pause() = 0;
  /// CPU time since it was attached. It never falls.
  virtual double cpu_seconds() = 0;
  /// The time for which some of it has waited for a CPU, as a mean over the CPUs that it uses. Nothing where
  /// the kernel does not count that.
  virtual std::optional<double> stalled_seconds() { return std::nullopt; }
  /// Nothing where that cannot be told, or would cost too much to tell again so soon.
  virtual std::optional<std::vector<RunningThread>> running_threads() { return std::nullopt; }
  /// Lets whatever is left of it run on ungoverned, or kills that.
  virtual void release(bool kill) = 0;
};

/// Cores are clocked for it, and that is all.
class Reservation : public Workload {
 public:
  std::optional<ProcessId> process() const override { return std::nullopt; }
  void run_on(const std::vector<int>& /*cpus*/) override {}
  void pause() override {}
  double cpu_seconds() override { return 0; }
  void release(bool /*kill*/) override {}
};

/// Where workloads with processes come from. It outlives them.
class Processes {
 public:
  virtual ~Processes() = default;

  /// False if processes are only watched: they run untouched, whatever their workload is told.
  virtual bool governs() const = 0;
  /// What `Workload::allowed_cpus` would be for a process.
  virtual std::vector<int> allowed_cpus(pid_t /*pid*/) const { return {}; }
  /// Takes a process of `owner`, with its descendants, and pauses it. Throws if it cannot.
  virtual std::unique_ptr<Workload> attach(JobId job, pid_t pid, uid_t owner) = 0;
  /// Takes a job's process back after a restart, paused. Null if it is gone.
  virtual std::unique_ptr<Workload> adopt(JobId job, const ProcessId& process) = 0;
  /// The jobs whose process has ended.
  virtual std::vector<JobId> exited() = 0;
  /// How each running job weighs against one other program that wants its cores: from 0, the least that there
  /// is, to unbounded.
  virtual void set_weights(const std::map<JobId, double>& /*weights*/) {}
  /// Nothing where other programs cannot be seen, or are never slowed.
  virtual std::optional<CpuTimes> cpu_times() { return std::nullopt; }
};

}  // namespace pdgov
