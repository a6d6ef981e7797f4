#pragma once

#include <cmath>
#include <ctime>

// The host's speed drifts by half, so a count of steps is no measure of work. Time is, once the gaps are left
// out in which a loop did not execute.
namespace pdgov::guest {

inline double seconds_on(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// What the test driver or another task takes shows as a gap, and is not counted.
inline void execute_for(double seconds) {
  constexpr double kShortestGap = 100e-6;
  for (double done = 0, last = seconds_on(CLOCK_MONOTONIC); done < seconds;) {
    const double step = seconds_on(CLOCK_MONOTONIC) - last;
    last += step;
    if (step < kShortestGap) done += step;
  }
}

/// By CPU time, which includes what the test driver takes, but not what another task does.
inline void stall_for(double seconds) {
  for (const double end = seconds_on(CLOCK_THREAD_CPUTIME_ID) + seconds;
       seconds_on(CLOCK_THREAD_CPUTIME_ID) < end;) {
  }
}

}  // namespace pdgov::guest
