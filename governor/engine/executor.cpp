#include "governor/engine/executor.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "config/text/text.h"
#include "governor/engine/step_request.h"

namespace pdgov {

void Executor::reset(const CoreTable::Options& options) {
  for (const JobId id : std::exchange(applied_, {})) pause(jobs_.at(id));
  running_.clear();
  cores_.reset(machine(), options);
  clocks_ = ClockControl(machine());
  kinds_.assign(machine().cores.size(), 0);
  for (std::size_t kind = 0; kind < machine().kinds.size(); ++kind) {
    for (const std::size_t core : machine().kinds[kind].cores) kinds_[core] = kind;
  }
}

void Executor::pause(LiveJob& job) {
  job.workload_->pause();
  job.cpus_ = {};
}

void Executor::vacate_all() {
  cores_.vacate_all();
  running_.clear();
}

void Executor::vacate(JobId id) {
  cores_.vacate(id);
  std::erase_if(running_, [&](const Occupancy& each) { return each.job->id() == id; });
}

// A new workload comes paused, and has to be told again where to run. That is no new event.
void Executor::restart(LiveJob& job) {
  vacate(job.id());
  job.cpus_.clear();
}

void Executor::release(LiveJob& job, bool kill) {
  job.workload_->release(kill);
  vacate(job.id());
  cores_.forget(job.id());
  std::erase(applied_, job.id());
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
  Occupancies occupied = occupy(machine(), planner_.clusters(), cores_, world_.processes->governs(), now);
  running_ = std::move(occupied.jobs);
  gang_turn_end_ = occupied.until;
  return std::min({next, gang_turn_end_, choose_steps(now)});
}

/// The one that says how fast a job is to run on a core, which need not be assigned to it.
const Assignment& Executor::assignment_for(const Occupancy& job, std::size_t core) const {
  if (cores_[core] && cores_[core]->planned->job == job.job) return *cores_[core];
  const auto alike =
      std::ranges::find_if(job.assigned, [&](std::size_t each) { return kinds_[each] == kinds_[core]; });
  return *cores_[alike == job.assigned.end() ? job.assigned.front() : *alike];
}

// A shared clock runs at the fastest step that any of its jobs needs.
Seconds Executor::choose_steps(Seconds now) {
  Seconds next = kNever;
  std::vector<std::optional<Step>> steps(machine().clocks.size());
  for (const Occupancy& job : running_) {
    for (const std::size_t core : job.clocked) {
      const std::size_t clock = machine().cores[core].clock;
      const Speed top_speed(machine().kinds[kinds_[core]].top_speed);
      const auto [step, until] =
          request_step(assignment_for(job, core), job.speed_up, machine().clocks[clock], top_speed);
      if (!steps[clock] || step.speed > steps[clock]->speed) steps[clock] = step;
      next = std::min(next, until);
    }
  }
  next = std::min(next, clocks_.choose(steps, now));
  // A job that runs faster than it asked gets through its budget before its turn ends.
  for (const Occupancy& job : running_) {
    Speed speed;
    for (const std::size_t core : job.filled) speed += Speed(clocks_.step_of_core(core)->speed);
    speed = static_cast<double>(job.working_cores()) / static_cast<double>(job.filled.size()) * speed;
    next = std::min(next, now + cores_[job.assigned.front()]->planned->whole_demand() / speed);
  }
  return next;
}

void Executor::apply(Seconds now) {
  clocks_.apply(*world_.frequencies, *world_.observer, now);
  move_workloads();
  weigh_processes();
}

void Executor::move_workloads() {
  const std::vector<JobId> before = std::exchange(applied_, {});
  for (const Occupancy& occupancy : running_) {
    LiveJob& job = jobs_.at(occupancy.job->id());
    applied_.push_back(job.id());
    // A reservation has nothing to move.
    if (!job.has_process() && !job.cpus_.empty()) continue;
    std::vector<int> cpus;
    for (const std::size_t core : job.has_process() ? occupancy.open : occupancy.assigned) {
      std::ranges::copy(usable_cpus(machine().cores[core], job.terms().cpus), std::back_inserter(cpus));
    }
    std::ranges::sort(cpus);
    if (cpus == job.cpus_) continue;
    job.cpus_ = std::move(cpus);
    job.workload_->run_on(job.cpus_);
    if (!std::ranges::binary_search(before, job.id()))
      world_.observer->on_job(JobEvent::running, job.record());
  }
  std::ranges::sort(applied_);
  for (const JobId id : before) {
    if (std::ranges::binary_search(applied_, id)) continue;
    LiveJob& job = jobs_.at(id);
    pause(job);
    world_.observer->on_job(JobEvent::paused, job.record());
  }
}

void Executor::weigh_processes() {
  double heaviest = 0;
  std::size_t cores = 0;
  for (const Occupancy& job : running_) {
    if (!job.job->has_process()) continue;
    heaviest = std::max(heaviest, weight_for(job));
    cores += job.filled.size();
  }
  // The kernel divides the weight evenly among the cores that have a job.
  if (cores > 0) world_.processes->set_weight(heaviest * static_cast<double>(cores));
}

// A slow job holds its core all the time, so it may shut other programs out only when speed cannot make up
// for what they take. What they do take shows as lag, which raises its speed and in the end its weight.
double Executor::weight_for(const Occupancy& job) const {
  constexpr double kPressedShareOfTop = 0.6;
  constexpr double kRelaxedShareOfStep = 1.0 / 3;
  const auto weight_that_gets = [](double parts, double of_parts) { return parts / (of_parts - parts); };
  const std::size_t core = job.filled.front();
  const Assignment& assignment = assignment_for(job, core);
  const Speed needed(job.speed_up * assignment.turn.speed);
  if (assignment.planned->job->is_first_run()) return weight_that_gets(4, 5);
  if (at_risk(assignment.planned->id()) || needed > kPressedShareOfTop * assignment.cluster->top_speed())
    return kUnbounded;
  const bool relaxed = needed < kRelaxedShareOfStep * Speed(clocks_.step_of_core(core)->speed);
  return relaxed ? weight_that_gets(1, 2) : weight_that_gets(4, 5);
}

bool Executor::at_risk(JobId id) const {
  const auto is_held_back = [&](std::size_t core) {
    const std::optional<Khz>& seen = clocks_.deviation(core);
    return seen && clocks_.step_of_core(core) && *seen < clocks_.step_of_core(core)->khz;
  };
  if (std::ranges::any_of(cores_.cores_of(id), is_held_back)) return true;
  return std::ranges::any_of(planner_.clusters(), [&](const Cluster& cluster) {
    const PlannedJob* job = cluster.find(id);
    if (job == nullptr) return false;
    const Work rounding = job->rounding(cluster.now());
    const bool out_of_time = cluster.top_speed_of(*job) * cluster.spare_time(*job) < -rounding;
    const bool out_of_room = job->demand() - job->unplanned + rounding < job->demand_of_estimate();
    return out_of_time || out_of_room;
  });
}

void Executor::check_frequency(std::size_t core, Seconds now) {
  if (!clocks_.check(core, world_.frequencies->observe(core), now)) return;
  world_.observer->on_notice(fmt::format(
      "cpu {} runs at {}, not the {} asked", machine().cores[core].cpus.front(),
      format_khz(count(*clocks_.deviation(core))), format_khz(count(clocks_.step_of_core(core)->khz))));
}

}  // namespace pdgov
