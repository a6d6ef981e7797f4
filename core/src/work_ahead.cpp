#include "work_ahead.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace pdgov {

// speed^3 = planned^3 + expected^3: a soft maximum, never below the plan, so every deadline still holds.
Slice WorkAhead::sped_up(Slice turn, const Dispatcher& dispatcher) const {
  const double high = std::max(turn.speed, outlook_.speed);
  const double ratio = std::min(turn.speed, outlook_.speed) / high;
  turn.speed = std::max(turn.speed, std::min(model_.max_speed, high * std::cbrt(1 + ratio * ratio * ratio)));
  turn.end = std::min(turn.end, turn.start + time_left(turn, dispatcher));
  return turn;
}

long double WorkAhead::run(const Plan& plan, const Dispatcher& dispatcher, double until,
                           const SliceSink& sink) {
  const double now = plan.now();
  // A wide job's cores all start from the same remainder, so gains are counted only after this.
  std::vector<std::tuple<Slice, double, bool>> runs;
  for (int core = 0; core < model_.cores; ++core) {
    const std::optional<Slice> turn = dispatcher.running(plan, core);
    if (!turn) continue;
    const Slice slice = sped_up(*turn, dispatcher);
    runs.emplace_back(slice, turn->speed, now + time_left(slice, dispatcher) <= until);
  }
  long double energy = 0;
  for (auto& [slice, planned_speed, ends] : runs) {
    slice.end = until;
    gains_[slice.job] += ends ? kUnbounded : (slice.speed - planned_speed) * (until - now);
    if (ends) outlook_.review_time = until;
    energy += (until - now) * std::pow(slice.speed, model_.alpha);
    if (sink && until > now) sink(slice);
  }
  return energy;
}

double WorkAhead::time_left(const Slice& turn, const Dispatcher& dispatcher) const {
  return remaining(turn.job, dispatcher) / dispatcher.cores_of(turn.job) / turn.speed;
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
