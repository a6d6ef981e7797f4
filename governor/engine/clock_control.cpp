#include "governor/engine/clock_control.h"

#include <algorithm>

namespace pdgov {
namespace {

/// For this long after a write, a reading may still have the old frequency in it.
constexpr Seconds kSettlingTime{0.05};

}  // namespace

ClockControl::ClockControl(const Machine& machine)
    : machine_(&machine), clocks_(machine.clocks.size()), checks_(machine.cores.size()) {}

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
      for (std::size_t core = 0; core < checks_.size(); ++core) {
        if (machine_->cores[core].clock == i) checks_[core].clear_deviation();
      }
    }
    clock.applied = clock.chosen;
    clock.applied_at = now;
    observer.on_frequency(i, clock.chosen);
  }
}

bool ClockControl::check(std::size_t core, Frequencies& frequencies, Seconds now) {
  const ClockState& clock = clock_of(core);
  if (!clock.applied || now - clock.applied_at < kSettlingTime) return false;
  if (clock.applied->khz == Khz()) return false;
  const bool turbo = machine_->clocks[machine_->cores[core].clock].is_turbo(*clock.applied);
  const bool known = deviation(core).has_value();
  checks_[core].check(clock.applied->khz, turbo, [&] { return frequencies.observe(core); });
  return deviation(core) && !known && !turbo;
}

}  // namespace pdgov
