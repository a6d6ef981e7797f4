#include "pdgov/scheduler.h"

#include <algorithm>
#include <utility>

#include "policies/online_policy.h"
#include "work_ahead.h"

namespace pdgov {

struct Scheduler::State {
  State(const Model& given, const SchedulerOptions& chosen, double now)
      : model(given),
        options(chosen),
        policy(make_online_policy(chosen.policy)),
        plan(given.cores, given.alpha, now),
        dispatcher(given.cores) {
    model.delta = given.delta.value_or(policy->default_delta(given));
    options.dispatch = chosen.dispatch || chosen.rescue || policy->needs_dispatch();
  }

  State(const State& other)
      : model(other.model),
        options(other.options),
        policy(other.policy->clone()),
        plan(other.plan),
        dispatcher(other.dispatcher),
        ahead(other.ahead),
        energy(other.energy) {}

  Model model;
  SchedulerOptions options;
  std::unique_ptr<OnlinePolicy> policy;
  Plan plan;
  Dispatcher dispatcher;
  WorkAhead ahead;
  long double energy = 0;
};

Scheduler::Scheduler(const Model& model, const SchedulerOptions& options, double now) {
  validate(model);
  state_ = std::make_unique<State>(model, options, now);
}

Scheduler::Scheduler(const Scheduler& other) : state_(std::make_unique<State>(*other.state_)) {}
Scheduler::Scheduler(Scheduler&& other) noexcept = default;
Scheduler& Scheduler::operator=(Scheduler&& other) noexcept = default;
Scheduler::~Scheduler() = default;

Scheduler& Scheduler::operator=(const Scheduler& other) {
  return *this = Scheduler(other);
}

Ruling Scheduler::rule(const Offer& offer) const {
  Ruling ruling = state_->policy->rule(*this, offer);
  const bool may_yet_fit = ruling.decision.verdict == Verdict::capacity && !ruling.fits_from;
  if (may_yet_fit && state_->options.rescue) return rescue(std::move(ruling));
  return ruling;
}

void Scheduler::carry_out(std::size_t job, Ruling ruling) {
  const Pending accepted = ruling.offer.as_job(job);
  state_->policy->on_arrival(*this, accepted, ruling);
  if (ruling.spreads_afresh()) {
    ruling.jobs.back() = accepted;
    if (ruling.levels.empty()) ruling.levels = spread(ruling.jobs, model().cores, now());
    adopt(ruling.jobs, std::move(ruling.levels));
    return;
  }
  const double level = ruling.decision.speed;
  if (state_->options.dispatch) state_->dispatcher.add(plan(), accepted, level);
  state_->plan.add({level, accepted.deadline, accepted.width}, std::move(ruling.fit));
}

Decision Scheduler::quote(const Offer& offer) const {
  return rule(offer).decision;
}

Decision Scheduler::submit(std::size_t job, const Offer& offer) {
  Ruling ruling = rule(offer);
  const Decision decision = ruling.decision;
  if (decision.accepted()) carry_out(job, std::move(ruling));
  return decision;
}

Ruling Scheduler::rescue(Ruling refusal, std::vector<Pending> jobs, const Capacity& capacity) const {
  const Offer& offer = refusal.offer;
  if (capacity.has_room(offer.work, offer.deadline, offer.width)) return rule_among(std::move(jobs), offer);
  refusal.fits_from = capacity.earliest_deadline(offer.work, offer.width);
  return refusal;
}

Ruling Scheduler::rescue(Ruling refusal) const {
  std::vector<Pending> jobs = pending();
  const Capacity capacity(jobs, model().cores, model().max_speed, now());
  return rescue(std::move(refusal), std::move(jobs), capacity);
}

Ruling Scheduler::rule_among(std::vector<Pending> jobs, const Offer& offer) const {
  jobs.push_back(offer.as_job(0));
  Ruling ruling{.offer = offer, .jobs = std::move(jobs)};
  state_->policy->judge_spread(*this, ruling);
  return ruling;
}

Decision Scheduler::quote_among(std::vector<Pending> jobs, const Offer& offer) const {
  return rule_among(std::move(jobs), offer).decision;
}

void Scheduler::respread(std::span<const Pending> jobs) {
  state_->policy->on_revision(*this, jobs);
  adopt(jobs, spread(jobs, model().cores, now()));
}

void Scheduler::adopt(std::span<const Pending> jobs, std::vector<double> levels) {
  std::vector<Level> planned;
  planned.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    levels[i] = std::min(levels[i], model().max_speed);
    planned.push_back({levels[i], jobs[i].deadline, jobs[i].width});
  }
  state_->plan.assign(std::move(planned));
  state_->dispatcher.assign(jobs, levels);
  state_->ahead = WorkAhead(state_->policy->on_spread(*this, jobs), model());
}

double Scheduler::settle() {
  const WorkAhead& ahead = state_->ahead;
  if (ahead.review_time() <= now()) {
    const std::vector<Pending> jobs = pending();
    adopt(jobs, spread(jobs, model().cores, now()));
  }
  double next = std::min(state_->dispatcher.settle(plan()), ahead.review_time());
  for (int core = 0; ahead.active() && core < model().cores; ++core) {
    if (const std::optional<Slice> slice = running(core)) next = std::min(next, std::max(now(), slice->end));
  }
  return next;
}

std::optional<Slice> Scheduler::running(int core) const {
  const std::optional<Slice> turn = state_->dispatcher.running(plan(), core);
  return turn && state_->ahead.active() ? state_->ahead.sped_up(*turn, state_->dispatcher) : turn;
}

void Scheduler::advance(double until, const SliceSink& sink) {
  auto& [model, options, policy, plan, dispatcher, ahead, energy] = *state_;
  while (plan.now() < until) {
    const double next = options.dispatch ? std::min(until, settle()) : until;
    if (ahead.active()) {
      energy += ahead.run(plan, dispatcher, next, sink);
      dispatcher.run(plan, next, {});
      plan.advance(next);
    } else {
      if (options.dispatch) dispatcher.run(plan, next, sink);
      energy += plan.advance(next);
    }
  }
}

const Model& Scheduler::model() const {
  return state_->model;
}

const Plan& Scheduler::plan() const {
  return state_->plan;
}

double Scheduler::now() const {
  return state_->plan.now();
}

double Scheduler::energy() const {
  return static_cast<double>(state_->energy);
}

double Scheduler::remaining(std::size_t job) const {
  return state_->ahead.remaining(job, state_->dispatcher);
}

std::vector<Pending> Scheduler::pending() const {
  return state_->ahead.pending(state_->dispatcher, now());
}

std::size_t Scheduler::size() const {
  return state_->dispatcher.size();
}

std::size_t Scheduler::strands() const {
  return state_->dispatcher.strands();
}

}  // namespace pdgov
