#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "pdgov/plan.h"

namespace pdgov {

/// Time as the work that one pool core has done. On this scale the pool's cores never change speed.
class PoolClock {
 public:
  using Reading = long double;

  /// `intervals` is not empty, and outlives the clock.
  explicit PoolClock(std::span<const Interval> intervals) : intervals_(intervals), starts_{0} {
    for (const Interval& interval : intervals) {
      starts_.push_back(starts_.back() + Reading{interval.end - interval.start} * interval.pool_speed);
    }
  }

  Reading at_start_of(std::size_t interval) const { return starts_[interval]; }

  Reading at(double time) const {
    const auto interval = std::ranges::upper_bound(intervals_, time, {}, &Interval::end);
    if (interval == intervals_.end()) return starts_.back();
    return at_start_of(static_cast<std::size_t>(interval - intervals_.begin())) +
           Reading{time - interval->start} * interval->pool_speed;
  }

  /// The first time with a reading, which is above 0.
  double time_reaching(Reading reading) const {
    const auto after = std::lower_bound(starts_.begin(), starts_.end() - 1, reading);
    const auto index = static_cast<std::size_t>(after - starts_.begin()) - 1;
    return reading == *after ? intervals_[index].end : within(index, reading);
  }

  /// The last time with a reading, which is below the final one.
  double time_leaving(Reading reading) const {
    return within(static_cast<std::size_t>(std::ranges::upper_bound(starts_, reading) - starts_.begin()) - 1,
                  reading);
  }

 private:
  double within(std::size_t index, Reading reading) const {
    const Interval& interval = intervals_[index];
    const auto time = static_cast<double>(interval.start + (reading - starts_[index]) / interval.pool_speed);
    return std::min(time, interval.end);
  }

  std::span<const Interval> intervals_;
  std::vector<Reading> starts_;
};

}  // namespace pdgov
