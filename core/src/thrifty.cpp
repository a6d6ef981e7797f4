// The parts of the Scheduler that only `thrifty` uses: its price, and working ahead of the plan.
#include <algorithm>
#include <cmath>

#include "pdgov/price.h"
#include "pdgov/scheduler.h"

namespace pdgov {

// With fewer jobs than cores, new work finds idle cores first, so there is less reason to make way for it.
double Scheduler::pace_for(std::size_t jobs, double horizon) const {
  const double occupancy = std::min(1.0, static_cast<double>(jobs) / model_.cores);
  return std::min(model_.max_speed, std::sqrt(occupancy) * forecast_.rate(now(), horizon) / model_.cores);
}

// The integral of alpha * level^(alpha - 1) over the job's work, by two-point Gauss quadrature.
double Scheduler::energy_added_by_step(const Offer& offer) const {
  double energy = 0;
  for (const double side : {-1.0, 1.0}) {
    const double level = plan_.level(offer.work * (1 + side / std::sqrt(3.0)) / 2, offer.deadline);
    energy += offer.work / 2 * model_.alpha * std::pow(level, model_.alpha - 1);
  }
  return energy;
}

double Scheduler::energy_added_by_spread(const Ruling& ruling) const {
  const auto energy_at = [&](std::size_t i, double level) {
    return ruling.jobs[i].work * std::pow(level, model_.alpha - 1);
  };
  const std::size_t last = ruling.jobs.size() - 1;
  const std::vector<double> before = spread(std::span(ruling.jobs).first(last), model_.cores, now());
  double others = 0;
  for (std::size_t i = 0; i < last; ++i) {
    if (before[i] != ruling.levels[i]) others += energy_at(i, ruling.levels[i]) - energy_at(i, before[i]);
  }
  // By convexity the sum is in this range. Only rounding, for a tiny job, takes it outside.
  const double own = energy_at(last, ruling.levels[last]);
  return own + std::clamp(others, 0.0, (model_.alpha - 1) * own);
}

// price = delta * (added energy + alpha * work * pace^(alpha - 1))
// The first term is for the work in hand. The second is PD's price at the pace, for the work to come.
Decision Scheduler::judge_by_energy(const Offer& offer, double needed_speed, double added_energy) const {
  const double alpha = model_.alpha;
  const double pace = pace_for(dispatcher_.size() + 1, offer.deadline - now());
  const double crowding = alpha * offer.work * std::pow(pace, alpha - 1);
  const double marginal = alpha * offer.work * std::pow(needed_speed, alpha - 1);
  Model scaled = model_;
  if (const double scale = (added_energy + crowding) / marginal; std::isnormal(scale)) *scaled.delta *= scale;
  return decide(scaled, offer.work, offer.value, needed_speed);
}

void Scheduler::revise_forecast(std::span<const Pending> jobs) {
  std::unordered_map<std::size_t, double> changes;
  for (const Pending& job : jobs) changes[job.job] = job.work;
  for (const Pending& job : pending()) changes[job.job] -= job.work;
  for (const auto& [job, change] : changes) forecast_.revise(job, change);
}

void Scheduler::set_pace(std::span<const Pending> jobs) {
  forecast_.retain(jobs);
  ahead_.clear();
  pace_ = jobs.size() < kThriftyJobs ? pace_for(jobs.size()) : 0;
  review_at_ = kUnbounded;
  if (pace_ > 0)
    review_at_ = std::max(now() + forecast_.shelf_life(now()), std::nextafter(now(), kUnbounded));
}

// speed^3 = planned^3 + pace^3: a soft maximum, never below the plan, so every deadline still holds.
Slice Scheduler::hurry(Slice turn) const {
  const double high = std::max(turn.speed, pace_);
  const double ratio = std::min(turn.speed, pace_) / high;
  turn.speed = std::max(turn.speed, std::min(model_.max_speed, high * std::cbrt(1 + ratio * ratio * ratio)));
  turn.end = std::min(turn.end, now() + remaining(turn.job) / turn.speed);
  return turn;
}

void Scheduler::run_ahead(double until, const SliceSink& sink) {
  for (int core = 0; core < model_.cores; ++core) {
    const std::optional<Slice> turn = dispatcher_.running(plan_, core);
    if (!turn) continue;
    Slice slice = hurry(*turn);
    slice.end = until;
    const bool ends = now() + remaining(slice.job) / slice.speed <= until;
    ahead_[slice.job] += ends ? kUnbounded : (slice.speed - turn->speed) * (until - now());
    if (ends) review_at_ = until;
    energy_ += (until - now()) * std::pow(slice.speed, model_.alpha);
    if (sink && until > now()) sink(slice);
  }
  dispatcher_.run(plan_, until, {});
  plan_.advance(until);
}

}  // namespace pdgov
