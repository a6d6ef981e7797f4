#include "pdgov/dispatcher.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "pool_clock.h"

namespace pdgov {

std::size_t Dispatcher::front_size() const {
  constexpr std::size_t kFewTurns = 128;  // So few are laid out faster than a cutoff is kept up.
  return std::max({kFewTurns, 2 * current_.size(), static_cast<std::size_t>(std::sqrt(tasks_.size()))});
}

// The new speeds can run the old turns and the new job side by side, interval by interval. So work that the
// turns put before the cutoff still fits there, together with the room that the new job has there.
void Dispatcher::add(const Plan& plan, const Pending& job, double level) {
  if (!stale_ && cutoff_ == kUnbounded && turns_.size() > 2 * front_size()) choose_cutoff(plan);
  if (cutoff_ <= plan.now() || front_.size() > 3 * front_size()) cutoff_ = kUnbounded;
  forget(job.job);
  Task& task = tasks_[job.job] = {job.work, level, job.deadline, std::min(job.width, plan.cores())};
  strands_ += static_cast<std::size_t>(task.width);
  if (cutoff_ != kUnbounded) {
    const double before = job.deadline <= cutoff_ ? job.work : plan.room(level, cutoff_, job.width);
    task.after_cutoff = std::max(0.0, job.work - before);
    if (before == 0) return;
    front_.push_back(job.job);
  }
  stale_ = true;
}

void Dispatcher::choose_cutoff(const Plan& plan) {
  const double cutoff = turns_[turns_.size() - front_size()].start;
  if (cutoff <= plan.now()) return;
  cutoff_ = cutoff;
  std::vector<Turn> before;
  std::ranges::copy_if(turns_, std::back_inserter(before), [&](const Turn& t) { return t.start < cutoff; });
  for (const std::optional<Turn>& turn : current_) {
    if (turn) before.push_back(*turn);
  }
  front_.clear();
  for (const Turn& turn : before) front_.push_back(turn.job);
  std::ranges::sort(front_);
  front_.erase(std::unique(front_.begin(), front_.end()), front_.end());
  for (const std::size_t job : front_) tasks_.at(job).after_cutoff = tasks_.at(job).remaining;

  const std::vector<Interval> intervals = plan.intervals(cutoff);
  const PoolClock clock(intervals);
  for (const Turn& turn : before) {
    Task& task = tasks_.at(turn.job);
    const double start = std::max(turn.start, plan.now());
    const double end = std::max(start, std::min(turn.end, cutoff));
    task.after_cutoff -= turn.cores * (turn.dedicated ? task.level * (end - start)
                                                      : static_cast<double>(clock.at(end) - clock.at(start)));
    if (turn.end <= cutoff) task.turns -= turn.cores;
  }
  for (const std::size_t job : front_) {
    if (Task& task = tasks_.at(job); task.turns == 0) task.after_cutoff = 0;
  }
  stale_ = true;
}

void Dispatcher::assign(std::span<const Pending> jobs, std::span<const double> levels) {
  for (std::size_t core = current_.size(); core-- > 0;) vacate(core);
  std::unordered_map<std::size_t, Task> tasks(jobs.size());
  strands_ = 0;
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    const int width = std::min(jobs[i].width, static_cast<int>(current_.size()));
    Task& task = tasks[jobs[i].job] = {jobs[i].work, levels[i], jobs[i].deadline, width};
    strands_ += static_cast<std::size_t>(width);
    if (const auto known = tasks_.find(jobs[i].job); known != tasks_.end())
      task.left_cores = std::move(known->second.left_cores);
  }
  tasks_ = std::move(tasks);
  cutoff_ = kUnbounded;
  stale_ = true;
}

void Dispatcher::forget(std::size_t job) {
  if (const auto task = tasks_.extract(job)) strands_ -= static_cast<std::size_t>(task.mapped().width);
}

void Dispatcher::vacate(std::size_t core) {
  const std::optional<Turn> turn = std::exchange(current_[core], std::nullopt);
  if (!turn) return;
  Task& task = tasks_.at(turn->job);
  task.running = std::max(0, task.running - 1);
  task.left_cores.push_back(core);
}

