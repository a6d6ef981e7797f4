#include "governor/engine/worst_case.h"

#include <algorithm>

namespace pdgov {

void WorstCase::clip() {
  width = std::min(width, cores);
  time = std::clamp(time, Seconds(), std::max(Seconds(), window));
  core_time = std::clamp(core_time, Seconds(), width * time);
}

Seconds worst_case_time_left(const LiveJob& job, double overrun_reserve) {
  const JobTerms& terms = job.terms();
  const Account& account = job.progress().account();
  const double allowed = 1 + overrun_reserve;
  if (job.is_timed()) return allowed * Seconds(terms.timing.takes) - account.usual_time;
  const Seconds on_one_core = (allowed * terms.estimate - account.work) / Speed(1);
  return on_one_core / job.parallelism();
}

// The mean width of its work holds for all the time in which it does not wait.
Seconds worst_case_core_time(const Timing& timing, Work work, Work span, int width, double overrun_reserve) {
  if (timing.takes == 0) return (1 + overrun_reserve) * work / Speed(1);
  if (span == Work()) return (1 + overrun_reserve) * width * Seconds(timing.takes);
  const Seconds computing = std::max(Seconds(timing.takes - timing.wait), span / Speed(timing.speed));
  return (1 + overrun_reserve) * (work / span) * computing;
}

double slowdown_of(const Timing& timing, const Machine& machine, const std::vector<int>& cpus) {
  return std::max(1.0, timing.speed / racing_speed(machine, 1, cpus));
}

int promised_cores(int width, double guaranteed) {
  return std::max(1, static_cast<int>(guaranteed * width));
}

int cores_of_use(const Machine& machine, int width, const std::vector<int>& cpus) {
  int fastest = 0;
  int all = 0;
  for (const CoreKind& kind : machine.kinds) {
    all += static_cast<int>(std::ranges::count_if(
        kind.cores, [&](std::size_t core) { return can_use(machine.cores[core], cpus); }));
    if (fastest == 0) fastest = all;
  }
  return std::max({1, fastest, std::min(width, all)});
}

}  // namespace pdgov
