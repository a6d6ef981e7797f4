#pragma once

#include <cstddef>
#include <vector>

#include "pdgov/plan.h"

namespace pdgov {

/// The part of a plan that a new job can touch. It is read lazily, so admission costs what it changes and not
/// what the plan holds.
///
/// In an interval with core speeds c[i], Chen's algorithm runs a new job of width k at speed s when its
/// density is
///
///     room(s) = min(k * s, sum over i of max(0, s - c[i])):
///
/// it may fill every slower core up to s, but use only k at a time. Its level is the s at which the sum of
/// length * room(s) over its window is its work. That sum is found quickly as follows.
///
/// 1. Every known job is already released, so the pool's speed only falls with time. Read backwards from the
///    deadline, it only rises, and no core is slower than the pool. So room(s) is 0 from the first interval
///    whose pool is faster than s, and reading stops there. The intervals read are the `parts`.
///
/// 2. In one part, with p pool cores at speed c, the inner sum is p * (s - c) + n * s - L, where n and L are
///    the count and the summed levels of the dedicated strands that are slower than s. A job
///    adds all its strands at once, so no step costs more for a wider one.
///
/// 3. A job is dedicated where it is not yet due and its level is above the pool's speed. Going backwards,
///    the first holds from some part on and the second up to some part, so that is one range of parts.
///
/// 4. So n and L are kept as differences between neighbouring parts: a job adds itself at the start of its
///    range, and takes itself away at the end. A running total then gives them for every part in one pass,
///    and trying another s costs two entries for each job whose level lies between the two.
class Plan::Window {
 public:
  /// An interval. Index 0 ends at the deadline, and pool speeds rise with the index.
  struct Part {
    double length = 0;
    Load load;
  };

  struct Room {
    double work = 0;
    double slope = 0;  ///< Its derivative from the right, by speed.
  };

  Window(const Plan& plan, double deadline, int width);

  Room room(double speed);
  /// The speed at which the room is `work`.
  double solve(double work);

  /// Adds a job at `speed` to the loads of `parts()`, and returns the jobs that are dedicated no longer.
  std::vector<Level> raise(double speed);
  const std::vector<Part>& parts() const { return parts_; }

 private:
  /// A job that is dedicated in the parts [first, last), at a level that the new job reaches.
  struct Dedicated {
    Level job;
    std::size_t first = 0;
    std::size_t last = 0;
  };

  /// Totals over the strands of some dedicated jobs, or the difference between two such totals.
  struct Totals {
    int count = 0;
    double speed = 0;
    double power = 0;

    void add(const Totals& other, int times = 1) {
      count += times * other.count;
      speed += times * other.speed;
      power += times * other.power;
    }

    /// Moves on to the next part. With no job left, rounding errors go too.
    void enter(const Totals& difference) {
      add(difference);
      if (count == 0) *this = {};
    }
  };

  void count(const Dedicated& slower, int sign);
  void read_part();
  void read_up_to(double speed);
  double speed_that_doubles_parts();

  const Plan& plan_;
  double deadline_;
  int width_;
  Timeline::const_iterator unread_;  // The next interval to read.
  bool all_read_ = false;
  std::vector<Level>::const_iterator unread_job_;
  std::vector<double> ends_;  // Of the parts.
  std::vector<Part> parts_;
  std::vector<Dedicated> dedicated_;  // By level.
  std::vector<Totals>
      differences_;  // By part, for the first `counted_` jobs: those below the speed last tried.
  std::size_t counted_ = 0;
};

}  // namespace pdgov
