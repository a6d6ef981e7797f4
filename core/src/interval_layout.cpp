#include "interval_layout.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace pdgov {

IntervalLayout::IntervalLayout(const Grid& grid, int cores, SliceRecorder& recorder)
    : grid_(grid), recorder_(recorder), seats_(grid.windows.size()), next_interval_(grid.windows.size()) {
  int busiest = 0;
  for (const int present : count_present(grid.windows, grid.size())) busiest = std::max(busiest, present);
  lanes_.resize(static_cast<std::size_t>(std::min(cores, busiest)));
}

void IntervalLayout::add(std::vector<Stint> stints) {
  for (const Stint& stint : stints) next_interval_[stint.job] = added_;
  if (added_ > 0) {
    end_ = grid_.times[added_];
    lay_out(held_, grid_.times[added_ - 1]);
  }
  held_ = std::move(stints);
  if (++added_ < grid_.size()) return;
  end_ = grid_.times[added_];
  lay_out(held_, grid_.times[added_ - 1]);
}

void IntervalLayout::lay_out(const std::vector<Stint>& stints, double start) {
  rounding_ = 1e-13 * (end_ - start) + 2 * std::numeric_limits<double>::epsilon() * std::abs(end_);
  for (const Stint& stint : stints) {
    if (seats_[stint.job].until == start) {
      begin(seats_[stint.job].core, stint, start);
    } else {
      enqueue(stint);
    }
  }
  for (double now = start; now < end_;) {
    seat_waiting(now);
    double next = end_;
    if (const Queue* queue = most_urgent(); queue != nullptr && end_ - queue->top().time > now + rounding_) {
      next = end_ - queue->top().time;
    }
    for (const Lane& lane : lanes_) {
      if (lane.stint) next = std::min(next, lane.finish);
    }
    now = next;
    for (std::size_t core = 0; core < lanes_.size(); ++core) {
      if (lanes_[core].stint && lanes_[core].finish <= now) stop(core, now);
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

void IntervalLayout::seat_waiting(double now) {
  std::size_t core = 0;
  while (Queue* queue = most_urgent()) {
    const bool urgent = end_ - queue->top().time <= now + rounding_;
    if (!urgent && !ending_.empty()) queue = &ending_;
    const Stint stint = queue->top();
    while (core < lanes_.size() && lanes_[core].stint) ++core;
    if (core < lanes_.size()) {
      queue->pop();
      begin(core, stint, now);
      continue;
    }
    if (!urgent) return;
    const auto victim = std::ranges::min_element(lanes_, {}, &Lane::finish);
    if (victim->finish == end_) return;
    queue->pop();
    Stint rest = *victim->stint;
    rest.time = victim->finish - now;
    enqueue(rest);
    const auto freed = static_cast<std::size_t>(victim - lanes_.begin());
    stop(freed, now);
    begin(freed, stint, now);
  }
}

void IntervalLayout::begin(std::size_t core, const Stint& stint, double now) {
  lanes_[core] = {stint, now, end_ - stint.time <= now + rounding_ ? end_ : std::min(end_, now + stint.time)};
}

void IntervalLayout::stop(std::size_t core, double now) {
  const Stint stint = *std::exchange(lanes_[core].stint, std::nullopt);
  if (now <= lanes_[core].start) return;
  recorder_.record(
      {static_cast<int>(core), stint.dedicated, stint.job, lanes_[core].start, now, stint.speed});
  seats_[stint.job] = {core, now};
}

}  // namespace pdgov
