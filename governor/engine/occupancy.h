#pragma once

#include <span>
#include <vector>

#include "governor/engine/core_claims.h"
#include "governor/engine/guard.h"

// Where jobs really run. The plan assigns each some cores; a reservation has exactly those. A process may use
// others too, so that it sees the whole machine and can widen at once. The kernel
// places its threads, and its clocks follow them.
namespace pdgov {

struct Occupancies {
  std::vector<Occupancy> jobs;
  Seconds until = kNever;  ///< When the gang schedule moves on.
  bool crowded = false;    ///< Whether racing jobs lack cores.
};

/// `yielded` has, by core, those that are left to other programs; it is empty if none is.
/// `governed` is false where processes run untouched, and their threads say nothing of this machine.
Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   const Guard& guard, const std::vector<bool>& yielded, bool governed, Seconds now);

/// Programs size their thread pools from their affinity as they start, and so must then see every core.
bool is_starting(const LiveJob& job);

}  // namespace pdgov
