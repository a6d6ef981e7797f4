#include "plan_window.h"

#include <algorithm>
#include <cmath>

#include "pdgov/chen.h"
#include "tolerance.h"

namespace pdgov {
namespace {

/// A level is solved once it moves by less than this share, or its room misses the work by less than that.
/// Both are a few last digits: finer than that, the steps would only chase rounding.
constexpr double kLevelPrecision = 4 * kEpsilon;
constexpr double kRoomPrecision = 16 * kEpsilon;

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

Plan::Window::Window(const Plan& plan, double deadline, int width)
    : plan_(plan),
      deadline_(deadline),
      width_(std::min(width, plan.cores_)),
      unread_(plan.timeline_.lower_bound(deadline)) {
  read_part();
  unread_job_ = std::ranges::upper_bound(plan.dedicated_, parts_[0].load.pool_speed, {}, &Level::speed);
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
  std::size_t last = dedicated_.empty() ? 0 : dedicated_.back().last;
  for (; unread_job_ != plan_.dedicated_.end() && unread_job_->speed <= speed; ++unread_job_) {
    while (last < parts_.size() && parts_[last].load.pool_speed < unread_job_->speed) ++last;
    dedicated_.push_back({*unread_job_, count_after(ends_, unread_job_->deadline), last});
  }
}

double Plan::Window::speed_that_doubles_parts() {
  const std::size_t wanted = 2 * parts_.size() + 2;
  while (!all_read_ && parts_.size() < wanted) read_part();
  return all_read_ ? kUnbounded : parts_.back().load.pool_speed;
}

void Plan::Window::count(const Dedicated& slower, int sign) {
  differences_[slower.first].add({1, slower.job.speed}, sign * slower.job.width);
  differences_[slower.last].add({1, slower.job.speed}, -sign * slower.job.width);
}

Plan::Window::Room Plan::Window::room(double speed) {
  read_up_to(speed);
  differences_.resize(parts_.size() + 1);
  while (counted_ < dedicated_.size() && dedicated_[counted_].job.speed <= speed)
    count(dedicated_[counted_++], 1);
  while (counted_ > 0 && dedicated_[counted_ - 1].job.speed > speed) count(dedicated_[--counted_], -1);
  Room room;
  Totals slower;
  for (std::size_t i = 0; i < parts_.size() && parts_[i].load.pool_speed <= speed; ++i) {
    slower.enter(differences_[i]);
    const int pool_cores = plan_.cores_ - parts_[i].load.dedicated;
    const double density =
        pool_cores * (speed - parts_[i].load.pool_speed) + (slower.count * speed - slower.speed);
    room.work += parts_[i].length * std::min(width_ * speed, density);
    room.slope += parts_[i].length * (density >= width_ * speed ? width_ : pool_cores + slower.count);
  }
  return room;
}

// Room is piecewise linear, so Newton's step lands on the root from anywhere on the root's piece.
// It is neither convex nor concave, so a step that leaves the bracket becomes a bisection.
double Plan::Window::solve(double work) {
  double low = std::max(work / width_ / (deadline_ - plan_.now_), parts_[0].load.pool_speed);
  double high = kUnbounded;
  for (double speed = low;;) {
    const Room found = room(speed);
    (found.work < work ? low : high) = speed;
    double next = speed + (work - found.work) / found.slope;
    if (!std::isfinite(next)) return kUnbounded;
    if (std::abs(work - found.work) <= kRoomPrecision * work || high - low <= kLevelPrecision * low)
      return speed;
    if (std::abs(next - speed) <= kLevelPrecision * speed) return next;
    if (high == kUnbounded) {
      if (next > parts_.back().load.pool_speed) next = std::min(next, speed_that_doubles_parts());
    } else if (next <= low || next >= high) {
      next = low + (high - low) / 2;
      if (next <= low || next >= high) return high;
    }
    speed = next;
  }
}

// Chen's algorithm, from the split that each part has already. The new job takes its cores from the pool, and
// the dedicated jobs that the pool then overtakes join it. If it overtakes the new job, that joins too.
// The pool is faster in each part than in the one before, so a job that has joined stays for its whole range.
std::vector<Level> Plan::Window::raise(double speed) {
  read_up_to(speed);
  while (!parts_.empty() && parts_.back().load.pool_speed >= speed) parts_.pop_back();
  const double power = width_ * std::pow(speed, plan_.alpha_);
  std::vector<Totals> differences(parts_.size() + 1);
  std::vector<Level> pooled;
  Totals joined;
  Totals strand;
  auto next = dedicated_.begin();
  double pool_speed = 0;  // Rounding must not make it fall, within a part or from one to the next.
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    Load& load = parts_[i].load;
    joined.enter(differences[i]);
    const int old_cores = plan_.cores_ - load.dedicated;
    const ChenPool old_pool{old_cores * load.pool_speed, old_cores - width_};
    const auto pool = [&] { return old_pool.joined_by(joined.count, joined.speed); };
    pool_speed = std::max(pool_speed, load.pool_speed);
    for (; next != dedicated_.end(); ++next) {
      const double level = next->job.speed;
      if (level > speed || (level > pool_speed && !pool().overtakes(level))) break;
      if (strand.speed != level) strand = {1, level, std::pow(level, plan_.alpha_)};
      pool_speed = std::max(pool_speed, level);
      if (next->last > i) {
        (next->first <= i ? joined : differences[next->first]).add(strand, next->job.width);
        differences[next->last].add(strand, -next->job.width);
      }
      if (next->first >= i && next->job.deadline <= deadline_) pooled.push_back(next->job);
    }
    pool_speed = pool().overtakes(speed) ? speed : std::max(pool_speed, pool().speed());
    const bool dedicated = speed > pool_speed;
    load.pool_speed = pool_speed;
    load.dedicated += (dedicated ? width_ : 0) - joined.count;
    load.dedicated_power =
        load.dedicated == 0 ? 0 : load.dedicated_power - joined.power + (dedicated ? power : 0);
  }
  return pooled;
}

}  // namespace pdgov
