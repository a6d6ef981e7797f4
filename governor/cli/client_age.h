#pragma once

#include <algorithm>
#include <ctime>

namespace pdgov {

/// How long ago this program was started. Make one first thing.
class ClientAge {
 public:
  double seconds() const { return read(CLOCK_BOOTTIME) - started_; }

 private:
  static double read(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

  /// The kernel dates a process by its fork, which may be long before its exec. So the time before `main` is
  /// taken from CPU time; more than this is that of a program which the process ran before.
  static double loading_time() {
    constexpr double kLongest = 0.5;
    return std::min(read(CLOCK_PROCESS_CPUTIME_ID), kLongest);
  }

  double started_ = read(CLOCK_BOOTTIME) - loading_time();
};

}  // namespace pdgov
