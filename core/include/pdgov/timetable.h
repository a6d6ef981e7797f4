#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "pdgov/plan.h"

namespace pdgov {

/// Work that a job is to get from the intervals at hand.
struct Quota {
  std::size_t job = 0;
  double work = 0;
  double level = 0;
  double deadline = 0;
  int width = 1;

  static constexpr std::tuple kBound{&Quota::job, &Quota::work, &Quota::level, &Quota::deadline};
};

/// A time in which a job has cores: its own at its level, or some of the pool's at the pool's speed.
struct Turn {
  std::size_t job = 0;
  double start = 0;
  double end = 0;
  bool dedicated = false;
  int cores = 1;

  static constexpr std::tuple kBound{&Turn::job, &Turn::start, &Turn::end, &Turn::dedicated};
};

/// Turns, in order of start, that give every job its quota at exactly the planned speeds. No job has more
/// cores at once than its width, and all have no more than there are. The quotas must be ones that the
/// intervals can serve.
std::vector<Turn> lay_out_turns(std::span<const Interval> intervals, std::span<const Quota> quotas);

}  // namespace pdgov
