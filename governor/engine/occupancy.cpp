#include "governor/engine/occupancy.h"

#include <algorithm>

#include "governor/engine/racing.h"
#include "governor/engine/teams.h"

namespace pdgov {
namespace {

/// Clocks cannot follow a job whose short processes each start on another core. If earlier runs show that it
/// has no use for the whole machine, it loses nothing by being kept to their width.
std::size_t most_open_cores(const Occupancy& job) {
  const JobTerms& terms = job.job->terms();
  if (!job.activity().wanders() || terms.span == Work()) return job.most_cores();
  return std::min(job.most_cores(),
                  static_cast<std::size_t>(std::max(terms.width, job.activity().recent_width())));
}

// Placement chose a kind of core for the job, so it gets others only if that kind is too small for it. It is
// kept off other jobs' cores only while it would spill onto them, since it may yet start a program that
// counts its CPUs.
void open_more_cores(const CoreClaims& claims, Occupancy& job, const CoreList& taken, bool governed) {
  CoreList preferred = claims.by_preference(job);
  const std::size_t most = most_open_cores(job);
  const auto open = [&](auto may_open) {
    for (const std::size_t core : preferred) {
      if (job.open.size() < most && may_open(core) && !contains(job.open, core)) job.open.push_back(core);
    }
  };
  const auto is_free = [&](std::size_t core) { return claims.owner_of(core) == nullptr; };
  open([&](std::size_t core) { return is_free(core) && claims.is_its_kind(job, core); });
  const LiveJob& live = *job.job;
  const int width = job.activity().recent_width();
  const bool any_kind =
      is_starting(live) || job.own_governor || std::ssize(job.open) < std::max(width, live.terms().width);
  if (any_kind) open(is_free);
  if (governed && (width <= std::ssize(job.open) || is_starting(live))) {
    std::ranges::copy(taken, std::back_inserter(preferred));
    open([&](std::size_t core) { return any_kind || claims.is_its_kind(job, core); });
  }
}

/// `taken` has the cores that other jobs fill.
void clock_where_it_runs(const CoreClaims& claims, Occupancy& job, std::vector<bool>& taken) {
  std::ranges::copy_if(job.activity().recent_cores(), std::back_inserter(job.clocked),
                       [&](std::size_t core) { return contains(job.open, core); });
  for (const CoreList* cores : {&job.clocked, &job.open}) {
    for (const std::size_t core : *cores) {
      const Occupancy* owner = claims.owner_of(core);
      const bool is_others = owner != nullptr && owner != &job && job.gang_cores == 0;
      if (std::ssize(job.filled) == job.activity().width() || taken[core] || is_others) continue;
      taken[core] = true;
      job.filled.push_back(core);
    }
  }
  if (job.filled.empty()) job.filled.push_back(job.open.front());
  for (const std::size_t core : job.filled) {
    if (!contains(job.clocked, core)) job.clocked.push_back(core);
  }
}

bool has_too_few_cpus(const Machine& machine, const LiveJob& job, int team, const std::vector<bool>& taken) {
  std::size_t cpus = 0;
  std::size_t cpus_left = 0;
  for (std::size_t core = 0; core < taken.size(); ++core) {
    const std::size_t usable = usable_cpus(machine.cores[core], job.terms().cpus).size();
    cpus += usable;
    cpus_left += taken[core] ? 0 : usable;
  }
  return cpus_left < std::clamp<std::size_t>(static_cast<std::size_t>(team), 1, cpus);
}

/// The jobs that do not use the turns that the plan has for them: those that race or rest, and those for
/// which the racing ones and other programs leave too few CPUs.
std::set<JobId> without_turns(const Machine& machine, const CoreTable& table, const Guard& guard,
                              const Race& race, bool any_taken) {
  std::set<const LiveJob*> processes;
  for (std::size_t core = 0; core < table.size(); ++core) {
    if (table[core] && table[core]->planned->job->has_process()) processes.insert(table[core]->planned->job);
  }
  std::set<JobId> jobs;
  for (const LiveJob* job : processes) {
    const bool keeps_turns = guard.keeps_turns(job->id());
    const int team = keeps_turns && !job->gives_way() ? 0 : job->progress().activity().team();
    if (job->is_resting() || (job->standing().racing && !keeps_turns) ||
        (any_taken && has_too_few_cpus(machine, *job, team, race.taken)))
      jobs.insert(job->id());
  }
  return jobs;
}

bool has_more_threads_than_cores(CoreClaims& claims, const Race& race) {
  auto threads = std::ranges::count(race.taken, true);
  for (const Occupancy& job : claims.jobs()) {
    if (!job.paused) threads += job.activity().present_width();
  }
  return threads > std::ssize(race.taken);
}

/// Whether a job may still see the racing jobs' cores, and so size a thread pool by the whole machine. The
/// kernel keeps it off them while it has idle ones, but a promised job should not depend on that for long.
bool sees_taken_cores(const LiveJob& job, const Race& race, bool promised_race, bool oversubscribed) {
  constexpr Seconds kSizingTime{0.25};
  const bool fits_the_rest =
      job.terms().span > Work() && job.terms().width <= std::ranges::count(race.taken, false);
  const bool is_sizing = !fits_the_rest && job.progress().account().ran < kSizingTime;
  return promised_race ? is_sizing && !oversubscribed : is_sizing || !oversubscribed;
}

CoreList taken_cores(const Machine& machine, const Race& race, const LiveJob& job) {
  CoreList cores;
  for (std::size_t core = 0; core < race.taken.size(); ++core) {
    if (race.taken[core] && can_use(machine.cores[core], job.terms().cpus)) cores.push_back(core);
  }
  return cores;
}

}  // namespace

bool is_starting(const LiveJob& job) {
  constexpr Work kStartUp{1};
  return job.progress().account().span < kStartUp && job.progress().activity().peak_width() == 1;
}

Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   const Guard& guard, const std::vector<bool>& yielded, bool governed, Seconds now) {
  Race race = share_out_cores(machine, table, guard);
  for (std::size_t core = 0; core < yielded.size(); ++core)
    race.taken[core] = race.taken[core] || yielded[core];
  const bool any_taken = !race.jobs.empty() || !yielded.empty();
  for (std::set<JobId> waiting = without_turns(machine, table, guard, race, any_taken);;) {
    CoreClaims claims(machine, clusters, table, waiting, race.taken);
    const auto [until, waits] = make_room_for_teams(claims, now);
    if (waits) {
      waiting.insert(*waits);
      continue;
    }
    Occupancies running{.jobs = std::move(race.jobs), .until = until, .crowded = race.crowded};
    running.jobs.reserve(running.jobs.size() + claims.jobs().size());
    std::vector<bool> filled = race.taken;
    const bool oversubscribed = any_taken && has_more_threads_than_cores(claims, race);
    for (Occupancy& job : claims.jobs()) {
      if (job.paused) continue;
      if (job.job->has_process()) {
        job.own_governor = job.job->standing().racing;
        const bool sees_taken = sees_taken_cores(*job.job, race, !guard.racing().empty(), oversubscribed);
        open_more_cores(claims, job, sees_taken ? taken_cores(machine, race, *job.job) : CoreList(),
                        governed);
        clock_where_it_runs(claims, job, filled);
      } else {
        job.clocked = job.filled = job.assigned;
      }
      running.jobs.push_back(std::move(job));
    }
    return running;
  }
}

}  // namespace pdgov
