#include "pdgov/forecast.h"

#include <algorithm>
#include <cmath>

namespace pdgov {
namespace {

constexpr double kJobsForHalfTrust = 8;
constexpr double kGapsForHalfTrust = 4;
constexpr double kOblivion = 1000;  // Mean windows after which nothing is remembered.

}  // namespace

Forecast::Trend Forecast::Trend::after(double seconds, double window) const {
  const double span = memory * window;
  const double lost = -std::expm1(-seconds / span);
  return {memory, prior, weight, work * (1 - lost), time * (1 - lost) + span * lost};
}

void Forecast::arrive(const Pending& job, double now) {
  if (window_ > 0) {
    const double gap = now - latest_;
    const double windows = std::min(gap / window_, kOblivion);
    for (Trend& trend : trends_) trend = trend.after(gap, window_);
    const double kept = std::exp(-windows / kLongMemory);
    for (double* sum : {&jobs_, &work_, &work_by_window_, &gaps_, &squared_gaps_}) *sum *= kept;
    gaps_ += gap;
    squared_gaps_ += gap * gap;
    age_ += windows;
  }
  latest_ = now;
  jobs_ += 1;
  // The first arrivals only start the clock: they took no time to come.
  count(arrivals_[job.job] = {job.deadline - now, age_, gaps_ > 0}, job.work);
}

void Forecast::revise(std::size_t job, double change) {
  const auto arrival = arrivals_.find(job);
  if (change != 0 && arrival != arrivals_.end()) count(arrival->second, change);
}

void Forecast::count(const Arrival& arrival, double work) {
  const auto faded = [&](double memory) { return work * std::exp((arrival.age - age_) / memory); };
  for (Trend& trend : trends_) {
    if (arrival.in_trends) trend.work = std::max(0.0, trend.work + faded(trend.memory));
  }
  const double change = faded(kLongMemory);
  work_ += change;
  work_by_window_ += change * arrival.window;
  // If no more than the last digits of what was taken back is left, there is no history.
  constexpr double kCancellation = 1e-14;
  const double rounding = kCancellation * std::abs(change);
  if (work_ > rounding && work_by_window_ > rounding * arrival.window) {
    window_ = work_by_window_ / work_;
  } else {
    *this = {};
  }
}

void Forecast::retain(std::span<const Pending> live) {
  if (arrivals_.size() <= 2 * live.size()) return;
  std::unordered_map<std::size_t, Arrival> kept;
  for (const Pending& job : live) kept.insert(arrivals_.extract(job.job));
  arrivals_ = std::move(kept);
}

// Gaps are weighted by their length, so that bursts do not make the pauses between them look unusual.
double Forecast::patience() const {
  return kGapsForHalfTrust * squared_gaps_ / gaps_;
}

double Forecast::rate(double now, double span) const {
  if (squared_gaps_ == 0) return 0;
  const double silence = now - latest_;
  double rate = 0;
  for (const Trend& past : trends_) {
    const Trend trend = past.after(silence, window_);
    rate += trend.weight * trend.work / (trend.time + trend.prior * std::max(window_, span));
  }
  const double overdue = silence / patience();
  return rate * jobs_ / (jobs_ + kJobsForHalfTrust) / (1 + overdue * overdue);
}

double Forecast::shelf_life(double now) const {
  return std::max(std::min(window_ / 2, patience()), now - latest_) / 2;
}

}  // namespace pdgov
