#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "governor/engine/cluster.h"

namespace pdgov {

/// A job's time on a core.
struct Assignment {
  const PlannedJob* planned = nullptr;
  Slice turn;             ///< What the plan asks of the job, from now.
  Seconds held_until;     ///< The end of its shortest slice.
  bool overtime = false;  ///< Its turn is over, and it stays only for its shortest slice.

  /// When it is to leave, as things stand.
  Seconds end() const { return overtime ? held_until : Seconds(turn.end); }
};

/// Which job has which physical core. A plan's own cores are only numbered: this keeps a job on the real one
/// that it had, and for long enough to be worth the switch.
class CoreTable {
 public:
  struct Options {
    Seconds shortest_slice;
    bool hold_reservations = false;  ///< Whether the shortest slice applies to jobs with no process too.
  };

  /// Leaves every core free.
  void reset(std::size_t cores, const Options& options);
  void vacate_all() { reset(cores_.size(), options_); }
  /// Gives a cluster's cores to the jobs whose turn it is, and asks it for a new plan if one is needed.
  void assign(Cluster& cluster);
  void vacate(JobId job);
  /// For a job that has ended.
  void forget(JobId job);

  std::size_t size() const { return cores_.size(); }
  const std::optional<Assignment>& operator[](std::size_t core) const { return cores_[core]; }
  /// The core that a job has now.
  std::optional<std::size_t> core_of(JobId job) const;
  /// The core that it had last, perhaps of a machine that has changed since. 0 if it has had none.
  std::size_t last_core_of(JobId job) const;

 private:
  void end_turn(Cluster& cluster, std::size_t core);
  std::optional<std::size_t> core_for(Cluster& cluster, const PlannedJob& job);

  Options options_;
  std::vector<std::optional<Assignment>> cores_;
  std::unordered_map<JobId, std::size_t> last_cores_;
};

}  // namespace pdgov
