#include "work_ahead.h"

#include <algorithm>
#include <cmath>

namespace pdgov {

// speed^3 = planned^3 + expected^3: a soft maximum, never below the plan, so every deadline still holds.
Slice WorkAhead::sped_up(Slice turn, const Dispatcher& dispatcher) const {
  const double high = std::max(turn.speed, outlook_.speed);
  const double ratio = std::min(turn.speed, outlook_.speed) / high;
  turn.speed = std::max(turn.speed, std::min(model_.max_speed, high * std::cbrt(1 + ratio * ratio * ratio)));
  turn.end = std::min(turn.end, turn.start + remaining(turn.job, dispatcher) / turn.speed);
  return turn;
}

long double WorkAhead::run(const Plan& plan, const Dispatcher& dispatcher, double until,
                           const SliceSink& sink) {
  const double now = plan.now();
  long double energy = 0;
  for (int core = 0; core < model_.cores; ++core) {
    const std::optional<Slice> turn = dispatcher.running(plan, core);
    if (!turn) continue;
    Slice slice = sped_up(*turn, dispatcher);
    slice.end = until;
    const bool ends = now + remaining(slice.job, dispatcher) / slice.speed <= until;
    gains_[slice.job] += ends ? kUnbounded : (slice.speed - turn->speed) * (until - now);
    if (ends) outlook_.review_time = until;
    energy += (until - now) * std::pow(slice.speed, model_.alpha);
    if (sink && until > now) sink(slice);
  }
  return energy;
}

double WorkAhead::gain_of(std::size_t job) const {
  const auto gain = gains_.find(job);
  return gain == gains_.end() ? 0 : gain->second;
}

double WorkAhead::remaining(std::size_t job, const Dispatcher& dispatcher) const {
  return std::max(0.0, dispatcher.remaining(job) - gain_of(job));
}

std::vector<Pending> WorkAhead::pending(const Dispatcher& dispatcher, double now) const {
  std::vector<Pending> jobs = dispatcher.pending(now);
  if (gains_.empty()) return jobs;
  for (Pending& job : jobs) job.work -= gain_of(job.job);
  std::erase_if(jobs, [](const Pending& job) { return job.work <= 0; });
  return jobs;
}

}  // namespace pdgov
