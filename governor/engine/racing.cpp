#include "governor/engine/racing.h"

#include <algorithm>

#include "governor/engine/occupancy.h"

namespace pdgov {
namespace {

/// The cores that a job may use, fastest kind first. Within a kind, those where it was seen come first, and
/// those where the plan has another job last.
CoreList usable_by_preference(const Machine& machine, const LiveJob& job, const CoreTable* table = nullptr) {
  const CoreList& seen = job.progress().activity().recent_cores();
  const auto rank = [&](std::size_t core) {
    const bool is_others = table != nullptr && (*table)[core] && (*table)[core]->planned->job != &job;
    return std::pair(std::ranges::find(seen, core), is_others);
  };
  CoreList cores;
  for (const CoreKind& kind : machine.kinds) {
    const auto first = std::ssize(cores);
    std::ranges::copy_if(kind.cores, std::back_inserter(cores),
                         [&](std::size_t core) { return can_use(machine.cores[core], job.terms().cpus); });
    std::ranges::stable_sort(cores.begin() + first, cores.end(), {}, rank);
  }
  return cores;
}

struct Racer {
  Occupancy occupancy;
  CoreList usable;
  std::size_t wanted = 0;
  CoreList own;

  std::size_t lacking() const { return wanted - own.size(); }
};

Racer racer_of(const Machine& machine, const CoreTable& table, const LiveJob& job) {
  Racer racer{.occupancy = {.job = &job, .regime = Regime::racing, .own_governor = true},
              .usable = usable_by_preference(machine, job, &table)};
  const auto width = static_cast<std::size_t>(job.progress().activity().present_width());
  racer.wanted = std::min({width, racer.usable.size(), racer.occupancy.most_cores()});
  return racer;
}

/// Up to `count` of the cores that a job can use and nobody has.
CoreList free_cores(const Racer& racer, const std::vector<bool>& held, std::size_t count) {
  CoreList cores;
  std::ranges::copy_if(racer.usable, std::back_inserter(cores),
                       [&](std::size_t core) { return !held[core]; });
  cores.resize(std::min(cores.size(), count));
  return cores;
}

// Half a team would only spin, so the cores go to the next job.
void take_promised_cores(Racer& racer, std::vector<bool>& held) {
  const LiveJob& job = *racer.occupancy.job;
  const std::size_t promised = std::min(racer.wanted, static_cast<std::size_t>(job.standing().cores));
  const CoreList cores = free_cores(racer, held, promised);
  if (cores.size() < promised && job.progress().activity().team() > 1) return;
  racer.own = cores;
  for (const std::size_t core : cores) held[core] = true;
}

// A job that is alone, or only watched, sees every core unless it would spill onto those of a promised job.
// Beside others, the kernel might put a promised job on a slower or a busy core. So it gets only its own, and
// as many more as its widest phase fills.
void open_cores(Racer& racer, const std::vector<bool>& exclusive, bool lacks_cores, bool is_alone) {
  Occupancy& job = racer.occupancy;
  const LiveJob& live = *job.job;
  const bool is_confined = !is_alone && live.standing().promised && live.has_known_work();
  const auto widest =
      static_cast<std::size_t>(std::max(live.standing().cores, job.activity().recent_width()));
  const std::size_t most = std::min(job.most_cores(), is_confined ? widest : racer.usable.size());
  job.open = job.filled;
  for (const std::size_t core : racer.usable) {
    const bool may_open = !exclusive[core] || !lacks_cores || is_starting(live);
    if (may_open && job.open.size() < most && !contains(job.open, core)) job.open.push_back(core);
  }
  job.clocked = job.filled;
  std::ranges::copy_if(job.activity().latest_cores(), std::back_inserter(job.clocked), [&](std::size_t core) {
    return contains(job.open, core) && !contains(job.filled, core);
  });
}

}  // namespace

Race share_out_cores(const Machine& machine, const CoreTable& table, const Guard& guard) {
  Race race{.taken = std::vector<bool>(table.size())};
  if (guard.racing().empty() && guard.unpromised().empty()) return race;
  std::vector<bool> held(table.size());
  for (std::size_t core = 0; core < table.size(); ++core)
    held[core] = table[core] && guard.keeps_turns(table[core]->planned->id());
  const std::vector<bool> planned = held;

  std::vector<Racer> racers;
  for (const auto* jobs : {&guard.racing(), &guard.unpromised()}) {
    for (const LiveJob* job : *jobs) {
      if (job->is_resting()) continue;
      Racer& racer = racers.emplace_back(racer_of(machine, table, *job));
      if (job->standing().promised) take_promised_cores(racer, held);
    }
  }
  const std::vector<bool> exclusive = held;
  std::size_t lacking = 0;
  std::size_t shared = 0;
  for (Racer& racer : racers) {
    CoreList cores = free_cores(racer, held, racer.lacking());
    lacking += racer.lacking();
    shared += cores.size();
    for (const std::size_t core : cores) held[core] = true;
    race.crowded = race.crowded || cores.size() < racer.lacking();
    if (cores.size() < racer.lacking()) cores = free_cores(racer, exclusive, racer.lacking());
    racer.occupancy.filled = racer.own;
    std::ranges::copy(cores, std::back_inserter(racer.occupancy.filled));
  }
  for (Racer& racer : racers) {
    if (racer.occupancy.filled.empty()) continue;
    open_cores(racer, exclusive, race.crowded && racer.lacking() > 0, guard.size() == 1);
    const double got =
        static_cast<double>(racer.own.size()) +
        (lacking > 0 ? static_cast<double>(racer.lacking() * shared) / static_cast<double>(lacking) : 0);
    if (race.crowded) racer.occupancy.share = got / static_cast<double>(racer.occupancy.open.size());
    race.jobs.push_back(std::move(racer.occupancy));
  }
  for (std::size_t core = 0; core < table.size(); ++core) race.taken[core] = held[core] && !planned[core];
  return race;
}

Occupancy as_visitor(const Machine& machine, const LiveJob& job, Regime regime) {
  Occupancy visitor{.job = &job, .regime = regime, .open = usable_by_preference(machine, job)};
  visitor.open.resize(std::min(visitor.open.size(), visitor.most_cores()));
  return visitor;
}

}  // namespace pdgov
