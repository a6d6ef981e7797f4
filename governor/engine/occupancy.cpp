#include "governor/engine/occupancy.h"

#include <algorithm>
#include <limits>
#include <map>
#include <set>

#include "governor/engine/gang.h"

namespace pdgov {
namespace {

using CoresByJob = std::map<std::size_t, CoreList>;

constexpr std::size_t kNobody = std::numeric_limits<std::size_t>::max();

/// Programs size their thread pools from their affinity as they start. Until a job has run for this long, at
/// speed 1, or has widened, it may use every kind of core.
constexpr Work kStartUp{1};

bool has(const CoreList& cores, std::size_t core) {
  return std::ranges::find(cores, core) != cores.end();
}

bool is_starting(const LiveJob& job) {
  return job.progress().account().span < kStartUp && job.progress().activity().peak_width() == 1;
}

std::size_t limit_of(const LiveJob& job) {
  return static_cast<std::size_t>(job.terms().width_limit.value_or(kMaxCores));
}

class Occupier {
 public:
  Occupier(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table, bool governed,
           std::set<JobId>& waiting)
      : machine_(machine),
        clusters_(clusters),
        table_(table),
        governed_(governed),
        waiting_(waiting),
        owners_(table.size(), kNobody) {
    std::unordered_map<JobId, std::size_t> indexes;
    for (const Cluster& cluster : clusters) {
      for (const std::size_t core : cluster.kind().cores) {
        if (!table[core] || waiting.contains(table[core]->planned->id())) continue;
        const auto [index, added] = indexes.try_emplace(table[core]->planned->id(), jobs_.size());
        if (added) jobs_.push_back({.job = table[core]->planned->job});
        jobs_[index->second].assigned.push_back(core);
        if (may_use(index->second, core)) owners_[core] = index->second;
      }
    }
  }

  /// Nothing if another job has to wait.
  std::optional<Occupancies> occupy(Seconds now) && {
    CoresByJob crowded;
    for (std::size_t job = 0; job < jobs_.size(); ++job) {
      if (jobs_[job].job->has_process() && !claim_free_cores(job)) crowded[job] = {};
    }
    for (auto& [job, cores] : crowded) cores = cores_for_team(job, crowded);
    std::vector<bool> paused(jobs_.size());
    const std::optional<Seconds> until = crowded.empty() ? kNever : take_turns(crowded, paused, now);
    if (!until) return std::nullopt;

    std::vector<Occupancy> running;
    std::vector<bool> taken(table_.size());
    for (std::size_t job = 0; job < jobs_.size(); ++job) {
      if (paused[job]) continue;
      Occupancy& occupancy = jobs_[job];
      if (occupancy.job->has_process()) {
        open_cores(job);
        follow_threads(job, taken);
      } else {
        occupancy.open = occupancy.clocked = occupancy.filled = occupancy.assigned;
      }
      running.push_back(std::move(occupancy));
    }
    return Occupancies{std::move(running), *until};
  }

 private:
  const Activity& activity(std::size_t job) const { return jobs_[job].job->progress().activity(); }
  bool may_use(std::size_t job, std::size_t core) const {
    return can_use(machine_.cores[core], jobs_[job].job->terms().cpus);
  }

  /// The cores that a job may use: those where it was seen, and then the fastest.
  CoreList by_preference(std::size_t job) const {
    CoreList cores;
    const CoreList& seen = activity(job).recent_cores();
    for (const std::size_t core : seen) {
      if (core < table_.size() && may_use(job, core)) cores.push_back(core);
    }
    for (const Cluster& cluster : clusters_) {
      for (const std::size_t core : cluster.kind().cores) {
        if (may_use(job, core) && !has(seen, core)) cores.push_back(core);
      }
    }
    return cores;
  }

