#include "governor/engine/pacing.h"

#include <algorithm>
#include <set>

#include "governor/engine/racing.h"

namespace pdgov {

double pace_for(Seconds takes, Seconds done, Seconds window, double max_slowdown, const Config& config) {
  constexpr Seconds kWholeSeconds{1};  // Slurm's times are no finer, and a pace is reviewed twice in that.
  const Seconds time = window - config.overrun_reserve * takes - Seconds(config.margin) - kWholeSeconds;
  if (done >= takes || time <= Seconds()) return 1;
  return std::clamp((takes - done) / time, 1 / max_slowdown, 1.0);
}

Seconds paced_spare_time(const LiveJob& job, Seconds now) {
  const Seconds left = Seconds(job.terms().timing.takes) - job.progress().account().usual_time;
  return job.terms().deadline - now - std::max(Seconds(), left) / job.standing().pace;
}

std::vector<bool> clocks_of_paced_jobs(const Machine& machine, std::span<const LiveJob* const> jobs) {
  std::set<int> theirs;
  for (const LiveJob* job : jobs) {
    if (job->standing().tenancy.suspended) continue;
    for (const Core& core : machine.cores) {
      for (const int cpu : usable_cpus(core, job->terms().cpus)) theirs.insert(cpu);
    }
  }
  for (const LiveJob* job : jobs) {
    for (const int cpu : job->standing().tenancy.others_cpus) theirs.erase(cpu);
  }
  std::vector<bool> clocks;
  clocks.reserve(machine.clocks.size());
  for (const ClockDomain& clock : machine.clocks) clocks.push_back(clock.unmanaged_cpus.empty());
  for (const Core& core : machine.cores) {
    if (!std::ranges::includes(theirs, core.cpus)) clocks[core.clock] = false;
  }
  return clocks;
}

Occupancy paced_occupancy(const Machine& machine, const LiveJob& job) {
  Occupancy occupancy = as_visitor(machine, job, Regime::paced);
  if (job.standing().tenancy.suspended) return occupancy;
  occupancy.own_governor = job.standing().racing;
  occupancy.clocked = occupancy.filled = occupancy.open;
  occupancy.filled.resize(std::min<std::size_t>(occupancy.open.size(), occupancy.activity().present_width()));
  return occupancy;
}

// The pace is a share of the most that the clock reaches, which is at least the job's usual speed on any
// machine.
std::optional<Step> paced_step(const LiveJob& job, const ClockDomain& clock, int busy_cores) {
  constexpr double kKhzRounding = 1e-6;  // A step that is the pace to the kilohertz keeps it.
  const double needed = (1 - kKhzRounding) * job.standing().pace * clock.racing_speed();
  const Step step =
      clock.mix_with_turbo(std::max(needed, (1 - kKhzRounding) * clock.floor_speed(busy_cores))).high;
  const bool slows = step.speed < std::min(clock.racing_speed(), job.terms().timing.speed);
  return step.speed >= needed && slows ? std::optional(step) : std::nullopt;
}

}  // namespace pdgov
