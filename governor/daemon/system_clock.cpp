#include "governor/daemon/system_clock.h"

#include <sys/timerfd.h>

#include <cerrno>
#include <cmath>
#include <cstdint>
#include <system_error>
#include <utility>

#include "governor/util/read_clock.h"

namespace pdgov {
namespace {

/// A reading that was interrupted would look like a jump of the clock, and is taken again.
double lead_over_boot_clock(clockid_t clock) {
  constexpr double kUninterrupted = 0.005;  // A tenth of the least change that the engine takes for a jump.
  while (true) {
    const double before = read_clock(CLOCK_BOOTTIME);
    const double other = read_clock(clock);
    if (read_clock(CLOCK_BOOTTIME) - before < kUninterrupted) return other - before;
  }
}

}  // namespace

double SystemClock::now() const {
  return read_clock(CLOCK_BOOTTIME);
}

double SystemClock::wall_offset() const {
  return lead_over_boot_clock(CLOCK_REALTIME);
}

double SystemClock::suspended() const {
  return -lead_over_boot_clock(CLOCK_MONOTONIC);
}

Alarm::Alarm() : timer_(timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC)) {
  if (!timer_) throw std::system_error(errno, std::generic_category(), "timerfd_create");
}

void Alarm::set(double time) {
  if (std::exchange(time_, time) == time) return;
  itimerspec setting{};
  if (time != kUnbounded) {
    double seconds = 0;
    constexpr double kNeverEarly = 1e-6;  // Cut to nanoseconds, it could fire just before the engine is due.
    const double fraction = std::modf(std::max(time, 0.0) + kNeverEarly, &seconds);
    setting.it_value = {static_cast<time_t>(seconds), static_cast<long>(fraction * 1e9)};
  }
  timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &setting, nullptr);
}

void Alarm::drain() {
  std::uint64_t expiries = 0;
  if (read(timer_.get(), &expiries, sizeof expiries) > 0) time_ = kUnbounded;
}

}  // namespace pdgov
