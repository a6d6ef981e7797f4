#include "pdgov/simulate.h"

#include <algorithm>
#include <stdexcept>

#include "pdgov/certificate.h"
#include "pdgov/price.h"
#include "pdgov/scheduler.h"
#include "pdgov/slice_recorder.h"

namespace pdgov {
namespace {

Outcome schedule_online(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  Outcome outcome;
  const bool turns = options.turns || options.slices;
  Scheduler scheduler(model, {options.policy, options.rescue, turns}, jobs.empty() ? 0 : jobs[0].release);
  std::optional<SliceRecorder> recorder;
  SliceSink sink;
  if (turns) {
    recorder.emplace(outcome, jobs.size(), model, options.slices);
    sink = [&](const Slice& slice) { recorder->record(slice); };
  }
  Certificate certificate(model.cores, model.alpha);
  Ledger ledger(model.alpha);
  outcome.decisions.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const Job& job = jobs[i];
    scheduler.advance(job.release, sink);
    const Decision decision = scheduler.submit(i, {job.work, job.deadline, job.value});
    outcome.decisions.push_back(decision);
    if (!decision.accepted()) ledger.lose(job.value);
    if (decision.accepted() || job.value != kUnbounded) {
      certificate.add(job.release, job.deadline, job.work,
                      std::min(job.value, price(scheduler.model(), job.work, decision.speed)));
    }
    if (options.progress && i % 256 == 0) {
      options.progress(static_cast<double>(i) / static_cast<double>(jobs.size()));
    }
  }
  scheduler.advance(kUnbounded, sink);
  outcome.energy = scheduler.energy();
  outcome.lost_value = ledger.lost_value();
  outcome.lower_bound = certificate.lower_bound();
  return outcome;
}

}  // namespace

Outcome simulate(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  validate(model);
  for (const Job& job : jobs) validate(job);
  if (!std::ranges::is_sorted(jobs, {}, &Job::release)) {
    throw std::invalid_argument("jobs must be in order of release");
  }
  return schedule_online(jobs, model, options);
}

}  // namespace pdgov
