#pragma once

#include <optional>
#include <span>
#include <vector>

#include "governor/engine/units.h"

// Threads that spin while they wait for each other make almost no progress on fewer CPUs than there are of
// them. So a team that the plan gives too few cores takes turns with its neighbours: all of its threads run,
// or none. Each side runs faster in its turn, and gets the work that the plan has for it.
namespace pdgov {

/// Jobs that run together in a gang schedule.
struct GangSlot {
  Speed speed;             ///< What they would need if they never paused.
  Seconds spare = kNever;  ///< The least time that any of them could still wait.
};

struct GangTurn {
  std::size_t slot = 0;  ///< Whose turn it is.
  double share = 1;      ///< That slot's, of the time.
  Seconds until;
};

/// Whether a job with that much time to spare can lose its turns for `duration`.
bool can_wait(Seconds spare, Seconds duration);

/// Slot 0 has the jobs that make way, and may be empty; each other slot is one team. They are in each other's
/// way for `duration`. Nothing if taking turns would put a deadline at risk.
std::optional<GangTurn> gang_turn(std::span<const GangSlot> slots, Speed top_speed, Seconds duration,
                                  Seconds now);

}  // namespace pdgov
