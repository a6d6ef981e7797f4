#pragma once

#include <span>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "governor/engine/job_table.h"
#include "governor/engine/placement.h"

namespace pdgov {

/// The plans of all clusters, fastest first.
class Planner {
 public:
  struct Rebuilt {
    std::vector<JobId> given_up;
    std::vector<JobId> moved;  ///< To a cluster with other CPUs.
  };

  /// Plans every live job again. `stored` has the placement of those that no plan holds yet.
  Rebuilt rebuild(const Machine& machine, const Config& config, const JobTable& jobs, Seconds now,
                  const std::unordered_map<JobId, SavedPlacement>& stored);

  /// A job with no promise goes to the fastest cluster that it can use, whatever the placement. A job that
  /// is planned already moves.
  void admit(const LiveJob& job, Placement placement);
  void remove(JobId id);
  /// For a job that takes no more turns.
  void replan_without(JobId id);
  /// Runs every plan until a time.
  void advance(Seconds until);

  /// These are `Cluster`'s, for all that hold a job.
  void extend(JobId id);
  void replan_if_behind(JobId id);
  Seconds spare_time(JobId id) const;
  /// Follows how many cores a process fills. True if it would be better off in other clusters.
  bool resize(JobId id);
  /// Where a live job would go if it arrived now. It is a refusal unless that changes its width.
  Placement place_again(JobId id) const;

  std::span<Cluster> clusters() { return clusters_; }
  std::span<const Cluster> clusters() const { return clusters_; }
  /// The fastest that holds the job. Null if none does.
  const Cluster* cluster_of(JobId id) const;
  Cluster* cluster_of(JobId id);
  SavedPlacement saved_placement_of(JobId id) const;
  SavedPlacement saved_placement_of(const Placement& placement) const;

 private:
  int width_of(JobId id) const;
  int wanted_width(JobId id) const;
  template <typename WeightOf>
  void apportion(JobId id, WeightOf weight_of);
  void note_if_spanning(JobId id);

  std::vector<Cluster> clusters_;
  std::unordered_set<JobId> spanning_;  // The jobs that are in several.
};

}  // namespace pdgov
