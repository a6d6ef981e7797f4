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

template <typename Clusters, typename Visit>
void for_each_holder(Clusters& clusters, JobId id, Visit visit) {
  for (auto& cluster : clusters) {
    if (const PlannedJob* job = cluster.find(id)) visit(cluster, *job);
  }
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
    note_if_spanning(planned.id());
    if (cluster_of(planned.id()) != nullptr && saved_placement_of(planned.id()).cpus != placement.cpus)
      rebuilt.moved.push_back(planned.id());
  }
  return rebuilt;
}

void Planner::admit(const LiveJob& job, Placement placement) {
  if (!job.standing().promised) return admit_unpromised(clusters_, PlannedJob(job));
  for (std::size_t i = 0; i < clusters_.size(); ++i) {
    const bool stays = std::ranges::count(placement.parts, i, &Placement::Part::cluster) > 0;
    if (!stays && clusters_[i].find(job.id()) != nullptr) clusters_[i].remove(job.id());
  }
  carry_out(clusters_, PlannedJob(job), std::move(placement));
  note_if_spanning(job.id());
}

void Planner::note_if_spanning(JobId id) {
  const auto holds = [&](const Cluster& cluster) { return cluster.find(id) != nullptr; };
  if (std::ranges::count_if(clusters_, holds) > 1) {
    spanning_.insert(id);
  } else {
    spanning_.erase(id);
  }
}

void Planner::remove(JobId id) {
  for_each_holder(clusters_, id, [&](Cluster& cluster, const PlannedJob& /*job*/) { cluster.remove(id); });
  spanning_.erase(id);
}

void Planner::replan_without(JobId id) {
  for_each_holder(clusters_, id,
                  [](Cluster& cluster, const PlannedJob& /*job*/) { cluster.replan_by(cluster.now()); });
}

template <typename WeightOf>
void Planner::apportion(JobId id, WeightOf weight_of) {
  double total = 0;
  for_each_holder(clusters_, id,
                  [&](const Cluster& cluster, const PlannedJob& job) { total += weight_of(cluster, job); });
  if (total <= 0) return;
  for_each_holder(clusters_, id, [&](Cluster& cluster, const PlannedJob& job) {
    cluster.set_portion(id, weight_of(cluster, job) / total);
  });
}

// A job's progress is one figure, so each cluster answers for the share of the rest that its plan holds.
void Planner::advance(Seconds until) {
  for (Cluster& cluster : clusters_) cluster.advance(until);
  for (const JobId id : spanning_) {
    apportion(id, [&](const Cluster& cluster, const PlannedJob& /*job*/) {
      return cluster.scheduler().remaining(id);
    });
  }
}

void Planner::extend(JobId id) {
  apportion(id,
            [](const Cluster& cluster, const PlannedJob& job) { return count(cluster.top_speed_of(job)); });
  for_each_holder(clusters_, id, [&](Cluster& cluster, const PlannedJob& /*job*/) { cluster.extend(id); });
}

void Planner::replan_if_behind(JobId id) {
  for_each_holder(clusters_, id,
                  [](Cluster& cluster, const PlannedJob& job) { cluster.replan_if_behind(job); });
}

Seconds Planner::spare_time(JobId id) const {
  Seconds spare = kNever;
  for_each_holder(clusters_, id, [&](const Cluster& cluster, const PlannedJob& job) {
    spare = std::min(spare, cluster.spare_time(job));
  });
  return spare;
}

int Planner::width_of(JobId id) const {
  int width = 0;
  for_each_holder(clusters_, id,
                  [&](const Cluster& /*cluster*/, const PlannedJob& job) { width += job.width; });
  return width;
}

int Planner::wanted_width(JobId id) const {
  const Cluster& cluster = *cluster_of(id);
  const PlannedJob& job = *cluster.find(id);
  return std::min(job.wanted_width(cluster.top_speed(), cluster.now()),
                  usable_cores(clusters_, job.job->terms().cpus));
}

bool Planner::resize(JobId id) {
  const int width = width_of(id);
  for_each_holder(clusters_, id,
                  [&](Cluster& cluster, const PlannedJob& job) { cluster.resize(id, width - job.width); });
  if (clusters_.size() == 1 || std::ranges::any_of(clusters_, &Cluster::is_large)) return false;
  const PlannedJob& job = *cluster_of(id)->find(id);
  return job.takes_turns() && job.job->estimate_left() > Work() && wanted_width(id) != width_of(id);
}

Placement Planner::place_again(JobId id) const {
  JobOffer offer = cluster_of(id)->find(id)->as_offer(wanted_width(id), cluster_of(id)->overrun_reserve());
  offer.replaces = id;
  Placement placement = place(clusters_, offer, Search::exact);
  return placement.width() == width_of(id) ? Placement() : placement;
}

const Cluster* Planner::cluster_of(JobId id) const {
  return holder_of(clusters_, id);
}

Cluster* Planner::cluster_of(JobId id) {
  return holder_of(clusters_, id);
}

SavedPlacement Planner::saved_placement_of(JobId id) const {
  if (spanning_.contains(id)) return {std::string(kSeveralClusters)};
  const Cluster& cluster = *cluster_of(id);
  return {cluster.cpus(), count(cluster.promised(*cluster.find(id)))};
}

SavedPlacement Planner::saved_placement_of(const Placement& placement) const {
  if (placement.parts.empty()) return {};
  return {placement.parts.size() > 1 ? std::string(kSeveralClusters)
                                     : clusters_[placement.parts[0].cluster].cpus()};
}

}  // namespace pdgov
