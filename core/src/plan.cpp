#include "pdgov/plan.h"

#include <algorithm>
#include <cmath>

#include "plan_window.h"

namespace pdgov {

Plan::Plan(int cores, double alpha, double now)
    : cores_(cores), alpha_(alpha), now_(now), timeline_{{kUnbounded, {}}} {}

double Plan::level(double work, double deadline) const {
  const bool a_core_is_idle = timeline_.begin()->second.pool_speed == 0;
  return a_core_is_idle ? work / (deadline - now_) : Window(*this, deadline).solve(work);
}

double Plan::room(double level, double until) const {
  return Window(*this, until).room(level).work;
}

void Plan::add(Level job) {
  auto last = timeline_.lower_bound(job.deadline);
  if (last->second.pool_speed >= job.speed) return;
  last = timeline_.emplace_hint(last, job.deadline, last->second);
  if (const Interval first = current(); first.pool_speed == 0 && first.pool_cores > 1) {
    const double power = std::pow(job.speed, alpha_);
    for (auto it = timeline_.begin(); it->first <= job.deadline; ++it) {
      ++it->second.dedicated;
      it->second.dedicated_power += power;
    }
    dedicate(job);
    return;
  }
  Window window(*this, job.deadline);
  for (const Level& pooled : window.raise(job.speed)) dedicated_.erase(dedicated_.find(pooled));
  auto first = std::next(last);
  for (const Window::Part& part : window.parts()) (--first)->second = part.load;
  if (job.speed > last->second.pool_speed) dedicate(job);
  merge_equal(first == timeline_.begin() ? first : std::prev(first), job.deadline);
}

void Plan::dedicate(Level job) {
  dedicated_.insert(job);
  expiries_.emplace(job.deadline, job.speed);
}

// At one pool speed the later interval's dedicated jobs are among the earlier one's, so counts can be
// compared.
void Plan::merge_equal(Timeline::iterator first, double until) {
  while (first->first <= until) {
    const Load& next = std::next(first)->second;
    const bool equal =
        first->second.pool_speed == next.pool_speed && first->second.dedicated == next.dedicated;
    first = equal ? timeline_.erase(first) : std::next(first);
  }
}

// In the optimum the cores run the jobs of highest level, so the pool's speed is the m-th highest live level.
void Plan::assign(std::vector<Level> jobs) {
  *this = Plan(cores_, alpha_, now_);
  std::ranges::sort(jobs, std::greater<>(), &Level::deadline);
  std::priority_queue<double, std::vector<double>, std::greater<>> above_pool;
  Load load;
  for (const Level& job : jobs) {
    if (job.speed <= load.pool_speed) continue;
    above_pool.push(job.speed);
    load.dedicated_power += std::pow(job.speed, alpha_);
    if (std::ssize(above_pool) == cores_) load.pool_speed = above_pool.top();
    for (; !above_pool.empty() && above_pool.top() == load.pool_speed; above_pool.pop()) {
      load.dedicated_power -= std::pow(above_pool.top(), alpha_);
    }
    load.dedicated = static_cast<int>(above_pool.size());
    if (load.dedicated == 0) load.dedicated_power = 0;
    timeline_.insert_or_assign(timeline_.begin(), job.deadline, load);
  }
  auto interval = std::prev(timeline_.end());
  for (const Level& job : jobs) {
    while (interval != timeline_.begin() && std::prev(interval)->first >= job.deadline) --interval;
    if (job.speed > interval->second.pool_speed) dedicate(job);
  }
}

double Plan::advance(double until) {
  double energy = 0;
  while (now_ < until) {
    const auto& [end, load] = *timeline_.begin();
    const double stop = std::min(end, until);
    if (end != kUnbounded) {
      const double pool_power = (cores_ - load.dedicated) * std::pow(load.pool_speed, alpha_);
      energy += (stop - now_) * (load.dedicated_power + pool_power);
      if (end == stop) timeline_.erase(timeline_.begin());
    }
    now_ = stop;
  }
  for (; !expiries_.empty() && expiries_.top().first <= now_; expiries_.pop()) {
    const auto job = dedicated_.find({expiries_.top().second, expiries_.top().first});
    if (job != dedicated_.end()) dedicated_.erase(job);
  }
  return energy;
}

Interval Plan::current() const {
  const auto& [end, load] = *timeline_.begin();
  return {now_, end, load.pool_speed, cores_ - load.dedicated};
}

std::vector<Interval> Plan::intervals(double until, std::size_t limit) const {
  std::vector<Interval> found;
  double start = now_;
  for (const auto& [end, load] : timeline_) {
    if (end == kUnbounded || start >= until || found.size() == limit) break;
    found.push_back({start, std::min(end, until), load.pool_speed, cores_ - load.dedicated});
    start = end;
  }
  return found;
}

std::vector<double> Plan::speeds(const Interval& interval) const {
  std::vector<double> speeds;
  for (auto job = dedicated_.rbegin(); job != dedicated_.rend() && job->speed > interval.pool_speed; ++job) {
    if (job->deadline > interval.start) speeds.push_back(job->speed);
  }
  speeds.resize(static_cast<std::size_t>(cores_), interval.pool_speed);
  return speeds;
}

}  // namespace pdgov