void Dispatcher::lay_out(const Plan& plan) {
  for (std::size_t core = current_.size(); core-- > 0;) vacate(core);
  if (cutoff_ <= plan.now()) cutoff_ = kUnbounded;
  if (cutoff_ == kUnbounded) {
    front_.clear();
    for (auto& [job, task] : tasks_) {
      front_.push_back(job);
      task.after_cutoff = 0;
    }
  }
  std::vector<Quota> quotas;
  quotas.reserve(front_.size());
  for (const std::size_t job : front_) {
    const auto found = tasks_.find(job);
    if (found == tasks_.end()) continue;
    Task& task = found->second;
    task.turns = 0;
    quotas.push_back({job, task.remaining - task.after_cutoff, task.level, task.deadline, task.width});
  }
  turns_ = lay_out_turns(plan.intervals(cutoff_), quotas);
  std::ranges::reverse(turns_);
  for (const Turn& turn : turns_) tasks_.at(turn.job).turns += turn.cores;
  for (const Quota& quota : quotas) {
    const Task& task = tasks_.at(quota.job);
    if (task.turns == 0 && task.after_cutoff <= 0) forget(quota.job);
  }
  if (cutoff_ == kUnbounded) front_.clear();
  stale_ = false;
}

/// Gives a turn one of the cores that it still lacks.
void Dispatcher::begin(Turn& turn, Task& task, std::size_t core) {
  current_[core] = Turn{turn.job, turn.start, turn.end, turn.dedicated};
  owners_[core] = turn.job;
  ++task.running;
  --turn.cores;
}

// Jobs first go back to the cores that they left, and only then take others.
void Dispatcher::start_turns(double now) {
  std::vector<Turn> due;
  for (; !turns_.empty() && turns_.back().start <= now; turns_.pop_back()) due.push_back(turns_.back());
  const auto lacks_cores = [](const Turn& turn, const Task& task) {
    return turn.cores > 0 && task.running < task.width;
  };
  for (Turn& turn : due) {
    Task& task = tasks_.at(turn.job);
    for (; lacks_cores(turn, task) && !task.left_cores.empty(); task.left_cores.pop_back()) {
      const std::size_t core = task.left_cores.back();
      if (owners_[core] == turn.job && !current_[core]) begin(turn, task, core);
    }
  }
  std::size_t core = 0;
  for (Turn& turn : due) {
    if (turn.cores == 0) continue;
    for (Task& task = tasks_.at(turn.job); lacks_cores(turn, task) && core < current_.size(); ++core) {
      if (!current_[core]) begin(turn, task, core);
    }
    if (turn.cores > 0) turns_.push_back(turn);  // Rounding has made two turns overlap by their last digit.
  }
}

double Dispatcher::settle(const Plan& plan) {
  const double now = plan.now();
  if (stale_ || cutoff_ <= now) lay_out(plan);
  start_turns(now);
  double next = std::min(cutoff_, plan.current().end);
  if (!turns_.empty() && turns_.back().start > now) next = std::min(next, turns_.back().start);
  for (const std::optional<Turn>& turn : current_) {
    if (turn) next = std::min(next, std::max(now, turn->end));
  }
  return next;
}

std::optional<Slice> Dispatcher::running(const Plan& plan, int core) const {
  const std::optional<Turn>& turn = current_[static_cast<std::size_t>(core)];
  if (!turn) return std::nullopt;
  if (turn->dedicated) return Slice{core, true, turn->job, plan.now(), turn->end, tasks_.at(turn->job).level};
  const Interval interval = plan.current();
  return Slice{core, false, turn->job, plan.now(), std::min(turn->end, interval.end), interval.pool_speed};
}

void Dispatcher::run(const Plan& plan, double until, const SliceSink& sink) {
  for (std::size_t core = 0; core < current_.size(); ++core) {
    std::optional<Slice> slice = running(plan, static_cast<int>(core));
    if (!slice) continue;
    slice->end = until;
    Task& task = tasks_.at(slice->job);
    task.remaining -= slice->speed * (until - slice->start);
    if (sink && until > slice->start) sink(*slice);
    if (current_[core]->end > until) continue;
    vacate(core);
    if (--task.turns == 0 && task.after_cutoff <= 0) forget(slice->job);
  }
}

double Dispatcher::remaining(std::size_t job) const {
  const auto task = tasks_.find(job);
  return task == tasks_.end() ? 0 : std::max(0.0, task->second.remaining);
}

std::vector<Pending> Dispatcher::pending(double now) const {
  std::vector<Pending> jobs;
  jobs.reserve(tasks_.size() + 1);
  for (const auto& [job, task] : tasks_) {
    if (task.remaining > 0 && task.deadline > now)
      jobs.push_back({job, task.remaining, task.deadline, task.width});
  }
  return jobs;
}

}  // namespace pdgov
