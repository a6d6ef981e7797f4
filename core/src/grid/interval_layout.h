#pragma once

#include <cstddef>
#include <optional>
#include <queue>
#include <vector>

#include "grid/grid.h"
#include "pdgov/slice_recorder.h"

namespace pdgov {

/// The core time that a job is to get in one atomic interval.
struct Stint {
  std::size_t job = 0;
  double time = 0;
  double speed = 0;
  bool dedicated = false;
};

/// Turns the stints of each atomic interval into slices.
///
/// A running job keeps its core, across intervals too, and is preempted only for one that can wait no longer.
/// That always succeeds where no stint is longer than its interval times its width, and all fit its cores.
class IntervalLayout {
 public:
  IntervalLayout(const Grid& grid, int cores, SliceRecorder& recorder);

  /// Called once for each interval of the grid, in order.
  void add(const std::vector<Stint>& stints);

 private:
  struct Shorter {
    bool operator()(const Stint& a, const Stint& b) const { return a.time < b.time; }
  };
  using Queue = std::priority_queue<Stint, std::vector<Stint>, Shorter>;

  struct CoreState {
    std::optional<Stint> stint;
    double start = 0;
    double finish = 0;
    std::size_t last_job = 0;
    double last_end = -kUnbounded;
  };

  std::vector<Stint> one_core_each(const std::vector<Stint>& stints, double length) const;
  void lay_out(const std::vector<Stint>& stints, double start);
  void enqueue(const Stint& stint);
  Queue* most_urgent();
  void start_waiting(double now);
  void begin(std::size_t core, const Stint& stint, double now);
  void stop(std::size_t core, double now);

  const Grid& grid_;
  SliceRecorder& recorder_;
  std::vector<CoreState> cores_;
  std::vector<std::size_t> next_interval_;  // By job: the latest interval known to hold a stint of it.
  std::vector<Stint> held_;                 // Laid out once the following interval's stints are known.
  std::size_t added_ = 0;
  Queue ending_;    // Waiting stints whose job has none in the following interval: they go first.
  Queue going_on_;  // The others go last, to run on into it.
  double end_ = 0;
  double rounding_ = 0;
};

}  // namespace pdgov
