#pragma once

#include <set>
#include <span>
#include <vector>

#include "governor/engine/core_claims.h"
#include "governor/engine/guard.h"

namespace pdgov {

/// The cores of the jobs that have been given back to the kernel.
struct Race {
  std::vector<Occupancy> jobs;
  std::vector<bool> taken;  ///< By core.
  bool crowded = false;     ///< Whether some of them lack cores.
};

/// Each promised job in turn takes the cores that it wants now, from any job but those that keep their turns.
/// Whoever still lacks cores then shares the rest. A job that gets none is left out, and so is one that
/// rests.
Race share_out_cores(const Machine& machine, const CoreTable& table, const Guard& guard);

/// For a job that is thawed and holds no core: it may run anywhere, at whatever speed it finds there.
Occupancy as_visitor(const Machine& machine, const LiveJob& job, Regime regime);

}  // namespace pdgov
