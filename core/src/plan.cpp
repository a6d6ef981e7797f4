#include "pdgov/plan.h"

#include <algorithm>
#include <cmath>

#include "plan_window.h"

namespace pdgov {

Plan::Plan(int cores, double alpha, double now)
    : cores_(cores), alpha_(alpha), now_(now), timeline_{{kUnbounded, {}}} {}

Plan::Fit Plan::fit(double work, double deadline, int width) const {
  width = std::min(width, cores_);
  // Cores that are idle now stay idle.
  if (const Interval first = current(); first.pool_speed == 0 && first.pool_cores >= width) {
    return {work / width / (deadline - now_), nullptr};
  }
  auto window = std::make_shared<Window>(*this, deadline, width);
  return {window->solve(work), std::move(window)};
}

double Plan::room(double level, double until, int width) const {
  return Window(*this, until, width).room(level).work;
}

void Plan::add(Level job, Fit fit) {
  auto last = timeline_.lower_bound(job.deadline);
  if (last->second.pool_speed >= job.speed) return;
  // With more cores idle than it can use, the job is dedicated throughout and the pool stays idle.
  if (const Interval first = current(); first.pool_speed == 0 && first.pool_cores > job.width) {
    timeline_.emplace_hint(last, job.deadline, last->second);
    const double power = job.width * std::pow(job.speed, alpha_);
    for (auto it = timeline_.begin(); it->first <= job.deadline; ++it) {
      it->second.dedicated += job.width;
      it->second.dedicated_power += power;
    }
    dedicate(job);
    return;
  }
  if (!fit.window) fit.window = std::make_shared<Window>(*this, job.deadline, job.width);
  const std::vector<Level> pooled = fit.window->raise(job.speed);
  if (!pooled.empty()) {
    const auto from = std::lower_bound(dedicated_.begin(), dedicated_.end(), pooled.front());
    std::vector<Level> kept;
    const auto to = std::upper_bound(from, dedicated_.end(), pooled.back());
    std::set_difference(from, to, pooled.begin(), pooled.end(), std::back_inserter(kept));
    dedicated_.erase(std::ranges::copy(kept, from).out, to);
  }
  last = timeline_.emplace_hint(last, job.deadline, last->second);
  if (job.speed > fit.window->parts().front().load.pool_speed) dedicate(job);
  auto later = std::next(last);
  for (const Window::Part& part : fit.window->parts()) {
    const auto interval = std::prev(later);
    interval->second = part.load;
    later = merge_into_next(interval, later);
  }
  if (later != timeline_.begin()) merge_into_next(std::prev(later), later);
}

void Plan::dedicate(Level job) {
  dedicated_.insert(std::upper_bound(dedicated_.begin(), dedicated_.end(), job), job);
  expiries_.emplace(job.deadline, job.speed);
}

// At one pool speed the later interval's dedicated jobs are among the earlier one's, so counts can be
// compared.
Plan::Timeline::iterator Plan::merge_into_next(Timeline::iterator interval, Timeline::iterator next) {
  const Load& load = interval->second;
  const bool equal = load.pool_speed == next->second.pool_speed && load.dedicated == next->second.dedicated;
  return equal ? timeline_.erase(interval) : interval;
}

// In the optimum the cores run the jobs of highest level, so the pool's speed is the m-th highest level
// among the live strands.
void Plan::assign(std::vector<Level> jobs) {
  *this = Plan(cores_, alpha_, now_);
  std::ranges::sort(jobs, std::greater<>(), &Level::deadline);
  std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>> above_pool;
  Load load;
  for (const Level& job : jobs) {
    if (job.speed <= load.pool_speed) continue;
    const int width = std::min(job.width, cores_);
    above_pool.emplace(job.speed, width);
    load.dedicated += width;
    load.dedicated_power += width * std::pow(job.speed, alpha_);
    for (; !above_pool.empty(); above_pool.pop()) {
      const auto [level, strands] = above_pool.top();
      if (load.dedicated < cores_ && level > load.pool_speed) break;
      load.pool_speed = level;
      load.dedicated -= strands;
      load.dedicated_power -= strands * std::pow(level, alpha_);
    }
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
    const Level ended{expiries_.top().second, expiries_.top().first};
    const auto [from, to] = std::equal_range(dedicated_.begin(), dedicated_.end(), ended);
    dedicated_.erase(from, to);
  }
  return energy;
}

double Plan::end() const {
  return timeline_.size() == 1 ? now_ : std::prev(timeline_.end(), 2)->first;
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
    if (job->deadline > interval.start)
      speeds.insert(speeds.end(), static_cast<std::size_t>(job->width), job->speed);
  }
  speeds.resize(static_cast<std::size_t>(cores_), interval.pool_speed);
  return speeds;
}

}  // namespace pdgov
