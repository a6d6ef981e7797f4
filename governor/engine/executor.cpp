#include "governor/engine/executor.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "config/text/text.h"
#include "governor/engine/step_request.h"

namespace pdgov {

void Executor::reset(const CoreTable::Options& options) {
  for (const std::optional<JobId>& id : applied_) {
    if (id) pause(jobs_.at(*id));
  }
  applied_.assign(machine().cores.size(), std::nullopt);
  cores_.reset(machine().cores.size(), options);
  clocks_ = ClockControl(machine());
}

void Executor::pause(LiveJob& job) {
  job.workload_->pause();
  job.cpu_.reset();
}

// A new workload comes paused. If the job has a core, that has to be said again, but it is no new event.
void Executor::restart(LiveJob& job) {
  cores_.vacate(job.id());
  if (job.cpu_) job.workload_->run_on(*job.cpu_);
}

void Executor::release(LiveJob& job, bool kill) {
  job.workload_->release(kill);
  cores_.forget(job.id());
  if (job.cpu_) std::ranges::replace(applied_, std::optional(job.id()), std::nullopt);
}

Seconds Executor::decide(Seconds now) {
  Seconds next = kNever;
  for (Cluster& cluster : planner_.clusters()) {
    cluster.replan_if_due();
    Seconds next_turn = cluster.settle();
    cores_.assign(cluster);
    // Handing out cores is what shows that a job is too far behind for its turn.
    if (cluster.replan_if_due()) {
      next_turn = cluster.settle();
      cores_.assign(cluster);
    }
    next = std::min({next, next_turn, cluster.replan_time()});
  }
  return std::min(next, choose_steps(now));
}

// A shared clock runs at the fastest step that any of its jobs needs.
Seconds Executor::choose_steps(Seconds now) {
  Seconds next = kNever;
  std::vector<std::optional<Step>> steps(machine().clocks.size());
  for (const Cluster& cluster : planner_.clusters()) {
    for (const std::size_t core : cluster.kind().cores) {
      if (!cores_[core]) continue;
      const std::size_t clock = machine().cores[core].clock;
      const auto [step, until] = request_step(cluster, *cores_[core], machine().clocks[clock]);
      if (!steps[clock] || step.speed > steps[clock]->speed) steps[clock] = step;
      next = std::min(next, until);
    }
  }
  next = std::min(next, clocks_.choose(steps, now));
  // A job that runs faster than it asked gets through its budget before its turn ends.
  for (std::size_t core = 0; core < cores_.size(); ++core) {
    if (!cores_[core]) continue;
    next = std::min(next, now + cores_[core]->planned->demand() / Speed(clocks_.step_of_core(core)->speed));
  }
  return next;
}

void Executor::apply(Seconds now) {
  clocks_.apply(*world_.frequencies, *world_.observer, now);
  move_workloads();
  weigh_processes();
}

void Executor::move_workloads() {
  std::vector<JobId> left;
  for (std::size_t core = 0; core < cores_.size(); ++core) {
    const std::optional<JobId> id = cores_[core] ? std::optional(cores_[core]->planned->id()) : std::nullopt;
    const std::optional<JobId> before = std::exchange(applied_[core], id);
    if (before == id) continue;
    if (before) left.push_back(*before);
    if (!id) continue;
    LiveJob& job = jobs_.at(*id);
    const bool was_running = std::exchange(job.cpu_, machine().cores[core].cpus.front()).has_value();
    job.workload_->run_on(*job.cpu_);
    if (!was_running) world_.observer->on_job(JobEvent::running, job.record());
  }
  for (const JobId id : left) {
    if (cores_.core_of(id)) continue;
    LiveJob& job = jobs_.at(id);
    pause(job);
    world_.observer->on_job(JobEvent::paused, job.record());
  }
}

void Executor::weigh_processes() {
  double heaviest = 0;
  int running = 0;
  for (const Cluster& cluster : planner_.clusters()) {
    for (const std::size_t core : cluster.kind().cores) {
      if (!cores_[core] || !cores_[core]->planned->job->has_process()) continue;
      heaviest = std::max(heaviest, weight_for(cluster, core));
      ++running;
    }
  }
  // The kernel divides the weight evenly among the cores that have a job.
  if (running > 0) world_.processes->set_weight(heaviest * running);
}

// A slow job holds its core all the time, so it may shut other programs out only when speed cannot make up
// for what they take. What they do take shows as lag, which raises its speed and in the end its weight.
double Executor::weight_for(const Cluster& cluster, std::size_t core) const {
  constexpr double kPressedShareOfTop = 0.6;
  constexpr double kRelaxedShareOfStep = 1.0 / 3;
  const auto weight_that_gets = [](double parts, double of_parts) { return parts / (of_parts - parts); };
  const Assignment& assignment = *cores_[core];
  const Speed needed(assignment.turn.speed);
  if (assignment.planned->job->is_first_run()) return weight_that_gets(4, 5);
  if (at_risk(assignment.planned->id()) || needed > kPressedShareOfTop * cluster.top_speed())
    return kUnbounded;
  const bool relaxed = needed < kRelaxedShareOfStep * Speed(clocks_.step_of_core(core)->speed);
  return relaxed ? weight_that_gets(1, 2) : weight_that_gets(4, 5);
}

bool Executor::at_risk(JobId id) const {
  if (const std::optional<std::size_t> core = cores_.core_of(id)) {
    const std::optional<Khz>& seen = clocks_.deviation(*core);
    if (seen && *seen < clocks_.step_of_core(*core)->khz) return true;
  }
  const Cluster& cluster = *planner_.cluster_of(id);
  const PlannedJob& job = *cluster.find(id);
  const Work rounding = job.rounding(cluster.now());
  const bool out_of_time = cluster.top_speed() * cluster.spare_time(job) < -rounding;
  const bool out_of_room = job.demand() - job.unplanned + rounding < job.demand_of_estimate();
  return out_of_time || out_of_room;
}

void Executor::check_frequency(std::size_t core, Seconds now) {
  if (!clocks_.check(core, world_.frequencies->observe(core), now)) return;
  world_.observer->on_notice(fmt::format(
      "cpu {} runs at {}, not the {} asked", machine().cores[core].cpus.front(),
      format_khz(count(*clocks_.deviation(core))), format_khz(count(clocks_.step_of_core(core)->khz))));
}

}  // namespace pdgov
