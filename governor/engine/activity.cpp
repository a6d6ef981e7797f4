#include "governor/engine/activity.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pdgov {
namespace {

/// CPU time is counted in ticks of up to this length, so it says little about a time of only a few.
constexpr Seconds kAccountingTick{0.01};
constexpr Seconds kShortestObservation = 10 * kAccountingTick;

/// A job that starts many short processes is seen on another core each time. It keeps a core's clock for
/// this many samples.
constexpr std::size_t kSamplesKept = 4;
/// A thread that starts or moves runs under a core's own governor for up to this long.
constexpr Seconds kLongestSamplingInterval{0.25};

}  // namespace

int whole_cores(double cores) {
  constexpr double kSmallExcess = 0.25;
  return static_cast<int>(std::clamp<double>(std::ceil(cores - kSmallExcess), 1, kMaxCores));
}

void Activity::add_time(Seconds time, Seconds busy, int most_cores) {
  time_ += time;
  busy_ += busy;
  if (time_ >= kShortestObservation) flush(most_cores);
}

void Activity::flush(int most_cores) {
  constexpr Seconds kMemory{0.4};
  if (time_ <= Seconds()) return;
  const Seconds busy = time_ < kShortestObservation ? busy_ - kAccountingTick : busy_;
  // CPU time is read a moment after the time, and on a busy machine that can pass for another core.
  const double seen = samples_.size() < 2 ? kUnbounded : static_cast<double>(most_threads());
  cores_ = std::clamp<double>(std::max(std::min(busy / time_, seen), lasting_threads()), 1,
                              std::max(1, most_cores));
  usual_cores_ += time_ / (time_ + kMemory) * (cores_ - usual_cores_);
  peak_width_ = std::max(peak_width_, width());
  time_ = busy_ = Seconds();
}

// Threads that wait for a CPU leave no trace in CPU time. One sample alone may have caught a passing moment.
double Activity::lasting_threads() const {
  if (samples_.size() < 2) return 0;
  return static_cast<double>(std::min(samples_[0].cores.size(), samples_[1].cores.size()));
}

void Activity::add_sample(ThreadSample sample) {
  sampling_interval_ = std::min(2 * sampling_interval_, kLongestSamplingInterval);
  has_had_team_ = has_had_team_ || sample.team > 1;
  samples_.insert(samples_.begin(), std::move(sample));
  if (samples_.size() > kSamplesKept) samples_.pop_back();
  // A job that sleeps is likely to wake where it was.
  std::vector<std::size_t> cores = std::exchange(recent_cores_, {});
  cores.resize(std::exchange(latest_count_, 0));
  for (const ThreadSample& each : samples_) {
    for (const std::size_t core : each.cores) {
      if (std::ranges::count(recent_cores_, core) == 0) recent_cores_.push_back(core);
    }
    if (latest_count_ == 0) latest_count_ = recent_cores_.size();
  }
  // One core too many is a single move.
  wanders_ = wanders_ || recent_cores_.size() > most_threads() + 1;
  if (!recent_cores_.empty() || cores.empty()) return;
  recent_cores_ = {cores.front()};
  latest_count_ = 1;
}

std::size_t Activity::most_threads() const {
  std::size_t threads = 1;
  for (const ThreadSample& sample : samples_) threads = std::max(threads, sample.cores.size());
  return threads;
}

int Activity::latest_threads() const {
  std::size_t threads = 0;
  for (const ThreadSample& sample : std::span(samples_).first(std::min<std::size_t>(2, samples_.size())))
    threads = std::max(threads, sample.cores.size());
  return static_cast<int>(threads);
}

std::span<const std::size_t> Activity::latest_thread_cores() const {
  if (samples_.empty()) return {};
  return samples_.front().cores;
}

int Activity::recent_width() const {
  return std::max(width(), std::min(peak_width_, static_cast<int>(most_threads())));
}

int Activity::team() const {
  return samples_.empty() ? 0 : std::ranges::max_element(samples_, {}, &ThreadSample::team)->team;
}

}  // namespace pdgov
