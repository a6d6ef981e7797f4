#pragma once

#include <vector>

#include "governor/engine/job_record.h"
#include "governor/hardware/frequencies.h"

// All that the engine knows of the world. Live mode, dry run and replay plug in different parts.
namespace pdgov {

class Clock {
 public:
  virtual ~Clock() = default;

  /// Seconds since boot, suspends included. It never jumps.
  virtual double now() const = 0;
  /// Unix time less `now`. It changes when the wall clock is set.
  virtual double wall_offset() const = 0;
  /// The part of `now` that was spent suspended.
  virtual double suspended() const = 0;
};

/// The processes of jobs. Only `attach` throws.
class Processes {
 public:
  virtual ~Processes() = default;

  /// False if processes are only watched: they run untouched, whatever `place` and `pause` say.
  virtual bool governs() const = 0;
  /// Takes a process of `owner`, with its descendants, and pauses it.
  virtual ProcessId attach(JobId job, pid_t pid, uid_t owner) = 0;
  /// Takes a job's process back after a restart. False if it is gone.
  virtual bool adopt(JobId job, const ProcessId& process) = 0;
  virtual void place(JobId job, int cpu) = 0;
  virtual void pause(JobId job) = 0;
  /// How the running jobs together weigh against one other program that wants their cores. May be unbounded.
  virtual void set_weight(double /*weight*/) {}
  /// CPU time since `attach`. It never falls.
  virtual double cpu_seconds(JobId job) = 0;
  /// The jobs whose process has ended.
  virtual std::vector<JobId> exited() = 0;
  /// Lets whatever is left of a job run on ungoverned, or kills it.
  virtual void release(JobId job, bool kill) = 0;
};

class Journal {
 public:
  virtual ~Journal() = default;

  /// One that no job has had.
  virtual JobId next_id() = 0;
  /// Returns once the record would outlive SIGKILL, or throws.
  virtual void add(const JobRecord& job) = 0;
  /// Never throws: what cannot be written now is written later.
  virtual void update(const JobRecord& job) = 0;
};

/// `opened` is an admission or a rejection, and `closed` any end: the record's state says which.
enum class JobEvent { opened, running, paused, overrun, at_risk, closed };

class Observer {
 public:
  virtual ~Observer() = default;

  virtual void on_job(JobEvent /*event*/, const JobRecord& /*job*/) {}
  /// On `Clock::now`, at the speed that the core's clock was set to.
  virtual void on_slice(const Slice& /*slice*/) {}
  /// A clock was pinned, or with no step, given back.
  virtual void on_frequency(std::size_t /*clock*/, const std::optional<Step>& /*step*/) {}
  virtual void on_notice(const std::string& /*message*/) {}
};

/// The CPUs that `Observer::on_frequency` speaks of.
inline std::vector<int> cpus_of_clock(const Machine& machine, std::size_t clock) {
  std::vector<int> cpus;
  for (const Core& core : machine.cores) {
    if (core.clock == clock) cpus.insert(cpus.end(), core.cpus.begin(), core.cpus.end());
  }
  return cpus;
}

struct World {
  const Clock* clock = nullptr;
  Frequencies* frequencies = nullptr;
  Processes* processes = nullptr;
  Journal* journal = nullptr;
  Observer* observer = nullptr;
};

}  // namespace pdgov
