#include "pdgov/timetable.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "pool_clock.h"
#include "tolerance.h"

namespace pdgov {
namespace {

using Reading = PoolClock::Reading;

struct Range {
  Reading from = 0;
  Reading to = 0;
  int free = 0;
};

void append(std::vector<Range>& ranges, const Range& range) {
  if (range.free == 0 || range.to <= range.from) return;
  if (!ranges.empty() && ranges.back().to == range.from && ranges.back().free == range.free) {
    ranges.back().to = range.to;
  } else {
    ranges.push_back(range);
  }
}

/// The pool cores that are still free, from now to the deadline of the job in hand.
///
/// Jobs come in order of deadline, so every later job can use all of these times, one core at a time. Taking
/// the times with the most free cores therefore leaves the most that any of them could use. It also gives a
/// job few turns: where the core count is steady, a tail before its deadline and one piece earlier.
class FreeCores {
 public:
  FreeCores(std::span<const Interval> intervals, const PoolClock& clock)
      : intervals_(intervals), clock_(clock) {}

  void open_until(Reading deadline) {
    for (; next_ < intervals_.size() && opened_ < deadline;) {
      const Reading end = clock_.at_start_of(next_ + 1);
      append(ranges_, {opened_, std::min(end, deadline), intervals_[next_].pool_cores});
      opened_ = std::min(end, deadline);
      if (end <= deadline) ++next_;
    }
  }

  /// Takes `work`, give or take `rounding`, and returns where.
  const std::vector<Range>& take(Reading work, Reading rounding) {
    choose(work, rounding);
    taken_.clear();
    left_.clear();
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      const Range& range = ranges_[i];
      append(taken_, {range.from, cuts_[i], 1});
      append(left_, {range.from, cuts_[i], range.free - 1});
      append(left_, {cuts_[i], range.to, range.free});
    }
    ranges_.swap(left_);
    return taken_;
  }

 private:
  void choose(Reading work, Reading rounding) {
    cuts_.clear();
    order_.clear();
    for (const Range& range : ranges_) {
      order_.emplace_back(range.free, -std::ssize(cuts_));
      cuts_.push_back(range.from);
    }
    std::ranges::make_heap(order_);
    for (; work > rounding && !order_.empty(); order_.pop_back()) {
      std::ranges::pop_heap(order_);
      const auto i = static_cast<std::size_t>(-order_.back().second);
      const Reading length = ranges_[i].to - ranges_[i].from;
      cuts_[i] = length <= work + rounding ? ranges_[i].to : ranges_[i].from + work;
      work -= length;
    }
  }

  std::span<const Interval> intervals_;
  const PoolClock& clock_;
  std::size_t next_ = 0;
  Reading opened_ = 0;
  std::vector<Range> ranges_;
  std::vector<Range> left_;
  std::vector<Range> taken_;
  std::vector<Reading> cuts_;                          // Each range is taken up to its cut.
  std::vector<std::pair<int, std::ptrdiff_t>> order_;  // Most free cores first, then earliest.
};

/// Work that is not worth a turn, since the last digits of a time could not hold it. Of a job that small
/// itself, nearly all must still be run.
double negligible_work(const Quota& quota) {
  constexpr double kRoundings = 8;
  constexpr double kLargestShare = 1e-3;
  return std::min(kSumRounding * quota.work + rounding_at(quota.deadline, kRoundings) * quota.level,
                  kLargestShare * quota.work);
}

}  // namespace

std::vector<Turn> lay_out_turns(std::span<const Interval> intervals, std::span<const Quota> quotas) {
  std::vector<Turn> turns;
  if (intervals.empty()) return turns;
  const double now = intervals.front().start;

  std::vector<Quota> pooled;
  for (Quota quota : quotas) {
    quota.deadline = std::min(quota.deadline, intervals.back().end);
    const auto slower = std::ranges::partition_point(
        intervals, [&](const Interval& interval) { return interval.pool_speed >= quota.level; });
    if (slower != intervals.end() && slower->start < quota.deadline) {
      turns.push_back({quota.job, slower->start, quota.deadline, true});
      quota.work -= quota.level * (quota.deadline - slower->start);
      quota.deadline = slower->start;
    }
    if (quota.deadline > now && quota.work > 0) pooled.push_back(quota);
  }
  std::ranges::sort(pooled, {}, [](const Quota& quota) { return std::pair(quota.deadline, quota.job); });

  const PoolClock clock(intervals);
  FreeCores cores(intervals, clock);
  for (const Quota& quota : pooled) {
    cores.open_until(clock.at(quota.deadline));
    const double rounding = negligible_work(quota);
    for (const Range& range : cores.take(quota.work, rounding)) {
      const double start = clock.time_leaving(range.from);
      const double end = std::min(clock.time_reaching(range.to), quota.deadline);
      if (start < end && range.to - range.from > rounding) turns.push_back({quota.job, start, end, false});
    }
  }
  std::ranges::sort(turns, {}, [](const Turn& turn) { return std::pair(turn.start, turn.job); });
  return turns;
}

}  // namespace pdgov
