#include "governor/engine/planner.h"

#include <algorithm>
#include <utility>

#include "governor/engine/recovery.h"

namespace pdgov {
namespace {

template <typename Clusters>
auto* holder_of(Clusters& clusters, JobId id) {
  const auto found = std::ranges::find_if(clusters, [&](const Cluster& cluster) { return cluster.find(id); });
  return found == clusters.end() ? nullptr : &*found;
}

bool same_cores(const Cluster& before, const Cluster& after) {
  return before.cpus() == after.cpus() && before.top_speed() == after.top_speed();
}

}  // namespace

Planner::Rebuilt Planner::rebuild(const Machine& machine, const Config& config, const JobTable& jobs,
                                  Seconds now, const std::unordered_map<JobId, SavedPlacement>& stored) {
  std::vector<DisplacedJob> displaced;
  displaced.reserve(jobs.size());
  for (const auto& [deadline, id] : jobs.by_deadline()) {
    const Cluster* cluster = cluster_of(id);
    displaced.push_back(cluster != nullptr ? DisplacedJob{*cluster->find(id), saved_placement_of(id)}
                                           : DisplacedJob{PlannedJob(jobs.at(id)), stored.at(id)});
  }
  std::vector<Cluster> clusters;
  clusters.reserve(machine.kinds.size());
  for (const CoreKind& kind : machine.kinds) clusters.emplace_back(machine, kind, config, now);
  const bool cores_changed = !std::ranges::equal(clusters_, clusters, same_cores);
  clusters_ = std::move(clusters);

  Rebuilt rebuilt{.given_up = plan_again(clusters_, displaced, cores_changed)};
  for (const auto& [planned, placement] : displaced) {
    const Cluster* cluster = cluster_of(planned.id());
    if (cluster != nullptr && cluster->cpus() != placement.cpus) rebuilt.moved.push_back(planned.id());
  }
  return rebuilt;
}

void Planner::admit(const LiveJob& job, Placement placement) {
  if (job.is_first_run()) return clusters_.front().admit_unpromised(PlannedJob(job));
  Cluster& cluster = clusters_[placement.cluster];
  if (cluster_of(job.id()) != &cluster) remove(job.id());
  cluster.admit(PlannedJob(job), std::move(placement.quote));
}

void Planner::remove(JobId id) {
  if (Cluster* cluster = cluster_of(id)) cluster->remove(id);
}

const Cluster* Planner::cluster_of(JobId id) const {
  return holder_of(clusters_, id);
}

Cluster* Planner::cluster_of(JobId id) {
  return holder_of(clusters_, id);
}

SavedPlacement Planner::saved_placement_of(JobId id) const {
  const Cluster& cluster = *cluster_of(id);
  return {cluster.cpus(), count(cluster.promised(*cluster.find(id)))};
}

}  // namespace pdgov
