#pragma once

#include "governor/engine/executor.h"

namespace pdgov {

/// The share of its planned cores' work that a job's threads can do where the kernel has put them.
///
/// CPU time does not show that a thread is on a slower core than was meant, or beside a busy SMT sibling.
/// Such a pair is taken to do no more than one thread, and a team to go at the pace of its slowest.
double placement_share(const LiveJob& job, const ThreadSample& threads, const CoreList& filled,
                       int most_cores, const Executor& executor);

}  // namespace pdgov
