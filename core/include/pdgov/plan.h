#pragma once

#include <functional>
#include <map>
#include <memory>
#include <queue>
#include <utility>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

/// A stretch of time in which no core changes speed.
struct Interval {
  double start = 0;
  double end = 0;
  double pool_speed = 0;
  int pool_cores = 0;
};

/// A job as the plan knows it.
struct Level {
  double speed = 0;
  double deadline = 0;
  int width = 1;

  static constexpr std::tuple kBound{&Level::speed, &Level::deadline};

  bool operator<(const Level& other) const {
    return std::pair(speed, deadline) < std::pair(other.speed, other.deadline);
  }
};

/// Chen's core speeds from now on, as PD leaves them.
///
/// Every known job is already released, so the pool's speed only falls with time, and a job is dedicated
/// exactly where its level is above the pool's speed. That staircase and the levels are the whole plan,
/// whatever the number of cores and the widths. The slowest core always counts as pool.
class Plan {
  class Window;

 public:
  /// A level, with what was read of the plan to find it. It holds until the plan changes.
  struct Fit {
    double level;
    std::shared_ptr<Window> window;
  };

  Plan(int cores, double alpha, double now);

  double now() const { return now_; }
  int cores() const { return cores_; }

  /// The least speed at which `work` fits before `deadline`: Listing 1, lines 3 to 9.
  Fit fit(double work, double deadline, int width = 1) const;
  double level(double work, double deadline, int width = 1) const { return fit(work, deadline, width).level; }
  /// The work that a new job at `level` gets before `until`.
  double room(double level, double until, int width = 1) const;
  /// Gives a new job all the room that its level opens, and runs Chen's algorithm where that is. Its `fit`
  /// saves reading the plan again.
  void add(Level job, Fit fit = {});
  /// Starts over from levels that `spread` gave.
  void assign(std::vector<Level> jobs);
  /// Drops the past, and returns its energy.
  double advance(double until);

  /// When the planned work is done.
  double end() const;
  /// The one that holds now. Where nothing is planned it is idle and has no end.
  Interval current() const;
  /// The planned ones that start before `until`, the last one cut there; at most `limit` of them.
  std::vector<Interval> intervals(double until = kUnbounded, std::size_t limit = -1) const;
  /// An interval's core speeds, fastest first.
  std::vector<double> speeds(const Interval& interval) const;

 private:
  struct Load {
    double pool_speed = 0;
    int dedicated = 0;  // Cores.
    double dedicated_power = 0;
  };
  using Timeline = std::map<double, Load>;   // By the end of each interval; the last end is unbounded.
  using Expiry = std::pair<double, double>;  // A dedicated job's deadline and level.

  void dedicate(Level job);
  Timeline::iterator merge_into_next(Timeline::iterator interval, Timeline::iterator next);

  int cores_;
  double alpha_;
  double now_;
  Timeline timeline_;
  std::vector<Level> dedicated_;  // The jobs that are dedicated just before their deadlines, in order.
  std::priority_queue<Expiry, std::vector<Expiry>, std::greater<>> expiries_;
};

}  // namespace pdgov
