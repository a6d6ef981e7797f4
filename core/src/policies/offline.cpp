#include <algorithm>
#include <cmath>

#include "grid/interval_layout.h"
#include "grid/selection.h"
#include "policies/baselines.h"

namespace pdgov {
namespace {

/// The jobs of one pool get their speeds from separate sums of a flow, which agree to within this share.
constexpr double kAlikeSpeeds = 1e-9;

bool must_run(const Candidate& job) {
  return job.value == kUnbounded;
}

/// Gives the value 0 to the jobs that have none and do not fit, which leaves them out of cost and bound.
void give_up_excess(std::vector<Candidate>& jobs, const Allotter& allotter, double alpha) {
  std::vector<Candidate> valueless;
  std::ranges::copy_if(jobs, std::back_inserter(valueless), must_run);
  double work = 0;
  for (const Candidate& job : valueless) work += job.work;
  // One more job is worth more than all the energy, so the count comes first.
  for (Candidate& job : valueless) job.value = 2 * alpha * work * std::pow(allotter.max_speed, alpha - 1);
  const std::vector<bool> kept = select_jobs(valueless, allotter, alpha);
  auto next = kept.begin();
  for (Candidate& job : jobs) {
    if (must_run(job) && !*next++) job.value = 0;
  }
}

Decision rejection(const Job& job, const Model& model) {
  const double density = job.work / std::min(job.width, model.cores) / (job.deadline - job.release);
  const double affordable = std::pow(job.value / (model.alpha * job.work), 1 / (model.alpha - 1));
  const bool lacks_room = std::max(density, affordable) > model.max_speed;
  return {lacks_room ? Verdict::capacity : Verdict::value, std::min(affordable, model.max_speed), density};
}

void record_slices(const Grid& grid, const std::vector<std::vector<Share>>& shares,
                   std::span<const std::size_t> running, const Model& model, bool keep, Outcome& outcome) {
  SliceRecorder recorder(outcome, outcome.decisions.size(), model, keep);
  IntervalLayout layout(grid, model.cores, recorder);
  for (std::size_t k = 0; k < grid.size(); ++k) {
    std::vector<Stint> stints;
    double slowest = kUnbounded;
    std::int64_t strands = 0;
    for (const Share& share : shares[k]) {
      const std::size_t job = running[share.job];
      stints.push_back({job, share.amount, outcome.decisions[job].speed});
      slowest = std::min(slowest, stints.back().speed);
      strands += grid.windows[job].width;
    }
    for (Stint& stint : stints) {
      stint.dedicated = strands <= model.cores || stint.speed > slowest * (1 + kAlikeSpeeds);
    }
    layout.add(stints);
  }
}

}  // namespace

Outcome schedule_offline(std::span<const Job> jobs, const Model& model, const SimulateOptions& options) {
  const Grid grid(jobs, model.cores);
  grid.require_tractable(model.cores);
  std::vector<Candidate> candidates;
  candidates.reserve(jobs.size());
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    candidates.push_back({grid.windows[i], jobs[i].work, jobs[i].deadline - jobs[i].release, jobs[i].value});
  }
  const bool all_must_run = std::ranges::all_of(candidates, must_run);
  const bool unbounded = model.max_speed == kUnbounded;

  Allotter allotter{grid, model.cores, model.max_speed};
  if (options.progress) {
    const double usual_solves = 1 + (all_must_run ? 0 : 6) + (unbounded ? 0 : 2);
    allotter.on_settled = [&, usual_solves, settled = 0.0](std::size_t more) mutable {
      settled += static_cast<double>(more) / static_cast<double>(jobs.size());
      options.progress(std::min(0.99, settled / usual_solves));
    };
  }
  if (!unbounded) give_up_excess(candidates, allotter, model.alpha);
  std::vector<bool> selected;
  std::ranges::transform(candidates, std::back_inserter(selected), must_run);
  if (!all_must_run) selected = select_jobs(candidates, allotter, model.alpha);

  Outcome outcome;
  std::vector<std::size_t> running;
  std::vector<Bid> bids;
  double lost_value = 0;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    outcome.decisions.push_back(selected[i] ? Decision{} : rejection(jobs[i], model));
    if (selected[i]) {
      running.push_back(i);
      bids.push_back({grid.windows[i], jobs[i].work});
    } else {
      lost_value += candidates[i].value;
    }
  }
  std::vector<std::vector<Share>> shares(options.turns ? grid.size() : 0);
  const std::vector<double> times = allotter.allot(bids, options.turns ? &shares : nullptr);
  for (std::size_t i = 0; i < running.size(); ++i) {
    const double speed = std::min(bids[i].work / times[i], model.max_speed);
    outcome.decisions[running[i]] = {Verdict::accepted, speed, speed};
    outcome.energy += bids[i].work * std::pow(speed, model.alpha - 1);
  }
  outcome.lower_bound = outcome.energy + lost_value;
  if (!all_must_run) {
    outcome.lower_bound = std::min(outcome.lower_bound, relaxed_optimum(candidates, allotter, model.alpha));
  }
  if (options.turns) record_slices(grid, shares, running, model, options.slices, outcome);
  return outcome;
}

}  // namespace pdgov
