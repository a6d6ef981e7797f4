#include "governor/engine/core_table.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace pdgov {
namespace {

/// A job catches up within its turn if that takes at most this much more speed. A greater lag is spread out.
constexpr double kCatchUpShare = 0.1;
/// A job waits for another's shortest slice to end if that costs it less than this share of its laxity.
constexpr double kLaxityToSpend = 0.25;

bool is_in(const Cluster& cluster, std::size_t core) {
  return std::ranges::binary_search(cluster.kind().cores, core);
}

bool is_seen_on(const PlannedJob& job, std::size_t core) {
  return std::ranges::count(job.job->progress().activity().latest_cores(), core) > 0;
}

/// One for each job that the plan runs now. A wide job's turn lasts while it keeps all of its cores.
std::vector<Assignment> turns_now(const Cluster& cluster) {
  std::vector<Assignment> turns;
  std::unordered_map<JobId, std::size_t> indexes;
  const bool all_narrow = cluster.scheduler().strands() == cluster.scheduler().size();
  for (int planned_core = 0; planned_core < cluster.scheduler().model().cores; ++planned_core) {
    const std::optional<Slice> turn = cluster.scheduler().running(planned_core);
    const PlannedJob* job = turn ? cluster.find(turn->job) : nullptr;
    if (job == nullptr) continue;
    const std::size_t index =
        all_narrow ? turns.size() : indexes.try_emplace(job->id(), turns.size()).first->second;
    if (index == turns.size())
      turns.push_back({.cluster = &cluster, .planned = job, .turn = *turn, .cores = 0});
    Assignment& whole = turns[index];
    whole.turn.end = std::min(whole.turn.end, turn->end);
    ++whole.cores;
  }
  return turns;
}

}  // namespace

void CoreTable::reset(const Machine& machine, const Options& options) {
  machine_ = &machine;
  options_ = options;
  vacate_all();
}

bool CoreTable::has(JobId job, std::size_t core) const {
  return core < cores_.size() && cores_[core] && cores_[core]->planned->id() == job;
}

bool CoreTable::may_use(const PlannedJob& job, std::size_t core) const {
  return can_use(machine_->cores[core], job.job->terms().cpus);
}

std::vector<std::size_t> CoreTable::cores_of(JobId job) const {
  std::vector<std::size_t> cores;
  if (const auto last = last_cores_.find(job); last != last_cores_.end()) {
    std::ranges::copy_if(last->second, std::back_inserter(cores),
                         [&](std::size_t core) { return has(job, core); });
  }
  return cores;
}

void CoreTable::vacate(JobId job) {
  for (const std::size_t core : cores_of(job)) cores_[core].reset();
}

void CoreTable::forget(JobId job) {
  vacate(job);
  last_cores_.erase(job);
}

void CoreTable::end_turn(Cluster& cluster, std::size_t core) {
  cluster.replan_if_behind(*std::exchange(cores_[core], std::nullopt)->planned);
}

void CoreTable::trade(std::size_t one, std::size_t other) {
  cores_[one].swap(cores_[other]);
  for (const auto& [from, to] : {std::pair(one, other), {other, one}}) {
    if (!cores_[to]) continue;
    std::vector<std::size_t>& last = last_cores_.at(cores_[to]->planned->id());
    std::erase(last, to);
    std::ranges::replace(last, from, to);
  }
}

// The kernel has placed the threads, and would only have to move them again.
void CoreTable::follow_threads(const Cluster& cluster, const PlannedJob& job) {
  const std::span seen = job.job->progress().activity().latest_cores();
  if (seen.empty()) return;
  std::vector<std::size_t> unused = cores_of(job.id());
  std::erase_if(unused, [&](std::size_t core) { return !is_in(cluster, core) || is_seen_on(job, core); });
  for (const std::size_t core : seen) {
    if (unused.empty() || !is_in(cluster, core)) continue;
    if (cores_[core] &&
        (is_seen_on(*cores_[core]->planned, core) || !may_use(*cores_[core]->planned, unused.back())))
      continue;
    trade(unused.back(), core);
    unused.pop_back();
  }
}

