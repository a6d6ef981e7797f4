#pragma once

#include <span>
#include <unordered_map>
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

  /// A first run goes to the fastest cluster, whatever the placement. A job that is planned already moves.
  void admit(const LiveJob& job, Placement placement);
  void remove(JobId id);

  std::span<Cluster> clusters() { return clusters_; }
  std::span<const Cluster> clusters() const { return clusters_; }
  /// Null if no plan holds the job.
  const Cluster* cluster_of(JobId id) const;
  Cluster* cluster_of(JobId id);
  SavedPlacement saved_placement_of(JobId id) const;

 private:
  std::vector<Cluster> clusters_;
};

}  // namespace pdgov
