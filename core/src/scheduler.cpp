#include "pdgov/scheduler.h"

#include <algorithm>

#include "pdgov/price.h"

namespace pdgov {
namespace {

const Model& validated(const Model& model) {
  validate(model);
  return model;
}

}  // namespace

Scheduler::Scheduler(const Model& model, const SchedulerOptions& options, double now)
    : model_(validated(model)),
      options_(options),
      plan_(model.cores, model.alpha, now),
      dispatcher_(model.cores) {
  model_.delta = delta_of(model);
  options_.dispatch = options.dispatch || options.rescue || options.policy != Policy::pd;
}

Decision Scheduler::judge(const Offer& offer, double needed_speed) const {
  return decide(model_, offer.work, options_.policy == Policy::oa ? kUnbounded : offer.value, needed_speed);
}

Decision Scheduler::quote_among(std::vector<Pending> jobs, const Offer& offer) const {
  jobs.push_back({0, offer.work, offer.deadline});
  return judge(offer, std::min(spread(jobs, model_.cores, now()).back(), model_.max_speed));
}

Scheduler::Ruling Scheduler::rule(const Offer& offer) const {
  const Decision plain = judge(offer, plan_.level(offer.work, offer.deadline));
  const bool lacks_room = plain.verdict == Verdict::capacity;
  if (options_.policy != Policy::oa && !(lacks_room && options_.rescue)) return {plain};
  std::vector<Pending> jobs = pending();
  if (lacks_room &&
      Capacity(jobs, model_.cores, model_.max_speed, now()).room(offer.deadline) < offer.work * (1 - 1e-12)) {
    return {plain};
  }
  return {quote_among(std::move(jobs), offer), true};
}

Decision Scheduler::quote(const Offer& offer) const {
  return rule(offer).decision;
}

Decision Scheduler::submit(std::size_t job, const Offer& offer) {
  const auto [decision, afresh] = rule(offer);
  if (!decision.accepted()) return decision;
  const Pending accepted{job, offer.work, offer.deadline};
  if (afresh) {
    std::vector<Pending> jobs = pending();
    jobs.push_back(accepted);
    respread(jobs);
  } else {
    if (options_.dispatch) dispatcher_.add(plan_, accepted, decision.speed);
    plan_.add({decision.speed, offer.deadline});
  }
  return decision;
}

void Scheduler::respread(std::span<const Pending> jobs) {
  std::vector<double> speeds = spread(jobs, model_.cores, now());
  std::vector<Level> levels;
  levels.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    speeds[i] = std::min(speeds[i], model_.max_speed);
    levels.push_back({speeds[i], jobs[i].deadline});
  }
  plan_.assign(std::move(levels));
  dispatcher_.assign(jobs, speeds);
}

void Scheduler::advance(double until, const SliceSink& sink) {
  while (now() < until) {
    const double next = options_.dispatch ? std::min(until, settle()) : until;
    if (options_.dispatch) dispatcher_.run(plan_, next, sink);
    energy_ += plan_.advance(next);
  }
}

}  // namespace pdgov
