#pragma once

#include <span>
#include <vector>

#include "pdgov/model.h"

namespace pdgov {

/// Work that is released and not yet done.
struct Pending {
  std::size_t job = 0;
  double work = 0;
  double deadline = 0;  ///< After now.
  int width = 1;

  static constexpr std::tuple kBound{&Pending::job, &Pending::work, &Pending::deadline};
};

/// Each job's level in the schedule of least energy that finishes them all. No schedule has a lower top
/// speed.
std::vector<double> spread(std::span<const Pending> jobs, int cores, double now);

/// `spread(jobs, cores, now)[index]`, at the cost of only the jobs that are as fast.
double level_in_spread(std::span<const Pending> jobs, std::size_t index, int cores, double now);

/// The exact test of what fits on cores that have a top speed.
class Capacity {
 public:
  Capacity(std::span<const Pending> jobs, int cores, double max_speed, double now);

  bool fits() const { return fits_; }
  /// The most work that one more job could do before `deadline`.
  double room(double deadline, int width = 1) const;
  /// Whether that is enough for `work`, but for rounding.
  bool has_room(double work, double deadline, int width = 1) const;
  /// The first deadline by which one more job could do `work`.
  double earliest_deadline(double work, int width = 1) const;

 private:
  struct Slack {
    double time = 0;   // From now.
    double spare = 0;  // Core seconds before it that no job needs.
    double slope = 0;  // How that changes, until the next entry.
  };

  int cores_;
  double max_speed_;
  double now_;
  bool fits_ = true;
  std::vector<Slack> slack_;
};

}  // namespace pdgov
