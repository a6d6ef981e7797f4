#include "plan_window.h"

#include <algorithm>
#include <cmath>

namespace pdgov {
namespace {

/// Totals over the rivals that are present in a part. A vector of these holds the change at each part.
struct Tally {
  int count = 0;
  double speed = 0;
  double power = 0;

  void add(const Tally& other, int sign = 1) {
    count += sign * other.count;
    speed += sign * other.speed;
    power += sign * other.power;
  }

  /// Moves on to the next part. With no rival left, rounding errors go too.
  void enter(const Tally& change) {
    add(change);
    if (count == 0) *this = {};
  }
};

constexpr double kRounding = 4 * std::numeric_limits<double>::epsilon();

}  // namespace

Plan::Window::Window(const Plan& plan, double deadline)
    : plan_(plan), deadline_(deadline), unread_(std::next(plan.timeline_.lower_bound(deadline))) {
  read_part();
  next_rival_ = plan.dedicated_.upper_bound({parts_[0].load.pool_speed, kUnbounded});
}

void Plan::Window::read_part() {
  --unread_;
  const double start = unread_ == plan_.timeline_.begin() ? plan_.now_ : std::prev(unread_)->first;
  const double end = std::min(unread_->first, deadline_);
  parts_.push_back({end, end - start, unread_->second});
}

void Plan::Window::read_up_to(double speed) {
  while (unread_ != plan_.timeline_.begin() && parts_.back().load.pool_speed <= speed) read_part();
  for (; next_rival_ != plan_.dedicated_.end() && next_rival_->speed <= speed; ++next_rival_) {
    const Level job = *next_rival_;
    const auto first =
        std::ranges::partition_point(parts_, [&](const Part& p) { return p.end > job.deadline; });
    std::size_t last = rivals_.empty() ? 0 : rivals_.back().last;
    while (last < parts_.size() && parts_[last].load.pool_speed < job.speed) ++last;
    rivals_.push_back({job, static_cast<std::size_t>(first - parts_.begin()), last});
  }
}

double Plan::Window::speed_that_doubles_parts() {
  const std::size_t wanted = 2 * parts_.size() + 2;
  while (unread_ != plan_.timeline_.begin() && parts_.size() < wanted) read_part();
  return unread_ == plan_.timeline_.begin() ? kUnbounded : parts_.back().load.pool_speed;
}

// room(s) = sum over intervals of length * min(s, sum over cores of max(0, s - speed of the core))
Plan::Window::Room Plan::Window::room(double speed) {
  read_up_to(speed);
  std::vector<Tally> changes(rivals_.empty() ? 0 : parts_.size() + 1);
  for (const Rival& rival : rivals_) {
    if (rival.job.speed > speed) break;
    const Tally gap{1, speed - rival.job.speed};
    changes[rival.first].add(gap);
    changes[rival.last].add(gap, -1);
  }
  Room room;
  Tally gaps;
  for (std::size_t i = 0; i < parts_.size() && parts_[i].load.pool_speed <= speed; ++i) {
    if (!changes.empty()) gaps.enter(changes[i]);
    const int pool_cores = plan_.cores_ - parts_[i].load.dedicated;
    const double density = pool_cores * (speed - parts_[i].load.pool_speed) + gaps.speed;
    room.work += parts_[i].length * std::min(speed, density);
    room.slope += parts_[i].length * (density >= speed ? 1 : pool_cores + gaps.count);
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
    if (std::abs(work - found.work) <= kRounding * work || high - low <= kRounding * low) return speed;
    if (std::abs(next - speed) <= kRounding * speed) return next;
    if (high == kUnbounded) {
      next = std::min(next, speed_that_doubles_parts());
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
      const Tally one{1, rival->job.speed, std::pow(rival->job.speed, plan_.alpha_)};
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
