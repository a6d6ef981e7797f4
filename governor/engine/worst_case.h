#pragma once

#include <vector>

#include "governor/engine/live_job.h"

// The most that a process may still need. Times are those of a run without pdgov.
namespace pdgov {

/// The guard acts this long before the margin, for the delay of its timer and of a governor's ramp.
inline constexpr Seconds kGuardLookahead{0.05};
/// And this long where jobs compete for cores, which it shares out only at each reading.
inline constexpr Seconds kSharedLookahead{0.25};

/// Of a CPU that one other program wants too, what a job gets that is short of time.
inline constexpr double kPressedShare = 0.8;

struct WorstCase {
  JobId id = 0;
  Seconds window;     ///< Until its deadline.
  Seconds time;       ///< If it has all the cores that it wants.
  Seconds core_time;  ///< On all of those together.
  int width = 1;      ///< The most that it wants at once.
  bool team = false;  ///< Whether it gets nowhere on fewer.
  int cores = 1;      ///< How many of the machine's are of use to it.
  std::vector<int> cpus;
  bool timed = false;  ///< If not, the plan alone can bring it in on time.
  Seconds slack_wanted;

  /// Drops what would be late on a free machine too, and so cannot be promised.
  void clip();
};

/// What a process still takes if it exceeds its estimate by the whole reserve.
Seconds worst_case_time_left(const LiveJob& job, double overrun_reserve);

/// The core time of a whole run, with its reserve. It may fill `width` cores wherever `span` is unknown.
Seconds worst_case_core_time(const Timing& timing, Work work, Work span, int width, double overrun_reserve);

/// How much longer than usual a job computes, now that turbo may be off or capped. At least 1.
double slowdown_of(const Timing& timing, const Machine& machine, const std::vector<int>& cpus);

/// A job that exceeds its user's share is promised only that share of its width.
int promised_cores(int width, double guaranteed);

/// How many cores count for a job: those of the fastest kind that it may use, or more if it fills more.
int cores_of_use(const Machine& machine, int width, const std::vector<int>& cpus);

}  // namespace pdgov