  /// Adds cores for which `may_take` holds, until each of the job's team has a CPU. False if there are too
  /// few.
  template <typename MayTake>
  bool grow(std::size_t job, CoreList& cores, MayTake may_take) const {
    const auto cpus_of = [&](std::size_t core) {
      return std::ssize(usable_cpus(machine_.cores[core], jobs_[job].job->terms().cpus));
    };
    std::ptrdiff_t lacking = std::max(1, activity(job).team());
    for (const std::size_t core : cores) lacking -= cpus_of(core);
    if (lacking <= 0) return true;
    bool refused = false;
    for (const std::size_t core : by_preference(job)) {
      if (lacking <= 0 || cores.size() >= limit_of(*jobs_[job].job)) return true;
      if (has(cores, core)) continue;
      if (may_take(core)) {
        cores.push_back(core);
        lacking -= cpus_of(core);
      } else {
        refused = true;
      }
    }
    return lacking <= 0 || !refused || cores.size() >= limit_of(*jobs_[job].job);
  }

  CoreList owned_by(std::size_t job) const {
    CoreList cores;
    for (std::size_t core = 0; core < owners_.size(); ++core) {
      if (owners_[core] == job) cores.push_back(core);
    }
    return cores;
  }

  /// A reservation has no threads of ours to wait for, so a team that lacks cores shares its cores.
  bool claim_free_cores(std::size_t job) {
    CoreList& cores = jobs_[job].open = owned_by(job);
    const bool enough = grow(job, cores, [&](std::size_t core) { return owners_[core] == kNobody; });
    for (const std::size_t core : cores) owners_[core] = job;
    return enough ||
           grow(job, cores, [&](std::size_t core) { return !jobs_[owners_[core]].job->has_process(); });
  }

  /// Other crowded teams have to pause anyway, so their cores are borrowed first.
  CoreList cores_for_team(std::size_t job, const CoresByJob& crowded) const {
    CoreList cores = jobs_[job].open;
    if (!grow(job, cores, [&](std::size_t core) { return crowded.contains(owners_[core]); })) {
      grow(job, cores, [](std::size_t /*core*/) { return true; });
    }
    return cores;
  }

  /// A first run is planned at top speed, but nothing says that it needs it.
  Speed needed_speed(std::size_t job) const {
    const Speed planned(table_[jobs_[job].assigned.front()]->turn.speed);
    return jobs_[job].job->is_first_run() ? planned / 2 : planned;
  }

  /// The jobs that make way for teams. In their own turn they spread over the teams' cores, if they can.
  CoresByJob displaced_by(const CoresByJob& teams) const {
    CoresByJob displaced;
    CoreList idle;
    for (const auto& [team, cores] : teams) {
      std::ranges::copy(owned_by(team), std::back_inserter(idle));
      for (const std::size_t core : cores) {
        const std::size_t owner = owners_[core];
        if (jobs_[owner].job->has_process() && !teams.contains(owner)) displaced[owner] = jobs_[owner].open;
      }
    }
    for (auto& [job, cores] : displaced) {
      for (auto core = idle.begin(); core != idle.end() && std::ssize(cores) < activity(job).width();) {
        const bool usable = may_use(job, *core);
        if (usable) cores.push_back(*core);
        core = usable ? idle.erase(core) : core + 1;
      }
    }
    return displaced;
  }

  double dilution(std::size_t job, const CoreList& cores) const {
    return static_cast<double>(jobs_[job].assigned.size()) / static_cast<double>(cores.size());
  }

  /// Pauses the jobs whose turn it is not, and returns when that changes. If they cannot take turns, one that
  /// has the time waits, and the result is nothing. Only when none has are teams crowded.
  std::optional<Seconds> take_turns(const CoresByJob& teams, std::vector<bool>& paused, Seconds now) {
    std::vector<CoresByJob> members{displaced_by(teams)};
    for (const auto& team : teams) members.push_back({team});
    std::vector<GangSlot> slots;
    Speed top_speed(kUnbounded);
    Seconds duration = kNever;
    std::pair<Seconds, JobId> freest{-kNever, 0};
    for (const CoresByJob& together : members) {
      GangSlot& slot = slots.emplace_back();
      for (const auto& [job, cores] : together) {
        const Assignment& assignment = *table_[jobs_[job].assigned.front()];
        slot.speed = std::max(slot.speed, dilution(job, cores) * needed_speed(job));
        const Seconds spare = assignment.cluster->spare_time(*assignment.planned);
        slot.spare = std::min(slot.spare, spare);
        freest = std::max(freest, {spare, jobs_[job].job->id()});
        top_speed = std::min(top_speed, assignment.cluster->top_speed());
        duration = std::min(duration, assignment.end() - now);
      }
    }
    if (const std::optional<GangTurn> turn = gang_turn(slots, top_speed, duration, now)) {
      for (std::size_t slot = 0; slot < members.size(); ++slot) {
        for (const auto& [job, cores] : members[slot]) {
          paused[job] = slot != turn->slot;
          jobs_[job].open = cores;
          jobs_[job].gang_cores = cores.size();
          jobs_[job].speed_up = dilution(job, cores) / turn->share;
        }
      }
      return turn->until;
    }
    if (can_wait(freest.first, duration)) {
      waiting_.insert(freest.second);
      return std::nullopt;
    }
    for (const auto& [team, cores] : teams) {
      if (jobs_[team].open.empty()) jobs_[team].open = cores;
    }
    return kNever;
  }

