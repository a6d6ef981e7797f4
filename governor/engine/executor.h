#pragma once

#include <optional>
#include <vector>

#include "governor/engine/clock_control.h"
#include "governor/engine/foreground.h"
#include "governor/engine/keep_alive.h"
#include "governor/engine/occupancy.h"
#include "governor/engine/planner.h"
#include "governor/engine/weights.h"

namespace pdgov {

/// Carries the plans out: gives jobs cores, and clocks steps. Deciding is apart from `apply`, so that a late
/// wake-up can replay several decisions and write only the last.
class Executor {
 public:
  Executor(const World& world, JobTable& jobs, Planner& planner, const Guard& guard,
           const Foreground& foreground)
      : world_(world), jobs_(jobs), planner_(planner), guard_(guard), foreground_(foreground) {}

  /// Starts over on a machine that has no clock pinned. Every job is paused.
  void reset(const Config& config, bool hold_reservations);
  /// For when every plan is replaced. Jobs run on until `apply`.
  void vacate_all();
  /// For when a job's place in the plan is replaced.
  void vacate(JobId id);
  /// For when its workload is replaced too.
  void restart(LiveJob& job);
  /// Has a job's workload look around. Returns why it has let go, if it has.
  static Handback survey(LiveJob& job);
  /// Lets go of a job that has ended.
  void release(LiveJob& job, bool kill);

  /// Holds clocks at those steps while there is no job, in place of any that were lent before. Returns
  /// whether those had been held until now.
  bool lend_clocks(std::vector<std::optional<Step>> steps, Seconds until);

  /// Returns when it next has to.
  Seconds decide(Seconds now);
  void apply(Seconds now);
  /// When `apply` is next needed, to thaw paused processes or to pause them again.
  Seconds next_thaw_change() const { return keep_alive_.next_change(); }

  /// Whether a job will miss its deadline as things stand.
  bool at_risk(JobId id) const;
  /// Looks at a busy core's frequency, and tells the observer if it has stopped obeying.
  void check_frequency(std::size_t core, Seconds now);

  const CoreTable& cores() const { return cores_; }
  /// The jobs that run, as of the last decision. Those that rest or are kept alive fill no core.
  const std::vector<Occupancy>& running() const { return running_; }
  /// How many cores they keep busy. At least 1.
  int busy_cores() const { return busy_cores_; }
  /// When some of them next pause for a gang schedule.
  Seconds gang_turn_end() const { return gang_turn_end_; }
  /// Whether a promised job races, and others could be in its way.
  bool is_contended() const { return !guard_.racing().empty() && guard_.size() > 1; }
  const ClockControl& clocks() const { return clocks_; }
  /// Its clock's step; or under its own governor, what it is taken to run at.
  Speed speed_of(std::size_t core) const;

 private:
  const Machine& machine() const { return world_.frequencies->machine(); }
  static void pause(LiveJob& job);
  Seconds choose_steps(Seconds now);
  std::vector<std::optional<Step>> requested_steps(Seconds& until) const;
  void request_paced_steps(std::vector<std::optional<Step>>& steps, std::vector<bool>& given_back) const;
  std::vector<const LiveJob*> processes_left_out() const;
  void add_visitors();
  void move_workloads();
  void mark_running(LiveJob& job, bool running);
  void weigh_processes();
  const Assignment& assignment_for(const Occupancy& job, std::size_t core) const;
  Urgency urgency_of(const LiveJob& job, const Assignment* turn, double speed_up, Speed speed) const;
  std::vector<bool> yielded_cores(const std::vector<Occupancy>& paced) const;

  const World& world_;
  JobTable& jobs_;
  Planner& planner_;
  const Guard& guard_;
  const Foreground& foreground_;
  bool foreground_first_ = true;
  std::vector<std::optional<Step>> lent_steps_;  // By clock. Empty: there is no loan.
  Seconds lent_until_;
  int busy_cores_ = 1;
  KeepAlive keep_alive_;
  bool crowded_ = false;
  CoreTable cores_;
  ClockControl clocks_;
  std::vector<std::size_t> kinds_;  // By core.
  std::vector<Occupancy> running_;
  Seconds gang_turn_end_ = kNever;
  std::vector<JobId> applied_;  // The jobs that were last told to run, ascending.
};

}  // namespace pdgov
