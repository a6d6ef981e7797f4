#pragma once

#include <span>
#include <vector>

#include "governor/engine/core_table.h"

// Where jobs really run. The plan assigns each some cores; a reservation has exactly those. A process may use
// others too, so that it sees the whole machine and can widen at once. The kernel
// places its threads, and its clocks follow them.
namespace pdgov {

/// Indexes into the machine's cores.
using CoreList = std::vector<std::size_t>;

/// A job that runs now.
struct Occupancy {
  const LiveJob* job = nullptr;
  CoreList assigned;  ///< By the plan.
  CoreList open;      ///< Its threads may run on these.
  CoreList clocked;   ///< Those that are set to its speed.
  CoreList filled;    ///< Those that it keeps busy.
  /// For a job that takes turns in a gang schedule: the cores that stand in for the assigned ones, and how
  /// much faster than planned it must run to make up for its pauses.
  std::size_t gang_cores = 0;
  double speed_up = 1;

  /// The cores that the plan's work is spread over.
  std::size_t working_cores() const { return gang_cores > 0 ? gang_cores : assigned.size(); }
};

struct Occupancies {
  std::vector<Occupancy> jobs;
  Seconds until = kNever;  ///< When the gang schedule moves on.
};

/// `governed` is false where processes run untouched, and their threads say nothing of this machine.
Occupancies occupy(const Machine& machine, std::span<const Cluster> clusters, const CoreTable& table,
                   bool governed, Seconds now);

}  // namespace pdgov