  // Placement chose a kind of core for the job, so it gets others only if that kind is too small for it. It
  // is kept off other jobs' cores only while it would spill onto them, since it may yet start a program that
  // counts its CPUs.
  void open_cores(std::size_t job) {
    Occupancy& occupancy = jobs_[job];
    const LiveJob& live = *occupancy.job;
    CoreList& open = occupancy.open;
    const CoreList preferred = by_preference(job);
    const auto add = [&](auto is_open) {
      for (const std::size_t core : preferred) {
        if (open.size() < limit_of(live) && is_open(core) && !has(open, core)) open.push_back(core);
      }
    };
    const auto is_free = [&](std::size_t core) { return owners_[core] == kNobody; };
    const auto is_its_kind = [&](std::size_t core) {
      return std::ranges::any_of(clusters_, [&](const Cluster& cluster) {
        return std::ranges::binary_search(cluster.kind().cores, core) && cluster.find(live.id()) != nullptr;
      });
    };
    add([&](std::size_t core) { return is_free(core) && is_its_kind(core); });
    const int width = activity(job).recent_width();
    const bool any_kind =
        is_starting(live) || live.is_first_run() || std::ssize(open) < std::max(width, live.terms().width);
    if (any_kind) add(is_free);
    if (governed_ && (width <= std::ssize(open) || is_starting(live)))
      add([&](std::size_t core) { return any_kind || is_its_kind(core); });
  }

  void follow_threads(std::size_t job, std::vector<bool>& taken) {
    Occupancy& occupancy = jobs_[job];
    const Activity& threads = activity(job);
    CoreList seen;
    std::ranges::copy_if(threads.recent_cores(), std::back_inserter(seen),
                         [&](std::size_t core) { return has(occupancy.open, core); });
    const auto is_others = [&](std::size_t core) {
      return owners_[core] != job && owners_[core] != kNobody && occupancy.gang_cores == 0;
    };

    CoreList& filled = occupancy.filled;
    for (const CoreList* cores : {&seen, &occupancy.open}) {
      for (const std::size_t core : *cores) {
        if (std::ssize(filled) == threads.width() || taken[core] || is_others(core)) continue;
        taken[core] = true;
        filled.push_back(core);
      }
    }
    if (filled.empty()) filled.push_back(occupancy.open.front());

    occupancy.clocked = seen;
    const bool lost = governed_ && !threads.is_located();
    for (const std::size_t core : occupancy.open) {
      if (!has(seen, core) && (has(filled, core) || (lost && !is_others(core))))
        occupancy.clocked.push_back(core);
    }
  }

  const Machine& machine_;
  std::span<const Cluster> clusters_;
  const CoreTable& table_;
  bool governed_;
  std::set<JobId>& waiting_;  // Jobs that give their cores up, so that no team is crowded.
  std::vector<Occupancy> jobs_;
  std::vector<std::size_t> owners_;  // By core: an index into `jobs_`.
};

}  // namespace

Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   bool governed, Seconds now) {
  for (std::set<JobId> waiting;;) {
    if (auto occupied = Occupier(machine, clusters, table, governed, waiting).occupy(now))
      return std::move(*occupied);
  }
}

}  // namespace pdgov
