#include "governor/engine/monitor.h"

#include <algorithm>

namespace pdgov {
namespace {

/// A running process is read this often in the time that it has left, so that lag is seen while it can be
/// made up. But no sooner than a few ticks of the kernel's CPU accounting.
constexpr double kReadingsBeforeDeadline = 10;
constexpr Seconds kShortestReadingInterval{0.02};

}  // namespace

CorePower Monitor::power_of(std::size_t core) const {
  const bool exists = core < machine().cores.size();
  return {ledger_, exists ? &machine().clocks[machine().cores[core].clock] : nullptr};
}

void Monitor::book(std::size_t core, const Usage& usage) {
  ledger_.book(core, usage.energy);
  work_ += count(usage.work);
  joules_ += usage.joules;
}

void Monitor::count_turns(Seconds from, Seconds to, double wall_offset) {
  for (std::size_t core = 0; core < executor_.cores().size(); ++core) {
    const std::optional<Assignment>& assignment = executor_.cores()[core];
    if (!assignment) continue;
    LiveJob& job = jobs_.at(assignment->planned->id());
    const Slice turn{static_cast<int>(core),
                     assignment->turn.dedicated,
                     job.id(),
                     count(from),
                     count(to),
                     executor_.clocks().step_of_core(core)->speed};
    book(core, job.progress_->add_turn(turn, power_of(core), wall_offset));
    advanced_.insert(job.id());
    if (job.has_process()) unread_[job.id()] += to - from;
    world_.observer->on_slice(turn);
  }
}

void Monitor::take_reading(LiveJob& job, Seconds on_core, std::optional<Speed> final_speed, Seconds now) {
  Reading reading{.cpu_time = Seconds(job.workload_->cpu_seconds()), .final_speed = final_speed};
  const std::size_t core = executor_.cores().last_core_of(job.id());
  const CorePower power = power_of(core);
  if (power.clock != nullptr && on_core > Seconds()) {
    // A core that was mostly idle reports a stale frequency.
    const bool busy = reading.cpu_time - job.progress().account().cpu_time > on_core / 2;
    if (busy && executor_.cores().core_of(job.id())) executor_.check_frequency(core, now);
    if (const std::optional<Khz>& seen = executor_.clocks().deviation(core)) {
      reading.true_speed = Speed(count(*seen) * power.clock->speed_per_khz);
    }
  }
  book(core, job.progress_->add_reading(reading, power));
}

void Monitor::read(LiveJob& job, Seconds now) {
  if (job.has_process()) take_reading(job, Seconds(), std::nullopt, now);
}

void Monitor::read_processes(Seconds now) {
  next_reading_ = kNever;
  for (const auto& [id, on_core] : std::exchange(unread_, {})) {
    LiveJob& job = jobs_.at(id);
    take_reading(job, on_core, std::nullopt, now);
    Cluster& cluster = *planner_.cluster_of(id);
    const PlannedJob& planned = *cluster.find(id);
    if (planned.used_up_budget(now)) cluster.extend(id);
    if (!executor_.cores().core_of(id)) cluster.replan_if_behind(planned);
    const bool overruns = !job.is_first_run() && job.estimate_left() == Work();
    if (overruns && told_overrun_.insert(id).second) world_.observer->on_job(JobEvent::overrun, job.record());
    if (executor_.at_risk(id) && told_at_risk_.insert(id).second) {
      world_.observer->on_job(JobEvent::at_risk, job.record());
    }
  }
}

void Monitor::conclude(LiveJob& job, Seconds now) {
  const JobId id = job.id();
  if (job.has_process()) {
    const Cluster* cluster = planner_.cluster_of(id);
    const Speed floor(cluster == nullptr ? 0 : cluster->kind().floor_speed);
    take_reading(job, unread_[id], std::max(job.terms().admitted_speed, floor), now);
  }
  unread_.erase(id);
  advanced_.erase(id);
  told_overrun_.erase(id);
  told_at_risk_.erase(id);
}

void Monitor::schedule_reading(Seconds now) {
  for (std::size_t core = 0; core < executor_.cores().size(); ++core) {
    const std::optional<Assignment>& assignment = executor_.cores()[core];
    if (!assignment || !assignment->planned->job->has_process()) continue;
    const Seconds interval = (assignment->planned->deadline() - now) / kReadingsBeforeDeadline;
    next_reading_ = std::min(next_reading_, now + std::max(interval, kShortestReadingInterval));
  }
  // A process that has just been paused may need another turn than the plan has for it.
  const auto paused = [&](const auto& entry) { return !executor_.cores().core_of(entry.first); };
  if (std::ranges::any_of(unread_, paused))
    next_reading_ = std::min(next_reading_, now + kShortestReadingInterval);
}

}  // namespace pdgov
