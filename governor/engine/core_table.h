#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "governor/engine/cluster.h"

namespace pdgov {

/// A job's time on a core.
struct Assignment {
  const Cluster* cluster = nullptr;
  const PlannedJob* planned = nullptr;
  Slice turn;             ///< What the plan asks of the job, from now.
  int cores = 1;          ///< How many the plan gives it here, this one included.
  Seconds held_until;     ///< The end of its shortest slice.
  bool overtime = false;  ///< Its turn is over, and it stays only for its shortest slice.

  /// When it is to leave, as things stand.
  Seconds end() const { return overtime ? held_until : Seconds(turn.end); }
  Seconds core_time_left(Seconds now) const { return cores * (end() - now); }
};

/// Which job is assigned which physical core. A plan's own cores are only numbered: this keeps a job on the
/// real one that it had, and for long enough to be worth the switch.
class CoreTable {
 public:
  struct Options {
    Seconds shortest_slice;
    bool hold_reservations = false;  ///< Whether the shortest slice applies to jobs with no process too.
  };

  /// Leaves every core free. The machine outlives this.
  void reset(const Machine& machine, const Options& options);
  void vacate_all() { cores_.assign(machine_->cores.size(), std::nullopt); }
  /// Gives a cluster's cores to the jobs whose turn it is, and asks it for a new plan if one is needed.
  void assign(Cluster& cluster);
  void vacate(JobId job);
  /// For a job that has ended.
  void forget(JobId job);

  std::size_t size() const { return cores_.size(); }
  const std::optional<Assignment>& operator[](std::size_t core) const { return cores_[core]; }
  /// The cores that a job has now.
  std::vector<std::size_t> cores_of(JobId job) const;

 private:
  bool has(JobId job, std::size_t core) const;
  bool may_use(const PlannedJob& job, std::size_t core) const;
  void end_turn(Cluster& cluster, std::size_t core);
  void trade(std::size_t one, std::size_t other);
  void follow_threads(const Cluster& cluster, const PlannedJob& job);
  int go_on(Assignment turn);
  std::vector<std::size_t> cores_for(Cluster& cluster, const PlannedJob& job, std::size_t count);
  void trade_for_usable_cores(const Cluster& cluster);

  const Machine* machine_ = nullptr;
  Options options_;
  std::vector<std::optional<Assignment>> cores_;
  std::unordered_map<JobId, std::vector<std::size_t>>
      last_cores_;  // Perhaps of a machine that has changed since.
};

}  // namespace pdgov
