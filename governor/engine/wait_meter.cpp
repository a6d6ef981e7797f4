#include "governor/engine/wait_meter.h"

#include <algorithm>
#include <utility>

namespace pdgov {

// Where stalls are not counted, only a job that is found asleep is taken to have slept. A timer's lateness
// moves CPU time from one reading to the next, so what one has too much is taken off the next.
WaitMeter::Waits WaitMeter::measure(const Reading& reading, Seconds time, Seconds cpu_time,
                                    std::size_t cores) {
  constexpr Seconds kMostCarried{0.02};
  std::optional<Seconds> stalled;
  if (reading.stalled) {
    const Seconds mean = std::max(Seconds(), *reading.stalled - std::exchange(stalled_, *reading.stalled));
    stalled = static_cast<double>(std::max<std::size_t>(1, cores)) * mean;
  }
  const bool found_asleep = reading.threads && reading.threads->cores.empty();
  const Seconds idle = time - cpu_time - stalled.value_or(found_asleep ? Seconds() : kNever) - carried_;
  carried_ = std::clamp(-idle, Seconds(), kMostCarried);
  return {std::max(Seconds(), idle), stalled};
}

void WaitMeter::judge_sleep(const Reading& reading, const Account& account, Seconds time, Seconds idle,
                            bool is_sampled) {
  constexpr double kMostlyIdle = 0.9;
  constexpr Seconds kShortestSleep{0.015};  // Less may be a timer's lateness, or lie between two ticks.
  // A command is held for a moment after it is admitted, which is no wait of its own.
  constexpr Seconds kStartingTime{0.25};
  constexpr Seconds kStartingCpuTime{0.01};
  const bool has_started = account.cpu_time > kStartingCpuTime || account.waited > kStartingTime;
  const bool has_threads = reading.threads && !reading.threads->cores.empty();
  if (has_threads || (time >= kShortestSleep && idle <= kMostlyIdle * time)) {
    asleep_ = false;
  } else if (time >= kShortestSleep && has_started && is_sampled) {
    asleep_ = true;
  }
}

}  // namespace pdgov
