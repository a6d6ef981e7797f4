#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "governor/engine/units.h"

namespace pdgov {

/// The cores that a mean number of busy ones needs. A small excess is noise, or a helper thread, and is not
/// worth another core.
int whole_cores(double cores);

/// A job's running threads at one instant.
struct ThreadSample {
  std::vector<std::size_t> cores;  ///< One entry for each thread on a managed core.
  int team = 0;                    ///< How many of them share a process, and so may wait for each other.
};

/// What a job's threads have lately done: how many cores they want, and which they are on.
class Activity {
 public:
  explicit Activity(int expected_width = 1) : cores_(expected_width), usual_cores_(expected_width) {}

  /// In `time` it kept cores busy for `busy`. It may use `most_cores`.
  void add_time(Seconds time, Seconds busy, int most_cores);
  /// Counts time that `add_time` holds back, because it is too short to judge by.
  void flush(int most_cores);
  void add_sample(ThreadSample sample);

  /// The cores that it has just filled, or would have if it had had them. At least 1.
  double cores() const { return cores_; }
  /// The same over about a second.
  double usual_cores() const { return usual_cores_; }
  int width() const { return whole_cores(cores_); }
  /// The most that it has wanted in the last few samples.
  int recent_width() const;
  /// The most running threads in the last two samples.
  int latest_threads() const;
  /// The cores that it could use this instant.
  int present_width() const { return std::max(width(), latest_threads()); }
  int peak_width() const { return peak_width_; }
  /// The largest team of the last few samples.
  int team() const;
  bool has_had_team() const { return has_had_team_; }

  /// How long until it should be sampled again, if it may use cores that are not clocked for it.
  Seconds sampling_interval() const { return sampling_interval_; }
  /// Whether it has ever been found on many more cores than it wanted.
  bool wanders() const { return wanders_; }
  /// The cores that it was last seen on, and then those of the samples before, each once.
  const std::vector<std::size_t>& recent_cores() const { return recent_cores_; }
  /// Only the former.
  std::span<const std::size_t> latest_cores() const { return {recent_cores_.data(), latest_count_}; }
  /// The core of each thread in the last sample.
  std::span<const std::size_t> latest_thread_cores() const;

 private:
  double lasting_threads() const;
  std::size_t most_threads() const;

  Seconds time_;
  Seconds busy_;
  double cores_;
  double usual_cores_;
  int peak_width_ = 1;
  bool wanders_ = false;
  bool has_had_team_ = false;
  Seconds sampling_interval_{0.02};    // Short at first, to find where the kernel has started it.
  std::vector<ThreadSample> samples_;  // The newest first.
  std::vector<std::size_t> recent_cores_;
  std::size_t latest_count_ = 0;
};

}  // namespace pdgov
