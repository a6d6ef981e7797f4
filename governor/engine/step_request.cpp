#include "governor/engine/step_request.h"

#include <algorithm>

namespace pdgov {
namespace {

/// Whether a process would use up over half of its headroom even at the top sustained speed. A timed one has
/// the guard for that.
bool needs_turbo(const Cluster& cluster, const PlannedJob& job) {
  const Seconds time_left = std::max(Seconds(), job.deadline() - job.headroom / 2 - cluster.now());
  return job.job->has_process() && !job.job->is_timed() &&
         job.demand_of_estimate() > cluster.top_speed_of(job) * time_left + job.rounding(cluster.now());
}

Speed speed_for(const Cluster& cluster, const Assignment& assignment, const ClockDomain& clock) {
  const PlannedJob& job = *assignment.planned;
  const Speed planned(assignment.turn.speed);
  const Work lag = cluster.lag(job);
  if (assignment.overtime || abs(lag) <= job.rounding(cluster.now())) return planned;
  // A continuous clock has no lowest step to keep a job that is ahead from standing still.
  const Speed least = clock.steps.empty() ? planned / 2 : Speed();
  return std::max(planned + lag / assignment.core_time_left(cluster.now()), least);
}

}  // namespace

StepRequest request_step(const Assignment& assignment, double speed_up, const ClockDomain& clock,
                         Speed top_speed, int busy_cores) {
  const Cluster& cluster = *assignment.cluster;
  const Seconds now = cluster.now();
  const Seconds end = assignment.end();
  if (const std::optional<Step> turbo = clock.turbo(); turbo && needs_turbo(cluster, *assignment.planned))
    return {*turbo, end};
  const double boost = assignment.planned->job->terms().boost;
  const Speed planned = speed_up * speed_for(cluster, assignment, clock);
  const Speed speed = top_speed < cluster.top_speed() || boost != 1 ? std::min(planned, top_speed) : planned;
  // A reservation counts on no turbo, even where the floor lies in it.
  const double floor = clock.floor_speed(busy_cores);
  const auto mix_for = [&](double wanted, bool in_turbo) {
    return in_turbo ? clock.mix_with_turbo(wanted) : clock.mix(wanted);
  };
  const Mix mix = count(boost * speed) < floor ? mix_for(floor, assignment.planned->job->has_process())
                                               : mix_for(count(boost * speed), boost > 1);
  if (mix.high_share >= 1) return {mix.high, end};
  const Seconds switch_at = now + mix.high_share * (end - now);
  // What is skipped here must leave the job within its rounding when it ends.
  const Work gained = assignment.cores * Speed(mix.high.speed - mix.low.speed) * (switch_at - now);
  if (gained <= assignment.planned->rounding(now) / 2) return {mix.low, end};
  return {mix.high, switch_at};
}

}  // namespace pdgov
