#pragma once

#include <span>
#include <vector>

#include "governor/engine/core_claims.h"

// Where jobs really run. The plan assigns each some cores; a reservation has exactly those. A process may use
// others too, so that it sees the whole machine and can widen at once. The kernel
// places its threads, and its clocks follow them.
namespace pdgov {

struct Occupancies {
  std::vector<Occupancy> jobs;
  Seconds until = kNever;  ///< When the gang schedule moves on.
};

/// `governed` is false where processes run untouched, and their threads say nothing of this machine.
Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   bool governed, Seconds now);

}  // namespace pdgov
