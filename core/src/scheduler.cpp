#include "pdgov/scheduler.h"

#include <algorithm>

#include "pdgov/price.h"

namespace pdgov {
namespace {

Model validated(const Model& model) {
  validate(model);
  return model;
}

}  // namespace

Scheduler::Scheduler(const Model& model, const SchedulerOptions& options, double now)
    : model_(validated(model)),
      options_(options),
      plan_(model.cores, model.alpha, now),
      dispatcher_(model.cores) {
  model_.delta = thrifty() ? model.delta.value_or(1) : delta_of(model);
  options_.dispatch = options.dispatch || options.rescue || options.policy != Policy::pd;
}

Decision Scheduler::judge(const Offer& offer, double needed_speed) const {
  return decide(model_, offer.work, options_.policy == Policy::oa ? kUnbounded : offer.value, needed_speed);
}

Scheduler::Ruling Scheduler::rule_among(std::vector<Pending> jobs, const Offer& offer) const {
  jobs.push_back({0, offer.work, offer.deadline});
  Ruling ruling{{}, std::move(jobs)};
  ruling.levels = spread(ruling.jobs, model_.cores, now());
  const double speed = std::min(ruling.levels.back(), model_.max_speed);
  ruling.decision =
      thrifty() ? judge_by_energy(offer, speed, energy_added_by_spread(ruling)) : judge(offer, speed);
  return ruling;
}

Decision Scheduler::quote_among(std::vector<Pending> jobs, const Offer& offer) const {
  return rule_among(std::move(jobs), offer).decision;
}

Scheduler::Ruling Scheduler::rule(const Offer& offer, double level) const {
  const Decision plain = judge(offer, level);
  const bool lacks_room = plain.verdict == Verdict::capacity;
  const bool always_afresh =
      options_.policy == Policy::oa || (thrifty() && dispatcher_.size() < kThriftyJobs);
  if (!always_afresh && !(lacks_room && options_.rescue)) {
    if (!thrifty() || lacks_room) return {plain};
    return {judge_by_energy(offer, plain.needed_speed, energy_added_by_step(offer))};
  }
  std::vector<Pending> jobs = pending();
  if (lacks_room &&
      Capacity(jobs, model_.cores, model_.max_speed, now()).room(offer.deadline) < offer.work * (1 - 1e-12)) {
    return {plain};
  }
  return rule_among(std::move(jobs), offer);
}

Decision Scheduler::quote(const Offer& offer) const {
  return rule(offer, plan_.level(offer.work, offer.deadline)).decision;
}

Decision Scheduler::submit(std::size_t job, const Offer& offer) {
  Plan::Fit fit = plan_.fit(offer.work, offer.deadline);
  auto [decision, jobs, levels] = rule(offer, fit.level);
  if (!decision.accepted()) return decision;
  const Pending accepted{job, offer.work, offer.deadline};
  if (thrifty()) forecast_.arrive(accepted, now());
  if (jobs.empty()) {
    if (options_.dispatch) dispatcher_.add(plan_, accepted, decision.speed);
    plan_.add({decision.speed, offer.deadline}, std::move(fit));
    forecast_.retain({});
  } else {
    jobs.back() = accepted;
    adopt(jobs, std::move(levels));
  }
  return decision;
}

void Scheduler::respread(std::span<const Pending> jobs) {
  if (thrifty()) revise_forecast(jobs);
  adopt(jobs, spread(jobs, model_.cores, now()));
}

void Scheduler::adopt(std::span<const Pending> jobs, std::vector<double> speeds) {
  std::vector<Level> levels;
  levels.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    speeds[i] = std::min(speeds[i], model_.max_speed);
    levels.push_back({speeds[i], jobs[i].deadline});
  }
  plan_.assign(std::move(levels));
  dispatcher_.assign(jobs, speeds);
  if (thrifty()) set_pace(jobs);
}

double Scheduler::settle() {
  if (review_at_ <= now()) {
    const std::vector<Pending> jobs = pending();
    adopt(jobs, spread(jobs, model_.cores, now()));
  }
  double next = std::min(dispatcher_.settle(plan_), review_at_);
  for (int core = 0; pace_ > 0 && core < model_.cores; ++core) {
    if (const std::optional<Slice> slice = running(core)) next = std::min(next, std::max(now(), slice->end));
  }
  return next;
}

std::optional<Slice> Scheduler::running(int core) const {
  const std::optional<Slice> turn = dispatcher_.running(plan_, core);
  return turn && pace_ > 0 ? hurry(*turn) : turn;
}

void Scheduler::advance(double until, const SliceSink& sink) {
  while (now() < until) {
    const double next = options_.dispatch ? std::min(until, settle()) : until;
    if (pace_ > 0) {
      run_ahead(next, sink);
      continue;
    }
    if (options_.dispatch) dispatcher_.run(plan_, next, sink);
    energy_ += plan_.advance(next);
  }
}

double Scheduler::remaining(std::size_t job) const {
  const auto ahead = ahead_.find(job);
  return std::max(0.0, dispatcher_.remaining(job) - (ahead == ahead_.end() ? 0 : ahead->second));
}

std::vector<Pending> Scheduler::pending() const {
  std::vector<Pending> jobs = dispatcher_.pending(now());
  if (ahead_.empty()) return jobs;
  for (Pending& job : jobs) {
    if (const auto ahead = ahead_.find(job.job); ahead != ahead_.end()) job.work -= ahead->second;
  }
  std::erase_if(jobs, [](const Pending& job) { return job.work <= 0; });
  return jobs;
}

}  // namespace pdgov
