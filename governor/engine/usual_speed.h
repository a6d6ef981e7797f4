#pragma once

#include "governor/engine/clock_control.h"
#include "governor/engine/live_job.h"

// How fast a process runs without pdgov.
namespace pdgov {

/// A timed job's usual speed is a mean over its phases. With several kinds of core, a narrow phase has faster
/// ones.
Speed usual_speed_now(const LiveJob& job, const Machine& machine);

/// The mean speed of the cores that a job's threads are on, among those under their own governor.
std::optional<Speed> observe_own_speed(const ThreadSample& threads, const ClockControl& clocks,
                                       Frequencies& frequencies);

/// What it is taken to be where that cannot be seen. In a dry run, given work keeps its meaning: CPU time at
/// speed 1.
Speed assumed_own_speed(const LiveJob& job, const Machine& machine, bool governed);

}  // namespace pdgov
