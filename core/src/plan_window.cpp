#include "plan_window.h"

#include <algorithm>
#include <cmath>

namespace pdgov {
namespace {

constexpr double kRounding = 4 * std::numeric_limits<double>::epsilon();

/// How many of some falling times are after `time`. It is the hot spot with thousands of cores, and has no
/// branch to mispredict.
std::size_t count_after(const std::vector<double>& times, double time) {
  if (times.front() <= time) return 0;
  std::size_t last = 0;
  for (std::size_t size = times.size(); size > 1; size -= size / 2) {
    last += static_cast<std::size_t>(times[last + size / 2] > time) * (size / 2);
  }
  return last + 1;
}

}  // namespace

Plan::Window::Window(const Plan& plan, double deadline)
    : plan_(plan), deadline_(deadline), unread_(plan.timeline_.lower_bound(deadline)) {
  read_part();
  next_rival_ = std::ranges::upper_bound(plan.dedicated_, parts_[0].load.pool_speed, {}, &Level::speed);
}

void Plan::Window::read_part() {
  const auto& [end, load] = *unread_;
  all_read_ = unread_ == plan_.timeline_.begin();
  const double start = all_read_ ? plan_.now_ : (--unread_)->first;
  ends_.push_back(std::min(end, deadline_));
  parts_.push_back({ends_.back() - start, load});
}

void Plan::Window::read_up_to(double speed) {
  while (!all_read_ && parts_.back().load.pool_speed <= speed) read_part();
  std::size_t last = rivals_.empty() ? 0 : rivals_.back().last;
  for (; next_rival_ != plan_.dedicated_.end() && next_rival_->speed <= speed; ++next_rival_) {
    while (last < parts_.size() && parts_[last].load.pool_speed < next_rival_->speed) ++last;
    rivals_.push_back({*next_rival_, count_after(ends_, next_rival_->deadline), last});
  }
}

double Plan::Window::speed_that_doubles_parts() {
  const std::size_t wanted = 2 * parts_.size() + 2;
  while (!all_read_ && parts_.size() < wanted) read_part();
  return all_read_ ? kUnbounded : parts_.back().load.pool_speed;
}

void Plan::Window::count(const Rival& rival, int sign) {
  changes_[rival.first].add({1, rival.job.speed}, sign);
  changes_[rival.last].add({1, rival.job.speed}, -sign);
}

// room(s) = sum over intervals of length * min(s, sum over cores of max(0, s - speed of the core))
Plan::Window::Room Plan::Window::room(double speed) {
  read_up_to(speed);
  changes_.resize(parts_.size() + 1);
  while (counted_ < rivals_.size() && rivals_[counted_].job.speed <= speed) count(rivals_[counted_++], 1);
  while (counted_ > 0 && rivals_[counted_ - 1].job.speed > speed) count(rivals_[--counted_], -1);
  Room room;
  Tally slower;
  for (std::size_t i = 0; i < parts_.size() && parts_[i].load.pool_speed <= speed; ++i) {
    slower.enter(changes_[i]);
    const int pool_cores = plan_.cores_ - parts_[i].load.dedicated;
    const double density =
        pool_cores * (speed - parts_[i].load.pool_speed) + (slower.count * speed - slower.speed);
    room.work += parts_[i].length * std::min(speed, density);
    room.slope += parts_[i].length * (density >= speed ? 1 : pool_cores + slower.count);
  }
  return room;
}

// Room is piecewise linear, so Newton's step lands on the root from anywhere on the root's piece.
// It is neither convex nor concave, so a step that leaves the bracket becomes a bisection.
double Plan::Window::solve(double work) {
  double low = std::max(work / (deadline_ - plan_.now_), parts_[0].load.pool_speed);
  double high = kUnbounded;
  for (double speed = low;;) {
    const Room found = room(speed);
    (found.work < work ? low : high) = speed;
    double next = speed + (work - found.work) / found.slope;
    if (!std::isfinite(next)) return kUnbounded;
    if (std::abs(work - found.work) <= 4 * kRounding * work || high - low <= kRounding * low) return speed;
    if (std::abs(next - speed) <= kRounding * speed) return next;
    if (high == kUnbounded) {
      if (next > parts_.back().load.pool_speed) next = std::min(next, speed_that_doubles_parts());
    } else if (next <= low || next >= high) {
      next = low + (high - low) / 2;
      if (next <= low || next >= high) return high;
    }
    speed = next;
  }
}

// The new job takes a core, and the pool's load spreads over the cores left. Dedicated jobs that the pool
// overtakes join it. If the pool reaches the new job's level, the new job is part of it too.
std::vector<Level> Plan::Window::raise(double speed) {
  read_up_to(speed);
  while (!parts_.empty() && parts_.back().load.pool_speed >= speed) parts_.pop_back();
  const double power = std::pow(speed, plan_.alpha_);
  std::vector<Tally> changes(parts_.size() + 1);
  std::vector<Level> pooled;
  Tally joined;
  Tally one;
  auto rival = rivals_.begin();
  double floor = 0;
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Load& load = parts_[i].load;
    joined.enter(changes[i]);
    floor = std::max(floor, load.pool_speed);
    const auto pool_speed = [&] {
      const int before = plan_.cores_ - load.dedicated;
      const int after = before - 1 + joined.count;
      return after == 0 ? speed : std::clamp((before * load.pool_speed + joined.speed) / after, floor, speed);
    };
    for (; rival != rivals_.end() && rival->job.speed <= pool_speed(); ++rival) {
      if (one.speed != rival->job.speed)
        one = {1, rival->job.speed, std::pow(rival->job.speed, plan_.alpha_)};
      floor = std::max(floor, rival->job.speed);
      if (rival->last > i) {
        (rival->first <= i ? joined : changes[rival->first]).add(one);
        changes[rival->last].add(one, -1);
      }
      if (rival->first >= i && rival->job.deadline <= deadline_) pooled.push_back(rival->job);
    }
    floor = pool_speed();
    const bool dedicated = speed > floor;
    load.pool_speed = floor;
    load.dedicated += (dedicated ? 1 : 0) - joined.count;
    load.dedicated_power =
        load.dedicated == 0 ? 0 : load.dedicated_power - joined.power + (dedicated ? power : 0);
  }
  return pooled;
}

}  // namespace pdgov
