#pragma once

#include <cstddef>
#include <vector>

#include "pdgov/plan.h"

namespace pdgov {

/// The part of a plan that a new job can touch: back from its deadline to where the pool outruns its level.
/// It is read lazily, so admission costs what it changes and not what the plan holds.
class Plan::Window {
 public:
  /// An interval. Index 0 ends at the deadline, and pool speeds rise with the index.
  struct Part {
    double length = 0;
    Load load;
  };

  /// A job that is dedicated in parts [first, last), at a level that the new job reaches.
  struct Rival {
    Level job;
    std::size_t first = 0;
    std::size_t last = 0;
  };

  struct Room {
    double work = 0;
    double slope = 0;  ///< Its derivative from the right, by speed.
  };

  Window(const Plan& plan, double deadline);

  Room room(double speed);
  double solve(double work);

  /// Adds a job at `speed` to the loads of `parts()`, and returns the rivals that are dedicated no longer.
  std::vector<Level> raise(double speed);
  const std::vector<Part>& parts() const { return parts_; }

 private:
  /// Totals over the rivals that are present in a part. A vector of these holds the change at each part.
  struct Tally {
    int count = 0;
    double speed = 0;
    double power = 0;

    void add(const Tally& other, int sign = 1) {
      count += sign * other.count;
      speed += sign * other.speed;
      power += sign * other.power;
    }

    /// Moves on to the next part. With no rival left, rounding errors go too.
    void enter(const Tally& change) {
      add(change);
      if (count == 0) *this = {};
    }
  };

  void count(const Rival& rival, int sign);
  void read_part();
  void read_up_to(double speed);
  double speed_that_doubles_parts();

  const Plan& plan_;
  double deadline_;
  Timeline::const_iterator unread_;  // The next interval to read.
  bool all_read_ = false;
  std::vector<Level>::const_iterator next_rival_;
  std::vector<double> ends_;  // Of the parts.
  std::vector<Part> parts_;
  std::vector<Rival> rivals_;   // By level.
  std::vector<Tally> changes_;  // For the first `counted_` rivals: those below the speed last tried.
  std::size_t counted_ = 0;
};

}  // namespace pdgov
