#include "governor/engine/occupancy.h"

#include <algorithm>

#include "governor/engine/teams.h"

namespace pdgov {
namespace {

/// Programs size their thread pools from their affinity as they start. Until a job has run for this long, at
/// speed 1, or has widened, it may use every kind of core.
constexpr Work kStartUp{1};

bool is_starting(const LiveJob& job) {
  return job.progress().account().span < kStartUp && job.progress().activity().peak_width() == 1;
}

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
void open_more_cores(const CoreClaims& claims, Occupancy& job, bool governed) {
  const CoreList preferred = claims.by_preference(job);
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
      is_starting(live) || live.is_first_run() || std::ssize(job.open) < std::max(width, live.terms().width);
  if (any_kind) open(is_free);
  if (governed && (width <= std::ssize(job.open) || is_starting(live))) {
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

}  // namespace

Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   bool governed, Seconds now) {
  for (std::set<JobId> waiting;;) {
    CoreClaims claims(machine, clusters, table, waiting);
    const auto [until, waits] = make_room_for_teams(claims, now);
    if (waits) {
      waiting.insert(*waits);
      continue;
    }
    Occupancies running{.until = until};
    running.jobs.reserve(claims.jobs().size());
    std::vector<bool> taken(table.size());
    for (Occupancy& job : claims.jobs()) {
      if (job.paused) continue;
      if (job.job->has_process()) {
        open_more_cores(claims, job, governed);
        clock_where_it_runs(claims, job, taken);
      } else {
        job.clocked = job.filled = job.assigned;
      }
      running.jobs.push_back(std::move(job));
    }
    return running;
  }
}

}  // namespace pdgov
