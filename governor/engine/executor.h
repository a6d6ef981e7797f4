#pragma once

#include <optional>
#include <vector>

#include "governor/engine/clock_control.h"
#include "governor/engine/core_table.h"
#include "governor/engine/planner.h"

namespace pdgov {

/// Carries the plans out: gives jobs cores, and clocks steps. Deciding is apart from `apply`, so that a late
/// wake-up can replay several decisions and write only the last.
class Executor {
 public:
  Executor(const World& world, JobTable& jobs, Planner& planner)
      : world_(world), jobs_(jobs), planner_(planner) {}

  /// Starts over on a machine that has no clock pinned. Every job is paused.
  void reset(const CoreTable::Options& options);
  /// For when every plan is replaced. Jobs run on until `apply`.
  void vacate_all() { cores_.vacate_all(); }
  /// For when a job's place in the plan and its workload are replaced.
  void restart(LiveJob& job);
  /// Lets go of a job that has ended.
  void release(LiveJob& job, bool kill);

  /// Returns when it next has to.
  Seconds decide(Seconds now);
  void apply(Seconds now);

  /// Whether a job will miss its deadline as things stand.
  bool at_risk(JobId id) const;
  /// Looks at a busy core's frequency, and tells the observer if it has stopped obeying.
  void check_frequency(std::size_t core, Seconds now);

  const CoreTable& cores() const { return cores_; }
  const ClockControl& clocks() const { return clocks_; }

 private:
  const Machine& machine() const { return world_.frequencies->machine(); }
  static void pause(LiveJob& job);
  Seconds choose_steps(Seconds now);
  void move_workloads();
  void weigh_processes();
  double weight_for(const Cluster& cluster, std::size_t core) const;

  const World& world_;
  JobTable& jobs_;
  Planner& planner_;
  CoreTable cores_;
  ClockControl clocks_;
  std::vector<std::optional<JobId>> applied_;  // By core: the job that was last told to run there.
};

}  // namespace pdgov
