#include "governor/engine/core_table.h"

#include <algorithm>
#include <utility>

namespace pdgov {
namespace {

/// A job catches up within its turn if that takes at most this much more speed. A greater lag is spread out.
constexpr double kCatchUpShare = 0.1;
/// A job waits for another's shortest slice to end if that costs it less than this share of its laxity.
constexpr double kLaxityToSpend = 0.25;

}  // namespace

void CoreTable::reset(std::size_t cores, const Options& options) {
  options_ = options;
  cores_.assign(cores, std::nullopt);
}

std::optional<std::size_t> CoreTable::core_of(JobId job) const {
  const std::size_t core = last_core_of(job);
  const bool has_it = core < cores_.size() && cores_[core] && cores_[core]->planned->id() == job;
  return has_it ? std::optional(core) : std::nullopt;
}

std::size_t CoreTable::last_core_of(JobId job) const {
  const auto core = last_cores_.find(job);
  return core == last_cores_.end() ? 0 : core->second;
}

void CoreTable::vacate(JobId job) {
  if (const std::optional<std::size_t> core = core_of(job)) cores_[*core].reset();
}

void CoreTable::forget(JobId job) {
  vacate(job);
  last_cores_.erase(job);
}

void CoreTable::end_turn(Cluster& cluster, std::size_t core) {
  cluster.replan_if_behind(*std::exchange(cores_[core], std::nullopt)->planned);
}

// The core that it had, any free one, or the one whose overtime ends first. The plan has no more turns at
// once than cores, so one of those exists.
std::optional<std::size_t> CoreTable::core_for(Cluster& cluster, const PlannedJob& job) {
  const std::vector<std::size_t>& cores = cluster.kind().cores;
  const std::size_t last = last_core_of(job.id());
  const bool has_run = job.job->progress().account().work > Work();
  if (has_run && std::ranges::binary_search(cores, last) && !cores_[last]) return last;
  std::optional<std::size_t> soonest;
  for (const std::size_t core : cores) {
    if (!cores_[core]) return core;
    if (cores_[core]->overtime && (!soonest || cores_[core]->held_until < cores_[*soonest]->held_until)) {
      soonest = core;
    }
  }
  const Seconds free_at = cores_[*soonest]->held_until;
  const Seconds laxity = job.deadline() - cluster.now() - job.demand() / cluster.top_speed();
  if (free_at - cluster.now() < kLaxityToSpend * laxity) {
    cluster.replan_by(free_at);
    return std::nullopt;
  }
  end_turn(cluster, *soonest);
  return soonest;
}

void CoreTable::assign(Cluster& cluster) {
  const Seconds now = cluster.now();
  for (const std::size_t core : cluster.kind().cores) {
    if (cores_[core]) cores_[core]->overtime = true;
  }
  std::vector<Assignment> arriving;
  for (int planned_core = 0; planned_core < cluster.scheduler().model().cores; ++planned_core) {
    const std::optional<Slice> turn = cluster.scheduler().running(planned_core);
    const PlannedJob* job = turn ? cluster.find(turn->job) : nullptr;
    if (job == nullptr) continue;
    const Work catch_up = kCatchUpShare * Speed(turn->speed) * (Seconds(turn->end) - now);
    if (cluster.lag(*job) > catch_up + job->rounding(now)) cluster.replan_by(now);
    if (const std::optional<std::size_t> core = core_of(job->id())) {
      cores_[*core] = {job, *turn, cores_[*core]->held_until};
    } else {
      const bool held = job->job->has_process() || options_.hold_reservations;
      arriving.push_back({job, *turn, held ? now + options_.shortest_slice : now});
    }
  }
  for (const std::size_t core : cluster.kind().cores) {
    if (cores_[core] && cores_[core]->overtime && cores_[core]->held_until <= now) end_turn(cluster, core);
  }
  for (const Assignment& assignment : arriving) {
    const std::optional<std::size_t> core = core_for(cluster, *assignment.planned);
    if (!core) continue;
    cores_[*core] = assignment;
    last_cores_[assignment.planned->id()] = *core;
  }
}

}  // namespace pdgov
