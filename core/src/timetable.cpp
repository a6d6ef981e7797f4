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
  int cores = 0;
};

void append(std::vector<Range>& ranges, const Range& range) {
  if (range.cores == 0 || range.to <= range.from) return;
  if (!ranges.empty() && ranges.back().to == range.from && ranges.back().cores == range.cores) {
    ranges.back().to = range.to;
  } else {
    ranges.push_back(range);
  }
}

/// The pool cores that are still free, from now to the deadline of the job in hand.
///
/// Jobs come in order of deadline, so every later job can use all of these times, up to its width. Taking
/// each core where the most are free therefore leaves the most that any of them could use. It also gives a
/// strand few turns: where the core count is steady, a tail before its deadline and one piece earlier.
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

  /// Takes `work`, give or take `rounding`, and returns how many cores that is where.
  const std::vector<Range>& take(Reading work, int width, Reading rounding) {
    const int level = width == 1 ? kMaxCores : level_after(work, width);
    const auto above_level = [&](const Range& range) { return std::clamp(range.cores - level, 0, width); };
    cuts_.clear();
    order_.clear();
    for (const Range& range : ranges_) {
      const int cores = above_level(range);
      if (cores > 0) work -= cores * (range.to - range.from);
      if (cores < std::min(width, range.cores)) order_.emplace_back(range.cores - cores, -std::ssize(cuts_));
      cuts_.push_back(range.from);
    }
    cut_one_more_core(work, rounding);
    taken_.clear();
    left_.clear();
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      const Range& range = ranges_[i];
      const int cores = above_level(range);
      append(taken_, {range.from, cuts_[i], cores + 1});
      if (cores > 0) append(taken_, {cuts_[i], range.to, cores});
      append(left_, {range.from, cuts_[i], range.cores - cores - 1});
      append(left_, {cuts_[i], range.to, range.cores - cores});
    }
    ranges_.swap(left_);
    return taken_;
  }

 private:
  /// All of a narrow job's work, and what is left of a wide one's once it has levelled the ranges.
  void cut_one_more_core(Reading work, Reading rounding) {
    std::ranges::make_heap(order_);
    for (; work > rounding && !order_.empty(); order_.pop_back()) {
      std::ranges::pop_heap(order_);
      const auto i = static_cast<std::size_t>(-order_.back().second);
      const Reading length = ranges_[i].to - ranges_[i].from;
      cuts_[i] = length <= work + rounding ? ranges_[i].to : ranges_[i].from + work;
      work -= length;
    }
  }

  /// The fewest free cores down to which a job can take every range, as far as its width goes, for no more
  /// than `work`.
  int level_after(Reading work, int width) {
    edges_.clear();
    for (const Range& range : ranges_) edges_.emplace_back(range.cores, range.to - range.from);
    std::ranges::make_heap(edges_);
    Reading length = 0;  // Of the ranges that give a core at this level.
    while (!edges_.empty()) {
      std::ranges::pop_heap(edges_);
      const auto [level, change] = edges_.back();
      edges_.pop_back();
      length += change;
      if (change > 0 && level > width) {
        edges_.emplace_back(level - width, -change);
        std::ranges::push_heap(edges_);
      }
      const int levels = level - (edges_.empty() ? 0 : edges_.front().first);
      if (levels * length > work) return level - static_cast<int>(work / length);
      work -= levels * length;
    }
    return 0;
  }

  std::span<const Interval> intervals_;
  const PoolClock& clock_;
  std::size_t next_ = 0;
  Reading opened_ = 0;
  std::vector<Range> ranges_;
  std::vector<Range> left_;
  std::vector<Range> taken_;
  std::vector<Reading> cuts_;                          // Each range gives one more core up to its cut.
  std::vector<std::pair<int, std::ptrdiff_t>> order_;  // Most free cores first, then earliest.
  std::vector<std::pair<int, Reading>> edges_;  // A level at which a length starts or stops giving cores.
};

/// Cuts the cores that a job has over time into level bands, each as long as it can be. `open` is
/// empty before and after, and only spares an allocation.
template <typename Visit>
void for_each_band(std::span<const Range> ranges, std::vector<Range>& open, Visit visit) {
  int height = 0;
  Reading end = 0;
  const auto lower_to = [&](int cores) {
    while (height > cores) {
      const int closed = std::min(open.back().cores, height - cores);
      visit(Range{open.back().from, end, closed});
      height -= closed;
      open.back().cores -= closed;
      if (open.back().cores == 0) open.pop_back();
    }
  };
  for (const Range& range : ranges) {
    lower_to(range.from == end ? range.cores : 0);
    if (range.cores > height) open.push_back({range.from, range.to, range.cores - height});
    height = range.cores;
    end = range.to;
  }
  lower_to(0);
}

/// Work that is not worth a turn, since the last digits of a time could not hold it. Of a job that small
/// itself, nearly all must still be run.
double negligible_work(const Quota& quota) {
  constexpr double kRoundings = 8;
  constexpr double kLargestShare = 1e-3;
  return std::min(
      kSumRounding * quota.work + rounding_at(quota.deadline, kRoundings) * quota.level * quota.width,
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
      turns.push_back({quota.job, slower->start, quota.deadline, true, quota.width});
      quota.work -= quota.width * quota.level * (quota.deadline - slower->start);
      quota.deadline = slower->start;
    }
    if (quota.deadline > now && quota.work > 0) pooled.push_back(quota);
  }
  std::ranges::sort(pooled, {}, [](const Quota& quota) { return std::pair(quota.deadline, quota.job); });

  const PoolClock clock(intervals);
  FreeCores cores(intervals, clock);
  std::vector<Range> open_bands;
  for (const Quota& quota : pooled) {
    cores.open_until(clock.at(quota.deadline));
    const double rounding = negligible_work(quota);
    for_each_band(cores.take(quota.work, quota.width, rounding), open_bands, [&](const Range& band) {
      const double start = clock.time_leaving(band.from);
      const double end = std::min(clock.time_reaching(band.to), quota.deadline);
      if (start < end && band.cores * (band.to - band.from) > rounding) {
        turns.push_back({quota.job, start, end, false, band.cores});
      }
    });
  }
  std::ranges::sort(turns, {}, [](const Turn& turn) { return std::pair(turn.start, turn.job); });
  return turns;
}

}  // namespace pdgov