/// Returns how many cores the turn still lacks.
int CoreTable::go_on(Assignment turn) {
  int lacking = turn.cores;
  const JobId job = turn.planned->id();
  for (const std::size_t core : last_cores_[job]) {
    if (lacking == 0 || !has(job, core) || !is_in(*turn.cluster, core)) continue;
    turn.held_until = cores_[core]->held_until;
    cores_[core] = turn;
    --lacking;
  }
  return lacking;
}

// The cores that it had, any free ones, and then those whose overtime ends first. The plan has no more turns
// at once than cores, so enough of those exist.
std::vector<std::size_t> CoreTable::cores_for(Cluster& cluster, const PlannedJob& job, std::size_t count) {
  std::vector<std::size_t> cores;
  std::ranges::copy_if(cluster.kind().cores, std::back_inserter(cores),
                       [&](std::size_t core) { return !cores_[core] || cores_[core]->overtime; });
  std::vector<std::size_t>& last = last_cores_[job.id()];
  std::ranges::sort(last);
  const bool has_run = job.job->progress().account().work > Work();
  const auto rank = [&](std::size_t core) {
    const Seconds free_at = cores_[core] ? cores_[core]->held_until : -kNever;
    const bool is_its_own = has_run && !cores_[core] && std::ranges::binary_search(last, core);
    return std::tuple(free_at, !may_use(job, core), !is_its_own, core);
  };
  const auto enough = cores.begin() + static_cast<std::ptrdiff_t>(std::min(count, cores.size()));
  std::ranges::partial_sort(cores, enough, {}, rank);
  cores.erase(enough, cores.end());

  const Seconds laxity = job.deadline() - cluster.now() - job.demand() / cluster.top_speed_of(job);
  std::vector<std::size_t> freed;
  for (const std::size_t core : cores) {
    if (cores_[core] && cores_[core]->held_until - cluster.now() < kLaxityToSpend * laxity) {
      cluster.replan_by(cores_[core]->held_until);
      continue;
    }
    if (cores_[core]) end_turn(cluster, core);
    freed.push_back(core);
  }
  return freed;
}

// The plan knows nothing of affinity. A job that may not use its core trades it if it can, and otherwise
// takes turns with the job that has the core it needs.
void CoreTable::trade_for_usable_cores(const Cluster& cluster) {
  const std::vector<std::size_t>& cores = cluster.kind().cores;
  for (const std::size_t core : cores) {
    if (!cores_[core] || may_use(*cores_[core]->planned, core)) continue;
    const PlannedJob& job = *cores_[core]->planned;
    const auto other = std::ranges::find_if(cores, [&](std::size_t each) {
      return may_use(job, each) && (!cores_[each] || may_use(*cores_[each]->planned, core));
    });
    if (other != cores.end()) trade(core, *other);
  }
}

void CoreTable::assign(Cluster& cluster) {
  const Seconds now = cluster.now();
  for (const std::size_t core : cluster.kind().cores) {
    if (cores_[core]) cores_[core]->overtime = true;
  }
  std::vector<std::pair<Assignment, int>> arriving;
  for (const Assignment& turn : turns_now(cluster)) {
    const PlannedJob& job = *turn.planned;
    const Work catch_up = kCatchUpShare * Speed(turn.turn.speed) * turn.core_time_left(now);
    if (cluster.lag(job) > catch_up + job.rounding(now)) cluster.replan_by(now);
    follow_threads(cluster, job);
    if (const int lacking = go_on(turn); lacking > 0) arriving.emplace_back(turn, lacking);
  }
  for (const std::size_t core : cluster.kind().cores) {
    if (cores_[core] && cores_[core]->overtime && cores_[core]->held_until <= now) end_turn(cluster, core);
  }
  for (auto& [turn, lacking] : arriving) {
    const PlannedJob& job = *turn.planned;
    const bool held = job.job->has_process() || options_.hold_reservations;
    turn.held_until = held ? now + options_.shortest_slice : now;
    const std::vector<std::size_t> added = cores_for(cluster, job, static_cast<std::size_t>(lacking));
    if (added.empty()) continue;
    std::vector<std::size_t> cores = cores_of(job.id());
    for (const std::size_t core : added) {
      cores_[core] = turn;
      cores.push_back(core);
    }
    last_cores_[job.id()] = std::move(cores);
  }
  trade_for_usable_cores(cluster);
}

}  // namespace pdgov
