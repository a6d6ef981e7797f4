#include "governor/engine/usual_speed.h"

#include <algorithm>

namespace pdgov {

Speed usual_speed_now(const LiveJob& job, const Machine& machine) {
  const JobTerms& terms = job.terms();
  const double mean = terms.timing.speed;
  if (machine.kinds.size() == 1) return Speed(mean);
  const double now = racing_speed(machine, job.progress().activity().width(), terms.cpus);
  return Speed(std::max(mean, now * std::min(1.0, mean / racing_speed(machine, terms.width, terms.cpus))));
}

std::optional<Speed> observe_own_speed(const ThreadSample& threads, const ClockControl& clocks,
                                       Frequencies& frequencies) {
  const Machine& machine = frequencies.machine();
  Speed total;
  int seen = 0;
  for (const std::size_t core : threads.cores) {
    const std::size_t clock = machine.cores[core].clock;
    const std::optional<Khz> khz = clocks.is_pinned(clock) ? std::nullopt : frequencies.observe(core);
    if (!khz) continue;
    total += Speed(count(*khz) * machine.clocks[clock].speed_per_khz);
    ++seen;
  }
  return total > Speed() ? std::optional(total / seen) : std::nullopt;
}

Speed assumed_own_speed(const LiveJob& job, const Machine& machine, bool governed) {
  if (job.is_timed()) return Speed(job.terms().timing.speed);
  if (!governed) return Speed(job.is_first_run() ? racing_speed(machine) : 1);
  return Speed(racing_speed(machine, job.progress().activity().width(), job.terms().cpus));
}

}  // namespace pdgov
