#pragma once

#include <optional>
#include <vector>

#include "governor/engine/clock_control.h"
#include "governor/engine/occupancy.h"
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
  void vacate_all();
  /// For when a job's place in the plan is replaced.
  void vacate(JobId id);
  /// For when its workload is replaced too.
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
  /// The jobs that run, as of the last decision.
  const std::vector<Occupancy>& running() const { return running_; }
  /// When some of them next pause for a gang schedule.
  Seconds gang_turn_end() const { return gang_turn_end_; }
  const ClockControl& clocks() const { return clocks_; }

 private:
  const Machine& machine() const { return world_.frequencies->machine(); }
  static void pause(LiveJob& job);
  Seconds choose_steps(Seconds now);
  void move_workloads();
  void weigh_processes();
  const Assignment& assignment_for(const Occupancy& job, std::size_t core) const;
  double weight_for(const Occupancy& job) const;

  const World& world_;
  JobTable& jobs_;
  Planner& planner_;
  CoreTable cores_;
  ClockControl clocks_;
  std::vector<std::size_t> kinds_;  // By core.
  std::vector<Occupancy> running_;
  Seconds gang_turn_end_ = kNever;
  std::vector<JobId> applied_;  // The jobs that were last told to run, ascending.
};

}  // namespace pdgov
