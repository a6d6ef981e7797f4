#include "governor/engine/submission.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace pdgov {
namespace {

/// No live job has it.
constexpr JobId kNewcomer = std::numeric_limits<JobId>::max();

// The plan's top speed stands for a timed job's usual speed, turbo included. So a job that fits its window
// without pdgov fits the plan, and the plan's speeds are shares of the usual one.
void plan_by_usual_speed(Proposal& proposal, Seconds window, const Machine& machine, const Config& config) {
  JobOffer& offer = proposal.offer;
  Timing& timing = proposal.timing;
  if (timing.speed == 0) timing.speed = racing_speed(machine, offer.width, offer.cpus);
  const Speed usual(timing.speed);
  const Speed sustained(sustained_speed(machine, offer.width, offer.cpus));
  const int cores = cores_of_use(machine, proposal.widest_phase, offer.cpus);
  if (proposal.span == Work()) {
    offer.span = usual * Seconds(timing.takes);
    offer.work = std::min(offer.width, cores) * offer.span;
    if (proposal.work == Work()) proposal.work = offer.work;
  }
  proposal.boost = usual / sustained;
  proposal.least_window = slowdown_of(timing, machine, offer.cpus) * Seconds(timing.least);
  offer.reserve =
      std::max(Seconds(), (1 + config.overrun_reserve) * Seconds(timing.takes) - offer.span / usual);
  offer.value /= std::pow(proposal.boost, config.alpha);

  // An estimate errs high. One that exceeds the window is cut to it, and the guard lets the job race.
  constexpr double kClearOfTheWindow = 0.99;
  const int widest = std::min(proposal.widest_phase, cores);
  const Work room = Speed(sustained_speed(machine, widest, offer.cpus)) * window;
  const double scale =
      std::min(1 / proposal.boost, kClearOfTheWindow * room / (offer.work_on(widest) / widest));
  offer.work = scale * offer.work;
  offer.span = scale * offer.span;
}

WorstCase worst_case_of(const Proposal& proposal, Seconds window, const Machine& machine,
                        const Config& config) {
  const Timing& timing = proposal.timing;
  const JobOffer& offer = proposal.offer;
  const int width = proposal.widest_phase;
  const Seconds time =
      timing.takes > 0 ? Seconds(timing.takes) : offer.work_on(offer.width) / Speed(offer.width);
  const double slowdown = slowdown_of(timing, machine, offer.cpus);
  return {.id = kNewcomer,
          .window = window,
          .time = slowdown * (1 + config.overrun_reserve) * time,
          .core_time = slowdown * worst_case_core_time(timing, proposal.work, proposal.span, width,
                                                       config.overrun_reserve),
          .width = width,
          .team = timing.team,
          .cores = cores_of_use(machine, width, offer.cpus),
          .cpus = offer.cpus,
          .timed = timing.takes > 0};
}

}  // namespace

void Submission::expect(const Lesson& estimate) {
  work = Work(estimate.work);
  span = Work(estimate.span);
  learned_width = estimate.width;
  timing = estimate.timing;
}

Proposal propose(const Submission& submission, const std::optional<std::vector<int>>& cpus, Seconds now,
                 Seconds window, const Machine& machine, const Config& config) {
  const int width = submission.width.value_or(1);
  Proposal proposal{
      .offer = {.work = submission.work, .deadline = now + window, .value = submission.value, .width = width},
      .work = submission.work,
      .widest_phase = width,
      .timing = submission.timing};
  JobOffer& offer = proposal.offer;
  if (!cpus) {
    // A reservation counts on no turbo.
    const int cores = std::min(width, static_cast<int>(machine.cores.size()));
    if (offer.work == Work()) proposal.work = offer.work = Speed(cores) * Seconds(submission.timing.takes);
    return proposal;
  }
  offer.has_process = true;
  offer.cpus = *cpus;
  if (submission.span > Work()) {
    proposal.span = offer.span = submission.span;
    proposal.widest_phase = submission.width.value_or(submission.learned_width);
    offer.width =
        std::min({whole_cores(offer.work / offer.span), submission.learned_width, proposal.widest_phase});
  }
  if (submission.timing.takes > 0) plan_by_usual_speed(proposal, window, machine, config);
  if (proposal.work > Work()) proposal.worst_case = worst_case_of(proposal, window, machine, config);
  return proposal;
}

}  // namespace pdgov
