#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <unordered_map>

#include "pdgov/spread.h"

namespace pdgov {

/// The rate at which work is expected to go on arriving, from the jobs accepted so far.
///
/// Its only units of time are the jobs' own: their mean window, weighted by work, and the gaps between them.
/// It expects nothing after one job or one batch, little after a few jobs, and less the longer none has come.
class Forecast {
 public:
  void arrive(const Pending& job, double now);
  /// Corrects the work that a job arrived with, as when it is cancelled or ends early.
  void revise(std::size_t job, double change);
  /// Forgets which other jobs arrived, so that they can no longer be revised.
  void retain(std::span<const Pending> live);

  /// Work per second. A short history says less about a `span` longer than the usual window.
  double rate(double now, double span) const;
  /// How long a rate above 0 stays about right if nothing arrives.
  double shelf_life(double now) const;

 private:
  /// The work that arrived and the time that passed, each fading over `memory` mean windows.
  struct Trend {
    double memory = 0;
    double prior = 0;  // Mean windows of silence assumed beyond the time seen.
    double weight = 0;
    double work = 0;
    double time = 0;

    Trend after(double seconds, double window) const;
  };

  struct Arrival {
    double window = 0;
    double age = 0;
    bool in_trends = false;
  };

  static constexpr double kLongMemory = 20;

  void count(const Arrival& arrival, double work);
  double patience() const;

  std::array<Trend, 2> trends_{
      {{.memory = 1.5, .prior = 0.25, .weight = 0.45}, {.memory = kLongMemory, .prior = 1, .weight = 0.5}}};
  double latest_ = 0;  // When the last job arrived. Every sum is as of then.
  double age_ = 0;     // Time until then, in mean windows.
  double window_ = 0;  // The mean window; 0 with no history.
  // These fade over the long memory.
  double jobs_ = 0;
  double work_ = 0;
  double work_by_window_ = 0;
  double gaps_ = 0;
  double squared_gaps_ = 0;
  std::unordered_map<std::size_t, Arrival> arrivals_;
};

}  // namespace pdgov
