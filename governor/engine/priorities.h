#pragma once

#include <span>
#include <vector>

#include "governor/engine/worst_case.h"

// Whether jobs would end in time if they all raced from now on, and a job got cores only after those above
// it.
//
// A job is delayed only while those above it hold so many cores that it lacks some, and they can do that only
// for as long as their core time lasts. That bounds its end whatever the order of anyone's phases and waits.
// The bound does not depend on the order of the jobs above, so the lowest can be chosen first (Audsley's
// rule).
namespace pdgov {

/// The latest that a job can end, from now, below those others. They are in falling order of the time that
/// they can hold their whole width.
Seconds latest_end(const WorstCase& job, std::span<const WorstCase* const> above);

/// The lists are lowest first, and each is below the next.
struct Priorities {
  /// Each has the slack that it wants, so it can wait.
  std::vector<const WorstCase*> relaxed;
  /// These must race, since one of them lacks that slack below the others.
  std::vector<const WorstCase*> critical;
  /// None of these is timed, and the plan orders them.
  std::vector<const WorstCase*> planned;

  /// Until a relaxed job could lack its slack, if nobody made progress.
  Seconds holds_for = kNever;
  /// How many of the critical jobs lie below the first that may be late.
  std::size_t sound = 0;
};

/// `jobs` is in the last order, lowest first. That order stays wherever no other would be in time.
Priorities rank_jobs(std::span<const WorstCase> jobs);

}  // namespace pdgov
