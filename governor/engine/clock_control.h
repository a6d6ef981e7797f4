#pragma once

#include <optional>
#include <span>
#include <vector>

#include "governor/engine/frequency_check.h"
#include "governor/engine/units.h"
#include "governor/engine/world.h"

namespace pdgov {

/// The step of each clock: as chosen, as written to the machine, and as seen there.
class ClockControl {
 public:
  ClockControl() = default;
  /// With no clock pinned. The machine outlives this.
  explicit ClockControl(const Machine& machine);

  /// Takes each clock's step, or nothing for a clock that is not needed. A clock does not fall before it has
  /// dwelt; the result is when the first one that is held back may.
  Seconds choose(std::span<const std::optional<Step>> steps, Seconds now);
  /// Writes the choices that have changed.
  void apply(Frequencies& frequencies, Observer& observer, Seconds now);

  const std::optional<Step>& step_of_core(std::size_t core) const { return clock_of(core).chosen; }
  bool is_pinned(std::size_t clock) const { return clocks_[clock].applied.has_value(); }

  /// Compares a busy core's frequency with the one asked. True if it has just been found not to obey,
  /// which in turbo is no news.
  bool check(std::size_t core, Frequencies& frequencies, Seconds now);
  /// What a core was last seen to run at, while that is not the step asked.
  const std::optional<Khz>& deviation(std::size_t core) const { return checks_[core].deviation(); }

 private:
  struct ClockState {
    std::optional<Step> chosen;
    Seconds chosen_at = -kNever;
    std::optional<Step> applied;
    Seconds applied_at;
  };

  const ClockState& clock_of(std::size_t core) const { return clocks_[machine_->cores[core].clock]; }

  const Machine* machine_ = nullptr;
  std::vector<ClockState> clocks_;
  std::vector<FrequencyCheck> checks_;  // By core.
};

}  // namespace pdgov
