#include "grid/interval_layout.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "tolerance.h"

namespace pdgov {

IntervalLayout::IntervalLayout(const Grid& grid, int cores, SliceRecorder& recorder)
    : grid_(grid), recorder_(recorder), next_interval_(grid.windows.size()) {
  std::int64_t busiest = 0;
  for (const std::int64_t present : count_present(grid.windows, grid.size()))
    busiest = std::max(busiest, present);
  cores_.resize(static_cast<std::size_t>(std::min<std::int64_t>(cores, busiest)));
}

// A wide job has some cores throughout, and one more for a part of the time.
std::vector<Stint> IntervalLayout::one_core_each(const std::vector<Stint>& stints, double length) const {
  std::vector<Stint> strands;
  for (Stint stint : stints) {
    for (int cores = grid_.windows[stint.job].width; cores > 1 && stint.time > length; --cores) {
      strands.push_back({stint.job, length, stint.speed, stint.dedicated});
      stint.time -= length;
    }
    strands.push_back(stint);
  }
  return strands;
}

void IntervalLayout::add(const std::vector<Stint>& stints) {
  for (const Stint& stint : stints) next_interval_[stint.job] = added_;
  if (added_ > 0) {
    end_ = grid_.times[added_];
    lay_out(held_, grid_.times[added_ - 1]);
  }
  held_ = one_core_each(stints, grid_.length(added_));
  if (++added_ < grid_.size()) return;
  end_ = grid_.times[added_];
  lay_out(held_, grid_.times[added_ - 1]);
}

void IntervalLayout::lay_out(const std::vector<Stint>& stints, double start) {
  // A stint is a share of a flow, and ends at a time that was rounded once at each end.
  rounding_ = kTie * (end_ - start) + rounding_at(end_, 2);
  std::multimap<std::size_t, std::size_t> cores_by_job;
  for (std::size_t core = 0; core < cores_.size(); ++core) {
    if (cores_[core].last_end == start) cores_by_job.emplace(cores_[core].last_job, core);
  }
  for (const Stint& stint : stints) {
    if (const auto had = cores_by_job.extract(stint.job)) {
      begin(had.mapped(), stint, start);
    } else {
      enqueue(stint);
    }
  }
  for (double now = start; now < end_;) {
    start_waiting(now);
    double next = end_;
    if (const Queue* queue = most_urgent(); queue != nullptr && end_ - queue->top().time > now + rounding_) {
      next = end_ - queue->top().time;
    }
    for (const CoreState& core : cores_) {
      if (core.stint) next = std::min(next, core.finish);
    }
    now = next;
    for (std::size_t core = 0; core < cores_.size(); ++core) {
      if (cores_[core].stint && cores_[core].finish <= now) stop(core, now);
    }
  }
  ending_ = going_on_ = {};
}

void IntervalLayout::enqueue(const Stint& stint) {
  if (stint.time > rounding_) (next_interval_[stint.job] == added_ ? going_on_ : ending_).push(stint);
}

IntervalLayout::Queue* IntervalLayout::most_urgent() {
  if (going_on_.empty()) return ending_.empty() ? nullptr : &ending_;
  return ending_.empty() || going_on_.top().time > ending_.top().time ? &going_on_ : &ending_;
}

void IntervalLayout::start_waiting(double now) {
  std::size_t core = 0;
  while (Queue* queue = most_urgent()) {
    const bool urgent = end_ - queue->top().time <= now + rounding_;
    if (!urgent && !ending_.empty()) queue = &ending_;
    const Stint stint = queue->top();
    while (core < cores_.size() && cores_[core].stint) ++core;
    if (core < cores_.size()) {
      queue->pop();
      begin(core, stint, now);
      continue;
    }
    if (!urgent) return;
    const auto victim = std::ranges::min_element(cores_, {}, &CoreState::finish);
    if (victim->finish == end_) return;
    queue->pop();
    Stint rest = *victim->stint;
    rest.time = victim->finish - now;
    enqueue(rest);
    const auto freed = static_cast<std::size_t>(victim - cores_.begin());
    stop(freed, now);
    begin(freed, stint, now);
  }
}

void IntervalLayout::begin(std::size_t core, const Stint& stint, double now) {
  cores_[core] = {stint, now, end_ - stint.time <= now + rounding_ ? end_ : std::min(end_, now + stint.time)};
}

void IntervalLayout::stop(std::size_t core, double now) {
  const Stint stint = *std::exchange(cores_[core].stint, std::nullopt);
  if (now <= cores_[core].start) return;
  recorder_.record(
      {static_cast<int>(core), stint.dedicated, stint.job, cores_[core].start, now, stint.speed});
  cores_[core].last_job = stint.job;
  cores_[core].last_end = now;
}

}  // namespace pdgov
