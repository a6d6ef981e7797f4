#include "pdgov/simulate.h"

#include <algorithm>
#include <stdexcept>

#include "pdgov/certificate.h"
#include "pdgov/price.h"
#include "pdgov/scheduler.h"
#include "pdgov/slice_recorder.h"
#include "policies/baselines.h"

namespace pdgov {
namespace {

constexpr std::size_t kJobsPerProgressCall = 256;

Outcome schedule_online(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  Outcome outcome;
  Scheduler scheduler(model, {options.policy, options.rescue, options.turns},
                      jobs.empty() ? 0 : jobs[0].release);
  std::optional<SliceRecorder> recorder;
  SliceSink sink;
  if (options.turns) {
    recorder.emplace(outcome, jobs.size(), model, options.slices);
    sink = [&](const Slice& slice) { recorder->record(slice); };
  }
  Certificate certificate(model.cores, model.alpha);
  outcome.decisions.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Job& job = jobs[i];
    scheduler.advance(job.release, sink);
    const Decision decision = scheduler.submit(i, {job.work, job.deadline, job.value, job.width});
    outcome.decisions.push_back(decision);
    if (decision.accepted() || job.value != kUnbounded) {
      certificate.add(job.release, job.deadline, job.work,
                      std::min(job.value, price(scheduler.model(), job.work, decision.speed)), job.width);
    }
    if (options.progress && i % kJobsPerProgressCall == 0) {
      options.progress(static_cast<double>(i) / static_cast<double>(jobs.size()));
    }
  }
  scheduler.advance(kUnbounded, sink);
  outcome.energy = scheduler.energy();
  outcome.lower_bound = certificate.lower_bound();
  return outcome;
}

/// PD's certificate for the jobs that count in an outcome. A top speed could only raise the optimum.
double bound_by_pd(std::span<const Job> jobs, const Model& model, std::span<const Decision> decisions) {
  std::vector<Job> counted;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Job& job = jobs[i];
    if (!decisions[i].accepted() && job.value == kUnbounded) continue;
    counted.push_back({{}, job.release, job.deadline, job.work, job.value, job.width});
  }
  return schedule_online(counted, {model.cores, model.alpha}, {}).lower_bound;
}

Outcome schedule(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  switch (options.policy) {
    case Policy::offline:
      return schedule_offline(jobs, model, options);
    case Policy::avr:
      return schedule_avr(jobs, model, options);
    case Policy::race:
      return schedule_race(jobs, model, options);
    default:
      return schedule_online(jobs, model, options);
  }
}

}  // namespace

Outcome simulate(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  validate(model);
  for (const Job& job : jobs) validate(job);
  if (!std::ranges::is_sorted(jobs, {}, &Job::release)) {
    throw std::invalid_argument("jobs must be in order of release");
  }
  SimulateOptions implied = options;
  implied.turns = options.turns || options.slices;
  Outcome outcome = schedule(jobs, model, implied);
  Ledger ledger(model.alpha);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    if (!outcome.decisions[i].accepted()) ledger.lose(jobs[i].value);
  }
  outcome.lost_value = ledger.lost_value();
  if (options.policy == Policy::offline) {
    outcome.lower_bound =
        std::min(outcome.lower_bound, outcome.cost());  // Equal but for rounding, if optimal.
  } else if (options.policy != Policy::pd) {
    outcome.lower_bound = std::max(outcome.lower_bound, bound_by_pd(jobs, model, outcome.decisions));
  }
  return outcome;
}

}  // namespace pdgov
