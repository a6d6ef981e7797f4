#include "governor/engine/teams.h"

#include <algorithm>
#include <map>

#include "governor/engine/gang.h"

namespace pdgov {
namespace {

/// The jobs are all in one array, so their addresses give a steady order.
using CoresByJob = std::map<Occupancy*, CoreList>;

/// Adds cores for which `may_take` holds, until each of the job's team has a CPU. False if that takes a core
/// for which it does not.
template <typename MayTake>
bool grow(const CoreClaims& claims, const Occupancy& job, CoreList& cores, MayTake may_take) {
  std::size_t cpus = 0;
  for (const std::size_t core : cores) cpus += claims.usable_cpus_of(job, core);
  const auto team = static_cast<std::size_t>(std::max(1, job.activity().team()));
  const auto has_enough = [&] { return cpus >= team || cores.size() >= job.most_cores(); };
  if (has_enough()) return true;
  bool refused = false;
  for (const std::size_t core : claims.by_preference(job)) {
    if (has_enough() || contains(cores, core)) continue;
    if (may_take(core)) {
      cores.push_back(core);
      cpus += claims.usable_cpus_of(job, core);
    } else {
      refused = true;
    }
  }
  return has_enough() || !refused;
}

/// A reservation has no threads of ours to wait for, so a team that lacks cores shares a reservation's.
bool claim_free_cores(CoreClaims& claims, Occupancy& job) {
  job.open = claims.owned_by(job);
  const bool enough =
      grow(claims, job, job.open, [&](std::size_t core) { return claims.owner_of(core) == nullptr; });
  for (const std::size_t core : job.open) claims.claim(core, job);
  return enough || grow(claims, job, job.open,
                        [&](std::size_t core) { return !claims.owner_of(core)->job->has_process(); });
}

/// The teams that lack cores, with those that each needs. They all have to pause, so they borrow from each
/// other first.
CoresByJob crowded_teams(CoreClaims& claims) {
  CoresByJob teams;
  for (Occupancy& job : claims.jobs()) {
    if (job.job->has_process() && !claim_free_cores(claims, job)) teams[&job] = job.open;
  }
  for (auto& [team, cores] : teams) {
    if (!grow(claims, *team, cores,
              [&](std::size_t core) { return teams.contains(claims.owner_of(core)); })) {
      grow(claims, *team, cores, [](std::size_t /*core*/) { return true; });
    }
  }
  return teams;
}

/// The jobs that make way for teams. In their own turn they spread over the teams' cores, if they can.
CoresByJob displaced_by(const CoreClaims& claims, const CoresByJob& teams) {
  CoresByJob displaced;
  CoreList idle;
  for (const auto& [team, cores] : teams) {
    std::ranges::copy(claims.owned_by(*team), std::back_inserter(idle));
    for (const std::size_t core : cores) {
      Occupancy* owner = claims.owner_of(core);
      if (owner->job->has_process() && !teams.contains(owner)) displaced[owner] = owner->open;
    }
  }
  for (auto& [job, cores] : displaced) {
    for (auto core = idle.begin(); core != idle.end() && std::ssize(cores) < job->activity().width();) {
      const bool usable = claims.usable_cpus_of(*job, *core) > 0;
      if (usable) cores.push_back(*core);
      core = usable ? idle.erase(core) : core + 1;
    }
  }
  return displaced;
}

/// The share of its planned speed that does the same work on `cores`.
double dilution(const Occupancy& job, const CoreList& cores) {
  return static_cast<double>(job.assigned.size()) / static_cast<double>(cores.size());
}

void give_turn(std::span<const CoresByJob> members, const GangTurn& turn) {
  for (std::size_t slot = 0; slot < members.size(); ++slot) {
    for (const auto& [job, cores] : members[slot]) {
      job->paused = slot != turn.slot;
      job->open = cores;
      job->gang_cores = cores.size();
      job->speed_up = dilution(*job, cores) / turn.share;
    }
  }
}

}  // namespace

TeamRuling make_room_for_teams(CoreClaims& claims, Seconds now) {
  const CoresByJob teams = crowded_teams(claims);
  if (teams.empty()) return {};
  std::vector<CoresByJob> members{displaced_by(claims, teams)};
  for (const auto& team : teams) members.push_back({team});

  std::vector<GangSlot> slots;
  Speed top_speed(kUnbounded);
  Seconds duration = kNever;
  std::pair<Seconds, JobId> most_spare{-kNever, 0};
  for (const CoresByJob& together : members) {
    GangSlot& slot = slots.emplace_back();
    for (const auto& [job, cores] : together) {
      const Assignment& assignment = claims.assignment_of(*job);
      const Speed needed(assignment.turn.speed);
      const Seconds spare = assignment.cluster->spare_time(*assignment.planned);
      slot = {std::max(slot.speed, dilution(*job, cores) * needed), std::min(slot.spare, spare)};
      most_spare = std::max(most_spare, {spare, job->job->id()});
      top_speed = std::min(top_speed, assignment.cluster->top_speed());
      duration = std::min(duration, assignment.end() - now);
    }
  }
  if (const std::optional<GangTurn> turn = gang_turn(slots, top_speed, duration, now)) {
    give_turn(members, *turn);
    return {.until = turn->until};
  }
  if (can_wait(most_spare.first, duration)) return {.waits = most_spare.second};
  for (const auto& [team, cores] : teams) {
    if (team->open.empty()) team->open = cores;
  }
  return {};
}

}  // namespace pdgov
