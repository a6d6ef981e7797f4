#include "governor/engine/clock_control.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pdgov {
namespace {

/// An observed frequency is a mean over a short time, and misses the one asked by up to this share.
constexpr double kObservationNoise = 0.1;
/// A chip often falls a little short in turbo, so there a smaller shortfall is believed.
constexpr double kTurboShortfall = 0.02;
/// For this long after a write, that mean still has the old frequency in it.
constexpr Seconds kSettlingTime{0.05};

}  // namespace

ClockControl::ClockControl(const Machine& machine)
    : machine_(&machine), clocks_(machine.clocks.size()), deviations_(machine.cores.size()) {}

Seconds ClockControl::choose(std::span<const std::optional<Step>> steps, Seconds now) {
  Seconds next = kNever;
  for (std::size_t i = 0; i < clocks_.size(); ++i) {
    ClockState& clock = clocks_[i];
    if (steps[i] == clock.chosen) continue;
    const Seconds may_fall_at = clock.chosen_at + Seconds(machine_->clocks[i].dwell);
    const bool falls = clock.chosen && (!steps[i] || steps[i]->speed < clock.chosen->speed);
    if (falls && now < may_fall_at) {
      next = std::min(next, may_fall_at);
    } else {
      clock.chosen = steps[i];
      clock.chosen_at = now;
    }
  }
  return next;
}

void ClockControl::apply(Frequencies& frequencies, Observer& observer, Seconds now) {
  for (std::size_t i = 0; i < clocks_.size(); ++i) {
    ClockState& clock = clocks_[i];
    if (clock.applied == clock.chosen) continue;
    if (clock.chosen) {
      frequencies.pin(i, *clock.chosen);
    } else {
      frequencies.release(i);
    }
    if (clock.applied && (!clock.chosen || machine_->clocks[i].is_turbo(*clock.applied))) {
      for (std::size_t core = 0; core < deviations_.size(); ++core) {
        if (machine_->cores[core].clock == i) deviations_[core].reset();
      }
    }
    clock.applied = clock.chosen;
    clock.applied_at = now;
    observer.on_frequency(i, clock.chosen);
  }
}

bool ClockControl::check(std::size_t core, std::optional<Khz> observed, Seconds now) {
  const ClockState& clock = clock_of(core);
  if (!observed || !clock.applied || now - clock.applied_at < kSettlingTime) return false;
  const double asked = count(clock.applied->khz);
  if (asked == 0) return false;
  const bool turbo = machine_->clocks[machine_->cores[core].clock].is_turbo(*clock.applied);
  const double noise = turbo && count(*observed) < asked ? kTurboShortfall : kObservationNoise;
  const bool deviates = std::abs(count(*observed) - asked) > noise * asked;
  const bool known = std::exchange(deviations_[core], deviates ? observed : std::nullopt).has_value();
  return deviates && !known && !turbo;
}

}  // namespace pdgov
